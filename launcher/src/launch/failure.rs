//! Naming the cause of a failed run.
//!
//! One fault shows in many places: a killed process is also a broken link to each of its peers.
//! Direct evidence decides at once; hearsay waits a moment for something better.

use superstep::{Error, ErrorKind};

use super::{crew::Ending, failure, layout::Layout};

const RECOVER: &str = "with --checkpoint-dir and --retries, a run recovers from this by itself";

/// Why an attempt has failed.
#[derive(Clone)]
pub struct Verdict {
    pub error: Error,
    /// Whether another attempt might succeed.
    pub transient: bool,
}

impl Verdict {
    pub fn lasting(error: Error) -> Self {
        Self { error, transient: false }
    }

    pub fn transient(error: Error) -> Self {
        Self { error, transient: true }
    }

    pub fn silent(who: &str) -> Self {
        Self::transient(failure(format!("{who} has stopped answering")).with_help(format!(
            "it is frozen or cut off; raise --timeout if it is only overloaded; {RECOVER}"
        )))
    }

    pub fn lost(who: &str, cause: &str) -> Self {
        Self::transient(failure(format!("{who} was lost: {cause}")).with_help(RECOVER))
    }

    pub fn never_joined(what: String) -> Self {
        Self::lasting(failure(what).with_help(
            "the program must be built on the superstep library, and call `Cluster::join` early",
        ))
    }

    /// A process has ended before its time. `said` is what it printed, if it never ran a job.
    pub fn ended(who: &str, ending: Ending, said: &str) -> Self {
        let said = match said.strip_prefix("error: ").or(said.strip_prefix("Error: ")) {
            _ if said.is_empty() => String::new(),
            text => format!(": {}", text.unwrap_or(said)),
        };
        match ending {
            Ending::Signal(number) => {
                let name = signal_hook::low_level::signal_name(number);
                let name = name.map_or_else(|| format!("signal {number}"), str::to_owned);
                let help = match number {
                    signal_hook::consts::SIGKILL => {
                        format!("it may have run out of memory; {RECOVER}")
                    }
                    _ => RECOVER.to_owned(),
                };
                Self::transient(
                    failure(format!("{who} was killed by {name}{said}")).with_help(help),
                )
            }
            Ending::Status(status) => {
                let kind = if status == 2 { ErrorKind::Usage } else { ErrorKind::Program };
                Self::lasting(Error::new(kind, format!("{who} ended with status {status}{said}")))
            }
        }
    }
}

/// What processes say of each other.
#[derive(Default)]
pub struct Hearsay {
    /// Who has lost whom, and how.
    pub losses: Vec<(usize, usize, String)>,
    pub errors: Vec<Error>,
}

impl Hearsay {
    /// Blames the process that most others have lost.
    pub fn verdict(&self, layout: &Layout) -> Option<Verdict> {
        let accusers = |peer: usize| self.losses.iter().filter(|loss| loss.1 == peer).count();
        // Reversed, so that the earliest loss wins a tie: later ones follow from it.
        let worst = self.losses.iter().rev().max_by_key(|loss| accusers(loss.1));
        let lost = worst.map(|(witness, peer, cause)| {
            let (peer, witness) = (layout.describe(*peer), layout.describe(*witness));
            failure(format!("{peer} was lost to {witness}: {cause}"))
                .with_help(format!("check the network between them; {RECOVER}"))
        });
        self.errors.first().cloned().map(Verdict::lasting).or(lost.map(Verdict::transient))
    }
}
