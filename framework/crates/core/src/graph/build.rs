//! From a worker's own edges to its dense numbering and adjacency.

use std::cmp::Reverse;

use foldhash::HashMap;

use super::{Adjacency, EdgeList, directory::is_compact, ghosts::Ghosts, partition::Placement};
use crate::{
    bitset::BitSet,
    encoding::Data,
    error::{Error, Result},
    id::{LocalIndex, VertexId},
    pages,
    runtime::Worker,
};

/// Provisional dense numbers for ids, so that the passes over the edges use tables alone.
enum Codes {
    /// Ids below this bound are their own codes.
    Identity(usize),
    Interned(HashMap<VertexId, u32>, Vec<VertexId>),
}

impl Codes {
    /// Rewrites the ends of `edges` as codes. Collective.
    fn assign<E>(worker: &Worker, edges: &mut EdgeList<E>) -> Result<Self> {
        let ends = edges.low.as_flattened().iter().copied().max().map(u64::from);
        let wide = (!edges.high.is_empty()).then_some(u64::MAX);
        let largest = edges.vertices.iter().map(|id| id.0).chain(ends).chain(wide).max();
        let largest = worker.all_gather(largest)?.into_iter().flatten().max().unwrap_or(0);
        if is_compact(largest, (edges.len() + edges.vertices.len()) / 2) {
            return Ok(Self::Identity(largest as usize + 1));
        }
        let mut codes = Self::Interned(HashMap::default(), Vec::new());
        for edge in 0..edges.len() {
            edges.low[edge] = edges.ends(edge).map(|id| codes.code(id) as u32);
        }
        edges.high = Vec::new();
        Ok(codes)
    }

    #[inline]
    fn code(&mut self, id: VertexId) -> usize {
        match self {
            Self::Identity(_) => id.0 as usize,
            Self::Interned(codes, ids) => *codes.entry(id).or_insert_with(|| {
                ids.push(id);
                (ids.len() - 1) as u32
            }) as usize,
        }
    }

    fn id(&self, code: usize) -> VertexId {
        match self {
            Self::Identity(_) => VertexId(code as u64),
            Self::Interned(_, ids) => ids[code],
        }
    }

    fn len(&self) -> usize {
        match self {
            Self::Identity(bound) => *bound,
            Self::Interned(_, ids) => ids.len(),
        }
    }
}

/// Builds the adjacency of edges that are already with the owners of their sources. Collective.
///
/// The numbering depends on the graph and the placement alone, not on the order of the edges, and
/// a vertex's edges keep their order. A graph restored from a checkpoint relies on both.
pub(super) fn adjacency<E: Data>(
    worker: &Worker,
    mut edges: EdgeList<E>,
    placement: &Placement,
) -> Result<Adjacency<E>> {
    let mut codes = Codes::assign(worker, &mut edges)?;
    let mut degrees: Vec<u32> = pages::zeroed(codes.len());
    let mut seen: Vec<bool> = pages::zeroed(codes.len());
    for (at, &[source, target]) in edges.low.iter().enumerate() {
        if let Some(&[source, target]) = edges.low.get(at + 32) {
            pages::prefetch(&degrees, source as usize);
            pages::prefetch(&seen, target as usize);
        }
        degrees[source as usize] = degrees[source as usize].saturating_add(1);
        seen[target as usize] = true;
    }

    // A vertex exists if any worker has seen it, so owners hear of each other's targets.
    let mut own = BitSet::new(codes.len());
    let mut wanted = vec![Vec::new(); worker.peers()];
    for code in (0..codes.len()).filter(|&code| seen[code] || degrees[code] > 0) {
        match placement.owner(codes.id(code)) {
            owner if owner == worker.index() => own.insert(code),
            owner => wanted[owner].push(codes.id(code)),
        }
    }
    drop(seen);
    let wanted = worker.exchange(wanted)?;
    for &id in wanted.iter().flatten().chain(&edges.vertices) {
        let code = codes.code(id);
        own.grow(code + 1);
        own.insert(code);
    }
    degrees.resize(codes.len(), 0);
    if codes.len() >= u32::MAX as usize || degrees.contains(&u32::MAX) {
        return Err(Error::input(
            "one worker would hold over 2^32 vertices, or edges of one vertex",
        )
        .with_help("use more workers"));
    }

    // High degrees first, so that the values read most share the cache. Within a class id order
    // stays, and with it whatever locality the input has.
    let mut order = Vec::from_iter(own.iter().map(|code| code as u32));
    if let Codes::Interned(_, ids) = &codes {
        order.sort_unstable_by_key(|&code| ids[code as usize]);
    }
    order.sort_by_key(|&code| Reverse(u32::BITS - degrees[code as usize].leading_zeros()));

    let mut offsets = pages::with_capacity(order.len() + 1);
    offsets.push(0);
    let mut ids = Vec::with_capacity(order.len());
    // The degrees are spent once they are summed, so their table holds the final numbers.
    let mut numbers = degrees;
    for (number, code) in order.into_iter().map(|code| code as usize).enumerate() {
        offsets.push(offsets[number] + numbers[code] as usize);
        numbers[code] = number as u32;
        ids.push(codes.id(code));
    }
    let own_count = ids.len();
    let mirrored = wanted.into_iter().map(|ids| {
        let mut numbers =
            Vec::from_iter(ids.into_iter().map(|id| LocalIndex(numbers[codes.code(id)])));
        numbers.sort_unstable();
        numbers
    });
    let ghosts = Ghosts::introduce(worker, ids, mirrored.collect())?;
    for (number, &id) in ghosts.ids.iter().enumerate().skip(own_count) {
        numbers[codes.code(id)] = number as u32;
    }
    drop(codes);

    pages::look_up(edges.low.as_flattened_mut(), &numbers);
    drop(numbers);
    Ok(Adjacency::from_numbered(ghosts, offsets, edges.low, edges.values))
}
