//! Moving a batch of walkers at a time, a step in each superstep.
//!
//! The walks of a batch are numbered, and each has a home: the worker that will hand it out. The
//! owner of the vertex that a walker has come to reports that vertex to the walk's home, and sends
//! the walker on.

use std::rc::Rc;

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};
use superstep::{
    CheckpointReader, CheckpointWriter, Encoding, PartitionProgram, Random, Result, Step, VertexId,
    Worker,
};

use super::{
    Walks,
    batch::IdFormat,
    stage::{Address, Stage},
};

/// The most vertices in one worker's batch. Each step has its barriers, however few walkers take it.
const MOST_VISITS: u64 = 1 << 22;
/// The most walks in one worker's batch; more would not stay in the cache.
const MOST_WALKS: u64 = 1 << 15;
/// Walkers that are moved together, few enough to stay in the cache.
const CHUNK_WALKERS: usize = 256;
/// The memory that a visit may take until it has been written, names included.
const VISIT_BYTES: u64 = 256;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Start {
    id: VertexId,
    address: Address,
}

impl Start {
    /// The `sources`, or all vertices if there are none, in id order across the workers. Collective.
    pub fn choose(worker: &Worker, stage: &Stage, mut sources: Vec<VertexId>) -> Result<Vec<Self>> {
        sources.sort_unstable();
        let own = (0..).zip(&stage.ids);
        let chosen = own.filter(|(_, id)| sources.is_empty() || sources.binary_search(id).is_ok());
        let starts =
            chosen.map(|(place, &id)| Self { id, address: [worker.index() as u32, place] });
        worker.sort_by(starts.collect(), |a, b| a.id.cmp(&b.id))
    }
}

/// The walks to be made.
pub(super) struct WalkPlan {
    /// A walk passes through these in turn, again and again.
    pub stages: Vec<Rc<Stage>>,
    /// For each stage.
    pub formats: Vec<IdFormat>,
    pub starts: Vec<Start>,
    pub walks: u32,
    pub length: u32,
}

impl WalkPlan {
    /// Collective.
    pub fn run(self, worker: &Worker, mut take: impl FnMut(&Walks) -> Result<()>) -> Result<()> {
        let counts = worker.all_gather(self.starts.len() as u64 * u64::from(self.walks))?;
        let (length, threads) = (u64::from(self.length), worker.local_peers().len() as u64);
        let most = worker.memory_limit().map_or(u64::MAX, |limit| limit / threads / VISIT_BYTES);
        let visits = MOST_VISITS.min(MOST_WALKS * length).min(most);
        let mut walkers = Walkers {
            worker,
            first_own: counts[..worker.index()].iter().sum(),
            total: counts.iter().sum(),
            // A power of two, so that finding a walk's home takes no division.
            home_shift: (visits / length)
                .clamp(1, u64::from(u32::MAX) / worker.peers() as u64)
                .ilog2(),
            done: 0,
            step: 0,
            arrived: Vec::new(),
            batch: Walks::new(worker, self.formats.clone()),
            plan: self,
            take: &mut take,
        };
        worker.iterate(&mut walkers).map(drop)
    }
}

#[derive(Clone, Copy, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C)]
struct Walker {
    /// The seed of its random numbers.
    key: u64,
    /// Its number in the batch.
    walk: u32,
    place: u32,
}

struct Walkers<'a> {
    worker: &'a Worker,
    plan: WalkPlan,
    /// The number, among all walks, of the first from this worker's starts.
    first_own: u64,
    total: u64,
    /// Each worker is home to `1 << home_shift` walks of a batch.
    home_shift: u32,
    /// The walks of earlier batches.
    done: u64,
    step: u32,
    arrived: Vec<Vec<Walker>>,
    batch: Walks,
    take: &'a mut dyn FnMut(&Walks) -> Result<()>,
}

