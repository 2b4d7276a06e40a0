//! Which worker owns which vertex. An edge lives with its source.

mod quality;
mod url;

pub use quality::PartitionQuality;
use std::{fmt, sync::Arc};
pub use url::UrlLevel;

use foldhash::{HashMap, HashSet};

use super::EdgeList;
use crate::{
    error::{Error, Result},
    id::VertexId,
    random::mix_bytes,
    runtime::Worker,
};

/// A rule that gives each vertex to a worker. It changes time and traffic, never the answer.
#[derive(Clone, Default)]
pub struct Partitioner(Rule);

#[derive(Clone, Default)]
enum Rule {
    #[default]
    Auto,
    Hash,
    Range,
    ByName(&'static str, Arc<dyn Fn(&str) -> u64 + Send + Sync>),
    Table(Vec<(VertexId, u64)>, String),
}

impl Partitioner {
    /// Hashes runs of consecutive ids, as long as the edges stay in balance.
    ///
    /// Crawls and meshes number neighbours closely, so fewer edges cross than with `hash`.
    pub fn auto() -> Self {
        Self(Rule::Auto)
    }

    /// Hashes each id.
    pub fn hash() -> Self {
        Self(Rule::Hash)
    }

    /// Gives each worker equally many vertices, in id order.
    pub fn range() -> Self {
        Self(Rule::Range)
    }

    /// Keeps the URLs of one host together.
    pub fn host() -> Self {
        Self(Rule::ByName("host", Arc::new(|url| mix_bytes(UrlLevel::Host.block(url).as_bytes()))))
    }

    /// Your own rule: a part for each id as it was written. Parts are dealt to workers in turn.
    pub fn custom(part: impl Fn(&str) -> u64 + Send + Sync + 'static) -> Self {
        Self(Rule::ByName("custom", Arc::new(part)))
    }

    /// A part for every vertex, of which each worker gives any share. Parts are dealt to workers
    /// in turn. `origin` names the table in errors.
    pub fn table(parts: Vec<(VertexId, u64)>, origin: impl Into<String>) -> Self {
        Self(Rule::Table(parts, origin.into()))
    }

    /// This worker's share of the rows, if the rule is a [`table`](Self::table).
    pub fn rows(&self) -> Option<&[(VertexId, u64)]> {
        if let Rule::Table(rows, _) = &self.0 { Some(rows) } else { None }
    }

    /// Applies the rule to the vertices of `edges`. Collective.
    #[doc(hidden)]
    pub fn place<E>(&self, worker: &Worker, edges: &EdgeList<E>) -> Result<Placement> {
        let workers = worker.peers() as u64;
        let owners = match &self.0 {
            Rule::Auto => Owners::Hashed { shift: longest_balanced_runs(worker, edges)? },
            Rule::Hash => Owners::Hashed { shift: 0 },
            Rule::Range => Owners::Ranges(range_starts(worker, distinct_ids(worker, edges)?)?),
            Rule::ByName(_, part) => {
                let ids = distinct_ids(worker, edges)?;
                let names = edges.names.names(worker, &ids)?;
                let parts =
                    ids.into_iter().zip(names.iter().map(|name| (part(name) % workers) as u32));
                Owners::Listed(worker.replicate(parts.collect(), HashMap::from_iter)?)
            }
            Rule::Table(parts, origin) => {
                let parts = parts.iter().map(|&(id, part)| (id, (part % workers) as u32));
                let listed = worker.replicate(parts.collect(), HashMap::from_iter)?;
                let missing =
                    distinct_ids(worker, edges)?.into_iter().find(|id| !listed.contains_key(id));
                if let Some(id) = worker.all_gather(missing)?.into_iter().flatten().min() {
                    let name = edges.names.names(worker, &[id])?.concat();
                    return Err(Error::input(format!(
                        "{origin}: vertex {name:?} has no partition"
                    ))
                    .with_help("list every vertex of the graph, each with its partition"));
                }
                Owners::Listed(listed)
            }
        };
        Ok(Placement { rule: self.name(), workers, owners })
    }

