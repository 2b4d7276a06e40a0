//! Finding the standing hosts that hold a key.

use std::{
    collections::{BTreeMap, BTreeSet, HashSet},
    io,
    net::{SocketAddr, ToSocketAddrs},
    sync::mpsc::{self, Receiver, Sender},
    thread,
    time::{Duration, Instant},
};

use superstep::{
    Error, Result,
    cluster::protocol::{Frame, Timeout, split_address},
};

use super::{Key, PORT, Request, StandingHost, mdns::Browser};
use crate::launch::{cluster_error, warn};

/// Long enough for a second query, which follows after a second, and its answers. A host ignores
/// the first if it has just answered someone else.
const BROWSING_TIME: Duration = Duration::from_millis(1500);
/// How much longer an announced address may take to prove the key. Anyone can announce one.
const PROOF_TIME: Duration = Duration::from_millis(700);
const MOST_ADDRESSES: usize = 1024;

const HELP: &str = "start `superstep host` with the same key on each; where multicast does not \
                    pass, give --discover their names or addresses";

type Answer = (SocketAddr, io::Result<StandingHost>);

/// The hosts under `names`, or if there are none those that mDNS finds, in the order of their
/// addresses. There is at least one.
pub fn discover(names: &[String], key: &Key, timeout: Timeout) -> Result<Vec<StandingHost>> {
    let mut hosts = match names {
        [] => announced(key)?,
        _ => listed(names, key, timeout.patience())?,
    };
    // Of a host's addresses, that one stays which others are most likely to reach.
    hosts.sort_by_key(|it| (it.address.ip().is_loopback(), it.address));
    let mut seen = HashSet::new();
    hosts.retain(|host| seen.insert(host.id.clone()));
    Ok(hosts)
}

fn announced(key: &Key) -> Result<Vec<StandingHost>> {
    let browser = Browser::new()
        .map_err(|cause| cluster_error(format!("cannot use mDNS: {cause}")).with_help(HELP))?;
    let (mut probes, deadline) = (Probes::new(key, BROWSING_TIME), Instant::now() + BROWSING_TIME);
    while let Some(addresses) = browser.next(deadline) {
        addresses.into_iter().for_each(|address| probes.start(address));
    }
    // Hosts under other keys may share the network, so failures count only if there is no host.
    let (hosts, failures) = probes.finish(deadline + PROOF_TIME);
    match (hosts.is_empty(), failures.first_key_value()) {
        (false, _) => Ok(hosts),
        (true, None) => Err(none_found("none answers by mDNS")),
        (true, Some((address, cause))) => Err(none_found(&format!("{address}: {cause}"))),
    }
}

fn listed(names: &[String], key: &Key, patience: Duration) -> Result<Vec<StandingHost>> {
    let (mut probes, mut resolved) = (Probes::new(key, patience), Vec::new());
    for name in names {
        let (host, port) = split_address(name).map_err(|it| Error::usage(it).at("--discover"))?;
        let addresses = (host, port.unwrap_or(PORT)).to_socket_addrs().map(Vec::from_iter);
        addresses.iter().flatten().for_each(|&address| probes.start(address));
        resolved.push(addresses);
    }
    let (hosts, failures) = probes.finish(Instant::now() + patience);
    // A name may also stand for addresses at which its host does not listen.
    let missing = Vec::from_iter(names.iter().zip(resolved).filter_map(|(name, addresses)| {
        let cause = match addresses {
            Ok(all) => {
                all.iter().map(|it| failures.get(it).cloned()).collect::<Option<Vec<_>>>()?.pop()?
            }
            Err(cause) => cause.to_string(),
        };
        Some(format!("{name}: {cause}"))
    }));
    if hosts.is_empty() {
        return Err(none_found(&missing.join("; ")));
    }
    missing.iter().for_each(|what| warn(format_args!("host {what}; it is left out")));
    Ok(hosts)
}

fn none_found(why: &str) -> Error {
    cluster_error(format!("no standing host was found: {why}")).with_help(HELP)
}

/// Requests for the status of hosts, all under way at once.
struct Probes<'a> {
    key: &'a Key,
    patience: Duration,
    asked: BTreeSet<SocketAddr>,
    sender: Sender<Answer>,
    answers: Receiver<Answer>,
}

impl<'a> Probes<'a> {
    fn new(key: &'a Key, patience: Duration) -> Self {
        let (sender, answers) = mpsc::channel();
        Self { key, patience, asked: BTreeSet::new(), sender, answers }
    }

    fn start(&mut self, address: SocketAddr) {
        if self.asked.len() >= MOST_ADDRESSES || !self.asked.insert(address) {
            return;
        }
        let (key, patience, sender) = (self.key.clone(), self.patience, self.sender.clone());
        let _ = thread::Builder::new().spawn(move || {
            let wire = key.call(address, Request::Status, patience);
            let status = wire.and_then(|mut wire| Frame::read_from(&mut wire.incoming));
            sender.send((address, status.map(|status| status.message))).is_ok()
        });
    }

    /// The hosts that have answered by `deadline`, and what is wrong at each other address.
    fn finish(self, deadline: Instant) -> (Vec<StandingHost>, BTreeMap<SocketAddr, String>) {
        drop(self.sender);
        let silent = self.asked.into_iter().map(|it| (it, "it does not answer".to_owned()));
        let (mut hosts, mut failures) = (Vec::new(), BTreeMap::from_iter(silent));
        let time_left = || deadline.saturating_duration_since(Instant::now());
        while let Ok((address, answer)) = self.answers.recv_timeout(time_left()) {
            match answer {
                Ok(host) => {
                    failures.remove(&address);
                    hosts.push(StandingHost { address, ..host });
                }
                Err(cause) => drop(failures.insert(address, cause.to_string())),
            }
        }
        (hosts, failures)
    }
}
