//! Which worker owns which vertex. An edge lives with its source.

mod quality;
mod url;

pub use quality::PartitionQuality;
use std::{fmt, sync::Arc};
pub use url::UrlLevel;

use foldhash::{HashMap, HashSet};

use super::{EdgeList, rows::GOLDEN};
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
    /// In proportion to a figure of each process.
    Shares(&'static str, fn(&Worker) -> f64),
    ByName(&'static str, Arc<dyn Fn(&str) -> u64 + Send + Sync>),
    Table(Vec<(VertexId, u64)>, String),
}

impl Partitioner {
    /// Deals out runs of consecutive ids, as long ones as keep the edges in balance.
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

    /// Hashes each id, and gives each process a share in proportion to the memory that it may use.
    pub fn memory() -> Self {
        Self(Rule::Shares("memory", |worker| worker.memory_share() as f64))
    }

    /// Hashes each id, and gives each process a share in proportion to its cores and their speed.
    pub fn cpu() -> Self {
        Self(Rule::Shares("cpu", Worker::cpu_share))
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
            Rule::Auto => longest_balanced_runs(worker, edges)?,
            Rule::Hash => Owners::Hashed,
            Rule::Range => Owners::Ranges(range_starts(worker, distinct_ids(worker, edges)?)?),
            Rule::Shares(_, share) => Owners::Slots(slots(&worker.all_gather(share(worker))?)),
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
                if let Some(id) =
                    worker.concatenate_all(Vec::from_iter(missing))?.iter().copied().min()
                {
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
            Rule::Shares(name, _) | Rule::ByName(name, _) => name,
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
    Hashed,
    /// Ids that agree above their lowest `shift` bits stay together.
    Runs {
        shift: u32,
    },
    /// The first id of each worker but the first.
    Ranges(Arc<Vec<VertexId>>),
    /// The owner of each slot that ids hash to.
    Slots(Arc<[u32]>),
    Listed(Arc<HashMap<VertexId, u32>>),
}

#[inline]
fn hashed(id: u64, workers: u64) -> usize {
    let product = u128::from(id) * u128::from(GOLDEN);
    let folded = (product >> 64) as u64 ^ product as u64;
    (((folded >> 32) * workers) >> 32) as usize
}

/// Deals consecutive runs to the workers more evenly than a hash would.
#[inline]
fn dealt(run: u64, workers: u64) -> usize {
    (((run.wrapping_mul(GOLDEN) >> 32) * workers) >> 32) as usize
}

impl Placement {
    /// The worker that owns `id`.
    #[inline]
    pub fn owner(&self, id: VertexId) -> usize {
        match &self.owners {
            Owners::Hashed => hashed(id.0, self.workers),
            Owners::Runs { shift } => dealt(id.0 >> shift, self.workers),
            Owners::Ranges(starts) => starts.partition_point(|&start| start <= id),
            Owners::Slots(owners) => owners[hashed(id.0, owners.len() as u64)] as usize,
            Owners::Listed(owners) => {
                owners.get(&id).map_or_else(|| hashed(id.0, self.workers), |&owner| owner as usize)
            }
        }
    }
}

/// Slots for the workers, in proportion to their `shares`.
fn slots(shares: &[f64]) -> Arc<[u32]> {
    let (count, total) = ((shares.len() * 64).max(4096), shares.iter().sum::<f64>());
    let (mut owners, mut so_far) = (Vec::with_capacity(count), 0.0);
    for (share, worker) in shares.iter().zip(0..) {
        so_far += share;
        owners.resize((so_far / total * count as f64).round() as usize, worker);
    }
    owners.resize(count, 0);
    owners.into()
}

/// The longest runs under which a sample of the edges falls nearly as evenly as under a hash.
/// Collective.
fn longest_balanced_runs<E>(worker: &Worker, edges: &EdgeList<E>) -> Result<Owners> {
    let size = (worker.peers() as u64 * 256).max(1 << 16);
    let stride = (worker.sum(edges.len() as u64)? / size) as usize | 1;
    // An undirected edge weighs on both of its ends.
    let ends = |edge| edges.ends(edge).into_iter().take(1 + usize::from(edges.undirected));
    judge_runs(worker, (0..edges.len()).step_by(stride).flat_map(ends).collect())
}

fn judge_runs(worker: &Worker, sample: Vec<VertexId>) -> Result<Owners> {
    const SHIFTS: [u32; 5] = [14, 12, 10, 7, 4];
    let (sample, workers) = (worker.gather(sample)?, worker.peers() as u64);
    let heaviest = |owners: Owners| {
        let (placement, mut loads) =
            (Placement { rule: "", workers, owners }, vec![0; worker.peers()]);
        sample.iter().for_each(|&id| loads[placement.owner(id)] += 1);
        loads.into_iter().max().map_or(0.0, |load: u32| f64::from(load))
    };
    let shift = worker.broadcast(|| {
        let even = heaviest(Owners::Hashed);
        Ok(SHIFTS.into_iter().find(|&shift| heaviest(Owners::Runs { shift }) < 1.04 * even))
    })?;
    Ok(shift.map_or(Owners::Hashed, |shift| Owners::Runs { shift }))
}

/// Every vertex once, in id order across the workers.
fn distinct_ids<E>(worker: &Worker, edges: &EdgeList<E>) -> Result<Vec<VertexId>> {
    let mut ids = HashSet::from_iter(edges.vertices.iter().copied());
    (0..edges.len()).flat_map(|edge| edges.ends(edge)).for_each(|id| _ = ids.insert(id));
    let mut ids = worker.sort_by(Vec::from_iter(ids), Ord::cmp)?;
    ids.dedup();
    Ok(ids)
}

fn range_starts(worker: &Worker, sorted: Vec<VertexId>) -> Result<Arc<Vec<VertexId>>> {
    let counts = worker.all_gather(sorted.len())?;
    let (before, all): (usize, usize) =
        (counts[..worker.index()].iter().sum(), counts.iter().sum());
    let places = (1..worker.peers()).map(|owner| owner * all / worker.peers());
    let here = places.filter_map(|place| sorted.get(place.checked_sub(before)?).copied());
    worker.concatenate_all(Vec::from_iter(here))
}
