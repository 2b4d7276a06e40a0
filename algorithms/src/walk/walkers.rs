//! Walks as a vertex program: a walker is a message, and takes one step in each superstep.
//!
//! The program runs once for each batch. Its walks are numbered, and each has a *home*: the worker
//! that will hand it out. A worker notes which walkers visit its vertices, and tells their homes at
//! the end.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};
use superstep::{
    CheckpointReader, CheckpointWriter, Each, Encoding, Graph, Inbox, PartitionProgram, Random,
    Result, Step, Vertex, VertexId, VertexInfo, VertexProgram, Worker,
};

use super::{Walks, batch::Stage, tracks::Odds};

/// The vertices that a batch visits for each worker, unless the graph is large.
const VISITS: u64 = 1 << 22;
/// The most walks of a batch for each worker, unless the graph is large; more would leave the cache.
const WALKS: u64 = 1 << 15;
/// A run touches every vertex once, so on a large graph a batch makes this many visits for each.
const VISITS_FOR_A_VERTEX: u64 = 4;
/// The memory that a visit may take until it has been written, names included.
const VISIT_BYTES: u64 = 256;
/// The visits that a worker reports in one round.
const ROUND_VISITS: usize = 1 << 16;

#[derive(Clone, Copy, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C)]
struct Walker {
    /// The seed of its random numbers.
    key: u64,
    /// Its number in the batch.
    walk: u64,
}

/// A walker's step and its number, in the high and the low half; and the vertex that it is at.
type Visit = [u64; 2];

struct Walkers<'a, O> {
    graph: &'a Graph<O>,
    plan: &'a WalkPlan,
    /// Of all walks, those of this batch.
    numbers: Range<u64>,
    /// This worker's walkers before their first step, each with the index of its vertex, descending.
    starting: Vec<(u32, Walker)>,
    visits: &'a mut Vec<Visit>,
}

impl<O: Odds> Walkers<'_, O> {
    #[inline]
    fn visit(&mut self, vertex: &mut Vertex<Self, O>, walker: Walker) {
        let (step, plan) = (vertex.superstep(), self.plan);
        self.visits.push([step << 32 | walker.walk, vertex.id().0]);
        if step + 1 < plan.length.into() {
            let random = Random::new([walker.key.wrapping_add(step)]);
            let place = match plan.is_uniform(step) {
                true => Odds::pick(&vec![(); vertex.degree()], random),
                false => O::pick(self.graph.outgoing().values(vertex.index()), random),
            };
            if let Some(edge) = place.and_then(|place| vertex.edge(place)) {
                vertex.send_along(edge, walker);
            }
        }
    }
}

impl<O: Odds> VertexProgram<O> for Walkers<'_, O> {
    type State = ();
    type Message = Each<Walker>;
    type Aggregate = ();
    type Global = ();

    fn init(&self, _: &VertexInfo<O>) {}

    #[inline]
    fn compute(&mut self, vertex: &mut Vertex<Self, O>, inbox: Inbox<Walker>) {
        if vertex.superstep() == 0 {
            let here = vertex.index().0;
            while let Some((_, walker)) = self.starting.pop_if(|start| start.0 == here) {
                self.visit(vertex, walker);
            }
        }
        for &walker in inbox.iter() {
            self.visit(vertex, walker);
        }
        vertex.halt();
    }

    fn encoding() -> Encoding<Walker> {
        Encoding::plain()
    }

    fn describe(&self) -> String {
        let (Range { start, end }, WalkPlan { walks, length, .. }) = (&self.numbers, self.plan);
        let starts = self.plan.starts_digest;
        format!("walks {start} to {end}, of length {length} and {walks} from each of {starts:016x}")
    }

    fn save_fields(&self, part: &mut CheckpointWriter) -> Result<()> {
        part.write(self.visits)
    }

    fn restore_fields(&mut self, parts: &mut [CheckpointReader]) -> Result<()> {
        parts
            .iter_mut()
            .try_for_each(|part| part.read::<Visit>().map(|visits| self.visits.extend(visits)))
    }
}

/// The walks to be made.
pub(super) struct WalkPlan {
    /// For each step of a path, or for the one of a plain graph.
    stages: Vec<Stage>,
    /// This worker's range of the vertices at which walks start, in id order.
    starts: Vec<VertexId>,
    starts_digest: u64,
    walks: u32,
    length: u32,
}

impl WalkPlan {
    /// For walks from those vertices of `graph` that `is_start` accepts. Collective.
    pub fn new<O>(
        graph: &Graph<O>,
        is_start: impl Fn(VertexId) -> bool,
        stages: Vec<Stage>,
        [walks, length]: [u32; 2],
    ) -> Result<Self> {
        let (worker, ids) = (graph.worker(), graph.vertices().map(|vertex| vertex.id()));
        let starts = worker.sort_by(ids.filter(|&id| is_start(id)).collect(), Ord::cmp)?;
        let digest = starts.iter().fold(0, |digest, id| digest ^ Random::new([id.0]).bits());
        let starts_digest = worker.all_reduce(digest, |all, digest| *all ^= digest)?;
        Ok(Self { stages, starts, starts_digest, walks, length })
    }

    #[inline]
    fn is_uniform(&self, step: u64) -> bool {
        match &self.stages[..] {
            [only] => only.is_uniform,
            all => all[step as usize % all.len()].is_uniform,
        }
    }

