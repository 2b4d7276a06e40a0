//! Pushing the rows of chosen sources along a path, as a vertex program.
//!
//! A superstep is a step of the path. A message holds what each of many sources has sent so far, and
//! a vertex passes it on along those of its edges that belong to the step.

use serde::{Deserialize, Serialize};
use superstep::{
    Combiner, EdgeList, Graph, Inbox, Partitioner, Phase, Result, Vertex, VertexId, VertexInfo,
    VertexProgram,
};

use super::{Factors, factors::Factor};
use crate::matmul::{Matrix, Triplet};

/// The number of the factor that an edge is an entry of, and the entry's value.
type Link = (u32, f64);

fn vertex_id(of_type: usize, number: u32) -> VertexId {
    VertexId((of_type as u64) << 32 | u64::from(number))
}

/// The vertices of all types in one graph, with an edge for each entry of each distinct factor.
pub(super) struct TypedGraph {
    graph: Graph<Link>,
    /// For each term of the measure, the number of each step's factor.
    terms: Vec<Vec<u32>>,
    source_type: usize,
    ends: [Matrix; 2],
}

impl TypedGraph {
    /// Collective.
    pub fn new(factors: &mut Factors, terms: &[Vec<Factor>]) -> Result<Self> {
        let network = factors.network;
        network.worker().enter(Phase::Load);
        let (mut distinct, mut edges) = (Vec::new(), EdgeList::new());
        for &factor @ (step, _) in terms.iter().flatten() {
            if !distinct.contains(&factor) {
                for Triplet { row, column, value } in factors.get(factor)?.cells() {
                    let link = (distinct.len() as u32, value);
                    edges.push(vertex_id(step.from, row), vertex_id(step.to, column), link);
                }
                distinct.push(factor);
            }
        }
        let graph = Graph::build(network.worker(), edges, &Partitioner::auto())?;
        network.record_size();
        let number = |factor| distinct.iter().take_while(|&known| known != factor).count() as u32;
        let [first, last] = [terms[0][0], terms[0][terms[0].len() - 1]];
        Ok(Self {
            graph,
            terms: terms.iter().map(|term| term.iter().map(number).collect()).collect(),
            source_type: first.0.from,
            ends: [factors.get(first)?, factors.get(last)?],
        })
    }

    /// The rows of `sources`, which ascend, in the sum of the terms' products. Collective.
    pub fn push(&self, sources: &[u32]) -> Result<Matrix> {
        let arrived = self.graph.run(Push { on: self, sources })?.states.into_rows();
        let cells = arrived.into_iter().flat_map(|(target, shares)| {
            let column = target.0 as u32;
            shares.into_iter().map(move |(row, value)| Triplet { row, column, value })
        });
        let [first, last] = &self.ends;
        Matrix::from_cells(self.graph.worker(), &first.row_axis, &last.column_axis, cells)
    }
}

/// How much has come from one source, in one term of the measure.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Share {
    term: u32,
    source: u32,
    sum: f64,
    /// What rounding has left out of `sum`. With it the total does not depend on the order of its
    /// parts, so scores that tie do so for any number of workers.
    compensation: f64,
}

impl Share {
    /// Knuth's two-sum.
    fn add(&mut self, other: &Self) {
        let sum = self.sum + other.sum;
        let taken = sum - self.sum;
        self.compensation +=
            other.compensation + ((self.sum - (sum - taken)) + (other.sum - taken));
        self.sum = sum;
    }

    fn total(&self) -> f64 {
        self.sum + self.compensation
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Shares {
    list: Vec<Share>,
    /// How long the list was when it last had no repeats.
    settled: usize,
}

impl Shares {
    fn settle(&mut self) {
        self.list.sort_by_key(|share| (share.term, share.source));
        self.list.dedup_by(|next, kept| {
            let repeats = (next.term, next.source) == (kept.term, kept.source);
            if repeats {
                kept.add(next);
            }
            repeats
        });
        self.settled = self.list.len();
    }
}

impl Combiner for Shares {
    type Value = Self;

    fn identity() -> Self {
        Self::default()
    }

    /// Repeats are merged only once the list has doubled, so a hub does not merge once for each
    /// edge.
    fn combine(held: &mut Self, more: Self) {
        if held.list.is_empty() {
            *held = more;
        } else {
            held.list.extend(more.list);
            if held.list.len() > 2 * held.settled {
                held.settle();
            }
        }
    }
}

struct Push<'a> {
    on: &'a TypedGraph,
    sources: &'a [u32],
}

impl Push<'_> {
    fn starting_shares(&self, vertex: VertexId) -> Vec<Share> {
        let source = vertex.0 as u32;
        let is_source = vertex == vertex_id(self.on.source_type, source)
            && self.sources.binary_search(&source).is_ok();
        let terms = if is_source { self.on.terms.len() as u32 } else { 0 };
        (0..terms).map(|term| Share { term, source, sum: 1.0, compensation: 0.0 }).collect()
    }
}

impl VertexProgram<Link> for Push<'_> {
    /// What has reached the vertex at the end of the path, by source.
    type State = Vec<(u32, f64)>;
    type Message = Shares;
    type Aggregate = ();
    type Global = ();

    const FIXED_GRAPH: bool = true;

    fn init(&self, _: &VertexInfo<Link>) -> Self::State {
        Vec::new()
    }

    fn compute(&mut self, vertex: &mut Vertex<Self, Link>, mut inbox: Inbox<Shares>) {
        vertex.halt();
        let step = vertex.superstep() as usize;
        let mut shares = inbox.first_mut().map(std::mem::take).unwrap_or_default();
        if step == 0 {
            shares.list = self.starting_shares(vertex.id());
        }
        shares.settle();
        if step == self.on.terms[0].len() {
            return vertex.set_state(shares.list.iter().map(|s| (s.source, s.total())).collect());
        }
        for of_term in shares.list.chunk_by(|a, b| a.term == b.term) {
            let factor = self.on.terms[of_term[0].term as usize][step];
            for edge in vertex.edges().filter(|edge| edge.value().0 == factor) {
                let scale =
                    |s: &Share| Share { sum: s.total() * edge.value().1, compensation: 0.0, ..*s };
                let list = of_term.iter().map(scale).collect();
                vertex.send_along(edge, Shares { list, settled: of_term.len() });
            }
        }
    }

    fn describe(&self) -> String {
        format!("a push along {:?} from {:?}", self.on.terms, self.sources)
    }
}
