//! Announcing a host on its local network, and hearing of others, by mDNS service discovery.
//!
//! An announcement holds a random name, addresses and a port. It says nothing of the key, and is
//! only a hint at where to try the handshake.

use std::{
    net::SocketAddr,
    time::{Duration, Instant},
};

use mdns_sd::{IfKind, Receiver, ServiceDaemon, ServiceEvent, ServiceInfo};

const SERVICE: &str = "_superstep._tcp.local.";
/// How long an announcement's end waits for its goodbye to go out.
const GOODBYE_TIME: Duration = Duration::from_millis(200);

/// Answers queries until it is dropped.
pub struct Announcement(ServiceDaemon);

impl Announcement {
    pub fn new(address: SocketAddr, random: u64) -> mdns_sd::Result<Self> {
        let (daemon, name) = (ServiceDaemon::new()?, format!("superstep-{random:016x}"));
        let (ip, host) = (address.ip(), format!("{name}.local."));
        let own = if ip.is_unspecified() { String::new() } else { ip.to_string() };
        let mut service = ServiceInfo::new(SERVICE, &name, &host, own, address.port(), None)?;
        if ip.is_unspecified() {
            service = service.enable_addr_auto();
        }
        if ip.is_ipv4() {
            daemon.disable_interface(IfKind::IPv6)?;
        }
        // Probing for another holder of a random name would only delay the announcement.
        service.set_requires_probe(false);
        daemon.register(service).map(|()| Self(daemon))
    }
}

impl Drop for Announcement {
    fn drop(&mut self) {
        let _ = self.0.shutdown().map(|status| status.recv_timeout(GOODBYE_TIME));
    }
}

/// Asks for hosts until it is dropped.
pub struct Browser(ServiceDaemon, Receiver<ServiceEvent>);

impl Browser {
    pub fn new() -> mdns_sd::Result<Self> {
        let daemon = ServiceDaemon::new()?;
        daemon.browse(SERVICE).map(|events| Self(daemon, events))
    }

    /// The addresses in the next announcement that comes before `deadline`.
    pub fn next(&self, deadline: Instant) -> Option<Vec<SocketAddr>> {
        while Instant::now() < deadline {
            if let ServiceEvent::ServiceResolved(service) = self.1.recv_deadline(deadline).ok()? {
                let ips = service.addresses.iter().map(|ip| ip.to_ip_addr());
                return Some(ips.map(|ip| SocketAddr::new(ip, service.port)).collect());
            }
        }
        None
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let _ = self.0.shutdown();
    }
}
