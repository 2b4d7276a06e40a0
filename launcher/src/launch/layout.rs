//! Which processes run where.
//!
//! Timely needs equally many workers in every process, so hosts of unequal size get unequal numbers
//! of processes: each has as many workers as the greatest common divisor of all `slots`.

use std::net::{IpAddr, Ipv4Addr};

use superstep::{Error, Result};

use super::{hostfile::Line, standing::StandingHost, warn};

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
    /// Set if it is a standing host, which needs no login.
    pub standing: Option<StandingHost>,
}

/// A process's host, and its data port there; 0 is any free one.
#[derive(Clone)]
pub struct Slot {
    pub host: usize,
    pub port: u16,
}

#[derive(Clone)]
pub struct Layout {
    pub hosts: Vec<Host>,
    pub slots: Vec<Slot>,
    /// Workers in each process, unless the cores decide.
    pub workers: Option<usize>,
}

impl Host {
    /// The name or address by which other hosts may know it.
    pub fn network_name(&self) -> String {
        self.standing.as_ref().map_or_else(|| self.name.clone(), |it| it.address.ip().to_string())
    }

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

/// The most workers for each process that leave no more than a tenth of all `slots` idle.
fn fitting_workers(slots: &[usize]) -> usize {
    let idle = |workers: usize| slots.iter().map(|slots| slots % workers).sum::<usize>();
    let mut choices = (1..=slots.iter().copied().min().unwrap_or(1)).rev();
    choices.find(|&workers| idle(workers) * 10 <= slots.iter().sum()).unwrap_or(1)
}

impl Layout {
    /// One process of `workers` on each host, or without that number as many as fill the hosts.
    pub fn standing(mut hosts: Vec<StandingHost>, workers: Option<usize>) -> Result<Self> {
        let slots = Vec::from_iter(hosts.iter().map(|host| host.slots));
        let each = workers.unwrap_or_else(|| fitting_workers(&slots));
        if let Some(most) = slots.iter().max().filter(|&&most| most < each) {
            return Err(Error::usage(format!("no host has slots for {each} workers"))
                .with_help(format!("give --workers {most} at most, or leave it out")));
        }
        for StandingHost { address, .. } in hosts.extract_if(.., |host| host.slots < each) {
            warn(format_args!("host {address} has no slots for {each} workers; it is left out"));
        }
        let mut layout = Self { hosts: Vec::new(), slots: Vec::new(), workers: Some(each) };
        for host in hosts {
            let slots = Some(workers.unwrap_or(host.slots - host.slots % each));
            layout.add(&Line { host: host.address.to_string(), slots, ..Line::default() })?;
            layout.hosts.last_mut().expect("it has just been added").standing = Some(host);
        }
        Ok(layout)
    }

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
            self.hosts.push(Host { name, user, memory: None, place, standing: None });
            self.hosts.len() - 1
        });
        self.hosts[host].memory = self.hosts[host].memory.max(line.memory);
        host
    }

    /// Leaves a host and its processes out. Those after it move up.
    pub fn remove(&mut self, host: usize) {
        self.hosts.remove(host);
        self.slots.retain(|slot| slot.host != host);
        self.slots.iter_mut().for_each(|slot| slot.host -= usize::from(slot.host > host));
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn standing_hosts_get_few_processes_and_stay_nearly_full() {
        let slots: [&[usize]; 4] = [&[16, 16, 16], &[8, 12], &[63, 64], &[2, 3]];
        assert_eq!(slots.map(fitting_workers), [16, 6, 63, 1]);
    }
}
