//! How good a partition is, and what a graph's fingerprint is.

use serde::{Deserialize, Serialize};

use super::Graph;
use crate::{
    Data, Result,
    encoding::encode_into,
    random::{mix, mix_bytes},
};

/// How evenly and how tightly a graph is divided among the workers.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PartitionQuality {
    /// The name of the partitioner.
    pub partitioner: String,
    /// The most vertices on one worker, over the mean. 1 is even.
    pub vertex_balance: f64,
    /// The most edges on one worker, over the mean. 1 is even.
    pub edge_balance: f64,
    /// The share of edges that have both ends on one worker.
    pub tightness: f64,
}

impl<E: Data> Graph<E> {
    /// Measures the partition. Collective.
    pub fn partition_quality(&self) -> Result<PartitionQuality> {
        let own = self.local_count();
        let inside = self.out.ends.iter().filter(|end| end.get() < own).count();
        let counts = self.worker().all_gather([own, self.out.edge_count(), inside])?;
        let column = |column: usize| counts.iter().map(move |counts| counts[column]);
        let share = |part: usize, of| match column(of).sum::<usize>() {
            0 => 1.0,
            all => part as f64 / all as f64,
        };
        let balance = |of| share(column(of).max().unwrap_or(0) * counts.len(), of);
        Ok(PartitionQuality {
            partitioner: self.vertices.placement.rule.to_owned(),
            vertex_balance: balance(0),
            edge_balance: balance(1),
            tightness: share(column(2).sum(), 1),
        })
    }

    /// A digest of the vertices, their names, the edges and their values, which does not depend on
    /// the workers or on the order of the input. Collective.
    ///
    /// Checkpoints store it, so it is the same in every release.
    pub fn fingerprint(&self) -> Result<u64> {
        let digests = Vec::from_iter(self.out.ids().iter().map(|id| mix(id.0)));
        let (mut here, mut bytes) = (0u64, Vec::new());
        for vertex in self.out.own() {
            let mut edges = 0u64;
            for (&end, value) in self.out.neighbours(vertex).iter().zip(self.out.values(vertex)) {
                let mut edge = digests[end];
                if size_of::<E>() > 0 {
                    bytes.clear();
                    encode_into(value, &mut bytes)?;
                    edge = mix(edge ^ mix_bytes(&bytes));
                }
                edges = edges.wrapping_add(edge);
            }
            here = here.wrapping_add(mix(mix(digests[vertex]) ^ edges));
        }
        let all = self.worker().all_gather(here)?.into_iter().fold(0, u64::wrapping_add);
        Ok(mix(all ^ u64::from(self.undirected)) ^ self.names().fingerprint(self.worker())?)
    }
}
