//! What a host has to offer, and how busy it is.

use std::{
    path::Path,
    sync::{LazyLock, atomic::Ordering},
};

use bytesize::ByteSize;
use serde::{Deserialize, Serialize};

use super::Worker;
use crate::{
    error::{Error, ErrorKind, Result},
    platform,
};

/// Read once, so that shares which follow from it stay the same throughout a run.
static CPU_MHZ: LazyLock<Option<f64>> = LazyLock::new(platform::cpu_mhz);
/// What a processor counts as that does not tell its clock rate.
const USUAL_MHZ: f64 = 2500.0;

/// A host's capacity and load at one moment. In a container, the cores and memory are its own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HostMetrics {
    /// Its name in the run, or else what it calls itself.
    pub host: String,
    /// The cores that may be used, which under a quota need not be whole.
    pub cores: f64,
    /// The processor's clock rate, where the system tells it.
    pub cpu_mhz: Option<f64>,
    /// The machine's load average over the last minute.
    pub load: f64,
    /// Its memory.
    pub memory_bytes: u64,
    /// What is still free of that.
    pub available_memory_bytes: u64,
    /// The room in its temporary folder, where spills go.
    pub free_disk_bytes: u64,
    /// The runs that hold slots on it if it is a standing host. Elsewhere a run counts only itself.
    pub jobs: usize,
}

impl HostMetrics {
    /// Measures this host, apart from any run: `jobs` is 0.
    pub fn here() -> Self {
        let memory = platform::memory_limits();
        let cores = platform::core_limits().into_iter().map(|limit| limit.1).reduce(f64::min);
        Self {
            host: platform::host_name(),
            cores: cores.unwrap_or(1.0),
            cpu_mhz: *CPU_MHZ,
            load: platform::load_average(),
            memory_bytes: memory.iter().map(|limit| limit.total).min().unwrap_or(0),
            available_memory_bytes: memory.iter().map(|limit| limit.left).min().unwrap_or(0),
            free_disk_bytes: platform::free_disk(&std::env::temp_dir()).unwrap_or(0),
            jobs: 0,
        }
    }
}

impl Worker {
    /// The metrics of each process's host, in the order of the processes. Collective.
    pub fn host_metrics(&self) -> Result<Vec<HostMetrics>> {
        let own = (self.thread() == 0).then(|| {
            let (process, found) = (self.process(), HostMetrics::here());
            let memory_bytes = found.memory_bytes.min(process.declared_memory.unwrap_or(u64::MAX));
            HostMetrics {
                host: process.hosts[process.index].clone(),
                memory_bytes,
                available_memory_bytes: found.available_memory_bytes.min(memory_bytes),
                jobs: process.jobs.load(Ordering::Relaxed),
                ..found
            }
        });
        Ok(self.concatenate_all(Vec::from_iter(own))?.to_vec())
    }

    /// Refuses a job before it starts if any host lacks room for its `bytes` in `folder`. `what`
    /// names them in the error. Collective.
    #[doc(hidden)]
    pub fn require_disk(&self, bytes: u64, folder: &Path, what: &str) -> Result<()> {
        self.agree(platform::free_disk(folder).filter(|&free| free < bytes).map_or(
            Ok(()),
            |free| {
                let (host, folder) =
                    (&self.process().hosts[self.process().index], folder.display());
                let [bytes, free] = [bytes, free].map(ByteSize);
                let message = format!(
                    "{what} needs about {bytes} in {folder}, but host {host} has {free} there"
                );
                Err(Error::new(ErrorKind::Io, message)
                    .with_help("free some space, or choose a place on another disk"))
            },
        ))
    }

    /// This process's share of its host's cores, times their clock rate.
    #[doc(hidden)]
    pub fn cpu_share(&self) -> f64 {
        let process = self.process();
        process.machine().own_cores(&process.machines) * CPU_MHZ.unwrap_or(USUAL_MHZ)
    }
}
