//! Whom a user might follow, where an edge from `a` to `b` says that `a` follows `b`.
//!
//! Two methods are queries of a few hops (Corbellini, Mateos, Godoy, Zunino and Schiaffino, 2015),
//! and the third is Twitter's Who To Follow. None recommends the user, or anyone whom the user
//! follows already.

pub(crate) mod circle;
pub(crate) mod wtf;

use superstep::{
    Graph, Result, VertexId,
    traversal::{Query, Question, Traversal},
};

/// How candidates are scored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Method {
    /// How many followers of the user's followees follow the candidate
    #[default]
    Paths,
    /// How many neighbours, in either direction, the two share
    Common,
    /// SALSA on the user's circle of trust
    Wtf,
}

/// Asks for the `top` candidates that the most followers of the user's followees follow.
pub fn by_paths(user: VertexId, top: usize) -> Question<Vec<(VertexId, u64)>> {
    let user = Query::vertex(user);
    let followees = user.outgoing();
    let peers = followees.incoming().remove(&followees);
    peers.outgoing().remove(&followees.union(&user)).top(top).count()
}

/// Asks for the `top` candidates that share the most neighbours with the user.
pub fn by_common(user: VertexId, top: usize) -> Question<Vec<(VertexId, u64)>> {
    let user = Query::vertex(user);
    user.neighbours().neighbours().remove(&user.outgoing().union(&user)).top(top).count()
}

/// Recommends followees to any number of users of one graph.
pub struct Recommender {
    traversal: Traversal,
    method: Method,
    /// The whole graph, once PageRank has needed it.
    graph: Option<Graph>,
}

impl Recommender {
    /// Prepares to recommend on the store of `traversal`, and under its mapping.
    pub fn new(traversal: Traversal, method: Method) -> Self {
        Self { traversal, method, graph: None }
    }

    /// The traversal, for its statistics.
    pub fn traversal(&self) -> &Traversal {
        &self.traversal
    }

    /// Each user's `top` candidates with their scores, best first and ties in id order, on every
    /// worker. Collective.
    pub fn recommend(
        &mut self,
        users: &[VertexId],
        top: usize,
    ) -> Result<Vec<Vec<(VertexId, f64)>>> {
        let ask = match self.method {
            Method::Paths => by_paths,
            Method::Common => by_common,
            Method::Wtf => {
                let batches = users.chunks(circle::LANES).map(|users| self.by_trust(users, top));
                return Ok(batches.collect::<Result<Vec<_>>>()?.concat());
            }
        };
        let questions = Vec::from_iter(users.iter().map(|&user| ask(user, top)));
        let scored = |counts: Vec<_>| counts.into_iter().map(|(id, n)| (id, n as f64)).collect();
        Ok(self.traversal.run_all(&questions)?.into_iter().map(scored).collect())
    }

    fn by_trust(&mut self, users: &[VertexId], top: usize) -> Result<Vec<Vec<(VertexId, f64)>>> {
        let graph = match &mut self.graph {
            Some(graph) => graph,
            none => none.insert(self.traversal.store().load()?),
        };
        users.iter().try_for_each(|&user| crate::require_vertex(graph, user))?;
        self.traversal.as_queries(users.len(), |traversal| {
            let circles = circle::circles_of_trust(graph, users)?.into_iter().map(Query::vertices);
            let questions = circles.map(|circle| circle.map(|member| member.outgoing()));
            let members = traversal.run_all(&Vec::from_iter(questions))?;
            // The first workers take a user each, or a run of users if there are fewer workers.
            let (worker, each) = (graph.worker(), users.len().div_ceil(graph.worker().peers()));
            let own = users.iter().zip(&members).skip(worker.index() * each).take(each);
            let best = Vec::from_iter(own.map(|(&user, members)| wtf::best(members, user, top)));
            worker.all_reduce(best, |all, mut more| all.append(&mut more))
        })
    }
}