impl Walkers<'_> {
    /// The number of walks in the current batch, on all workers.
    fn batch_size(&self) -> u64 {
        ((self.worker.peers() as u64) << self.home_shift).min(self.total - self.done)
    }

    /// Sends the batch's walkers to their starts. Collective.
    fn start_batch(&mut self) -> Result<()> {
        let (worker, walks) = (self.worker, u64::from(self.plan.walks));
        let own_end = self.first_own + self.plan.starts.len() as u64 * walks;
        let mut outgoing = vec![Vec::new(); worker.peers()];
        for number in self.done.max(self.first_own)..own_end.min(self.done + self.batch_size()) {
            let own = number - self.first_own;
            let Start { id, address: [owner, place] } = self.plan.starts[(own / walks) as usize];
            // The constant separates this stream from the seed's other uses.
            let key = Random::new([worker.seed(), u64::MAX - 1, id.0, own % walks]).bits();
            outgoing[owner as usize].push(Walker { key, walk: (number - self.done) as u32, place });
        }
        self.arrived = worker.exchange_as(outgoing, Encoding::plain())?;
        let homed = self.batch_size().saturating_sub((worker.index() as u64) << self.home_shift);
        self.batch.reset(homed.min(1 << self.home_shift) as usize);
        Ok(())
    }

    /// Reports where the walkers are and sends them on. Returns how many were received and sent.
    /// Collective.
    fn advance(&mut self) -> Result<[u64; 2]> {
        let (worker, step, shift) = (self.worker, self.step, self.home_shift);
        let stage = &*self.plan.stages[step as usize % self.plan.stages.len()];
        let received: usize = self.arrived.iter().map(Vec::len).sum();
        let room = 2 * received / worker.peers();
        let mut visits = Vec::from_iter((0..worker.peers()).map(|_| Vec::with_capacity(room)));
        let mut outgoing = Vec::from_iter((0..worker.peers()).map(|_| Vec::with_capacity(room)));
        for walkers in self.arrived.iter().flat_map(|from_one| from_one.chunks(CHUNK_WALKERS)) {
            let ids = Vec::from_iter(walkers.iter().map(|walker| stage.ids[walker.place as usize]));
            for (walker, id) in walkers.iter().zip(ids) {
                let (home, walk) = (walker.walk >> shift, walker.walk & ((1 << shift) - 1));
                visits[home as usize].push([walk.into(), id.0]);
            }
            if step + 1 < self.plan.length {
                let random = |walker: &Walker| Random::new([walker.key.wrapping_add(step.into())]);
                let next = stage.next(walkers.iter().map(|walker| (walker.place, random(walker))));
                for (&walker, next) in walkers.iter().zip(next) {
                    if let Some([owner, place]) = next {
                        outgoing[owner as usize].push(Walker { place, ..walker });
                    }
                }
            }
        }
        let sent: usize = outgoing.iter().map(Vec::len).sum();
        self.arrived = worker.exchange_as(outgoing, Encoding::plain())?;
        self.batch.extend(&worker.exchange(visits)?);
        Ok([received as u64, sent as u64])
    }
}

impl PartitionProgram for Walkers<'_> {
    fn step(&mut self, _: u64) -> Result<Step> {
        if self.step == 0 {
            self.start_batch()?;
        }
        let [received, sent] = self.advance()?;
        self.step += 1;
        // Asking whether any walker is left takes a barrier, so it is done ever more rarely.
        if self.step == self.plan.length
            || self.step.is_power_of_two() && !self.worker.any(sent > 0)?
        {
            (self.take)(&self.batch)?;
            (self.done, self.step) = (self.done + self.batch_size(), 0);
            self.worker.progress(self.done as f64 / self.total.max(1) as f64);
        }
        Step::total(self.worker, received, sent, self.done < self.total)
    }

    fn describe(&self) -> Result<String> {
        Ok(format!("{} walks of length {}", self.total, self.plan.length))
    }

    /// Saves nothing: walks are not kept once handed out, so a resumed run starts over.
    fn save(&self, _: &mut CheckpointWriter) -> Result<()> {
        Ok(())
    }

    fn restore(&mut self, _: &mut [CheckpointReader]) -> Result<()> {
        self.worker.warn("checkpoints do not hold walks, so all of them are made again");
        Ok(())
    }
}
