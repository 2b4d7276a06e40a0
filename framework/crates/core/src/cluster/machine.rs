//! Telling which processes share a machine, and so its cores, memory and loopback.

use std::thread;

use serde::{Deserialize, Serialize};

use crate::platform;

/// The cores that this process may use.
pub(super) fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// Equal for processes that reach each other over loopback.
pub(super) fn network() -> String {
    platform::machine_id() + &platform::network_namespace()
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
        let binding = blake3::hash(platform::core_binding().as_bytes()).into();
        Self { kernel: platform::machine_id(), binding, cores: cores() }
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
