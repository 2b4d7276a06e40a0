//! One worker's clock and counters.

use std::time::{Duration, Instant};

use hdrhistogram::Histogram;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{Event, Worker};

/// What a run is spending its time on. The three add up to the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Reading, partitioning and laying out the graph.
    Load,
    /// Running programs.
    Compute,
    /// Ordering and writing results.
    Write,
}

/// One worker's part in one superstep.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct StepRecord {
    pub superstep: u64,
    pub active: u64,
    pub messages: u64,
    pub change: Option<f64>,
    pub bytes: u64,
    /// The busy and the waiting time of each thread that this worker has timed.
    pub times: Vec<[Duration; 2]>,
}

pub(super) struct Recorder {
    phase: Phase,
    phase_started: Instant,
    phases: [Duration; 3],
    step_started: Instant,
    step_waiting: Duration,
    bytes_before_step: u64,
    pub supersteps: u64,
    pub messages: u64,
    /// In nanoseconds.
    pub step_latencies: Histogram<u64>,
    /// In nanoseconds.
    pub barrier_latencies: Histogram<u64>,
    pub steps: Option<Vec<StepRecord>>,
    pub vertices: u64,
    pub edges: u64,
    pub extra: Map<String, Value>,
}

pub(super) fn histogram() -> Histogram<u64> {
    Histogram::new(3).expect("three significant digits are within hdrhistogram's range")
}

fn record(histogram: &mut Histogram<u64>, latency: Duration) {
    // The histogram grows to fit, so this fails only past a century.
    let _ = histogram.record(latency.as_nanos() as u64);
}

impl Recorder {
    pub fn new(started: Instant, keep_steps: bool) -> Self {
        Self {
            phase: Phase::Load,
            phase_started: started,
            phases: Default::default(),
            step_started: started,
            step_waiting: Duration::ZERO,
            bytes_before_step: 0,
            supersteps: 0,
            messages: 0,
            step_latencies: histogram(),
            barrier_latencies: histogram(),
            steps: keep_steps.then(Vec::new),
            vertices: 0,
            edges: 0,
            extra: Map::new(),
        }
    }

    pub fn waited(&mut self, time: Duration) {
        self.step_waiting += time;
    }

    /// The time in each phase until now.
    pub fn phases(&mut self) -> [Duration; 3] {
        let now = Instant::now();
        self.phases[self.phase as usize] += now.saturating_duration_since(self.phase_started);
        self.phase_started = now;
        self.phases
    }
}

impl Worker {
    /// Counts time from now on towards `phase`, and returns the phase before.
    ///
    /// Reading, running and writing do this themselves.
    pub fn enter(&self, phase: Phase) -> Phase {
        let before = {
            let mut recorder = self.recorder();
            recorder.phases();
            std::mem::replace(&mut recorder.phase, phase)
        };
        if before != phase {
            self.emit(Event::Phase(phase));
        }
        before
    }

    pub(crate) fn phase(&self) -> Phase {
        self.recorder().phase
    }

    /// Adds an entry to the run's [`Statistics`](super::Statistics). Only the leader's count.
    pub fn record(&self, name: &str, value: impl Serialize) {
        let value = serde_json::to_value(value).unwrap_or(Value::Null);
        self.recorder().extra.insert(name.to_owned(), value);
    }

    /// Adds `value` to the list under `name` in the run's statistics.
    #[doc(hidden)]
    pub fn record_next(&self, name: &str, value: impl Serialize) {
        let value = serde_json::to_value(value).unwrap_or(Value::Null);
        if let Value::Array(list) =
            self.recorder().extra.entry(name).or_insert(Value::Array(Vec::new()))
        {
            list.push(value);
        }
    }

    /// Sets the size of the input in the run's statistics. Loading a graph does this itself.
    pub fn record_size(&self, vertices: u64, edges: u64) {
        let mut recorder = self.recorder();
        (recorder.vertices, recorder.edges) = (vertices, edges);
    }

    /// Counts `time` of the current phase as loading: a layout was built in a superstep.
    pub(crate) fn count_as_load(&self, time: Duration) {
        let mut recorder = self.recorder();
        let phase = recorder.phase as usize;
        let time = time.min(recorder.phases()[phase]);
        recorder.phases[phase] -= time;
        recorder.phases[Phase::Load as usize] += time;
    }

    pub(crate) fn begin_superstep(&self) {
        let mut recorder = self.recorder();
        recorder.step_started = Instant::now();
        recorder.step_waiting = Duration::ZERO;
        recorder.bytes_before_step = self.bytes_posted().iter().sum();
    }

    /// Records a superstep, with its counts over all workers.
    ///
    /// Where one thread times all of its process, `busy` has their times there and is empty on the
    /// others. Without it, this worker was busy whenever it did not wait.
    pub(crate) fn end_superstep(
        &self,
        superstep: u64,
        [active, messages]: [u64; 2],
        change: Option<f64>,
        busy: Option<&[Duration]>,
    ) {
        {
            let recorder = &mut *self.recorder();
            let latency = recorder.step_started.elapsed();
            let own = [latency.saturating_sub(recorder.step_waiting)];
            let times =
                busy.unwrap_or(&own).iter().map(|&busy| [busy, latency.saturating_sub(busy)]);
            recorder.supersteps += 1;
            recorder.messages += messages;
            for [_, waiting] in times.clone() {
                record(&mut recorder.step_latencies, latency);
                record(&mut recorder.barrier_latencies, waiting);
            }
            if let Some(steps) = &mut recorder.steps {
                let bytes = self.bytes_posted().iter().sum::<u64>() - recorder.bytes_before_step;
                let times = times.collect();
                steps.push(StepRecord { superstep, active, messages, change, bytes, times });
            }
        }
        self.emit(Event::Superstep { superstep, active, messages });
    }

    /// The time that this worker has spent in meetings since its superstep began.
    pub(crate) fn waiting_time(&self) -> Duration {
        self.recorder().step_waiting
    }
}
