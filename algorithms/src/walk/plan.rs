//! Dividing the walks into batches, and running the walkers of each.

use std::ops::Range;

use superstep::{
    CheckpointReader, CheckpointWriter, Graph, PartitionProgram, Random, Result, Step, VertexId,
    Worker,
};

use super::{
    WalkOptions, Walks,
    batch::Stage,
    bias::Bias,
    legs::Legs,
    steps::{Stepper, Walker},
    tracks::Odds,
    walkers::Walkers,
};

/// The vertices that a batch visits for each worker, unless the graph is large.
const VISITS: u64 = 1 << 21;
/// The most walks of a batch for each worker, unless the graph is large.
const WALKS: u64 = 1 << 15;
/// A run touches every vertex once, so on a large graph a batch makes this many visits for each.
const VISITS_FOR_A_VERTEX: u64 = 4;
/// The memory that a visit may take until it has been written, names included.
const VISIT_BYTES: u64 = 256;

/// The walks to be made.
pub(super) struct WalkPlan {
    /// For each step of a path, or for the one of a plain graph.
    stages: Vec<Stage>,
    /// This worker's range of the vertices at which walks start, in id order.
    starts: Vec<VertexId>,
    starts_digest: u64,
    walks: u32,
    length: u32,
    bias: Option<Bias>,
}

impl WalkPlan {
    /// For walks from those vertices of `graph` that `is_start` accepts. Collective.
    pub fn new<O>(
        graph: &Graph<O>,
        is_start: impl Fn(VertexId) -> bool,
        stages: Vec<Stage>,
        options: &WalkOptions,
    ) -> Result<Self> {
        let (worker, ids) = (graph.worker(), graph.vertices().map(|vertex| vertex.id()));
        let WalkOptions { walks, length, p, q, .. } = *options;
        worker.set_memory_advice("ask for shorter walks with --length, or raise --memory-limit");
        let one_walk = if worker.is_leader() { u64::from(length) * VISIT_BYTES } else { 0 };
        worker.require_memory(one_walk, &format!("a walk of length {length}"))?;
        let starts = worker.sort_by(ids.filter(|&id| is_start(id)).collect(), Ord::cmp)?;
        let digest = starts.iter().fold(0, |digest, id| digest ^ Random::new([id.0]).bits());
        let starts_digest = worker.all_reduce(digest, |all, digest| *all ^= digest)?;
        Ok(Self { stages, starts, starts_digest, walks, length, bias: Bias::new(p, q) })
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
        let each = (wanted.min(most) / length).clamp(1, 1 << 30).div_ceil(workers);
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
            (start, Random::new(parts).bits(), (number - numbers.start) as u32)
        });
        let walkers = worker.shuffle(walkers, |&(start, ..)| graph.owner(start))?.into_iter();
        let at_index =
            |(start, key, walk)| Some((graph.vertex(start)?.index().0, Walker::new(key, walk)));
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
        let (size, vertices) = (self.batch_size(graph), graph.map_edges(|_, _| ()));
        let are_uniform = self.stages.iter().map(|stage| stage.is_uniform).collect();
        let mut stepper = Stepper::new(graph, are_uniform, self.length, self.bias)?;
        let mut batch = Walks::new(graph, self.stages.clone())?;
        for (number, first) in (0..total).step_by(size as usize).enumerate() {
            let numbers = first..total.min(first + size);
            let mut legs = Legs::new(worker, numbers.end - first);
            let pause = crate::limit_checkpoints(worker, number);
            let walkers = Walkers {
                description: self.describe(&numbers),
                starting: self.starting(graph, &numbers, first_own)?,
                takes_single_steps: worker.takes_checkpoints(),
                stepper: &mut stepper,
                legs: &mut legs,
            };
            walkers.run(&vertices, self.bias.is_some())?;
            drop(pause);
            legs.deliver(&mut batch)?;
            take(&batch)?;
            worker.progress(numbers.end as f64 / total as f64);
        }
        Ok(())
    }

    fn describe(&self, Range { start, end }: &Range<u64>) -> String {
        let Self { walks, length, starts_digest, bias, .. } = self;
        let bias = bias.map(|bias| format!(", {bias}")).unwrap_or_default();
        format!(
            "legs of walks {start} to {end}, of length {length} and {walks} from each of \
             {starts_digest:016x}{bias}"
        )
    }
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
