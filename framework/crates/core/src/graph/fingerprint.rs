//! Telling graphs apart, for checkpoints.

use super::Graph;
use crate::{
    encoding::{Data, encode_into},
    error::Result,
    pages,
    random::{mix, mix_bytes},
};

impl<E: Data> Graph<E> {
    /// A digest of the vertices, their names, the edges and their values, which does not depend on
    /// the workers or on the order of the input. Collective.
    ///
    /// Checkpoints store it, so it is the same in every release.
    pub fn fingerprint(&self) -> Result<u64> {
        let (rows, ids) = (&self.out.rows, &self.out.share.numbering.ids);
        let (ends, values) = (&rows.ends[..], &rows.values[..]);
        // Targets count by 32 bits, so that twice as many of them fit the cache.
        let digests = self.worker().share_from((), |_| {
            let mut digests = pages::with_capacity(ids.len());
            digests.extend(ids.iter().map(|id| mix(id.0) as u32));
            digests
        })?;
        let digests = &digests[..];
        let (mut here, mut bytes) = (0u64, Vec::new());
        for vertex in self.out.own() {
            let mut edges = 0u64;
            for position in rows.positions(vertex) {
                ends.get(position + 48).inspect(|later| pages::prefetch(digests, later.get()));
                let mut edge = u64::from(digests[ends[position]]);
                if size_of::<E>() > 0 {
                    bytes.clear();
                    encode_into(&values[position], &mut bytes)?;
                    edge = mix(edge ^ mix_bytes(&bytes));
                }
                edges = edges.wrapping_add(edge);
            }
            here = here.wrapping_add(mix(mix(mix(self.vertices.ids()[vertex].0)) ^ edges));
        }
        let all = self.worker().all_reduce(here, |all, part| *all = all.wrapping_add(part))?;
        Ok(mix(all ^ u64::from(self.undirected)) ^ self.names().fingerprint(self.worker())?)
    }
}
