//! Naming the cause of a failed run.
//!
//! One fault shows in many places: a killed process is also a broken link to each of its peers. An
//! exit or a timeout decides at once. Reports from peers count only after a grace period without
//! either.

use superstep::{Error, ErrorKind};

use super::{cluster_error, layout::Layout, process_group::Exit};

const RECOVER: &str = "with --checkpoint-dir and --retries, a run recovers from this by itself";

/// Why an attempt has failed.
#[derive(Clone)]
pub struct Failure {
    pub error: Error,
    /// Whether another attempt might succeed.
    pub transient: bool,
    /// The host on which nothing could be started, if that is the cause.
    pub unreachable: Option<usize>,
}

impl Failure {
    pub fn permanent(error: Error) -> Self {
        Self { error, transient: false, unreachable: None }
    }

    pub fn transient(error: Error) -> Self {
        Self { error, transient: true, unreachable: None }
    }

    /// Whether an ssh server has hung up before its greeting, as it does beyond `MaxStartups`.
    pub fn is_dropped_login(&self) -> bool {
        self.unreachable.is_some() && self.error.message().contains("_exchange_identification: ")
    }

    pub fn silent(who: &str) -> Self {
        Self::transient(cluster_error(format!("{who} has stopped answering")).with_help(format!(
            "it is frozen or cut off; raise --timeout if it is only overloaded; {RECOVER}"
        )))
    }

    pub fn lost(who: &str, cause: &str) -> Self {
        Self::transient(cluster_error(format!("{who} was lost: {cause}")).with_help(RECOVER))
    }

    pub fn never_joined(what: String) -> Self {
        Self::permanent(cluster_error(what).with_help(
            "the program must be built on the superstep library, and call `Cluster::join` early",
        ))
    }

    /// A process has exited early. `printed` is what it printed, if it never ran a job.
    pub fn ended(who: &str, exit: Exit, printed: &str) -> Self {
        let printed = match printed.strip_prefix("error: ").or(printed.strip_prefix("Error: ")) {
            _ if printed.is_empty() => String::new(),
            text => format!(": {}", text.unwrap_or(printed)),
        };
        match exit {
            Exit::Signal(number) => {
                let name = signal_hook::low_level::signal_name(number);
                let name = name.map_or_else(|| format!("signal {number}"), str::to_owned);
                let help = match number {
                    signal_hook::consts::SIGKILL => {
                        format!("it may have run out of memory; {RECOVER}")
                    }
                    _ => RECOVER.to_owned(),
                };
                Self::transient(
                    cluster_error(format!("{who} was killed by {name}{printed}")).with_help(help),
                )
            }
            Exit::Status(status) => {
                let kind = if status == 2 { ErrorKind::Usage } else { ErrorKind::Program };
                Self::permanent(Error::new(
                    kind,
                    format!("{who} ended with status {status}{printed}"),
                ))
            }
        }
    }
}

/// The failures that processes report about each other.
#[derive(Default)]
pub struct FailureReports {
    /// The reporting process, the peer that it has lost, and the cause.
    pub losses: Vec<(usize, usize, String)>,
    pub errors: Vec<Error>,
}

impl FailureReports {
    /// Blames the process that most others have lost.
    pub fn failure(&self, layout: &Layout) -> Option<Failure> {
        let reporters = |peer: usize| self.losses.iter().filter(|loss| loss.1 == peer).count();
        // Reversed, so that the earliest loss wins a tie: later ones follow from it.
        let worst = self.losses.iter().rev().max_by_key(|loss| reporters(loss.1));
        let lost = worst.map(|(reporter, peer, cause)| {
            let (peer, reporter) = (layout.describe(*peer), layout.describe(*reporter));
            cluster_error(format!("{peer} was lost to {reporter}: {cause}"))
                .with_help(format!("check the network between them; {RECOVER}"))
        });
        self.errors.first().cloned().map(Failure::permanent).or(lost.map(Failure::transient))
    }
}
