//! A graph and a result that is kept current on it.

use std::time::Instant;

use hdrhistogram::Histogram;
use superstep_core::{Cancellation, Data, Error, Phase, Result};

use crate::{Batch, Delta, Feed, Id, LiveGraph, VertexKey, feed::FeedEvent, ranking::Top};

/// The faults of one batch that are shown in full.
const FAULTS_SHOWN: usize = 20;

/// The rows that a batch has changed. A row that is gone has no value.
pub type Changes<K, V> = Vec<(K, Option<V>)>;

/// A value for each vertex of a [`LiveGraph`] that follows its batches.
pub trait View: 'static {
    /// What each vertex has.
    type Value: Data;

    /// Catches up with a batch that `graph` has just taken. Collective.
    ///
    /// Returns, once each, this worker's vertices that have a new value, and with `None` those that
    /// have left.
    fn update(
        &mut self,
        graph: &LiveGraph,
        delta: &Delta,
    ) -> Result<Changes<VertexKey, Self::Value>>;

    /// The value of each of this worker's vertices. Collective.
    fn result(&mut self, graph: &LiveGraph) -> Result<Vec<(VertexKey, Self::Value)>>;
}

/// Any result that follows a graph's batches. Its rows come on the leader, in their final order.
pub(super) trait Maintained<K, V> {
    fn update(&mut self, graph: &LiveGraph, delta: &Delta) -> Result<Changes<K, V>>;
    fn result(&mut self, graph: &LiveGraph) -> Result<Vec<(K, V)>>;
}

/// A graph and a result on it, of rows with a key `K` and a value `V`.
///
/// Batches are taken from the leader, and rows are returned there; the other workers get none.
pub struct Watch<K, V> {
    pub(super) graph: LiveGraph,
    pub(super) maintained: Box<dyn Maintained<K, V>>,
}

impl<V: Data> Watch<Id, V> {
    /// Keeps `view` current, which has been computed on `graph` as it is. Rows come in id order.
    pub fn new(graph: LiveGraph, view: impl View<Value = V>) -> Self {
        Self { graph, maintained: Box::new(Gathered(view)) }
    }

    /// Keeps only the `k` rows of least `rank`, best first and with ties in id order. Collective.
    ///
    /// A row that drops out of them is gone.
    pub fn top(self, k: usize, rank: impl Fn(&V) -> f64 + 'static) -> Result<Self>
    where
        V: PartialEq,
    {
        let Self { graph, maintained } = self;
        Ok(Self { maintained: Box::new(Top::new(&graph, maintained, k, rank)?), graph })
    }
}

impl<K: Data, V: Data> Watch<K, V> {
    /// The graph as it is now.
    pub fn graph(&self) -> &LiveGraph {
        &self.graph
    }

    /// Converts each value.
    pub fn map<U>(self, convert: impl Fn(V) -> U + 'static) -> Watch<K, U> {
        let mapped = Mapped { inner: self.maintained, convert };
        Watch { graph: self.graph, maintained: Box::new(mapped) }
    }

    /// The whole result on the graph as it is now. Collective.
    pub fn result(&mut self) -> Result<Vec<(K, V)>> {
        self.maintained.result(&self.graph)
    }

    /// Applies the leader's batch, and returns the rows that have changed. Collective.
    ///
    /// A batch that removes an edge which is not there, or has a weight that is refused, gives all
    /// workers an [`Input`](superstep_core::ErrorKind::Input) error. It is then left out whole, and the watch
    /// can go on.
    pub fn apply(&mut self, batch: Batch) -> Result<Changes<K, V>> {
        let batch = self.graph.worker().broadcast(|| Ok(batch))?;
        self.attempt(&batch)?.map_err(|mut faults| faults.swap_remove(0))
    }

    fn attempt(&mut self, batch: &Batch) -> Result<Result<Changes<K, V>, Vec<Error>>> {
        self.graph.worker().enter(Phase::Compute);
        // Batches have no end, so the checkpoints of their programs would fill any disk.
        let _pause = self.graph.worker().pause_checkpoints();
        match self.graph.apply(batch)? {
            Ok(delta) => self.maintained.update(&self.graph, &delta).map(Ok),
            Err(faults) => Ok(Err(faults)),
        }
    }