    fn name(&self) -> &'static str {
        match self.0 {
            Rule::Auto => "auto",
            Rule::Hash => "hash",
            Rule::Range => "range",
            Rule::ByName(name, _) => name,
            Rule::Table(..) => "table",
        }
    }
}

impl fmt::Debug for Partitioner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// A partitioner once applied: the owner of any id, whether or not it is a vertex yet.
#[derive(Clone)]
#[doc(hidden)]
pub struct Placement {
    pub rule: &'static str,
    workers: u64,
    owners: Owners,
}

#[derive(Clone)]
enum Owners {
    /// Ids that agree above their lowest `shift` bits stay together.
    Hashed {
        shift: u32,
    },
    /// The first id of each worker but the first.
    Ranges(Vec<VertexId>),
    Listed(Arc<HashMap<VertexId, u32>>),
}

#[inline]
fn hashed(id: u64, workers: u64) -> usize {
    let product = u128::from(id) * 0x9e37_79b9_7f4a_7c15;
    let folded = (product >> 64) as u64 ^ product as u64;
    (((folded >> 32) * workers) >> 32) as usize
}

#[doc(hidden)]
impl Placement {
    #[inline]
    pub fn owner(&self, id: VertexId) -> usize {
        match &self.owners {
            Owners::Hashed { shift } => hashed(id.0 >> shift, self.workers),
            Owners::Ranges(starts) => starts.partition_point(|&start| start <= id),
            Owners::Listed(owners) => {
                owners.get(&id).map_or_else(|| hashed(id.0, self.workers), |&owner| owner as usize)
            }
        }
    }
}

/// The largest shift under which a sample of the edges falls nearly as evenly as under none.
fn longest_balanced_runs<E>(worker: &Worker, edges: &EdgeList<E>) -> Result<u32> {
    const SHIFTS: [u32; 5] = [13, 10, 7, 4, 0];
    const SAMPLE: u64 = 1 << 16;
    let workers = worker.peers();
    let stride = (worker.sum(edges.len() as u64)? / SAMPLE) as usize | 1;
    let mut loads = vec![0u64; SHIFTS.len() * workers];
    for edge in (0..edges.len()).step_by(stride) {
        // An undirected edge weighs on both of its ends.
        for id in &edges.ends(edge)[..1 + usize::from(edges.undirected)] {
            for (loads, shift) in loads.chunks_mut(workers).zip(SHIFTS) {
                loads[hashed(id.0 >> shift, workers as u64)] += 1;
            }
        }
    }
    let loads = worker.all_gather(loads)?;
    let heaviest = |choice: usize| {
        let total =
            |owner| loads.iter().map(|sample| sample[choice * workers + owner]).sum::<u64>();
        (0..workers).map(total).max().unwrap_or(0) as f64
    };
    let even = heaviest(SHIFTS.len() - 1);
    Ok((0..SHIFTS.len()).find(|&choice| heaviest(choice) < 1.04 * even).map_or(0, |c| SHIFTS[c]))
}

/// Every vertex once, in id order across the workers.
fn distinct_ids<E>(worker: &Worker, edges: &EdgeList<E>) -> Result<Vec<VertexId>> {
    let mut ids = HashSet::from_iter(edges.vertices.iter().copied());
    (0..edges.len()).flat_map(|edge| edges.ends(edge)).for_each(|id| _ = ids.insert(id));
    let mut ids = worker.sort_by(Vec::from_iter(ids), Ord::cmp)?;
    ids.dedup();
    Ok(ids)
}

fn range_starts(worker: &Worker, sorted: Vec<VertexId>) -> Result<Vec<VertexId>> {
    let counts = worker.all_gather(sorted.len())?;
    let (before, all): (usize, usize) =
        (counts[..worker.index()].iter().sum(), counts.iter().sum());
    let places = (1..worker.peers()).map(|owner| owner * all / worker.peers());
    let here = places.filter_map(|place| sorted.get(place.checked_sub(before)?).copied());
    Ok(worker.all_gather(Vec::from_iter(here))?.concat())
}
