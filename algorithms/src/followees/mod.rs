//! Whom a user might follow, where an edge from `a` to `b` says that `a` follows `b`.
//!
//! Two methods are queries of a few hops (Corbellini, Mateos, Godoy, Zunino and Schiaffino, 2015),
//! and the third is Twitter's Who To Follow. None recommends the user, or anyone whom the user
//! follows already. A second stage may [rerank](Recommender::rerank) the candidates by their text.

mod rerank;
pub(crate) mod wtf;

use rerank::Reranker;
use serde::{Deserialize, Serialize};
use superstep::{
    Result, VertexId,
    traversal::{Query, Question, Traversal},
};

/// The users whose circles of trust are found together.
const CIRCLES: usize = 8;

/// How candidates are scored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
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
    reranker: Option<Reranker>,
}

impl Recommender {
    /// Prepares to recommend on the store of `traversal`, and under its mapping.
    pub fn new(traversal: Traversal, method: Method) -> Self {
        Self { traversal, method, reranker: None }
    }

    /// Scores candidates by how alike their text in the vertex property `column` is to the user's:
    /// the cosine of their TF-IDF vectors. Collective; it reads that property of every vertex.
    ///
    /// The method picks the `candidates`, or as many as are to be recommended if that is more. Ties
    /// keep its order.
    pub fn rerank(mut self, column: &str, candidates: usize) -> Result<Self> {
        self.reranker = Some(Reranker::new(&mut self.traversal, column, candidates)?);
        Ok(self)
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
        let count = self.reranker.as_ref().map_or(top, |reranker| top.max(reranker.candidates));
        let mut best = self.candidates(users, count)?;
        if let Some(reranker) = &self.reranker {
            self.traversal
                .as_queries(0, |traversal| reranker.order(traversal, users, &mut best))?;
            best.iter_mut().for_each(|best| best.truncate(top));
        }
        Ok(best)
    }

    fn candidates(&mut self, users: &[VertexId], top: usize) -> Result<Vec<Vec<(VertexId, f64)>>> {
        let ask = match self.method {
            Method::Paths => by_paths,
            Method::Common => by_common,
            Method::Wtf => {
                let batches = users.chunks(CIRCLES).map(|users| self.by_trust(users, top));
                return Ok(batches.collect::<Result<Vec<_>>>()?.concat());
            }
        };
        let questions = Vec::from_iter(users.iter().map(|&user| ask(user, top)));
        let scored = |counts: Vec<_>| counts.into_iter().map(|(id, n)| (id, n as f64)).collect();
        Ok(self.traversal.run_all(&questions)?.into_iter().map(scored).collect())
    }

    fn by_trust(&mut self, users: &[VertexId], top: usize) -> Result<Vec<Vec<(VertexId, f64)>>> {
        let worker = self.traversal.store().worker().clone();
        self.traversal.as_queries(users.len(), |traversal| {
            let circles = users.iter().map(|&user| Query::vertex(user).circle_of_trust());
            let questions = circles.map(|circle| circle.map(|member| member.outgoing()));
            let members = traversal.run_all(&Vec::from_iter(questions))?;
            // The first workers take a user each, or a run of users if there are fewer workers.
            let each = users.len().div_ceil(worker.peers());
            let own = users.iter().zip(&members).skip(worker.index() * each).take(each);
            let best = Vec::from_iter(own.map(|(&user, members)| wtf::best(members, user, top)));
            worker.all_reduce(best, |all, mut more| all.append(&mut more))
        })
    }
}
