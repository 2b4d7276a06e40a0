//! What the differential dataflows share: a timestamp for each batch, and waiting for its result.
//!
//! They hold no type of the user's, so each is compiled once, here.

use std::time::Duration;

use differential_dataflow::{Data, VecCollection, input::InputSession};
use superstep_core::{Result, Worker};
use timely::dataflow::{ProbeHandle, StreamVec, operators::Probe};

/// The longest that a waiting worker goes without looking for a failure elsewhere.
const PARK_TIMEOUT: Duration = Duration::from_millis(20);

/// Records that are fed in between two steps, so that timely's queues stay short.
const RECORDS_PER_STEP: usize = 1 << 16;

/// A dataflow with two inputs, edges and the vertices that it starts from.
///
/// Dropping it closes the inputs, which ends the dataflow.
pub(super) struct BatchDataflow<E: Data, S: Data> {
    worker: Worker,
    timely: timely::worker::Worker,
    edges: InputSession<u64, E, i64>,
    starts: InputSession<u64, S, i64>,
    probe: ProbeHandle<u64>,
    unstepped: usize,
}

/// Records of type `D` with their multiplicities, as they change from batch to batch.
pub(super) type Records<'scope, D> = VecCollection<'scope, u64, D, i64>;

impl<E: Data, S: Data> BatchDataflow<E, S> {
    /// Builds the dataflow. A batch is done once the stream that `build` returns has passed it.
    /// Collective.
    pub fn new<O: Data>(
        worker: &Worker,
        build: impl for<'scope> FnOnce(
            Records<'scope, E>,
            Records<'scope, S>,
        ) -> StreamVec<'scope, u64, O>,
    ) -> Result<Self> {
        let (mut edges, mut starts) = (InputSession::new(), InputSession::new());
        let (mut timely, probe) = (worker.timely(crate::merging::config())?, ProbeHandle::new());
        timely.dataflow(|scope| {
            build(edges.to_collection(scope), starts.to_collection(scope)).probe_with(&probe);
        });
        Ok(Self { worker: worker.clone(), timely, edges, starts, probe, unstepped: 0 })
    }

    pub fn change_edge(&mut self, edge: E, count: i8) {
        self.edges.update(edge, count.into());
        self.unstepped += 1;
        if self.unstepped == RECORDS_PER_STEP {
            self.unstepped = 0;
            self.timely.step();
        }
    }

    pub fn change_start(&mut self, start: S, count: i8) {
        self.starts.update(start, count.into());
    }

    /// Ends a batch, and waits for its result. Collective.
    pub fn finish_batch(&mut self) -> Result<()> {
        let next = self.edges.time() + 1;
        self.edges.advance_to(next);
        self.edges.flush();
        self.starts.advance_to(next);
        self.starts.flush();
        while self.probe.less_than(&next) {
            self.worker.check()?;
            self.timely.step_or_park(Some(PARK_TIMEOUT));
        }
        Ok(())
    }
}
