//! Ordering candidates by their text, the second stage of Graphly's recommender.
//!
//! A term is a run of letters and digits, in lower case. It weighs its count in the text times
//! ln((1 + n) / (1 + d)) + 1, where n vertices have a text and d of those have the term.

use std::{cell::RefCell, collections::BTreeMap, rc::Rc, sync::Arc};

use foldhash::HashMap;
use superstep::{
    Result, VertexId,
    traversal::{Query, Traversal, best_first},
};

pub(super) struct Reranker {
    column: String,
    pub candidates: usize,
    /// The inverse document frequency of each term, held once in each process.
    weights: Arc<HashMap<String, f64>>,
}

/// How often `text` has each term.
fn terms(text: &str) -> BTreeMap<String, f64> {
    let mut counts = BTreeMap::new();
    for word in text.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty())
    {
        *counts.entry(word.to_lowercase()).or_default() += 1.0;
    }
    counts
}

impl Reranker {
    /// Collective.
    pub fn new(traversal: &mut Traversal, column: &str, candidates: usize) -> Result<Self> {
        let column = traversal.store().vertex_property(column)?.to_owned();
        let seen = Rc::new(RefCell::new(HashMap::<String, u64>::default()));
        let (counts, name) = (Rc::clone(&seen), column.clone());
        let with_text = Query::all().filter(move |vertex| {
            let Some(text) = vertex.text(&name) else { return false };
            terms(&text)
                .into_keys()
                .for_each(|term| *counts.borrow_mut().entry(term).or_default() += 1);
            true
        });
        let texts = traversal.as_queries(0, |traversal| traversal.run(&with_text.size()))? as f64;
        let worker = traversal.store().worker();
        let sum = |counts: Vec<(String, u64)>| {
            let mut sums = HashMap::<String, u64>::default();
            counts.into_iter().for_each(|(term, count)| *sums.entry(term).or_default() += count);
            sums
        };
        // Each term is summed on one worker first, so that a process gets it once.
        let owner = |(term, _): &(String, u64)| {
            crate::digest(term.bytes().map(u64::from)) as usize % worker.peers()
        };
        let own = Vec::from_iter(sum(worker.shuffle(seen.take(), owner)?));
        let weigh = |(term, count): (String, u64)| {
            (term, ((1.0 + texts) / (1.0 + count as f64)).ln() + 1.0)
        };
        let weights = worker.replicate(own, |all| all.into_iter().map(weigh).collect())?;
        Ok(Self { column, candidates, weights })
    }

    /// The TF-IDF vector of `text`, with length 1 unless it has no terms.
    fn vector(&self, text: &str) -> BTreeMap<String, f64> {
        let mut vector = terms(text);
        vector
            .iter_mut()
            .for_each(|(term, count)| *count *= self.weights.get(term).unwrap_or(&0.0));
        let length = vector.values().map(|value| value * value).sum::<f64>().sqrt();
        vector.values_mut().for_each(|value| *value /= length);
        vector
    }

    /// Scores and orders the candidates of each of `users`. Collective.
    pub fn order(
        &self,
        traversal: &mut Traversal,
        users: &[VertexId],
        candidates: &mut [Vec<(VertexId, f64)>],
    ) -> Result<()> {
        let ids = users.iter().copied().chain(candidates.iter().flatten().map(|it| it.0));
        let column = self.column.clone();
        let texts =
            Query::vertices(ids).map(move |vertex| vertex.text(&column).unwrap_or_default());
        let texts = traversal.run(&texts)?;
        let vector = |id| self.vector(&texts[texts.partition_point(|it| it.0 < id)].1);
        let worker = traversal.store().worker();
        let each = users.len().div_ceil(worker.peers());
        let own = users.iter().zip(&*candidates).skip(worker.index() * each).take(each);
        let ordered = Vec::from_iter(own.map(|(&user, candidates)| {
            let of_user = vector(user);
            let mut scored = Vec::from_iter(candidates.iter().map(|&(id, _)| {
                let shared =
                    vector(id).into_iter().filter_map(|(term, it)| Some(it * of_user.get(&term)?));
                (id, shared.fold(0.0, |sum, product| sum + product).min(1.0))
            }));
            scored.sort_by(|a, b| best_first(&a.1, &b.1));
            scored
        }));
        let ordered = worker.all_reduce(ordered, |all, mut more| all.append(&mut more))?;
        candidates.iter_mut().zip(ordered).for_each(|(candidates, ordered)| *candidates = ordered);
        Ok(())
    }
}
