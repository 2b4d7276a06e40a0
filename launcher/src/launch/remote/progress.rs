//! How far a session has come, and so what its end means.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::bootstrap::ScriptStep;
use crate::launch::{cluster_error, failure::Failure, layout::Host};

/// The last lines of ssh's standard error are those that say why it has failed.
const MOST_LINES: usize = 8;

#[derive(Clone, Default)]
pub struct SharedProgress(Arc<Mutex<Progress>>);

impl SharedProgress {
    pub fn lock(&self) -> MutexGuard<'_, Progress> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Default)]
pub struct Progress {
    pub step: ScriptStep,
    pub pieces_sent: u64,
    system: String,
    agent_runs: bool,
    printed: Vec<String>,
}

impl Progress {
    pub fn reach(&mut self, step: ScriptStep) {
        if let ScriptStep::Shell(system) = &step {
            self.system.clone_from(system);
        }
        self.step = step;
    }

    /// A count that grows while the script, which sends no heartbeats, receives the binary.
    pub fn copying(&self) -> u64 {
        if self.step == ScriptStep::Copy { self.pieces_sent } else { 0 }
    }

    pub fn note(&mut self, line: String) {
        self.printed.extend(Some(line).filter(|line| !line.is_empty()));
        self.printed.drain(..self.printed.len().saturating_sub(MOST_LINES));
    }

    /// Notes that the agent runs, and returns what ssh has printed until then.
    pub fn begin(&mut self) -> Vec<String> {
        self.agent_runs = true;
        std::mem::take(&mut self.printed)
    }

    /// Why the run fails if the session has ended, or has fallen `silent`, at this point.
    pub fn failure(&self, (index, host): (usize, &Host), silent: bool) -> Failure {
        let name = format!("host {}", host.name);
        let printed = match self.printed.join("; ") {
            _ if silent => "it does not answer".to_owned(),
            printed if printed.is_empty() => "the session has ended".to_owned(),
            printed => printed,
        };
        let (what, help) = match self.step {
            _ if self.agent_runs && silent => return Failure::silent(&name),
            _ if self.agent_runs => return Failure::lost(&name, &printed),
            _ if host.standing.is_some() => (
                format!("cannot reach {name}"),
                "check that `superstep host` still runs there".to_owned(),
            ),
            ScriptStep::Login => (
                format!("cannot log in to {name}"),
                "check the name, and that ssh gets there without asking anything".to_owned(),
            ),
            ScriptStep::Shell(_) | ScriptStep::Copy => (
                format!("cannot copy superstep to {name}"),
                "it needs room in ~/.cache or /tmp there, on a mount that allows programs"
                    .to_owned(),
            ),
            ScriptStep::Agent => (
                format!("{name} cannot run this binary"),
                format!(
                    "it is {}, and this machine {}; they need the same processor, and a C library \
                     as new",
                    self.system,
                    std::env::consts::ARCH
                ),
            ),
        };
        let error = cluster_error(format!("{what}: {printed}")).with_help(help);
        let error = if host.standing.is_some() { error } else { error.at(&host.place) };
        Failure { unreachable: Some(index), ..Failure::permanent(error) }
    }
}
