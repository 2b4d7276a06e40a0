//! Letting a job end in its own way on Ctrl-C.

use std::{sync::Arc, thread};

use signal_hook::{iterator::Signals, low_level::emulate_default_handler};

use super::{failure, launched::Launcher};
use crate::{
    error::Result,
    platform,
    runtime::{Cancellation, Worker},
};

impl Worker {
    /// From now on, the first Ctrl-C or `SIGTERM` cancels the returned token on the leader rather
    /// than ending the run. A second one ends it at once. Collective.
    ///
    /// This takes over both signals for the whole process, unless it was started to ignore them.
    pub fn catch_interrupt(&self) -> Result<Cancellation> {
        let switch = self.share(|| {
            let switch = match Launcher::get()? {
                Some(launcher) => launcher.catch_interrupt(),
                None => Cancellation::new(),
            };
            // Every process listens, since a terminal or a scheduler signals them all.
            let mut signals = Signals::new(platform::stop_signals())
                .map_err(|cause| failure(format!("cannot watch for Ctrl-C: {cause}")))?;
            // Once the run is over, a signal has its default effect.
            let (thrown, run) = (switch.clone(), Arc::downgrade(&self.process().failure));
            thread::spawn(move || {
                for (earlier, signal) in signals.forever().enumerate() {
                    if earlier > 0 || run.strong_count() == 0 {
                        let _ = emulate_default_handler(signal);
                    }
                    thrown.cancel();
                }
            });
            Ok(switch)
        })?;
        Ok(Cancellation::clone(&switch))
    }
}
