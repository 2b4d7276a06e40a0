//! How far a session has come, and so what its end means.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::bootstrap::Step;
use crate::launch::{failure, layout::Host, verdict::Verdict};

/// The last lines of ssh's standard error are those that say why it has failed.
const MOST_LINES: usize = 8;

#[derive(Clone, Default)]
pub struct Tracker(Arc<Mutex<Progress>>);

impl Tracker {
    pub fn lock(&self) -> MutexGuard<'_, Progress> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Default)]
pub struct Progress {
    pub step: Step,
    pub pieces_sent: u64,
    system: String,
    agent_runs: bool,
    said: Vec<String>,
}

impl Progress {
    pub fn reach(&mut self, step: Step) {
        if let Step::Shell(system) = &step {
            self.system.clone_from(system);
        }
        self.step = step;
    }

    /// A count that grows while the script, which cannot give signs of life, takes the binary.
    pub fn copying(&self) -> u64 {
        if self.step == Step::Copy { self.pieces_sent } else { 0 }
    }

    pub fn note(&mut self, line: String) {
        self.said.extend(Some(line).filter(|line| !line.is_empty()));
        self.said.drain(..self.said.len().saturating_sub(MOST_LINES));
    }

    /// Notes that the agent runs, and returns what was said on the way.
    pub fn begin(&mut self) -> Vec<String> {
        self.agent_runs = true;
        std::mem::take(&mut self.said)
    }

    /// Why the run fails if the session has ended, or has fallen `silent`, at this point.
    pub fn verdict(&self, host: &Host, silent: bool) -> Verdict {
        let name = format!("host {}", host.name);
        let said = match self.said.join("; ") {
            _ if silent => "it does not answer".to_owned(),
            said if said.is_empty() => "the session has ended".to_owned(),
            said => said,
        };
        let (what, help) = match self.step {
            _ if self.agent_runs && silent => return Verdict::silent(&name),
            _ if self.agent_runs => return Verdict::lost(&name, &said),
            Step::Login => (
                format!("cannot log in to {name}"),
                "check the name, and that ssh gets there without asking anything".to_owned(),
            ),
            Step::Shell(_) | Step::Copy => (
                format!("cannot copy superstep to {name}"),
                "it needs room in ~/.cache or /tmp there".to_owned(),
            ),
            Step::Agent => (
                format!("{name} cannot run this binary"),
                format!(
                    "it is {}, and this machine {}; they need the same processor, a C library as \
                     new, and a cache folder that allows programs",
                    self.system,
                    std::env::consts::ARCH
                ),
            ),
        };
        Verdict::lasting(failure(format!("{what}: {said}")).at(&host.place).with_help(help))
    }
}
