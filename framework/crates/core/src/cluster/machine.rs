//! Telling which processes share a machine, and so its cores, memory and loopback.

use std::{fs, thread};

use serde::{Deserialize, Serialize};

/// The cores that this process may use.
pub(super) fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

fn kernel() -> String {
    fs::read_to_string("/proc/sys/kernel/random/boot_id")
        .unwrap_or_else(|_| rustix::system::uname().nodename().to_string_lossy().into_owned())
}

/// Equal for processes that reach each other over loopback.
pub(super) fn network() -> String {
    format!("{}{}", kernel(), fs::read_link("/proc/self/ns/net").unwrap_or_default().display())
}

/// Where a process runs.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Machine {
    kernel: String,
    /// Which cores the process is bound to: a scheduler gives each process its own.
    binding: [u8; 32],
    cores: usize,
}

impl Machine {
    pub fn here() -> Self {
        let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
        let binding = status.lines().find(|line| line.starts_with("Cpus_allowed:")).unwrap_or("");
        Self { kernel: kernel(), binding: blake3::hash(binding.as_bytes()).into(), cores: cores() }
    }

    /// How many of `all` share this one's memory.
    pub fn sharers(&self, all: &[Self]) -> usize {
        all.iter().filter(|other| other.kernel == self.kernel).count()
    }

    /// The cores that this process has to itself, which may be none.
    pub fn own_cores(&self, all: &[Self]) -> usize {
        let rival = |other: &&Self| other.kernel == self.kernel && other.binding == self.binding;
        self.cores / all.iter().filter(rival).count()
    }
}
