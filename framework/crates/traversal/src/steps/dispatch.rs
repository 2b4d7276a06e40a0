//! Bringing each vertex of a step, with its edges, to the worker that the mapping names.
//!
//! The worker that stores a vertex asks the mapping and sends the edges along, which saves the
//! round trip of a request. Edges travel in bounded rounds.

use superstep_core::{Error, Result};
use superstep_io::store::{Number, Side};

use super::StepRunner;
use crate::{Task, sets::Member, visit::Lookups};

/// About the most words that a worker sends in one round.
pub(super) const ROUND_WORDS: usize = 1 << 18;
/// The number of vertices between two checks for failure or cancellation.
const CHECK_INTERVAL: usize = 1 << 12;

/// This worker's share of a set, and the one or two rows that the step needs of each member.
pub(crate) type Job<'a> = (&'a [Member], &'a [Side]);

/// What a worker is handed of a job. Jobs come one after another.
pub(super) enum Arrival<'a> {
    Vertex(Member, [&'a [Number]; 2]),
    End,
}

/// The members of a job by who handles them.
#[derive(Default)]
struct Assignment {
    kept: Vec<Member>,
    given: Vec<(usize, Member)>,
    /// The size of those given, with their rows.
    words: usize,
}

impl StepRunner {
    /// Gives `handle` the number of each job with each vertex that is mapped here. Collective.
    pub(super) fn dispatch(
        &mut self,
        jobs: &[Job],
        mut handle: impl FnMut(usize, Arrival) -> Result<()>,
    ) -> Result<()> {
        if jobs.is_empty() {
            return Ok(());
        }
        let (store, mut buffers) = (self.store.clone(), <[Vec<Number>; 2]>::default());
        let worker = store.worker();
        let share = self.mapping.share(worker);
        self.shares.set(&self.meter.waiting(|| worker.all_gather(share))?)?;
        let assignments = jobs.iter().map(|job| self.assign(job)).collect::<Result<Vec<_>>>()?;
        let words = Vec::from_iter(assignments.iter().map(|assignment| assignment.words));
        let most = |all: &mut Vec<usize>, own: Vec<usize>| {
            all.iter_mut().zip(own).for_each(|(most, own)| *most = own.max(*most));
        };
        let words = self.meter.waiting(|| worker.all_reduce(words, most))?;

        let mut given = Vec::from_iter(assignments.iter().map(|it| it.given.iter()));
        let mut next = 0;
        while next < jobs.len() {
            // Small jobs share a round, and a large one has its rounds to itself.
            let (first, mut size) = (next, 0);
            while next < jobs.len() && (next == first || size + words[next] <= ROUND_WORDS) {
                (size, next) = (size + words[next], next + 1);
            }
            for rounds_left in (0..size.div_ceil(ROUND_WORDS).max(1)).rev() {
                let mut arrived = vec![Vec::new(); next - first];
                if size > 0 {
                    let pack =
                        |job: usize| self.pack(&mut given[job], jobs[job].1, &mut buffers[0]);
                    let outgoing = (first..next).map(pack).collect::<Result<_>>()?;
                    arrived = self.exchange(outgoing)?;
                }
                for (job, batches) in (first..next).zip(arrived) {
                    let mut handle = |arrival: Arrival| handle(job, arrival);
                    batches.iter().try_for_each(|it| self.unpack(it, jobs[job].1, &mut handle))?;
                    if rounds_left == 0 {
                        self.read(&assignments[job].kept, jobs[job].1, &mut buffers, &mut handle)?;
                        handle(Arrival::End)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn assign(&mut self, &(members, sides): &Job) -> Result<Assignment> {
        let (lookups, worker) = (Lookups::new(&self.store), self.store.worker());
        let (own, peers, mut assignment) = (worker.index(), worker.peers(), Assignment::default());
        for &member in members {
            let task = Task { lookups: &lookups, vertex: member[0], sides };
            match self.mapping.assign(&task, &mut self.shares) {
                to if to == own => assignment.kept.push(member),
                to if to < peers => {
                    assignment.given.push((to, member));
                    assignment.words += member.len() + sides.len() + task.degree();
                }
                to => {
                    return Err(Error::program(format!(
                        "the mapping names worker {to} of {peers}"
                    ))
                    .with_help("workers are numbered from 0"));
                }
            }
        }
        lookups.finish().map(|()| assignment)
    }

    /// A round's batch for each worker: each member, and then each of its rows after its length.
    fn pack(
        &self,
        given: &mut std::slice::Iter<(usize, Member)>,
        sides: &[Side],
        room: &mut Vec<Number>,
    ) -> Result<Vec<Vec<u32>>> {
        let (mut batches, mut words) = (vec![Vec::new(); self.store.worker().peers()], 0);
        while words < ROUND_WORDS
            && let Some(&(to, member)) = given.next()
        {
            let before = batches[to].len();
            batches[to].extend(member);
            for &side in sides {
                let ends = self.store.ends(member[0], side, room)?;
                batches[to].push(ends.len() as u32);
                batches[to].extend_from_slice(ends);
            }
            words += batches[to].len() - before;
        }
        Ok(batches)
    }

    fn unpack(
        &mut self,
        mut batch: &[u32],
        sides: &[Side],
        handle: &mut impl FnMut(Arrival) -> Result<()>,
    ) -> Result<()> {
        while let Some((&member, rest)) = batch.split_first_chunk() {
            let mut rows: [&[Number]; 2] = [&[]; 2];
            batch = rest;
            for row in &mut rows[..sides.len()] {
                (*row, batch) = batch[1..].split_at(batch[0] as usize);
                self.meter.counts.edges_fetched += row.len() as u64;
            }
            handle(self.count(member, rows))?;
        }
        Ok(())
    }

    /// Hands over members that are stored here.
    fn read(
        &mut self,
        members: &[Member],
        sides: &[Side],
        buffers: &mut [Vec<Number>; 2],
        handle: &mut impl FnMut(Arrival) -> Result<()>,
    ) -> Result<()> {
        let store = self.store.clone();
        for members in members.chunks(CHECK_INTERVAL) {
            for &member in members {
                let mut rows: [&[Number]; 2] = [&[]; 2];
                for ((row, &side), room) in rows.iter_mut().zip(sides).zip(&mut *buffers) {
                    *row = store.ends(member[0], side, room)?;
                }
                handle(self.count(member, rows))?;
            }
            store.worker().check()?;
        }
        Ok(())
    }

    #[inline]
    fn count<'a>(&mut self, member: Member, rows: [&'a [Number]; 2]) -> Arrival<'a> {
        self.meter.counts.vertices_handled += 1;
        self.meter.counts.edges_handled += (rows[0].len() + rows[1].len()) as u64;
        Arrival::Vertex(member, rows)
    }
}
