//! A second set of workers in the same processes, so that short work need not wait for long work.
//!
//! They have their own meetings and their own dataflow, which goes through the links' tunnels. So
//! a run has either them or differential dataflows.

use std::{sync::Arc, thread};

use super::threads;
use crate::{
    error::Result,
    runtime::{Worker, panics},
};

impl Worker {
    /// Does `own`, while a new worker with this one's number does `other`. A failure of either ends
    /// the run. Collective, and once in a run.
    #[doc(hidden)]
    pub fn beside(
        &self,
        other: &(dyn Fn(&Worker) -> Result<()> + Sync),
        own: &mut dyn FnMut() -> Result<()>,
    ) -> Result<()> {
        let process: Arc<_> = self.share(|| Ok(self.process().twin()))?;
        let network = (self.thread() == 0).then(|| (self.process().connect_threads)(1));
        let network = self.agree(network.transpose())?.and_then(|mut one| one.pop());
        thread::scope(|scope| {
            threads::start_one(scope, &process, self.thread(), network, other, || ());
            if let Err(error) = panics::catch(self.index(), own).flatten() {
                process.fail(error);
            }
        });
        process.healthy()
    }
}
