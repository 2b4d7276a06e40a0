//! Finding the best scores beside a hub without scoring all its neighbours.
//!
//! Among the vertices that share nothing but the hub with a source, no measure rises with the degree,
//! and ties go by id. So only the first few in those two orders can be among the best. That makes a
//! star cost its edges, and not their square.

use std::sync::Arc;

use foldhash::HashMap;
use superstep::Result;

use crate::matmul::{Matrix, ProductRow, Triplet};

/// The least degree of a hub.
const HUB_DEGREE: f64 = 1024.0;

pub(super) struct Hubs {
    /// The neighbours of each hub: by id, and by degree and then id.
    neighbours: Arc<HashMap<u32, [Vec<u32>; 2]>>,
    /// For this worker's sources, the hub with more edges than all their other neighbours together.
    dominant: HashMap<u32, u32>,
    top: usize,
}

impl Hubs {
    /// None if no vertex has a dominant hub. Collective.
    pub fn new(adjacency: &Matrix, degrees: &[f64], top: usize) -> Result<Option<Self>> {
        let (worker, degree) = (adjacency.worker(), |vertex: u32| degrees[vertex as usize]);
        let dominant = HashMap::from_iter((0..adjacency.held.len()).filter_map(|place| {
            let row = adjacency.held.get(place).0;
            let half = row.iter().map(|&far| degree(far)).sum::<f64>() / 2.0;
            let hub = row.iter().find(|&&far| degree(far) > half.max(HUB_DEGREE))?;
            Some((adjacency.row_at(place), *hub))
        }));
        let distinct = |mut hubs: Vec<u32>| {
            hubs.sort_unstable();
            hubs.dedup();
            hubs
        };
        let hubs = worker.replicate(distinct(dominant.values().copied().collect()), distinct)?;
        if hubs.is_empty() {
            return Ok(None);
        }
        let own = (0..adjacency.held.len()).filter_map(|place| {
            let hub = hubs[hubs.binary_search(&adjacency.row_at(place)).ok()?];
            let by_id = adjacency.held.get(place).0.to_vec();
            let mut by_degree = by_id.clone();
            by_degree.sort_by_key(|&far| degree(far) as u64);
            Some((hub, [by_id, by_degree]))
        });
        let neighbours = worker.replicate(own.collect(), HashMap::from_iter)?;
        Ok(Some(Self { neighbours, dominant, top }))
    }

    /// Whether this is the edge from a source to its dominant hub.
    pub fn covers(&self, cell: &Triplet) -> bool {
        self.dominant.get(&cell.row) == Some(&cell.column)
    }

    /// Adds the dominant hub, at its `weight`, to a row that was formed without it.
    pub fn complete(&self, source: u32, row: &mut ProductRow, weight: impl Fn(u32) -> f64) {
        let Some(&hub) = self.dominant.get(&source) else { return };
        let (orders, weight) = (&self.neighbours[&hub], weight(hub));
        let mut entries =
            Vec::from_iter(row.columns.iter().zip(&row.values).map(|(&target, &sum)| {
                (target, if orders[0].binary_search(&target).is_ok() { sum + weight } else { sum })
            }));
        for order in orders {
            let others = order.iter().filter(|target| row.columns.binary_search(target).is_err());
            entries.extend(others.take(self.top).map(|&target| (target, weight)));
        }
        entries.sort_by_key(|entry| entry.0);
        entries.dedup_by_key(|entry| entry.0);
        (row.columns, row.values) = entries.into_iter().unzip();
    }
}
