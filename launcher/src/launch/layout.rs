//! Which processes run where.
//!
//! Timely needs equally many workers in every process, so hosts of unequal size get unequal numbers
//! of processes: each has as many workers as the greatest common divisor of all `slots`.

use std::net::{IpAddr, Ipv4Addr};

use superstep::{Error, Result};

use super::hostfile::Line;

/// Every process keeps a socket and two threads for each other one.
const MOST_PROCESSES: usize = 256;

/// A machine, and how to log in there.
#[derive(Clone)]
pub struct Host {
    pub name: String,
    pub user: Option<String>,
    pub memory: Option<u64>,
    /// Where the hostfile first names it.
    pub place: String,
}

/// A process's host, and its data port there; 0 is any free one.
pub struct Slot {
    pub host: usize,
    pub port: u16,
}

pub struct Layout {
    pub hosts: Vec<Host>,
    pub slots: Vec<Slot>,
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

fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}

impl Layout {
    pub fn local(processes: usize, workers: Option<usize>) -> Result<Self> {
        let line = || Line { host: "localhost".to_owned(), ..Line::default() };
        Self::new(std::iter::repeat_with(line).take(processes).collect(), workers)
    }

    pub fn new(lines: Vec<Line>, workers: Option<usize>) -> Result<Self> {
        let workers = workers.or(lines.iter().filter_map(|line| line.slots).reduce(gcd));
        let mut layout = Self { hosts: Vec::new(), slots: Vec::new(), workers };
        for line in lines {
            layout.add(&line).map_err(|error| error.at(&line.place))?;
        }
        Ok(layout)
    }

    fn add(&mut self, line: &Line) -> Result<()> {
        let processes = match line.slots.zip(self.workers) {
            Some((slots, workers)) if !slots.is_multiple_of(workers) => {
                return Err(Error::usage(format!(
                    "slots={slots} does not divide into processes of {workers} workers"
                ))
                .with_help("leave out --workers, or give a number that divides every `slots`"));
            }
            Some((slots, workers)) => slots / workers,
            None => 1,
        };
        if self.slots.len() + processes > MOST_PROCESSES {
            return Err(Error::input(format!("the run needs over {MOST_PROCESSES} processes"))
                .with_help("give the hosts `slots` with a larger common divisor"));
        }
        let host = self.host_for(line);
        for offset in 0..processes as u16 {
            // The further processes of a line take the ports that follow.
            let port = line.port.map_or(Some(0), |port| port.checked_add(offset));
            let taken = |port| self.slots.iter().any(|it| (it.host, it.port) == (host, port));
            let port = port.filter(|&port| port == 0 || !taken(port)).ok_or_else(|| {
                let port = u32::from(line.port.unwrap_or(0)) + u32::from(offset);
                Error::input(format!("host {} cannot give port {port} to this process", line.host))
                    .with_help(
                        "each process needs a port of its own; leave it out for any free one",
                    )
            })?;
            self.slots.push(Slot { host, port });
        }
        Ok(())
    }

    fn host_for(&mut self, line: &Line) -> usize {
        let known = self.hosts.iter().position(|it| it.name == line.host && it.user == line.user);
        let host = known.unwrap_or_else(|| {
            let (name, user, place) = (line.host.clone(), line.user.clone(), line.place.clone());
            self.hosts.push(Host { name, user, memory: None, place });
            self.hosts.len() - 1
        });
        self.hosts[host].memory = self.hosts[host].memory.max(line.memory);
        host
    }

    pub fn host_of(&self, process: usize) -> &Host {
        &self.hosts[self.slots[process].host]
    }

    pub fn processes_on(&self, host: usize) -> impl Iterator<Item = usize> {
        (0..self.slots.len()).filter(move |&process| self.slots[process].host == host)
    }

    pub fn describe(&self, process: usize) -> String {
        superstep::cluster::protocol::describe(&self.host_of(process).name, process)
    }
}
