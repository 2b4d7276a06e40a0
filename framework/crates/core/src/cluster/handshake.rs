//! Proving to a peer that both belong to one run, and comparing what each is about to do.
//!
//! The proof is Noise `NNpsk0` keyed by the run's secret. Each side's fresh ephemeral key is its
//! challenge, and the other's sealed greeting is the response, so a recording is of no use. Until a
//! greeting opens, a peer's bytes are only read in fixed sizes and authenticated, never decoded.

use std::{
    io::{self, Read, Write},
    net::TcpStream,
    os::unix::ffi::OsStrExt,
    time::Duration,
};

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::{
    failure,
    protocol::{self, Plan, Timeout},
    wire::Wire,
};
use crate::{
    error::{Error, Result},
    files::Frame,
    platform,
    runtime::Machine,
};

const PATTERN: &str = "Noise_NNpsk0_25519_ChaChaPoly_BLAKE2s";
/// Opens every connection; the last byte is the version of all that follows.
const MAGIC: &[u8; 10] = b"superstep\x01";
/// An ephemeral key and a tag.
const CHALLENGE_BYTES: usize = 48;

/// Who a process is, and what it is about to do.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Greeting {
    pub index: usize,
    pub machine: Machine,
    processes: usize,
    workers: Option<usize>,
    binary: [u8; 32],
    job: [u8; 32],
    encrypt: bool,
    timeout: Timeout,
}

impl Greeting {
    pub fn new(plan: &Plan, workers: Option<usize>, seed: u64) -> Result<Self> {
        let own =
            platform::own_binary().map_err(|cause| Error::io("find", "this program", &cause))?;
        let binary = protocol::digest(&own).map_err(|cause| Error::io("read", &own, &cause))?;
        let mut job = blake3::Hasher::new();
        job.update(&seed.to_le_bytes());
        for argument in std::env::args_os().skip(1) {
            job.update(argument.as_bytes()).update(&[0]);
        }
        Ok(Self {
            index: plan.index,
            machine: Machine::here(),
            processes: plan.hosts.len(),
            workers,
            binary: binary.into(),
            job: job.finalize().into(),
            encrypt: plan.encrypt,
            timeout: plan.timeout,
        })
    }

    /// Refuses a peer that would not compute the same thing. `names` are this process's and its.
    pub fn compare(&self, peer: &Self, names: [String; 2]) -> Result<()> {
        let workers = |of: &Self| of.workers.map_or("the default".to_owned(), |n| n.to_string());
        let difference = if self.binary != peer.binary {
            "binary".to_owned()
        } else if self.processes != peer.processes {
            format!("process count: {} and {}", self.processes, peer.processes)
        } else if self.workers != peer.workers {
            format!("worker count: {} and {}", workers(self), workers(peer))
        } else if self.job != peer.job {
            "job: their arguments or seeds are not the same".to_owned()
        } else if self.encrypt != peer.encrypt {
            "encryption".to_owned()
        } else if self.timeout != peer.timeout {
            "timeout".to_owned()
        } else {
            return Ok(());
        };
        Err(failure(format!("{} and {} differ in {difference}", names[0], names[1]))
            .with_help("start every process from one binary, with the same arguments and settings"))
    }
}

/// An end of a connection.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// It has opened the connection.
    Caller,
    /// It has accepted it.
    Listener,
}

/// [`greet`] between two processes of a run.
pub(super) fn authenticate(
    socket: TcpStream,
    role: Role,
    secret: &[u8; 32],
    own: &Greeting,
    patience: Duration,
) -> io::Result<(Wire, Greeting)> {
    let (mut wire, peer) = greet(socket, role, secret, own.clone(), patience)?;
    if !own.encrypt {
        wire.unseal();
    }
    Ok((wire, peer))
}

/// Authenticates `socket`, and exchanges greetings over it. It stays encrypted.
pub fn greet<G: Serialize + DeserializeOwned>(
    socket: TcpStream,
    role: Role,
    secret: &[u8; 32],
    own: G,
    patience: Duration,
) -> io::Result<(Wire, G)> {
    let mut wire = seal(socket, role, secret, patience)?;
    Frame::from(own).write_to(&mut wire.outgoing)?;
    Frame::read_from(&mut wire.incoming).map(|peer| (wire, peer.message))
}

fn seal(
    mut socket: TcpStream,
    role: Role,
    secret: &[u8; 32],
    patience: Duration,
) -> io::Result<Wire> {
    // On macOS an accepted socket inherits the non-blocking mode of its listener.
    socket.set_nonblocking(false)?;
    socket.set_nodelay(true)?;
    socket.set_read_timeout(Some(patience))?;
    let mut noise = begin(role, secret).map_err(io::Error::other)?;
    let mut challenge = [0; MAGIC.len() + CHALLENGE_BYTES];
    while !noise.is_handshake_finished() {
        if noise.is_my_turn() {
            let (magic, rest) = challenge.split_at_mut(MAGIC.len());
            magic.copy_from_slice(MAGIC);
            noise.write_message(&[], rest).map_err(io::Error::other)?;
            socket.write_all(&challenge)?;
        } else {
            socket.read_exact(&mut challenge)?;
            let rest = challenge.strip_prefix(MAGIC).ok_or(io::ErrorKind::InvalidData)?;
            noise.read_message(rest, &mut []).map_err(|_| io::ErrorKind::InvalidData)?;
        }
    }
    let keys = noise.into_stateless_transport_mode().map_err(io::Error::other)?;
    Wire::sealed(socket, keys)
}

fn begin(role: Role, secret: &[u8; 32]) -> Result<snow::HandshakeState, snow::Error> {
    let builder = snow::Builder::new(PATTERN.parse()?).prologue(MAGIC)?.psk(0, secret)?;
    match role {
        Role::Caller => builder.build_initiator(),
        Role::Listener => builder.build_responder(),
    }
}
