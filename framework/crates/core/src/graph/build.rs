//! From edges that are with the owners of their sources to the numbering of a process.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use foldhash::HashMap;

use super::{
    Placement,
    numbering::{IdTable, id_table, look_up},
    share::{Share, Tagged, by_degree},
};
use crate::{
    error::{Error, Result},
    id::{LocalIndex, VertexId},
    pages,
    runtime::Worker,
};

/// The ends of some edges, as [`EdgeList`](super::EdgeList) holds them, and vertices beside those.
pub(super) struct Ends<'a> {
    pub low: &'a mut [[u32; 2]],
    pub high: Vec<[u32; 2]>,
    pub vertices: Vec<VertexId>,
}

/// Numbers the vertices, and replaces the ends of each edge by their indices in the process.
/// Returns where the edges of each own vertex start, too. Collective.
///
/// Own vertices keep the indices that they have in `like`, if it is given. Either way the numbering
/// depends on the graph and the placement alone, and not on the order of the edges. A graph
/// restored from a checkpoint relies on that.
pub(super) fn number(
    worker: &Worker,
    ends: Ends<'_>,
    placement: &Placement,
    like: Option<&Share>,
) -> Result<(Share, Vec<usize>)> {
    let largest = ends.low.as_flattened().iter().copied().max().map(u64::from);
    let wide = (!ends.high.is_empty()).then_some(u64::MAX);
    let largest = ends.vertices.iter().map(|id| id.0).chain(largest).chain(wide).max();
    let table = id_table(worker, largest.unwrap_or(0), (ends.low.len() + ends.vertices.len()) / 2)?;
    let mut offsets = Vec::new();
    let order = &mut |own: &[Tagged]| {
        if own.iter().any(|&(_, degree)| degree == u32::MAX) {
            return Err(Error::input("a vertex has over 2^32 edges")
                .with_help("drop repeated edges from the input"));
        }
        let degrees = Vec::from_iter(own.iter().map(|it| it.1 as usize));
        let indices;
        (indices, offsets) = like.map_or_else(|| by_degree(&degrees), |it| in_order_of(it, own));
        Ok(indices)
    };
    let share = match table {
        Some(table) => number_by_table(worker, ends, placement, table, order),
        None => number_by_hashing(worker, ends, placement, order),
    };
    Ok((share?, offsets))
}

type Order<'a> = &'a mut dyn FnMut(&[Tagged]) -> Result<Vec<LocalIndex>>;

/// As [`by_degree`], with the indices that the vertices have in `share`.
fn in_order_of(share: &Share, own: &[Tagged]) -> (Vec<LocalIndex>, Vec<usize>) {
    let mut offsets = vec![0; own.len() + 1];
    let indices = Vec::from_iter(own.iter().map(|&(id, degree)| {
        let index = share.process_index_of(id).and_then(|index| share.local(index));
        let index = index.expect("both directions have the same vertices");
        offsets[index.get()] = degree as usize;
        index
    }));
    pages::exclusive_prefix_sum(&mut offsets);
    (indices, offsets)
}

/// For small ids. All threads count in one `table`, which then becomes the directory.
fn number_by_table(
    worker: &Worker,
    Ends { low, vertices, .. }: Ends<'_>,
    placement: &Placement,
    table: IdTable,
    order: Order<'_>,
) -> Result<Share> {
    let seen = worker.share_from((), |_| pages::zeroed::<AtomicBool>(table.len()))?;
    let (degrees, marks) = (&table[..], &seen[..]);
    // Looking first keeps a cache line shared between the cores once its marks are set.
    let mark = |id: usize| {
        if !marks[id].load(Relaxed) {
            marks[id].store(true, Relaxed);
        }
    };
    for (at, &[source, target]) in low.iter().enumerate() {
        if let Some(&[source, target]) = low.get(at + 32) {
            pages::prefetch(degrees, source as usize);
            pages::prefetch(marks, target as usize);
        }
        // A vertex's edges are all on one thread, so its count needs no atomic addition.
        let degree = &degrees[source as usize];
        degree.store(degree.load(Relaxed).saturating_add(1), Relaxed);
        mark(target as usize);
    }
    vertices.into_iter().for_each(|id| mark(id.0 as usize));
    worker.local_barrier()?;

    let bound = |thread: usize| thread * table.len() / worker.local_peers().len();
    let ids = bound(worker.thread())..bound(worker.thread() + 1);
    let present = ids.map(|id| (id, degrees[id].load(Relaxed)));
    let present = present.filter(|&(id, degree)| degree > 0 || marks[id].load(Relaxed));
    let present = present.map(|(id, degree)| (VertexId(id as u64), degree));
    let share = Share::new(worker, placement, present, Some(table.clone()), order)?;
    look_up(low.as_flattened_mut(), &table);
    Ok(share)
}

/// For any ids. Each thread gives those of its edges provisional numbers of its own.
fn number_by_hashing(
    worker: &Worker,
    Ends { low, high, vertices }: Ends<'_>,
    placement: &Placement,
    order: Order<'_>,
) -> Result<Share> {
    let (mut codes, mut seen) = (HashMap::default(), Vec::<Tagged>::new());
    for (edge, ends) in low.iter_mut().enumerate() {
        let high = high.get(edge).copied().unwrap_or_default();
        *ends = [0, 1].map(|end| {
            let id = VertexId(u64::from(high[end]) << 32 | u64::from(ends[end]));
            *codes.entry(id).or_insert_with(|| {
                seen.push((id, 0));
                seen.len() as u32 - 1
            })
        });
        let (_, degree) = &mut seen[ends[0] as usize];
        *degree = degree.saturating_add(1);
    }
    drop((codes, high));
    let present = seen.iter().copied().chain(vertices.into_iter().map(|id| (id, 0)));
    let share = Share::new(worker, placement, present, None, order)?;
    let index = |(id, _)| share.process_index_of(id).expect("every end has been numbered").0;
    pages::look_up(low.as_flattened_mut(), &Vec::from_iter(seen.into_iter().map(index)));
    Ok(share)
}
