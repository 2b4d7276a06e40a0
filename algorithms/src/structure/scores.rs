//! What HITS and SALSA give each vertex.

use serde::{Deserialize, Serialize};
use superstep::{Graph, States};

use crate::Stopping;

/// A vertex's two scores. Over all vertices, each adds up to 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Scores {
    /// How well it points to authorities.
    pub hub: f64,
    /// How well hubs point to it.
    pub authority: f64,
}

impl Scores {
    pub(super) fn even(vertices: u64) -> Self {
        Self { hub: 1.0 / vertices as f64, authority: 1.0 / vertices as f64 }
    }
}

/// The result of [`hits`](super::hits) and [`salsa`](super::salsa).
#[non_exhaustive]
pub struct HubsAndAuthorities {
    /// Each vertex's scores.
    pub scores: States<Scores>,
    /// How many iterations ran.
    pub iterations: u64,
    /// False if the cap on iterations ended the run.
    pub converged: bool,
}

impl HubsAndAuthorities {
    /// Without edges nothing tells the vertices apart.
    pub(super) fn without_edges<E>(graph: &Graph<E>) -> Self {
        let scores = graph.states(|vertex| Scores::even(vertex.vertex_count()));
        Self { scores, iterations: 0, converged: true }
    }

    /// The result after `iterations`, the last of which made `change`. Warns if that is too much.
    pub(super) fn report(
        algorithm: &str,
        stopping: &Stopping,
        scores: States<Scores>,
        iterations: u64,
        change: f64,
    ) -> Self {
        let converged = stopping.report(scores.worker(), algorithm, iterations, change);
        Self { scores, iterations, converged }
    }
}
