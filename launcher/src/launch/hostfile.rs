//! Hostfiles: a line `[user@]host[:port] [slots=N] [memory=SIZE]` for each process.

use std::path::Path;

use superstep::{Error, Result, cli::parse_size, cluster::protocol::split_address};

use super::warn;

const SYNTAX: &str = "a line reads `[user@]host[:port] [slots=N] [memory=SIZE]`";
const MOST_SLOTS: usize = 1024;
/// Only root may listen on lower ports, so such a number is more likely meant as something else.
const LEAST_USUAL_PORT: u16 = 1024;

#[derive(Debug, Default, PartialEq)]
pub struct Line {
    /// The file and line, for messages.
    pub place: String,
    pub user: Option<String>,
    pub host: String,
    pub port: Option<u16>,
    pub slots: Option<usize>,
    pub memory: Option<u64>,
}

pub fn read(path: &Path) -> Result<Vec<Line>> {
    let lines = parse(&superstep::io::read_text(path)?, path)?;
    let low_port = |line: &Line| line.port.filter(|&port| port < LEAST_USUAL_PORT);
    if let Some((Line { place, host, .. }, port)) =
        lines.iter().find_map(|it| Some((it, low_port(it)?)))
    {
        warn(format_args!(
            "{place}: {port} is read as the data port of {host}; for {port} workers write \
             `{host} slots={port}`, and give an ssh port with --ssh"
        ));
    }
    Ok(lines)
}

fn parse(text: &str, path: &Path) -> Result<Vec<Line>> {
    let mut lines = Vec::new();
    for (line, number) in text.lines().zip(1..) {
        let mut words = line.split('#').next().unwrap_or_default().split_whitespace();
        let Some(address) = words.next() else { continue };
        let place = format!("{}, line {number}", path.display());
        let line = parse_line(address, words)
            .map_err(|cause| Error::input(cause).at(&place).with_help(SYNTAX))?;
        lines.push(Line { place, ..line });
    }
    if lines.is_empty() {
        return Err(Error::input(format!("{} names no host", path.display())).with_help(SYNTAX));
    }
    Ok(lines)
}

fn parse_line<'a>(address: &str, options: impl Iterator<Item = &'a str>) -> Result<Line, String> {
    if address.contains(char::is_control) || address.contains('=') {
        return Err(format!("{address:?} is not a host"));
    }
    let (user, address) = match address.rsplit_once('@') {
        Some(("", _)) => return Err(format!("{address:?} names no user")),
        Some((user, address)) => (Some(user.to_owned()), address),
        None => (None, address),
    };
    let (host, port) = split_address(address)?;
    let mut line = Line { user, host: host.to_owned(), port, ..Line::default() };
    let mut most_slots = None;
    for option in options {
        let repeated = match option.split_once('=') {
            Some(("slots", count)) => line.slots.replace(parse_slots(count)?).is_some(),
            Some(("max_slots" | "max-slots", count)) => {
                most_slots.replace(parse_slots(count)?).is_some()
            }
            Some(("memory", size)) => {
                let bytes = parse_size(size).map_err(|help| format!("memory {size:?}: {help}"))?;
                line.memory.replace(bytes).is_some()
            }
            _ => return Err(format!("{option:?} is neither slots=N nor memory=SIZE")),
        };
        if repeated {
            return Err(format!("{option:?} repeats an option"));
        }
    }
    // As in Open MPI, the maximum stands in for `slots` where that is missing.
    match line.slots.zip(most_slots) {
        Some((slots, most)) if slots > most => {
            Err(format!("slots={slots} exceeds max_slots={most}"))
        }
        _ => Ok(Line { slots: line.slots.or(most_slots), ..line }),
    }
}

pub fn parse_slots(count: &str) -> Result<usize, String> {
    let slots = count.parse().ok().filter(|slots| (1..=MOST_SLOTS).contains(slots));
    slots.ok_or_else(|| format!("slots {count:?} is not a number from 1 to {MOST_SLOTS}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line(text: &str) -> Result<Line> {
        parse(text, Path::new("hosts")).map(|mut lines| lines.remove(0))
    }

    #[test]
    fn every_part_of_a_line_is_read() {
        let expected = Line {
            place: "hosts, line 3".to_owned(),
            user: Some("ann@lab".to_owned()),
            host: "fe80::1".to_owned(),
            port: Some(2101),
            slots: Some(4),
            memory: Some(2 << 30),
        };
        assert_eq!(line("# x\n\n ann@lab@[fe80::1]:2101\tmemory=2G slots=4# y"), Ok(expected));
    }

    #[test]
    fn a_bad_line_is_named_with_its_fault() {
        for (text, fault) in [
            ("a:0", "port \"0\""),
            ("a:65536", "port \"65536\""),
            ("a:", "port \"\""),
            (":80", "no host"),
            ("@a", "no user"),
            ("::1", "brackets"),
            ("[::1", "bracket"),
            ("[::1]80", "port"),
            ("slots=2", "not a host"),
            ("a slots=0", "slots \"0\""),
            ("a slots=1 slots=2", "repeats"),
            ("a slots=3 max_slots=2", "exceeds"),
            ("a memory=lots", "memory \"lots\""),
            ("a b", "\"b\""),
        ] {
            let error = line(&format!("fine\n{text}")).unwrap_err().to_string();
            assert!(error.starts_with("hosts, line 2: ") && error.contains(fault), "{error}");
        }
    }
}
