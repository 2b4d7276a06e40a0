//! Which worker does which part of a step, after Graphly (Corbellini and others, 2015).

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};
use superstep_core::{VertexId, Worker, platform};
use superstep_io::store::{Number, Side};

use crate::{Shares, visit::Lookups};

static CORES: LazyLock<f64> = LazyLock::new(|| platform::cores() as f64);

/// Says before each step which worker expands and merges which vertices.
///
/// A worker that is given a vertex that it does not store fetches its edges. The provided methods
/// divide everything evenly.
///
/// ```
/// # mod superstep { pub use {superstep_core::*, superstep_io as io, superstep_traversal as traversal}; }
/// use superstep::traversal::{Mapping, Shares, Task};
///
/// /// Leaves hubs where they are, since their edges cost the most to move.
/// struct SpareHubs;
///
/// impl Mapping for SpareHubs {
///     fn assign(&self, vertex: &Task, shares: &mut Shares) -> usize {
///         if vertex.degree() > 1000 { vertex.home() } else { shares.deal(1) }
///     }
/// }
/// ```
pub trait Mapping {
    /// What the statistics call the mapping.
    fn name(&self) -> &str {
        "custom"
    }

    /// This worker's share of the next step, from 0 up. Only proportions matter.
    fn share(&self, _worker: &Worker) -> f64 {
        1.0
    }

    /// The worker that is to expand `vertex`. This runs on the worker that stores it.
    fn assign(&self, _vertex: &Task, shares: &mut Shares) -> usize {
        shares.deal(1)
    }

    /// Whether the counts of a reached vertex are added up where it is stored. Otherwise that work
    /// is divided by the shares.
    fn merges_at_home(&self) -> bool {
        false
    }
}

/// A vertex that is about to be expanded.
pub struct Task<'a> {
    pub(super) lookups: &'a Lookups<'a>,
    pub(super) vertex: Number,
    pub(super) sides: &'a [Side],
}

impl Task<'_> {
    /// The vertex's id.
    pub fn id(&self) -> VertexId {
        self.lookups.id(self.vertex)
    }

    /// The worker that stores it.
    pub fn home(&self) -> usize {
        self.lookups.store.worker().index()
    }

    /// The number of its edges that the step reads.
    pub fn degree(&self) -> usize {
        let degree = |&side| self.lookups.or_default(self.lookups.store.degree(self.vertex, side));
        self.sides.iter().map(degree).sum()
    }
}

/// The mappings that are built in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Strategy {
    /// Where each vertex is stored, for the least traffic
    #[default]
    Location,
    /// Equally many vertices for each worker
    RoundRobin,
    /// In proportion to each host's memory
    TotalMemory,
    /// In proportion to the memory that each host has free before the step
    AvailableMemory,
    /// Equally many edges for each worker
    Degree,
    /// In proportion to each host's cores and their speed
    Cpu,
    /// The same, and less for a host that is busy before the step
    Load,
}

impl Mapping for Strategy {
    fn name(&self) -> &str {
        match self {
            Self::Location => "location",
            Self::RoundRobin => "round-robin",
            Self::TotalMemory => "total-memory",
            Self::AvailableMemory => "available-memory",
            Self::Degree => "degree",
            Self::Cpu => "cpu",
            Self::Load => "load",
        }
    }

    fn share(&self, worker: &Worker) -> f64 {
        match self {
            Self::TotalMemory => worker.host_memory() as f64 / workers_on_host(worker),
            // The figure is per process, and all processes have equally many workers. A host with
            // no free memory keeps a tiny share, so that the shares never sum to zero.
            Self::AvailableMemory => worker.available_memory().max(1) as f64,
            Self::Cpu => worker.cpu_share(),
            // A core with `n` threads to run gives one more the part 1 / (n + 1) of its time.
            Self::Load => worker.cpu_share() / (1.0 + platform::load_average() / *CORES),
            Self::Location | Self::RoundRobin | Self::Degree => 1.0,
        }
    }

    fn assign(&self, vertex: &Task, shares: &mut Shares) -> usize {
        match self {
            Self::Location => vertex.home(),
            Self::Degree => shares.deal(vertex.degree() as u64),
            _ => shares.deal(1),
        }
    }

    fn merges_at_home(&self) -> bool {
        *self == Self::Location
    }
}

/// Divides the vertices among the hosts in proportion to any figure, which each measures before
/// every step. A host's workers get equal parts of its share.
///
/// ```
/// # mod superstep { pub use {superstep_core::*, superstep_io as io, superstep_traversal as traversal}; }
/// # use superstep::{HostMetrics, traversal::HostMetric};
/// let by_free_disk = HostMetric(|| HostMetrics::here().free_disk_bytes as f64);
/// ```
pub struct HostMetric<F>(pub F);

impl<F: Fn() -> f64> Mapping for HostMetric<F> {
    fn name(&self) -> &str {
        "host-metric"
    }

    fn share(&self, worker: &Worker) -> f64 {
        self.0() / workers_on_host(worker)
    }
}

fn workers_on_host(worker: &Worker) -> f64 {
    worker.workers_on_host() as f64
}
