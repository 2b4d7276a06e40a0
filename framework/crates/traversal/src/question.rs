//! What is wanted of a query, and gathering just that.

use std::{cmp::Reverse, rc::Rc};

use serde::{Deserialize, Serialize};
use superstep_core::{
    Data, Result, VertexId,
    encoding::{decode, encode_into},
};

use crate::{
    Answer, Query, Visit,
    query::Operation,
    sets::{Member, Set},
    steps::StepRunner,
};

/// A query and what is wanted of it, which is a `T`. [`Traversal::run`](super::Traversal::run)
/// answers it.
///
/// Lists come in id order, or best first if the query ends in [`top`](Query::top).
#[must_use = "a question does nothing until a `Traversal` runs it"]
pub struct Question<T> {
    query: Query,
    wanted: Wanted,
    assemble: fn(Vec<PartialAnswer>) -> Result<T>,
}

type Function = dyn Fn(&Visit) -> Result<Vec<u8>>;

enum Wanted {
    Size,
    Members,
    /// What a user's function gives for each member, encoded.
    Values(Box<Function>),
}

/// What a worker reports of one member, or of the size of its share.
#[derive(Clone, Default, Serialize, Deserialize)]
struct PartialAnswer {
    id: VertexId,
    count: u64,
    value: Vec<u8>,
}

impl<T> Question<T> {
    pub(super) fn query(&self) -> &Query {
        &self.query
    }
}

impl Query {
    fn ask<T>(&self, wanted: Wanted, assemble: fn(Vec<PartialAnswer>) -> Result<T>) -> Question<T> {
        Question { query: self.clone(), wanted, assemble }
    }

    /// Asks for the members.
    pub fn ids(&self) -> Question<Vec<VertexId>> {
        self.ask(Wanted::Members, |all| Ok(all.iter().map(|it| it.id).collect()))
    }

    /// Asks for each member, and how often it was reached.
    pub fn count(&self) -> Question<Vec<(VertexId, u64)>> {
        self.ask(Wanted::Members, |all| Ok(all.iter().map(|it| (it.id, it.count)).collect()))
    }

    /// Asks for the number of members.
    pub fn size(&self) -> Question<u64> {
        self.ask(Wanted::Size, |all| Ok(all.iter().map(|it| it.count).sum()))
    }

    /// Asks for the [size](Self::size), or else for each member and its count.
    pub(super) fn size_or_members(&self, is_size: bool) -> Question<Answer> {
        match is_size {
            true => {
                self.ask(Wanted::Size, |all| Ok(Answer::Size(all.iter().map(|it| it.count).sum())))
            }
            false => self.ask(Wanted::Members, |all| {
                Ok(Answer::Members(all.iter().map(|it| (it.id, it.count)).collect()))
            }),
        }
    }

    /// Asks for each member, and what `function` gives for it. That runs where the mapping says.
    pub fn map<T: Data>(
        &self,
        function: impl Fn(&Visit) -> T + 'static,
    ) -> Question<Vec<(VertexId, T)>> {
        let encoded = move |vertex: &Visit| {
            let mut bytes = Vec::new();
            encode_into(&function(vertex), &mut bytes).map(|()| bytes)
        };
        self.ask(Wanted::Values(Box::new(encoded)), |all| {
            all.iter().map(|it| Ok((it.id, decode(&it.value)?))).collect()
        })
    }
}

impl StepRunner {
    /// The answers to `questions`, whose queries have given `sets`. Collective.
    pub(super) fn answer<T>(
        &mut self,
        questions: &[Question<T>],
        sets: &[Rc<Set>],
    ) -> Result<Vec<T>> {
        let asked = Vec::from_iter(questions.iter().map(|it| (&it.query, &it.wanted)));
        let findings = self.find(&asked, sets)?;
        questions.iter().zip(findings).map(|(question, all)| (question.assemble)(all)).collect()
    }

    /// What all workers find for each of the `questions`, in the order of its answer. Collective.
    fn find(
        &mut self,
        questions: &[(&Query, &Wanted)],
        sets: &[Rc<Set>],
    ) -> Result<Vec<Vec<PartialAnswer>>> {
        let store = self.store.clone();
        let finding = |&[vertex, count]: &Member| {
            Ok(PartialAnswer {
                id: store.dictionary().id(vertex)?,
                count: count.into(),
                value: vec![],
            })
        };
        let mut findings = vec![Vec::new(); questions.len()];
        let (mut functions, mut visited) = (Vec::new(), Vec::new());
        for (index, ((_, wanted), set)) in questions.iter().zip(sets).enumerate() {
            match wanted {
                Wanted::Size => {
                    findings[index].push(PartialAnswer {
                        count: set.len() as u64,
                        ..PartialAnswer::default()
                    });
                }
                Wanted::Members => {
                    findings[index] = set.iter().map(finding).collect::<Result<_>>()?
                }
                Wanted::Values(function) => {
                    functions.push((index, function));
                    visited.push(&set[..]);
                }
            }
        }
        self.call(&visited, |job, vertex| {
            let (index, function) = functions[job];
            findings[index]
                .push(PartialAnswer { value: function(vertex)?, ..finding(&vertex.member)? });
            Ok(())
        })?;

        let join = |all: &mut Vec<Vec<_>>, more: Vec<Vec<_>>| {
            all.iter_mut().zip(more).for_each(|(all, more)| all.extend(more));
        };
        let mut findings = self.meter.waiting(|| store.worker().all_reduce(findings, join))?;
        for ((query, _), all) in questions.iter().zip(&mut findings) {
            let is_ranked = matches!(query.0.operation, Operation::Top(_));
            all.sort_by_key(|it| (Reverse(if is_ranked { it.count } else { 0 }), it.id));
        }
        Ok(findings)
    }
}