    /// The number of walks in a batch.
    fn batch_size<O>(&self, graph: &Graph<O>) -> u64 {
        let (worker, length) = (graph.worker(), u64::from(self.length));
        // A checkpoint holds one batch, and has to serve any number of workers.
        let [workers, processes] = match worker.takes_checkpoints() {
            true => [4, 1],
            false => {
                [worker.peers(), worker.peers() / worker.local_peers().len()].map(|it| it as u64)
            }
        };
        let wanted =
            (workers * VISITS.min(WALKS * length)).max(VISITS_FOR_A_VERTEX * graph.vertex_count());
        let most = worker.memory_limit().map_or(u64::MAX, |limit| limit / VISIT_BYTES * processes);
        // A power of two for each worker gives all homes equally many.
        let each = (wanted.min(most) / length).clamp(1, 1 << 31).div_ceil(workers);
        workers << each.ilog2()
    }

    /// The walkers with these `numbers`, each at the owner of its start. This worker's starts have
    /// the walks from `first_own` on. Collective.
    fn starting<O>(
        &self,
        graph: &Graph<O>,
        numbers: &Range<u64>,
        first_own: u64,
    ) -> Result<Vec<(u32, Walker)>> {
        let (worker, walks) = (graph.worker(), u64::from(self.walks));
        let own_end = first_own + self.starts.len() as u64 * walks;
        let walkers = (numbers.start.max(first_own)..numbers.end.min(own_end)).map(|number| {
            let (start, nth) =
                (self.starts[((number - first_own) / walks) as usize], number % walks);
            // The constant separates this stream from the seed's other uses.
            let parts = [worker.seed(), u64::MAX - 1, self.stages[0].id_in_type(start).0, nth];
            (start, Walker { key: Random::new(parts).bits(), walk: number - numbers.start })
        });
        let walkers = worker.shuffle(walkers, |&(start, _)| graph.owner(start))?.into_iter();
        let at_index = |(start, walker)| Some((graph.vertex(start)?.index().0, walker));
        let mut walkers = Vec::from_iter(walkers.filter_map(at_index));
        walkers.sort_unstable_by_key(|&(index, _)| !index);
        Ok(walkers)
    }

    /// Collective.
    pub fn run<O: Odds>(
        &self,
        graph: &Graph<O>,
        take: &mut dyn FnMut(&Walks) -> Result<()>,
    ) -> Result<()> {
        let worker = graph.worker();
        let counts = worker.all_gather(self.starts.len() as u64 * u64::from(self.walks))?;
        let (first_own, total) = (counts[..worker.index()].iter().sum(), counts.iter().sum());
        if worker.takes_checkpoints() {
            worker.iterate(&mut EmptyCheckpoints { worker, total, length: self.length })?;
        }
        let (size, mut visits) = (self.batch_size(graph), Vec::new());
        let mut batch = Walks::new(graph, self.stages.clone())?;
        for first in (0..total).step_by(size as usize) {
            let numbers = first..total.min(first + size);
            let (starting, count) =
                (self.starting(graph, &numbers, first_own)?, numbers.end - first);
            graph.run(Walkers { graph, plan: self, numbers, starting, visits: &mut visits })?;
            report(worker, &visits, count, &mut batch)?;
            visits.clear();
            take(&batch)?;
            worker.progress((first + count) as f64 / total as f64);
        }
        Ok(())
    }
}

/// Sends `visits` to the homes of their `walks`, and fills `batch` with those that come. Collective.
fn report(worker: &Worker, visits: &[Visit], walks: u64, batch: &mut Walks) -> Result<()> {
    // A power of two, so that finding a walk's home takes no division.
    let each = walks.div_ceil(worker.peers() as u64).next_power_of_two();
    let first = worker.index() as u64 * each;
    batch.reset(walks.saturating_sub(first).min(each) as usize);
    let mut rounds = visits.chunks(ROUND_VISITS);
    let next = || {
        let round = rounds.next().unwrap_or_default();
        let room = 2 * round.len() / worker.peers();
        let mut homes = Vec::from_iter((0..worker.peers()).map(|_| Vec::with_capacity(room)));
        round
            .iter()
            .for_each(|&visit| homes[(visit[0] as u32 >> each.ilog2()) as usize].push(visit));
        Ok(homes)
    };
    worker.exchange_in_rounds(next, |received| {
        for &[step_and_walk, id] in received.iter().flatten() {
            let walk = u64::from(step_and_walk as u32) - first;
            batch.visit(walk as usize, (step_and_walk >> 32) as usize, VertexId(id));
        }
        Ok(())
    })
}

/// Version 0.1.0 wrote checkpoints of this description, which hold nothing. This stands first among
/// a run's programs, so that those still open.
struct EmptyCheckpoints<'a> {
    worker: &'a Worker,
    total: u64,
    length: u32,
}

impl PartitionProgram for EmptyCheckpoints<'_> {
    fn step(&mut self, _: u64) -> Result<Step> {
        Step::total(self.worker, 0, 0, false)
    }

    fn describe(&self) -> Result<String> {
        Ok(format!("{} walks of length {}", self.total, self.length))
    }

    fn save(&self, _: &mut CheckpointWriter) -> Result<()> {
        Ok(())
    }

    fn restore(&mut self, _: &mut [CheckpointReader]) -> Result<()> {
        self.worker.warn("this checkpoint holds no walks, so all of them are made again");
        Ok(())
    }
}
