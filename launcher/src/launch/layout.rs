//! Which processes run where.

use std::net::{IpAddr, Ipv4Addr};

/// A machine, and the processes on it.
pub struct Host {
    pub name: String,
    pub memory: Option<u64>,
}

/// A process's host, and its data port there; 0 is any free one.
pub struct Seat {
    pub host: usize,
    pub port: u16,
}

pub struct Layout {
    pub hosts: Vec<Host>,
    pub seats: Vec<Seat>,
    /// Workers in each process, unless the cores decide.
    pub workers: Option<usize>,
}

impl Host {
    /// The address at which a host that is this machine listens.
    pub fn loopback(&self) -> Option<IpAddr> {
        match self.name.eq_ignore_ascii_case("localhost") {
            true => Some(Ipv4Addr::LOCALHOST.into()),
            false => self.name.parse().ok().filter(IpAddr::is_loopback),
        }
    }
}

impl Layout {
    pub fn local(processes: usize, workers: Option<usize>) -> Self {
        Self {
            hosts: vec![Host { name: "localhost".to_owned(), memory: None }],
            seats: (0..processes).map(|_| Seat { host: 0, port: 0 }).collect(),
            workers,
        }
    }

    pub fn host_of(&self, process: usize) -> &Host {
        &self.hosts[self.seats[process].host]
    }

    pub fn processes_on(&self, host: usize) -> impl Iterator<Item = usize> {
        (0..self.seats.len()).filter(move |&process| self.seats[process].host == host)
    }

    pub fn describe(&self, process: usize) -> String {
        superstep::cluster::protocol::describe(&self.host_of(process).name, process)
    }
}
