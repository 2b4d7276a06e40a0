//! Processes on other hosts.
//!
//! One ssh session to each host starts a copy of this binary there, the agent, which manages that
//! host's processes. Everything between the two travels on the session's standard streams: plans
//! and the secret, arguments, files and output. No shell ever sees any of it.

pub mod agent;
mod bootstrap;
mod inbound;
mod outbound;
mod progress;
mod session;
mod ssh;

use std::{ffi::OsString, net::IpAddr};

use bootstrap::Binary;
use serde::{Deserialize, Serialize};
pub use session::{RemoteConfig, Session};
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
enum FromAgent {
    /// Always first, with the address at which ssh has reached the host.
    Ready(Option<IpAddr>),
    NeedProgram,
    Process(usize, ChildEvent),
    Failed(Error),
    Beat,
}
