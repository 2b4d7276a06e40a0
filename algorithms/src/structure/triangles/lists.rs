//! The lists of one batch of a process's vertices and ghosts, for all its threads to read.

use std::sync::Arc;

use superstep::{LocalIndex, ProcessIndex, Random, Result, VertexId};

use super::{
    BATCHES,
    oriented::{HUBS, Key, Oriented, Rows, entry},
};

/// Those of one worker's range of indices. A list that is not in the batch is empty.
struct Lists {
    first: usize,
    rows: Rows,
    /// Where each list's bit map starts. It has one if it is all hubs, and that is quicker to walk.
    map_starts: Vec<usize>,
    maps: Vec<u64>,
}

pub(super) struct Batch {
    by_worker: Vec<Lists>,
    /// A bit for each key whose list is not empty.
    listed: Vec<u64>,
}

impl Batch {
    /// Batch `number`, and the entries that this worker has put in it. Collective.
    pub fn fetch(oriented: &Oriented, number: u64) -> Result<(Arc<Self>, u64)> {
        let Oriented { graph, hubs, .. } = oriented;
        let (view, mut rows) = (graph.outgoing().process_view(), Rows::new());
        let list = |vertex: LocalIndex| match Random::new([view.ids()[view.index(vertex)].0])
            .below(BATCHES)
            == number
        {
            true => oriented.rows.row(vertex.get()),
            false => Default::default(),
        };
        for (keys, values) in graph.vertices().map(|vertex| list(vertex.index())) {
            rows.keys.extend_from_slice(keys);
            rows.values.extend_from_slice(values);
            rows.starts.push(rows.keys.len());
        }
        let (first, mut entries) = (view.range().start, Vec::new());
        rows.starts.resize(view.ghosts().start - first + 1, rows.keys.len());
        let by_id = |vertex| -> Box<[(VertexId, u8)]> {
            let (keys, values) = list(vertex);
            keys.iter().zip(values).map(|(&key, &it)| (view.ids()[hubs.vertex(key)], it)).collect()
        };
        for ghost in view.mirror(by_id)? {
            // A vertex that no edge here leads to closes no triangle here.
            entries.extend(
                ghost.iter().filter_map(|&(id, it)| Some(entry(hubs.key(view.index_of(id)?), it))),
            );
            rows.push_sorted(&mut entries);
        }

        let (mut map_starts, mut maps, mut listed) = (vec![0], Vec::new(), Vec::new());
        for place in 0..rows.starts.len() - 1 {
            if let keys @ &[.., last] = rows.row(place).0 {
                listed.push(hubs.key(ProcessIndex((first + place) as u32)));
                let (start, words) = (maps.len(), last as usize / 64 + 1);
                if oriented.common_value.is_some() && (last as usize) < HUBS && words <= keys.len()
                {
                    maps.resize(start + words, 0);
                    keys.iter().for_each(|&key| maps[start + key as usize / 64] |= 1 << (key % 64));
                }
            }
            map_starts.push(maps.len());
        }
        let count = rows.keys.len() as u64;
        let batch = graph.worker().share_from(
            (Lists { first, rows, map_starts, maps }, listed),
            |parts| {
                let mut listed = vec![0; (HUBS + view.ids().len()) / 64];
                let keys = parts.iter().flat_map(|(_, keys)| keys);
                keys.for_each(|&key| listed[key as usize / 64] |= 1 << (key % 64));
                Self { by_worker: parts.into_iter().map(|(lists, _)| lists).collect(), listed }
            },
        )?;
        Ok((batch, count))
    }

    #[inline]
    pub fn has(&self, key: Key) -> bool {
        self.listed[key as usize / 64] >> (key % 64) & 1 == 1
    }

    /// The keys and the values of a vertex's list, and its bit map if it has one.
    #[inline]
    pub fn list(&self, vertex: ProcessIndex) -> ((&[Key], &[u8]), &[u64]) {
        let lists =
            &self.by_worker[self.by_worker.partition_point(|it| it.first <= vertex.get()) - 1];
        let place = vertex.get() - lists.first;
        (lists.rows.row(place), &lists.maps[lists.map_starts[place]..lists.map_starts[place + 1]])
    }
}
