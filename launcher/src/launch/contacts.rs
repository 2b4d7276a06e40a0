//! Deciding, for each pair of processes, which one connects to the other, and at what addresses.

use std::net::{IpAddr, Ipv4Addr};

use superstep::cluster::protocol::Contact;

use super::layout::Layout;

/// Where a process listens.
#[derive(Clone)]
pub struct Endpoint {
    pub port: u16,
    /// Equal for processes that share a loopback.
    pub network: String,
    /// The address at which the launcher reached its host.
    pub address: Option<IpAddr>,
}

/// How `process` connects to each of the others.
pub fn contacts(layout: &Layout, endpoints: &[Endpoint], process: usize) -> Vec<Contact> {
    // Local processes connect to remote ones, so this machine needs no open port and no address.
    let rank = |process| (layout.host_of(process).loopback().is_some(), process);
    let contact = |(peer, endpoint): (usize, &Endpoint)| {
        if rank(process) <= rank(peer) {
            return Contact::Await;
        }
        let host = layout.host_of(peer);
        let mut names = Vec::from_iter(host.loopback().map(|ip| ip.to_string()));
        if names.is_empty() {
            // A name may be an alias that only the user's ssh knows, so it comes last.
            let near = endpoint.network == endpoints[process].network;
            let addresses =
                near.then_some(Ipv4Addr::LOCALHOST.into()).into_iter().chain(endpoint.address);
            names.extend(addresses.map(|ip| ip.to_string()));
            names.extend((!near || host.standing.is_some()).then(|| host.network_name()));
            names.dedup();
        }
        Contact::Dial { names, port: endpoint.port }
    };
    endpoints.iter().enumerate().map(contact).collect()
}
