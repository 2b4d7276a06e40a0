//! Processes on other hosts.
//!
//! The launcher has one session with each host's agent, which manages that host's processes. Over
//! ssh the agent is a copy of this binary, and on a standing host it is a thread. Everything between
//! the two travels in the session: plans and the secret, arguments, files and output. No shell ever
//! sees any of it.

pub mod agent;
mod bootstrap;
mod cache;
mod inbound;
mod outbound;
mod progress;
mod session;
mod ssh;

use std::{ffi::OsString, net::IpAddr};

use bootstrap::Binary;
use serde::{Deserialize, Serialize};
pub use session::{RemoteConfig, Session, Transport};
pub use ssh::Ssh;
use superstep::{
    Error,
    cluster::protocol::{Order, Plan},
};

use super::process_group::ChildEvent;

/// From the launcher to an agent.
#[derive(Serialize, Deserialize)]
enum ToAgent {
    /// Always first.
    Start(Box<Assignment>),
    /// A piece of the program; an empty one is the last.
    Program,
    Order(usize, Order),
    Kill,
    Beat,
}

/// What an agent is to run.
#[derive(Serialize, Deserialize)]
struct Assignment {
    /// The program's hash.
    program: String,
    command: Vec<OsString>,
    /// The launcher's working folder.
    folder: OsString,
    plans: Vec<Plan>,
}

/// From an agent to the launcher.
#[derive(Serialize, Deserialize)]
pub(super) enum FromAgent {
    /// The heartbeat of a standing host while the run waits for slots.
    Queued,
    /// The agent's first message, with the address at which the host was reached.
    Ready(Option<IpAddr>),
    NeedProgram,
    Process(usize, ChildEvent),
    Failed(Error),
    Beat,
}
