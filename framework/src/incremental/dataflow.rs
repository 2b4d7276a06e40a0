//! What the differential dataflows share: a timestamp for each batch, and waiting for its result.
//!
//! They hold no type of the user's, so each is compiled once, here.

use std::{cell::RefCell, rc::Rc, time::Duration};

use differential_dataflow::{Data, VecCollection, consolidation::consolidate, input::InputSession};
use timely::dataflow::ProbeHandle;

use crate::{Result, Worker};

/// The longest that a waiting worker goes without looking for a failure elsewhere.
const NAP: Duration = Duration::from_millis(20);

/// Records that are fed in between two steps, so that timely's queues stay short.
const RECORDS_PER_STEP: usize = 1 << 16;

/// A dataflow with two inputs, edges and the vertices that it starts from, and one output.
///
/// Dropping it closes the inputs, which ends the dataflow.
pub(super) struct Circuit<E: Data, S: Data, O> {
    worker: Worker,
    timely: timely::worker::Worker,
    edges: InputSession<u64, E, i64>,
    starts: InputSession<u64, S, i64>,
    output: Rc<RefCell<Vec<(O, i64)>>>,
    probe: ProbeHandle<u64>,
    unstepped: usize,
}

/// Records of type `D` with their multiplicities, as they change from batch to batch.
pub(super) type Records<'scope, D> = VecCollection<'scope, u64, D, i64>;

impl<E: Data, S: Data, O: Data> Circuit<E, S, O> {
    /// Builds the dataflow. Collective.
    pub fn new(
        worker: &Worker,
        build: impl for<'scope> FnOnce(Records<'scope, E>, Records<'scope, S>) -> Records<'scope, O>,
    ) -> Self {
        let (mut edges, mut starts) = (InputSession::new(), InputSession::new());
        let (output, probe) = (Rc::new(RefCell::new(Vec::new())), ProbeHandle::new());
        let (mut timely, sink) = (worker.timely(), Rc::clone(&output));
        timely.dataflow(|scope| {
            build(edges.to_collection(scope), starts.to_collection(scope))
                .inspect(move |(record, _, count)| sink.borrow_mut().push((record.clone(), *count)))
                .probe_with(&probe);
        });
        Self { worker: worker.clone(), timely, edges, starts, output, probe, unstepped: 0 }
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

    /// Ends a batch, and returns its net changes to this worker's output, in order. Collective.
    pub fn finish_batch(&mut self) -> Result<Vec<(O, i64)>> {
        let next = self.edges.time() + 1;
        self.edges.advance_to(next);
        self.edges.flush();
        self.starts.advance_to(next);
        self.starts.flush();
        while self.probe.less_than(&next) {
            self.worker.check()?;
            self.timely.step_or_park(Some(NAP));
        }
        let mut changes = self.output.take();
        consolidate(&mut changes);
        Ok(changes)
    }
}
