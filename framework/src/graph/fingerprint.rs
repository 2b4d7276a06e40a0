//! Telling graphs apart, for checkpoints.

use super::Graph;
use crate::{
    Data, Result,
    encoding::encode_into,
    random::{mix, mix_bytes},
};

impl<E: Data> Graph<E> {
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