    /// Applies each batch of `feed` until it ends or the leader's `stop` is thrown, and calls
    /// `answer` on every worker with the batch's number, from 1, and its changes. Collective.
    ///
    /// A batch with faults is left out with a warning for each, and answered with no changes. The
    /// error that is returned inside `Ok` says that this has happened, or that the feed broke off.
    /// The run's statistics get the number of batches and `update_latency_seconds`, from the arrival
    /// of a batch to the end of its answer.
    pub fn follow(
        &mut self,
        feed: Feed,
        stop: &Cancellation,
        mut answer: impl FnMut(u64, Changes<K, V>) -> Result<()>,
    ) -> Result<Option<Error>> {
        let worker = self.graph.worker().clone();
        let mut latencies = Histogram::<u64>::new(3).expect("three digits are within its range");
        let (mut batches, mut refused) = (0, 0);
        let broken = loop {
            let arrival = feed.wait(stop)?;
            let started = Instant::now();
            let batch = match worker.broadcast(|| Ok(arrival))? {
                FeedEvent::Batch(batch) => batch,
                FeedEvent::Broken(error) => break Some(error),
                FeedEvent::End => break None,
            };
            batches += 1;
            batch.warning.iter().for_each(|warning| worker.warn(warning));
            match self.attempt(&batch)? {
                Ok(changes) => {
                    answer(batches, changes)?;
                    // The histogram grows to fit, so this fails only past a century.
                    let _ = latencies.record(started.elapsed().as_nanos() as u64);
                }
                Err(faults) => {
                    refused += 1;
                    self.warn_of(batches, &faults);
                    answer(batches, Vec::new())?;
                }
            }
        };

        let recorded = latencies.iter_recorded().filter(|_| worker.is_leader());
        let each = recorded.flat_map(|it| {
            std::iter::repeat_n(it.value_iterated_to(), it.count_at_value() as usize)
        });
        worker.record("batches", batches);
        worker.record("refused_batches", refused);
        worker.record("update_latency_seconds", worker.percentiles(each, 1e9)?);
        Ok(broken.or((refused > 0).then(|| left_out(refused, batches))))
    }

    fn warn_of(&self, batch: u64, faults: &[Error]) {
        let worker = self.graph.worker();
        for fault in faults.iter().take(FAULTS_SHOWN) {
            worker.warn(format_args!("batch {batch} is left out: {fault}"));
        }
        if let more @ 1.. = faults.len().saturating_sub(FAULTS_SHOWN) {
            worker.warn(format_args!("batch {batch} has {more} more such lines"));
        }
    }
}

fn left_out(refused: u64, batches: u64) -> Error {
    let were = if refused == 1 { "was" } else { "were" };
    let noun = if batches == 1 { "batch" } else { "batches" };
    Error::input(format!("{refused} of {batches} {noun} {were} left out"))
        .with_help("the warnings name the lines to correct; all other batches are in the result")
}

/// The rows of a view, under their ids and in id order.
struct Gathered<W>(W);

fn gather<T: Data>(graph: &LiveGraph, rows: Vec<(VertexKey, T)>) -> Result<Vec<(Id, T)>> {
    let order = |a: &(Id, T), b: &(Id, T)| graph.order().compare(&a.0, &b.0);
    let named = rows.into_iter().map(|(key, value)| (graph.vertex(key).id().clone(), value));
    let mut rows = Vec::from_iter(named);
    rows.sort_unstable_by(order);
    let mut rows = graph.worker().gather(rows)?;
    // The stable sort finds the workers' runs and merges them.
    rows.sort_by(order);
    Ok(rows)
}

impl<W: View> Maintained<Id, W::Value> for Gathered<W> {
    fn update(&mut self, graph: &LiveGraph, delta: &Delta) -> Result<Changes<Id, W::Value>> {
        gather(graph, self.0.update(graph, delta)?)
    }

    fn result(&mut self, graph: &LiveGraph) -> Result<Vec<(Id, W::Value)>> {
        gather(graph, self.0.result(graph)?)
    }
}

struct Mapped<K, V, F> {
    inner: Box<dyn Maintained<K, V>>,
    convert: F,
}

impl<K, V, U, F: Fn(V) -> U> Maintained<K, U> for Mapped<K, V, F> {
    fn update(&mut self, graph: &LiveGraph, delta: &Delta) -> Result<Changes<K, U>> {
        let changes = self.inner.update(graph, delta)?.into_iter();
        Ok(changes.map(|(key, value)| (key, value.map(&self.convert))).collect())
    }

    fn result(&mut self, graph: &LiveGraph) -> Result<Vec<(K, U)>> {
        let rows = self.inner.result(graph)?.into_iter();
        Ok(rows.map(|(key, value)| (key, (self.convert)(value))).collect())
    }
}
