//! How much memory the process holds, and how much more it may take.

use std::{fs, path::Path, sync::atomic::Ordering};

use bytesize::ByteSize;

use super::Worker;
use crate::error::{Error, ErrorKind, Result};

pub(super) const GENERAL_ADVICE: &str =
    "raise --memory-limit, or spread the job over more hosts with --hostfile";

/// Without a limit, a job stops when less than this is left, before the kernel kills it.
const RESERVE: u64 = 128 << 20;

/// The number after `key` at the start of a line of a kernel table.
fn field(path: impl AsRef<Path>, key: &str) -> Option<u64> {
    let table = fs::read_to_string(path).ok()?;
    table.lines().find_map(|line| line.strip_prefix(key)?.split_whitespace().next()?.parse().ok())
}

/// The memory that this process holds and the kernel cannot drop; mapped files do not count.
pub fn held() -> u64 {
    field("/proc/self/status", "RssAnon:").map_or(0, |kib| kib << 10)
}

/// The most that has been resident in this process.
pub fn peak() -> u64 {
    field("/proc/self/status", "VmHWM:").map_or(0, |kib| kib << 10)
}

/// The limit and the unreclaimable use of each control group around this process.
fn control_groups() -> Vec<(u64, u64)> {
    let membership = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let groups =
        membership.lines().filter_map(|line| match line.split_once(':')?.1.split_once(':')? {
            ("", path) => Some(("/sys/fs/cgroup", path, "memory.max", "anon ")),
            ("memory", path) => {
                Some(("/sys/fs/cgroup/memory", path, "memory.limit_in_bytes", "total_rss "))
            }
            _ => None,
        });
    groups
        .flat_map(|(root, path, limit, used)| {
            Path::new(path.trim_start_matches('/')).ancestors().filter_map(move |group| {
                let folder = Path::new(root).join(group);
                let used = field(folder.join("memory.stat"), used).unwrap_or(0);
                Some((field(folder.join(limit), "")?, used))
            })
        })
        .collect()
}

impl Worker {
    /// The memory of this worker's host: the least of what it has, what its control groups allow
    /// and what the hostfile declares.
    pub fn host_memory(&self) -> u64 {
        let installed = field("/proc/meminfo", "MemTotal:").map(|kib| kib << 10);
        let limits = control_groups().into_iter().map(|(limit, _)| limit);
        limits.chain(installed).chain(self.process().declared_memory).min().unwrap_or(u64::MAX)
    }

    /// How many more bytes this worker's process may take, for all of its workers together.
    ///
    /// That is its share of what the host has free, or what the memory limit leaves if it is less.
    pub fn available_memory(&self) -> u64 {
        let process = self.process();
        let sharers = process.on_host.load(Ordering::Relaxed) as u64;
        let free = field("/proc/meminfo", "MemAvailable:").map(|kib| kib << 10);
        let groups = control_groups().into_iter().map(|(limit, used)| limit.saturating_sub(used));
        let declared = process.declared_memory.map(|bytes| bytes / process.namesakes as u64);
        let limits = [process.settings.memory_limit, declared];
        let left = limits.into_iter().flatten().map(|limit| limit.saturating_sub(held()));
        groups.chain(free).map(|bytes| bytes / sharers).chain(left).min().unwrap_or(u64::MAX)
    }

    /// The limit set for each process, if any.
    pub fn memory_limit(&self) -> Option<u64> {
        self.process().settings.memory_limit
    }

    /// Refuses a job before it starts if any process lacks room for what its workers ask.
    /// Collective.
    ///
    /// `bytes` is what this worker is about to take, and `what` names it in the error.
    pub fn require_memory(&self, bytes: u64, what: &str) -> Result<()> {
        let asked = self.all_gather(bytes)?;
        let needed = asked[self.local_peers()].iter().fold(0, |sum: u64, &b| sum.saturating_add(b));
        let available = self.available_memory();
        self.agree(if needed <= available {
            Ok(())
        } else {
            let (needed, available) = (ByteSize(needed), ByteSize(available));
            let room = match self.memory_limit() {
                Some(limit) => {
                    format!("{available} is left under the memory limit of {}", ByteSize(limit))
                }
                None => format!("{available} is available"),
            };
            Err(self.out_of_memory(format!(
                "{what} needs about {needed} of memory in one process, but {room}"
            )))
        })
    }

    /// Sets the way out that memory errors on this worker offer from now on.
    pub fn set_memory_advice(&self, advice: impl Into<String>) {
        *self.memory_advice().borrow_mut() = advice.into();
    }

    fn out_of_memory(&self, message: String) -> Error {
        Error::new(ErrorKind::Memory, message).with_help(self.memory_advice().borrow().as_str())
    }

    /// Fails if the process has outgrown its limit, or is about to exhaust its host.
    pub(super) fn check_memory(&self) -> Result<()> {
        let held = held();
        let bound = match self.memory_limit() {
            Some(limit) if held > limit => format!("past the memory limit of {}", ByteSize(limit)),
            // A small process is not what has filled the host, and saves itself the look.
            None if held > RESERVE && self.available_memory() < RESERVE => {
                "which is all that it can have".to_owned()
            }
            _ => return Ok(()),
        };
        let held = ByteSize(held);
        Err(self.out_of_memory(format!(
            "the job has grown to {held} of memory in one process, {bound}"
        )))
    }
}
