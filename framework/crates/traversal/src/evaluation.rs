//! Computing the sets of several queries together, a level of steps at a time.

use std::{cmp::Reverse, rc::Rc};

use foldhash::HashMap;
use superstep_core::Result;

use crate::{
    Query,
    query::{Node, Operation},
    sets::{self, Member, Set},
    steps::StepRunner,
};

/// The steps of some queries, and the sets that later ones still need.
#[derive(Default)]
struct Progress<'a> {
    /// Each step once. The order follows from the queries' shape, so all workers agree on it.
    nodes: Vec<&'a Node>,
    /// For each step, how many uses of its set are left, and the set once it is computed.
    sets: HashMap<*const Node, (usize, Rc<Set>)>,
}

impl<'a> Progress<'a> {
    fn new(queries: impl Iterator<Item = &'a Query>) -> Self {
        let (mut progress, mut pending) = (Self::default(), Vec::from_iter(queries));
        while let Some(Query(node)) = pending.pop() {
            let (uses, _) = progress.sets.entry(Rc::as_ptr(node)).or_default();
            *uses += 1;
            if *uses == 1 {
                progress.nodes.push(node);
                pending.extend(&node.inputs);
            }
        }
        progress.nodes.sort_by_key(|node| node.depth);
        progress
    }

    fn put(&mut self, node: &Node, set: Set) {
        self.sets.entry(node).or_default().1 = Rc::new(set);
    }

    /// The set of `query`, which is forgotten with its last use.
    fn take(&mut self, query: &Query) -> Rc<Set> {
        let (uses, set) = self.sets.entry(Rc::as_ptr(&query.0)).or_default();
        *uses -= 1;
        if *uses == 0 { std::mem::take(set) } else { Rc::clone(set) }
    }
}

/// The steps of one kind in a level, each with its input and its argument.
type Jobs<'a, T> = Vec<(&'a Node, Rc<Set>, T)>;

fn inputs<'a, T>(jobs: &'a Jobs<T>) -> Vec<&'a [Member]> {
    jobs.iter().map(|(_, set, _)| &set[..]).collect()
}

impl StepRunner {
    /// This worker's share of each query's set. Collective.
    pub(super) fn evaluate<'a>(
        &mut self,
        queries: impl Iterator<Item = &'a Query> + Clone,
    ) -> Result<Vec<Rc<Set>>> {
        let mut progress = Progress::new(queries.clone());
        let nodes = std::mem::take(&mut progress.nodes);
        for level in nodes.chunk_by(|a, b| a.depth == b.depth) {
            self.advance(level, &mut progress)?;
        }
        Ok(queries.map(|query| progress.take(query)).collect())
    }

    fn advance(&mut self, level: &[&Node], progress: &mut Progress) -> Result<()> {
        let (mut hops, mut filters, mut tops) = (Jobs::new(), Jobs::new(), Jobs::new());
        let (mut conditional_hops, mut circles) = (Jobs::new(), Jobs::new());
        for &node in level {
            let mut input = |index: usize| progress.take(&node.inputs[index]);
            let mut combine = |how: fn(&[Member], &[Member]) -> Set| how(&input(0), &input(1));
            let set = match &node.operation {
                Operation::Start(ids) => sets::own_share(&self.store, ids)?,
                Operation::All => self.store.vertices_from(0).map(|vertex| [vertex, 1]).collect(),
                Operation::Where(condition) => self.members_where(&input(0), condition)?,
                &Operation::Walk { walks, length } => self.walk(&input(0), walks, length)?,
                Operation::HopWhere(side, condition) => {
                    conditional_hops.push((node, input(0), (*side, condition)));
                    continue;
                }
                Operation::Circle => {
                    circles.push((node, input(0), ()));
                    continue;
                }
                Operation::Union => combine(sets::union),
                Operation::Intersect => combine(sets::intersect),
                Operation::Remove => combine(sets::remove),
                Operation::Hop(side) => {
                    hops.push((node, input(0), std::slice::from_ref(side)));
                    continue;
                }
                Operation::Filter(keep) => {
                    filters.push((node, input(0), keep));
                    continue;
                }
                Operation::Top(k) => {
                    tops.push((node, input(0), *k));
                    continue;
                }
            };
            progress.put(node, set);
        }

        let reached = self.hop(&Vec::from_iter(hops.iter().map(|job| (&job.1[..], job.2))))?;
        hops.into_iter().zip(reached).for_each(|(job, set)| progress.put(job.0, set));

        let jobs = conditional_hops.iter().map(|(_, set, (side, condition))| {
            Ok((&set[..], *side, self.store.condition(condition, true)?))
        });
        let reached = self.hop_where(&jobs.collect::<Result<Vec<_>>>()?)?;
        conditional_hops.into_iter().zip(reached).for_each(|(job, set)| progress.put(job.0, set));

        let trusted = self.circles(&inputs(&circles))?;
        circles.into_iter().zip(trusted).for_each(|(job, set)| progress.put(job.0, set));

        let mut kept = vec![Set::new(); filters.len()];
        self.call(&inputs(&filters), |job, vertex| {
            kept[job].extend(filters[job].2(vertex).then_some(vertex.member));
            Ok(())
        })?;
        kept.iter_mut().for_each(|set| set.sort());
        filters
            .into_iter()
            .zip(self.send_home(kept)?)
            .for_each(|(job, it)| progress.put(job.0, it));

        let best = self.top(&tops)?;
        tops.into_iter().zip(best).for_each(|(job, set)| progress.put(job.0, set));
        Ok(())
    }

    /// This worker's share of the best members of each set. Collective.
    fn top(&mut self, jobs: &Jobs<usize>) -> Result<Vec<Set>> {
        if jobs.is_empty() {
            return Ok(Vec::new());
        }
        let (store, dictionary) = (&self.store, self.store.dictionary());
        let candidates = jobs.iter().map(|(_, set, k)| {
            // Ties go by id, and only within a layer do numbers order as ids do.
            let (mut rest, mut candidates) = (&set[..], Vec::new());
            while let Some(layer) = rest.first().map(|first| dictionary.layer_of(first[0])) {
                let length = rest.partition_point(|it| dictionary.layer_of(it[0]) == layer);
                for [vertex, count] in sets::best(&rest[..length], *k) {
                    candidates.push((Reverse(count), dictionary.id(vertex)?, vertex));
                }
                rest = &rest[length..];
            }
            Ok(candidates)
        });
        let candidates = candidates.collect::<Result<Vec<_>>>()?;
        let keep_best = |all: &mut Vec<Vec<_>>, more: Vec<Vec<_>>| {
            for ((best, more), &(.., k)) in all.iter_mut().zip(more).zip(jobs) {
                best.extend(more);
                if best.len() > k {
                    best.select_nth_unstable(k);
                    best.truncate(k);
                }
            }
        };
        let all = self.meter.waiting(|| store.worker().all_reduce(candidates, keep_best))?;
        Ok(Vec::from_iter(all.into_iter().zip(jobs).map(|(mut best, &(.., k))| {
            best.sort_unstable();
            let members = best.iter().take(k).map(|&(Reverse(count), _, it)| [it, count]);
            let mut own = Set::from_iter(members);
            own.retain(|member| store.home(member[0]) == store.worker().index());
            own.sort_unstable();
            own
        })))
    }
}
