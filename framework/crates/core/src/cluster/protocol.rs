//! What the launcher and a process say to each other. Not part of the stable API.
//!
//! They talk over a socket that the process inherits, so nothing here is on a command line, in a
//! file or open to other users. Any change to these types needs a new [`VERSION`].
#![allow(missing_docs)]

use std::{io, net::SocketAddr, path::Path, time::Duration};

use serde::{Deserialize, Serialize};

pub use super::{
    admission::{PendingConnections, Ticket},
    handshake::{Role, greet},
    secret::read_secret,
    wire::{Incoming, Outgoing, Wire},
};
use crate::{error::Error, platform};
pub use crate::{
    files::{Answer, Call, FileServer, Frame},
    platform::{cores, held_memory, set_killed_with_parent, stop_signals},
};

pub const VERSION: u32 = 3;

/// The environment variable that holds `VERSION:DESCRIPTOR:INODE` of the inherited socket.
pub const VARIABLE: &str = "SUPERSTEP_LAUNCHER";

/// Whether a launcher has started this process.
pub fn is_launched() -> bool {
    !matches!(super::Launcher::get(), Ok(None))
}

/// The frames that carry `message`, each under what `mark` makes of whether it is the last.
pub fn pieces<T>(message: &[u8], mark: fn(bool) -> T) -> impl Iterator<Item = Frame<T>> {
    let pieces = message.chunks(64 << 10).map(Some).chain([None]);
    pieces.map(move |it| Frame {
        message: mark(it.is_none()),
        payload: it.unwrap_or_default().to_vec(),
    })
}

/// Sends `message` to the front end in the launcher of this process, if it has one.
pub fn tell_front_end(message: &[u8]) {
    super::Launcher::get().into_iter().flatten().for_each(|launcher| launcher.tell(message));
}

/// Waits for a message from that front end; none once the launcher has gone.
pub fn hear_front_end() -> Option<Vec<u8>> {
    super::Launcher::get().ok()??.hear()
}

/// Whether a scheduler has started this process as one of several.
pub fn is_scheduled() -> bool {
    std::env::var_os(super::scheduled::HOSTS).is_some()
}

/// Equal for processes that reach each other over loopback.
pub fn network() -> String {
    platform::machine_id() + &platform::network_namespace()
}

/// The hash by which binaries are compared and cached.
pub fn digest(path: &Path) -> io::Result<blake3::Hash> {
    Ok(blake3::Hasher::new().update_reader(std::fs::File::open(path)?)?.finalize())
}

/// Splits `host[:port]`, where an IPv6 address stands in brackets.
pub fn split_address(address: &str) -> Result<(&str, Option<u16>), String> {
    let (host, port) = match address.strip_prefix('[') {
        Some(rest) => match rest.split_once(']') {
            Some((host, "")) => (host, None),
            Some((host, port)) => (host, Some(port.strip_prefix(':').unwrap_or(address))),
            None => return Err(format!("{address:?} lacks its closing bracket")),
        },
        None if address.matches(':').count() > 1 => {
            return Err(format!("an IPv6 address goes in brackets, as in [{address}]"));
        }
        None => address.split_once(':').map_or((address, None), |(host, port)| (host, Some(port))),
    };
    if host.is_empty() {
        return Err(format!("{address:?} names no host"));
    }
    let number = |port: &str| {
        let number = port.parse().ok().filter(|&number| number > 0);
        number.ok_or_else(|| format!("port {port:?} is not a number from 1 to 65535"))
    };
    Ok((host, port.map(number).transpose()?))
}

/// The time within which a lost host ends the run, and how it is shared out.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Timeout(Duration);

impl Default for Timeout {
    fn default() -> Self {
        Self(Duration::from_secs(10))
    }
}

impl std::str::FromStr for Timeout {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.parse() {
            Ok(seconds @ 0.1..=1e6) => Ok(Self(Duration::from_secs_f64(seconds))),
            _ => Err("give a number of seconds from 0.1 to 1000000".to_owned()),
        }
    }
}

impl Timeout {
    /// The time between heartbeats.
    pub fn beat(self) -> Duration {
        (self.0 / 40).min(Duration::from_millis(250))
    }

    /// The silence after which the launcher considers a process or host lost.
    pub fn patience(self) -> Duration {
        self.0.mul_f64(0.8)
    }

    /// The same for a process and its peer. It is longer, since the launcher can better tell the
    /// cause.
    pub fn peer_patience(self) -> Duration {
        self.0.mul_f64(0.85)
    }

    /// The time for the cause of a failure to show, and then for processes to end by themselves.
    pub fn grace(self) -> Duration {
        (self.0 / 20).clamp(Duration::from_millis(200), Duration::from_millis(500))
    }
}

/// One process's part in a run.
#[derive(Clone, Serialize, Deserialize)]
pub struct Plan {
    pub index: usize,
    /// The host of each process.
    pub hosts: Vec<String>,
    /// Where to listen for peers; port 0 is any free one.
    pub listen: SocketAddr,
    pub secret: [u8; 32],
    pub encrypt: bool,
    pub timeout: Timeout,
    /// Workers in each process, unless the program sets them.
    pub workers: Option<usize>,
    /// The memory that the hostfile declares for this host.
    pub memory: Option<u64>,
    /// Whether files are the launcher's to serve, because it is on another host.
    pub remote: bool,
    /// Whether a remote process reads and writes files itself, on a shared file system.
    pub shared_files: bool,
    pub retry: bool,
    /// Whether standard error ends on a terminal.
    pub terminal: bool,
}

/// How a process is named in messages.
pub fn describe(host: &str, process: usize) -> String {
    format!("host {host} (process {process})")
}

/// How one process and another get connected.
#[derive(Clone, Serialize, Deserialize)]
pub enum Contact {
    /// The other process opens the connection, or is this same process.
    Await,
    /// This process connects to the first of `names` that answers.
    Dial { names: Vec<String>, port: u16 },
}

/// From the launcher to a process.
#[derive(Serialize, Deserialize)]
pub enum Order {
    /// Always first.
    Plan(Box<Plan>),
    /// All processes are listening; these are their addresses.
    Meet(Vec<Contact>),
    /// The run has failed.
    Stop(Error),
    /// The answer to [`Report::Leaving`].
    Dismissed,
    /// The user has pressed Ctrl-C, which the job has asked to hear of.
    Interrupt,
    Answer(Answer),
    /// This many runs now hold slots on the host.
    Jobs(usize),
    /// A piece of a message from the launcher's front end, and whether it is the last.
    Message(bool),
}

/// From a process to the launcher.
#[derive(Serialize, Deserialize)]
pub enum Report {
    Beat,
    /// It is ready to run a job. Processes with equal `network` share a loopback.
    Listening {
        port: u16,
        network: String,
    },
    /// The job has succeeded.
    Finished,
    /// The link to a peer has broken.
    Lost {
        peer: usize,
        cause: String,
    },
    Failed(Error),
    /// The program is about to get the error, so what it prints from now on is a repetition.
    Leaving,
    /// It reads from a pipe, which a second attempt could not.
    OpenedStream,
    /// The job ends in its own way on Ctrl-C.
    CatchesInterrupt,
    Call(Call),
    /// A piece of a message to the launcher's front end, and whether it is the last.
    Message(bool),
}
