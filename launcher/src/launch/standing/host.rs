//! `superstep host`: waiting for runs, and giving each an agent.

use std::{
    io::{self, Write},
    net::{Ipv4Addr, Shutdown, SocketAddr, TcpListener, TcpStream, ToSocketAddrs},
    path::PathBuf,
    sync::Arc,
    thread,
    time::Duration,
};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use signal_hook::iterator::Signals;
use superstep::{
    HostMetrics, Result,
    cluster::protocol::{self, Frame, PendingConnections, Role, Ticket, Timeout, Wire},
};

use super::{Key, PORT, Request, StandingHost, mdns::Announcement, slots::Slots};
use crate::launch::{
    cluster_error,
    hostfile::parse_slots,
    process_group::is_readable,
    random_bytes,
    remote::{FromAgent, agent::Agent},
    warn,
};

const MOST_UNAUTHENTICATED: usize = 64;
/// The time that a caller has in all to prove the key.
const HANDSHAKE_TIME: Duration = Duration::from_secs(5);
/// How often to look for signals and late handshakes.
const POLL_INTERVAL: Duration = Duration::from_millis(100);

#[derive(clap::Args)]
pub struct HostArgs {
    /// 16 or more random bytes that no other user can read; whoever has them may run code here
    #[arg(long, value_name = "FILE")]
    key_file: PathBuf,
    /// Where to wait for runs; a loopback address is not announced by mDNS
    #[arg(long, value_name = "ADDRESS", value_parser = parse_address)]
    #[arg(default_value_t = (Ipv4Addr::UNSPECIFIED, PORT).into())]
    listen: SocketAddr,
    /// The most workers of all runs together [default: the cores]
    #[arg(long, value_name = "N", value_parser = parse_slots)]
    slots: Option<usize>,
}

/// Reads `host[:port]`, where port 0 is any free one.
fn parse_address(text: &str) -> Result<SocketAddr, &'static str> {
    let found =
        text.to_socket_addrs().or_else(|_| (text.trim_matches(['[', ']']), PORT).to_socket_addrs());
    let first = found.ok().and_then(|all| all.min_by_key(SocketAddr::is_ipv6));
    first.ok_or("give an address of this machine, such as 0.0.0.0:7451")
}

impl HostArgs {
    pub fn run(&self) -> Result<()> {
        let key = Key::read(&self.key_file)?;
        let listen = || {
            let listener = TcpListener::bind(self.listen)?;
            listener.set_nonblocking(true)?;
            listener.local_addr().map(|address| (listener, address))
        };
        let (listener, address) = listen().map_err(|cause| {
            cluster_error(format!("cannot listen on {}: {cause}", self.listen))
                .with_help("give --listen an address of this machine, with a free port")
        })?;
        // The first process of a container gets no signal that it does not handle.
        let mut signals = Signals::new(protocol::stop_signals())
            .map_err(|cause| cluster_error(format!("cannot watch for Ctrl-C: {cause}")))?;
        let id = (format!("{} {address}", protocol::network()), random_bytes()?);
        let _announcement = (!address.ip().is_loopback()).then(|| {
            Announcement::new(address, u64::from_le_bytes(id.1)).inspect_err(|cause| {
                warn(format_args!(
                    "mDNS cannot announce this host: {cause}; give --discover its address"
                ));
            })
        });
        let slots = Slots::new(self.slots.unwrap_or_else(protocol::cores));
        let host = Arc::new(Host { key, address, id, slots });
        let _ = writeln!(io::stdout(), "listening on {address}");

        let mut pending = PendingConnections::new(MOST_UNAUTHENTICATED);
        // The processes of any runs end by themselves when this one does.
        while signals.pending().next().is_none() {
            pending.expire(HANDSHAKE_TIME);
            match listener.accept() {
                Ok((socket, _)) => {
                    let host = Arc::clone(&host);
                    pending.answer(socket, move |socket, ticket| drop(host.answer(socket, ticket)));
                }
                Err(cause) if cause.kind() == io::ErrorKind::WouldBlock => {
                    let time = Timespec::try_from(POLL_INTERVAL).ok();
                    let _ = poll(&mut [PollFd::new(&listener, PollFlags::IN)], time.as_ref());
                }
                // Without a free descriptor, the caller stays in the queue.
                Err(_) => thread::sleep(POLL_INTERVAL),
            }
        }
        Ok(())
    }
}

struct Host {
    key: Key,
    address: SocketAddr,
    id: (String, [u8; 8]),
    slots: Slots,
}

impl Host {
    fn answer(&self, socket: TcpStream, ticket: Ticket) -> io::Result<()> {
        let mut wire = self.key.greet(socket, Role::Listener, HANDSHAKE_TIME)?;
        if !ticket.redeem() {
            return Ok(());
        }
        match Frame::read_from(&mut wire.incoming)?.message {
            Request::Status => Frame::from(self.status()).write_to(&mut wire.outgoing),
            Request::Run { slots, timeout } => self.serve(wire, slots, timeout),
        }
    }

    fn status(&self) -> StandingHost {
        let mut metrics = HostMetrics::here();
        metrics.jobs = self.slots.jobs();
        StandingHost {
            address: self.address,
            id: self.id.clone(),
            slots: self.slots.count,
            metrics,
        }
    }

    fn serve(&self, wire: Wire, slots: usize, timeout: Timeout) -> io::Result<()> {
        let Wire { socket, mut outgoing, incoming } = wire;
        let claim = self.slots.claim(slots);
        while !claim.wait(timeout.beat()) {
            // A launcher says nothing while it waits, so this is its hanging up.
            if is_readable(&socket) {
                return Ok(());
            }
            Frame::from(FromAgent::Queued).write_to(&mut outgoing)?;
        }
        // The agent judges silence itself, but must not wait for ever to write to a lost launcher.
        socket.set_read_timeout(None)?;
        socket.set_write_timeout(Some(timeout.peer_patience()))?;
        let _ = writeln!(io::stderr(), "note: a run from {} starts", socket.peer_addr()?.ip());
        let interface = Some(self.address.ip()).filter(|ip| !ip.is_unspecified());
        let (address, jobs) = (Some(socket.local_addr()?.ip()), &|| self.slots.jobs());
        Agent { address, interface, jobs }.serve(incoming, outgoing);
        // The slots are free by the time that the launcher ends.
        drop(claim);
        socket.shutdown(Shutdown::Both)
    }
}
