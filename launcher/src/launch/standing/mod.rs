//! Standing hosts, which wait for runs and need no ssh.
//!
//! Every connection starts with the Noise handshake under the hosts' key, and stays encrypted. Both
//! ends then give their versions, and the caller makes one [`Request`].

mod discovery;
mod host;
mod listing;
mod mdns;
mod slots;

use std::{
    io,
    net::{SocketAddr, TcpStream},
    path::Path,
    time::Duration,
};

pub use discovery::discover;
pub use host::HostArgs;
pub use listing::HostsArgs;
use serde::{Deserialize, Serialize};
use superstep::{
    HostMetrics, Result,
    cluster::protocol::{self, Frame, Role, Timeout, Wire},
};

const PORT: u16 = 7451;
/// The versions of the messages to and from an agent, and of those that it passes on.
const VERSIONS: [u32; 2] = [1, protocol::VERSION];

#[derive(Serialize, Deserialize)]
pub enum Request {
    /// The answer is a [`StandingHost`].
    Status,
    /// Once the host has the slots free, a session with its agent follows.
    Run { slots: usize, timeout: Timeout },
}

/// What a host says of itself, and where it was found.
#[derive(Clone, Serialize, Deserialize)]
pub struct StandingHost {
    pub address: SocketAddr,
    /// The same under all of its addresses. The text also outlasts a restart, and the random bytes
    /// tell cloned machines apart.
    pub id: (String, [u8; 8]),
    pub slots: usize,
    metrics: HostMetrics,
}

/// The secret that hosts share with those who may use them.
#[derive(Clone)]
pub struct Key([u8; 32]);

impl Key {
    pub fn read(path: &Path) -> Result<Self> {
        protocol::read_secret(path, "key", "superstep host key 1").map(Self)
    }

    /// Connects to a host, and makes `request` once both have proved the key.
    pub fn call(&self, host: SocketAddr, request: Request, patience: Duration) -> io::Result<Wire> {
        let socket = TcpStream::connect_timeout(&host, patience)?;
        let mut wire = self.greet(socket, Role::Caller, patience)?;
        Frame::from(request).write_to(&mut wire.outgoing).map(|()| wire)
    }

    fn greet(&self, socket: TcpStream, role: Role, patience: Duration) -> io::Result<Wire> {
        match protocol::greet(socket, role, &self.0, VERSIONS, patience) {
            Ok((wire, VERSIONS)) => Ok(wire),
            Ok(_) => Err(io::Error::other("it runs another version of superstep")),
            Err(cause) if cause.kind() == io::ErrorKind::WouldBlock => {
                Err(io::Error::new(io::ErrorKind::TimedOut, "it does not answer"))
            }
            Err(_) => Err(io::Error::other("it does not accept this key")),
        }
    }
}
