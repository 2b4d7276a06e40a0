//! Connecting this process to every other one.
//!
//! Each handshake runs on a thread of its own, so an unknown or silent client delays nothing. The
//! port closes as soon as every peer has connected.

use std::{
    io,
    net::{TcpListener, TcpStream, ToSocketAddrs},
    sync::{
        Arc, Weak,
        mpsc::{self, Sender},
    },
    thread,
    time::{Duration, Instant},
};

use super::{
    admission::PendingConnections,
    failure,
    handshake::{self, Greeting, Role},
    protocol::{Contact, Plan, describe},
    wire::Wire,
};
use crate::{
    error::{Error, Result},
    runtime::Machine,
};

/// How often to check for new connections and for failures elsewhere.
const POLL_INTERVAL: Duration = Duration::from_millis(1);
/// The pause before connecting again to a peer that does not listen yet.
const RETRY_INTERVAL: Duration = Duration::from_millis(20);
/// The most unauthenticated connections beyond the expected ones. More close the oldest.
const MOST_UNAUTHENTICATED: usize = 128;

/// A wire to each process but this one, and where each process runs.
pub(super) struct Mesh {
    pub wires: Vec<Option<Wire>>,
    pub machines: Vec<Machine>,
}

enum Attempt {
    Met(Box<(Wire, Greeting)>),
    Missed { peer: usize, cause: String },
}

/// What every handshake needs. The threads that make them give up once it is dropped.
struct HandshakeContext {
    plan: Plan,
    own: Greeting,
    attempts: Sender<Attempt>,
}

pub(super) fn listen(plan: &Plan) -> Result<(TcpListener, u16)> {
    let open = || {
        let listener = TcpListener::bind(plan.listen)?;
        listener.set_nonblocking(true)?;
        listener.local_addr().map(|address| (listener, address.port()))
    };
    open().map_err(|cause| {
        let (host, port) = (&plan.hosts[plan.index], plan.listen.port());
        failure(format!("host {host} cannot listen on port {port}: {cause}"))
            .with_help("give it another port, or end the program that holds this one")
    })
}

/// Connects to every peer, until the timeout passes or `healthy` fails.
pub(super) fn connect(
    plan: &Plan,
    listener: TcpListener,
    contacts: Vec<Contact>,
    own: Greeting,
    healthy: impl Fn() -> Result<()>,
) -> Result<Mesh> {
    let count = contacts.len();
    let name = |process| describe(plan.hosts.get(process).map_or("?", String::as_str), process);
    let (attempts, outcomes) = mpsc::channel();
    let context = Arc::new(HandshakeContext { plan: plan.clone(), own: own.clone(), attempts });
    for (peer, contact) in contacts.into_iter().enumerate() {
        if let Contact::Dial { names, port } = contact {
            let context = Arc::downgrade(&context);
            thread::spawn(move || dial(&context, peer, &names, port));
        }
    }
    let mut mesh = Mesh {
        wires: (0..count).map(|_| None).collect(),
        machines: vec![own.machine.clone(); count],
    };
    let mut causes = vec!["it has not called".to_owned(); count];
    let mut pending = PendingConnections::new(count + MOST_UNAUTHENTICATED);
    // Connecting goes on after a mismatch, so that every process reports it.
    let mut comparison = Ok(());
    let deadline = Instant::now() + plan.timeout.peer_patience();
    while let Some(absent) = (0..count).find(|&p| p != plan.index && mesh.wires[p].is_none()) {
        healthy()?;
        if Instant::now() >= deadline {
            return comparison.and(Err(not_connected(
                name(absent),
                name(plan.index),
                &causes[absent],
            )));
        }
        for (socket, _) in std::iter::from_fn(|| listener.accept().ok()).take(MOST_UNAUTHENTICATED)
        {
            let context = Arc::clone(&context);
            pending.answer(socket, move |socket, ticket| {
                if let Ok(met) = context.authenticate(socket, Role::Listener)
                    && ticket.redeem()
                {
                    let _ = context.attempts.send(Attempt::Met(Box::new(met)));
                }
            });
        }
        match outcomes.recv_timeout(POLL_INTERVAL) {
            Ok(Attempt::Met(met)) => {
                let (wire, peer) = *met;
                comparison =
                    comparison.and(own.compare(&peer, [name(plan.index), name(peer.index)]));
                if let Some(slot) =
                    mesh.wires.get_mut(peer.index).filter(|_| peer.index != own.index)
                {
                    *slot = Some(wire);
                    mesh.machines[peer.index] = peer.machine;
                }
            }
            Ok(Attempt::Missed { peer, cause }) => causes[peer] = cause,
            Err(_) => {}
        }
    }
    comparison.map(|()| mesh)
}

fn not_connected(absent: String, own: String, cause: &str) -> Error {
    failure(format!("{absent} did not connect with {own} in time: {cause}")).with_help(
        "check that it has started, and that the hosts can reach each other's data ports",
    )
}

impl HandshakeContext {
    fn authenticate(&self, socket: TcpStream, role: Role) -> io::Result<(Wire, Greeting)> {
        handshake::authenticate(
            socket,
            role,
            &self.plan.secret,
            &self.own,
            self.plan.timeout.patience(),
        )
    }

    fn call(&self, peer: usize, name: &str, port: u16) -> io::Result<(Wire, Greeting)> {
        // Only a part of the timeout, so that an address that drops packets leaves time for others.
        let wait = self.plan.timeout.patience() / 4;
        let mut socket = Err(io::ErrorKind::NotFound.into());
        for address in (name, port).to_socket_addrs()? {
            socket = socket.or_else(|_| TcpStream::connect_timeout(&address, wait));
        }
        let met = self.authenticate(socket?, Role::Caller).ok().filter(|met| met.1.index == peer);
        met.ok_or_else(|| io::Error::other("what listens there does not prove this run's secret"))
    }
}

/// Connects to each address of `peer` in turn, until one answers or the context is dropped.
fn dial(context: &Weak<HandshakeContext>, peer: usize, names: &[String], port: u16) {
    let mut causes = vec![String::new(); names.len()];
    for (place, name) in names.iter().enumerate().cycle() {
        let Some(context) = context.upgrade() else { return };
        match context.call(peer, name, port) {
            Ok(met) => return drop(context.attempts.send(Attempt::Met(Box::new(met)))),
            Err(cause) => causes[place] = format!("{name} port {port}: {cause}"),
        }
        let cause = causes.join("; ").trim_end_matches("; ").to_owned();
        let _ = context.attempts.send(Attempt::Missed { peer, cause });
        drop(context);
        thread::sleep(RETRY_INTERVAL);
    }
}
