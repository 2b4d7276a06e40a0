//! The steps that go by properties. They run where those are stored, whatever the mapping.
//!
//! An edge's properties are with its source. So a hop against the edges asks each source whether one
//! of its edges to the member passes.

use superstep_core::Result;
use superstep_io::store::{Direction, Number, Side, Store, StoredCondition};

use super::{StepRunner, dispatch::ROUND_WORDS};
use crate::sets::{self, Member, Set};

/// This worker's share of a set, the edges to follow from it, and what those must pass.
pub(crate) type ConditionalHop<'a> = (&'a [Member], Side, StoredCondition);

/// The distinct far ends of the out-edges of `vertex` that pass, or just of those to `end`.
fn passing(
    store: &Store,
    (vertex, end): (Number, Option<Number>),
    condition: &StoredCondition,
    ends: &mut Vec<Number>,
) -> Result<()> {
    ends.clear();
    store.for_each_edge(vertex, end, &mut |edge| {
        ends.extend(condition.holds(edge.cell(condition.property())?)?.then_some(edge.end));
        Ok(())
    })?;
    ends.sort_unstable();
    ends.dedup();
    Ok(())
}

impl StepRunner {
    /// The members whose properties pass `condition`.
    pub fn members_where(&self, set: &[Member], condition: &str) -> Result<Set> {
        let (condition, mut kept) = (self.store.condition(condition, false)?, Set::new());
        for &member in set {
            let cell = self.store.vertex_cell(member[0], condition.property())?;
            kept.extend(condition.holds(cell)?.then_some(member));
        }
        Ok(kept)
    }

    /// What each job's members reach along edges that pass, and from how many of them. Collective.
    pub fn hop_where(&mut self, jobs: &[ConditionalHop]) -> Result<Vec<Set>> {
        if jobs.is_empty() {
            return Ok(Vec::new());
        }
        let (store, mut counts, mut ends) = (self.store.clone(), self.take_counts(), Vec::new());
        let follows_out = |side: Side| store.is_undirected() || side.contains(&Direction::Out);
        let mut reached = Vec::new();
        for (members, side, condition) in jobs {
            for member in members.iter().filter(|_| follows_out(side)) {
                passing(&store, (member[0], None), condition, &mut ends)?;
                counts.add_row(&ends);
            }
            self.meter.counts.vertices_handled += members.len() as u64;
            reached.push(counts.drain());
        }

        let against = jobs.iter().enumerate().filter(|(_, job)| job.1.contains(&Direction::In));
        let against = against.filter(|_| !store.is_undirected());
        let mut members = against.flat_map(|(job, it)| it.0.iter().map(move |it| (job, it[0])));
        let (mut sources, mut room, mut found) =
            (vec![Vec::new(); jobs.len()], Vec::new(), Vec::new());
        let ask = || {
            let (mut questions, mut words) = (vec![Vec::new(); store.worker().peers()], 0);
            while words < ROUND_WORDS
                && let Some((job, member)) = members.next()
            {
                // A member that has reached a vertex one way does not count again for the other.
                ends.clear();
                if follows_out(jobs[job].1) {
                    passing(&store, (member, None), &jobs[job].2, &mut ends)?;
                }
                let row = store.ends(member, &[Direction::In], &mut room)?.chunk_by(Number::eq);
                for source in row.map(|it| it[0]).filter(|it| ends.binary_search(it).is_err()) {
                    questions[store.home(source)].push([job as u32, source, member]);
                    words += 3;
                }
            }
            Ok(questions)
        };
        store.worker().exchange_in_rounds(ask, |questions| {
            for [job, source, member] in questions.into_iter().flatten() {
                passing(&store, (source, Some(member)), &jobs[job as usize].2, &mut found)?;
                sources[job as usize].extend((!found.is_empty()).then_some(source));
            }
            Ok(())
        })?;
        let sources = Vec::from_iter(sources.into_iter().map(|sources| {
            counts.add_each(sources.len(), sources.into_iter());
            counts.drain()
        }));
        self.counts = Some(counts);
        let reached = self.send_home(reached)?.into_iter().zip(sources);
        Ok(reached.map(|(targets, sources)| sets::union(&targets, &sources)).collect())
    }
}
