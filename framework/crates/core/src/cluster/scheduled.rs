//! A process's place in a run that a scheduler has started, read from the environment.

use std::{
    env,
    net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs},
};

use super::protocol::{Contact, Plan, Timeout, read_secret, split_address};
use crate::error::{Error, Result};

pub(super) const HOSTS: &str = "SUPERSTEP_HOSTS";
const SECRET_FILE: &str = "SUPERSTEP_SECRET_FILE";
const TIMEOUT: &str = "SUPERSTEP_TIMEOUT";
const ENCRYPT: &str = "SUPERSTEP_ENCRYPT";
const SHARED_FILES: &str = "SUPERSTEP_SHARED_FILES";
/// Ours first, then those of Open MPI, MPICH and Slurm. Slurm's comes last, since the ranks that
/// `mpirun` starts inside a job inherit that of their node's daemon.
const INDEX: [&str; 4] = ["SUPERSTEP_PROCESS", "OMPI_COMM_WORLD_RANK", "PMI_RANK", "SLURM_PROCID"];

/// The port of a host's first process, if none is given; further ones count up from it.
const FIRST_PORT: u16 = 2101;

fn variable(name: &str) -> Option<String> {
    env::var_os(name).map(|value| value.to_string_lossy().into_owned())
}

fn is_set(name: &str) -> bool {
    variable(name).is_some_and(|value| !matches!(value.as_str(), "" | "0"))
}

/// This process's plan and how it meets the others, if the environment names any.
pub(super) fn plan() -> Result<Option<(Plan, Vec<Contact>)>> {
    let Some(list) = variable(HOSTS) else { return Ok(None) };
    let addresses = addresses(&list).map_err(|cause| Error::usage(cause).at(HOSTS))?;
    let index = index(addresses.len())?;
    let timeout = variable(TIMEOUT).map_or(Ok(Timeout::default()), |seconds| seconds.parse());
    let plan = Plan {
        index,
        hosts: addresses.iter().map(|&(host, _)| host.to_owned()).collect(),
        listen: SocketAddr::new(interface(addresses[index].0, &addresses), addresses[index].1),
        secret: secret()?,
        encrypt: is_set(ENCRYPT),
        timeout: timeout.map_err(|cause| Error::usage(cause).at(TIMEOUT))?,
        workers: None,
        memory: None,
        remote: index > 0,
        shared_files: is_set(SHARED_FILES),
        retry: false,
        terminal: false,
    };
    let contacts = addresses.iter().enumerate().map(|(peer, &(host, port))| match peer < index {
        true => Contact::Dial { names: vec![host.to_owned()], port },
        false => Contact::Await,
    });
    Ok(Some((plan, contacts.collect())))
}

fn addresses(list: &str) -> Result<Vec<(&str, u16)>, String> {
    let mut addresses: Vec<(&str, u16)> = Vec::new();
    for address in list.split([',', ' ', '\t', '\r', '\n']).filter(|word| !word.is_empty()) {
        let (host, port) = split_address(address)?;
        let earlier = addresses.iter().filter(|(other, _)| *other == host).count();
        addresses.push((host, port.unwrap_or(FIRST_PORT.saturating_add(earlier as u16))));
    }
    if addresses.is_empty() { Err("no host is listed".to_owned()) } else { Ok(addresses) }
}

fn index(count: usize) -> Result<usize> {
    let help = format!("give each process its own {} from 0 to {}", INDEX[0], count - 1);
    match INDEX.iter().find_map(|name| Some((name, variable(name)?))) {
        Some((name, value)) => value.parse().ok().filter(|&index| index < count).ok_or_else(|| {
            Error::usage(format!("{name} is {value:?}, but {HOSTS} lists {count} processes"))
        }),
        None => Err(Error::usage(format!("{HOSTS} is set, but {} is not", INDEX[0]))),
    }
    .map_err(|error| error.with_help(help))
}

/// Loopback if the whole run is on it; otherwise every interface, since a host often knows its
/// own name by an address that others cannot reach.
fn interface(host: &str, all: &[(&str, u16)]) -> IpAddr {
    let own = Vec::from_iter((host, 0).to_socket_addrs().into_iter().flatten().map(|a| a.ip()));
    let is_loopback =
        |host: &str| host == "localhost" || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback());
    match own.first() {
        Some(&ip) if all.iter().all(|(host, _)| is_loopback(host)) => ip,
        Some(_) if own.iter().all(IpAddr::is_ipv6) => Ipv6Addr::UNSPECIFIED.into(),
        _ => Ipv4Addr::UNSPECIFIED.into(),
    }
}

fn secret() -> Result<[u8; 32]> {
    let path = env::var_os(SECRET_FILE).ok_or_else(|| {
        Error::usage(format!("{HOSTS} is set, but the run has no secret")).with_help(format!(
            "make one for each run with `(umask 077; head -c 32 /dev/urandom > FILE)`, and name it \
             in {SECRET_FILE}"
        ))
    })?;
    read_secret(path.as_ref(), "secret", "superstep run secret 1")
}
