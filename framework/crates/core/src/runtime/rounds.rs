//! Exchanging more data than may be in flight at once.

use super::Worker;
use crate::{encoding::Data, error::Result};

impl Worker {
    /// Exchanges round after round, until no worker has anything to send. Collective.
    ///
    /// `next` gives this worker's batches for a round, as for [`exchange`](Self::exchange), and only
    /// empty ones once it is done. `receive` gets what each worker has sent here. No worker sends a
    /// round before all have received the one before, so the size of a round bounds the memory.
    pub fn exchange_in_rounds<T: Data>(
        &self,
        mut next: impl FnMut() -> Result<Vec<Vec<T>>>,
        mut receive: impl FnMut(Vec<Vec<T>>) -> Result<()>,
    ) -> Result<()> {
        loop {
            let outgoing = next()?;
            if !self.any(outgoing.iter().any(|batch| !batch.is_empty()))? {
                return Ok(());
            }
            receive(self.exchange(outgoing)?)?;
        }
    }
}
