//! The figures of a run, merged across its workers.

use std::{collections::BTreeMap, sync::atomic::Ordering};

use hdrhistogram::Histogram;
use serde::Serialize;
use serde_json::{Map, Value};

use super::{HostMetrics, Worker, recorder};
use crate::error::Result;

/// The figures of a run so far. As JSON, this is what `--stats` writes.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Statistics {
    /// Vertices of the graph that was loaded last.
    pub vertices: u64,
    /// Its edges as listed: an undirected edge counts once.
    pub edges: u64,
    /// Processes in the run.
    pub processes: usize,
    /// Workers in all processes.
    pub workers: usize,
    /// Time spent starting, reading, partitioning and preparing layouts.
    pub load_seconds: f64,
    /// Time spent running programs.
    pub compute_seconds: f64,
    /// Time spent ordering and writing results.
    pub write_seconds: f64,
    /// Supersteps of all programs.
    pub supersteps: u64,
    /// Messages after combining at the sender.
    pub messages: u64,
    /// Bytes that all processes wrote to their sockets.
    pub bytes_sent: u64,
    /// Bytes of batches from each process to each, loading and writing included.
    pub traffic: Vec<Vec<u64>>,
    /// The peak resident memory of the largest process.
    pub peak_rss_bytes: u64,
    /// The host of each process, as it is now.
    pub hosts: Vec<HostMetrics>,
    /// How long a superstep took, over all workers.
    pub superstep_latency_seconds: Percentiles,
    /// How long a worker waited for the others in a superstep.
    pub barrier_latency_seconds: Percentiles,
    /// What [`Worker::record`] added.
    #[serde(flatten)]
    extra: Map<String, Value>,
    /// Each superstep, if [`Cluster::record_steps`](crate::Cluster::record_steps) asked for them.
    pub steps: Vec<StepStatistics>,
}

impl Statistics {
    /// The entry that [`Worker::record`] added under `name`, if it has the form of a `T`.
    pub fn recorded<T: serde::de::DeserializeOwned>(&self, name: &str) -> Option<T> {
        T::deserialize(self.extra.get(name)?).ok()
    }
}

/// One superstep.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StepStatistics {
    /// Its number within its program, from 0.
    pub superstep: u64,
    /// The vertices that ran.
    pub active_vertices: u64,
    /// Messages after combining at the sender.
    pub messages: u64,
    /// Bytes of batches that crossed between processes.
    pub bytes: u64,
    /// How far the program still was from its fixed point, if it says.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub change: Option<f64>,
    /// How each worker spent it.
    pub workers: Vec<WorkerTime>,
}

/// How one worker spent one superstep.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct WorkerTime {
    /// Time spent on its own work.
    pub busy_seconds: f64,
    /// Time spent at the barrier.
    pub waiting_seconds: f64,
}

/// A distribution, to three significant digits.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Percentiles {
    /// The median.
    pub p50: f64,
    /// The 90th percentile.
    pub p90: f64,
    /// The 99th percentile.
    pub p99: f64,
    /// The largest value.
    pub max: f64,
}

impl Percentiles {
    fn of(histogram: &Histogram<u64>, unit: f64) -> Self {
        let at = |quantile| histogram.value_at_quantile(quantile) as f64 / unit;
        Self { p50: at(0.5), p90: at(0.9), p99: at(0.99), max: at(1.0) }
    }
}

impl Worker {
    /// The distribution of every worker's values, each divided by `unit`. Collective.
    pub fn percentiles(
        &self,
        values: impl IntoIterator<Item = u64>,
        unit: f64,
    ) -> Result<Percentiles> {
        let (mut histogram, mut largest) = (recorder::histogram(), 0);
        for value in values {
            let _ = histogram.record(value);
            largest = value.max(largest);
        }
        // The histogram rounds up, but the largest value is known exactly.
        let max = self.max(largest)? as f64 / unit;
        let Percentiles { p50, p90, p99, .. } = self.merge(&histogram, unit)?;
        Ok(Percentiles { p50: p50.min(max), p90: p90.min(max), p99: p99.min(max), max })
    }

    fn merge(&self, histogram: &Histogram<u64>, unit: f64) -> Result<Percentiles> {
        let counts = histogram.iter_recorded().map(|v| (v.value_iterated_to(), v.count_at_value()));
        let mut merged = recorder::histogram();
        let counts = self.all_reduce(BTreeMap::from_iter(counts), |all, more| {
            more.into_iter().for_each(|(value, count)| *all.entry(value).or_default() += count);
        })?;
        for (value, count) in counts {
            let _ = merged.record_n(value, count);
        }
        Ok(Percentiles::of(&merged, unit))
    }

    /// The figures of the run so far. Collective; times, steps and traffic are whole on the leader alone.
    pub fn statistics(&self) -> Result<Statistics> {
        let (step_latencies, barrier_latencies, records) = {
            let recorder = self.recorder();
            let records = recorder.steps.clone().unwrap_or_default();
            (recorder.step_latencies.clone(), recorder.barrier_latencies.clone(), records)
        };
        let superstep_latency_seconds = self.merge(&step_latencies, 1e9)?;
        let barrier_latency_seconds = self.merge(&barrier_latencies, 1e9)?;
        let records = self.gather(vec![records])?;
        let steps = (records.iter().take(1).flatten().enumerate())
            .map(|(step, first)| {
                let parts = records.iter().filter_map(|of_worker| of_worker.get(step));
                StepStatistics {
                    superstep: first.superstep,
                    active_vertices: first.active,
                    messages: first.messages,
                    change: first.change,
                    bytes: parts.clone().map(|part| part.bytes).sum(),
                    workers: Vec::from_iter(parts.flat_map(|part| &part.times).map(
                        |[busy, waiting]| WorkerTime {
                            busy_seconds: busy.as_secs_f64(),
                            waiting_seconds: waiting.as_secs_f64(),
                        },
                    )),
                }
            })
            .collect();
        let process = self.process();
        let is_first = self.thread() == 0;
        let bytes_sent =
            self.sum(if is_first { process.bytes_sent.load(Ordering::Relaxed) } else { 0 })?;
        let peak_rss_bytes = self.max(if is_first { crate::platform::peak_memory() } else { 0 })?;
        let mut traffic = self.gather(Vec::from_iter(is_first.then(|| self.bytes_posted())))?;
        traffic.resize(process.count, vec![0; process.count]);
        let hosts = self.host_metrics()?;
        let mut recorder = self.recorder();
        let [load_seconds, compute_seconds, write_seconds] =
            recorder.phases().map(|t| t.as_secs_f64());
        Ok(Statistics {
            vertices: recorder.vertices,
            edges: recorder.edges,
            processes: process.count,
            workers: self.peers(),
            load_seconds,
            compute_seconds,
            write_seconds,
            supersteps: recorder.supersteps,
            messages: recorder.messages,
            bytes_sent,
            traffic,
            peak_rss_bytes,
            hosts,
            superstep_latency_seconds,
            barrier_latency_seconds,
            extra: recorder.extra.clone(),
            steps,
        })
    }
}
