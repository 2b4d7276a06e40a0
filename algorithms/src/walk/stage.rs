//! Where a walker can go from each of a worker's vertices, in one step of a walk.

use superstep::{Data, Graph, Random, Result, VertexId, Worker};

use crate::matmul::{Axis, Matrix, Stripes};

/// A worker, and a place among its vertices.
pub(super) type Address = [u32; 2];

pub(super) struct Stage {
    /// The id of the vertex at each place.
    pub ids: Vec<VertexId>,
    offsets: Vec<usize>,
    /// Each vertex's edges lead to addresses in the next stage. They are in id order, so that a
    /// random number means the same edge for any number of workers.
    ends: Vec<Address>,
    /// The running sums of each vertex's weights; empty if every edge weighs 1.
    sums: Vec<f64>,
}

impl Stage {
    /// Collective.
    pub fn of_graph<E: Data>(graph: &Graph<E>, weight: impl Fn(&E) -> f64) -> Result<Self> {
        let (worker, out) = (graph.worker(), graph.outgoing());
        let own = (0..graph.local_count() as u32).map(|place| [worker.index() as u32, place]);
        let view = out.process_view();
        let addresses = view.share(own.collect())?;
        let is_uniform = are_uniform(worker, out.all_values().iter().map(&weight))?;
        let (mut stage, mut edges) = (Self::empty(), Vec::new());
        stage.ends.reserve_exact(out.edge_count());
        for vertex in graph.vertices() {
            let all = view.neighbours(vertex.index()).iter().zip(out.values(vertex.index()));
            edges.extend(all.map(|(&end, value)| (view.ids()[end], weight(value), end)));
            edges.retain(|edge| edge.1 > 0.0);
            edges.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
            stage.push(vertex.id(), edges.drain(..).map(|e| (addresses[e.2], e.1)), is_uniform);
        }
        Ok(stage)
    }

    /// Collective.
    pub fn of_matrix(weights: &Matrix) -> Result<Self> {
        let targets = Stripes::new(weights.column_axis.len(), weights.worker().peers());
        let is_uniform = are_uniform(weights.worker(), weights.held.values.iter().copied())?;
        let mut stage = Self::empty();
        for place in 0..weights.held.len() {
            let edges = weights.held.row(place).map(|(column, weight)| {
                let (owner, place) = targets.locate(column);
                ([owner as u32, place as u32], weight)
            });
            stage.push(VertexId(weights.row_axis.id(weights.row_at(place))), edges, is_uniform);
        }
        Ok(stage)
    }

    /// The vertices on `axis`, without edges.
    pub fn dead_ends(worker: &Worker, axis: &Axis) -> Self {
        let (stripes, mut stage) = (Stripes::new(axis.len(), worker.peers()), Self::empty());
        for place in 0..stripes.held_below(worker.index(), axis.len()) {
            stage.push(VertexId(axis.id(stripes.row(worker.index(), place))), [], true);
        }
        stage
    }

    fn empty() -> Self {
        Self { ids: Vec::new(), offsets: vec![0], ends: Vec::new(), sums: Vec::new() }
    }

    fn push(
        &mut self,
        id: VertexId,
        edges: impl IntoIterator<Item = (Address, f64)>,
        uniform: bool,
    ) {
        let mut sum = 0.0;
        for (end, weight) in edges {
            sum += weight;
            self.ends.push(end);
            if !uniform {
                self.sums.push(sum);
            }
        }
        self.ids.push(id);
        self.offsets.push(self.ends.len());
    }

    /// Where walkers go, given the place and the random numbers of each; None at a dead end.
    ///
    /// Each pass does little besides one lookup, so that the cache misses of many walkers overlap.
    pub fn next(&self, walkers: impl Iterator<Item = (u32, Random)>) -> Vec<Option<Address>> {
        let chosen = Vec::from_iter(walkers.map(|(place, random)| self.choose(place, random)));
        chosen.iter().map(|&edge| self.ends.get(edge).copied()).collect()
    }

    /// The position of an edge of the vertex at `place`; at a dead end, one past all edges.
    #[inline]
    fn choose(&self, place: u32, mut random: Random) -> usize {
        let edges = self.offsets[place as usize]..self.offsets[place as usize + 1];
        let choice = match self.sums.get(edges.clone()).and_then(<[f64]>::split_last) {
            Some((total, before)) => {
                let drawn = random.fraction() * total;
                before.partition_point(|&sum| sum <= drawn)
            }
            None => random.below(edges.len() as u64) as usize,
        };
        if edges.is_empty() { self.ends.len() } else { edges.start + choice }
    }
}

/// Whether the weights on all workers are 1. They must agree, since that decides how a random
/// number becomes an edge. Collective.
fn are_uniform(worker: &Worker, mut weights: impl Iterator<Item = f64>) -> Result<bool> {
    Ok(!worker.any(weights.any(|weight| weight != 1.0))?)
}
