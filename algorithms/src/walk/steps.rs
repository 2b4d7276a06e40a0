//! Moving walkers along the edges of one process.
//!
//! The walkers of a vertex all choose an edge before any follows it, so that their cache misses
//! overlap.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use superstep::{Graph, ProcessIndex, ProcessRows, Random, Result, VertexId, prefetch};

use super::{
    bias::{Bias, EdgeFilter, Verdict},
    legs::Legs,
    tracks::Odds,
};

/// The walkers that move together. More would overlap no more misses.
const TOGETHER: usize = 64;

/// An unbiased walker needs only its first three fields.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Walker {
    /// The seed of its random numbers.
    key: u64,
    /// Its number in the batch.
    walk: u32,
    /// The vertices that it has visited. The start counts once its leg has been noted.
    visited: u32,
    /// The vertex before the one that it is at.
    previous: VertexId,
    /// The proposals for this step that have been rejected.
    trial: u32,
    /// Whether it has been sent back to `previous`, to see if that has an edge to `proposal[1]`.
    is_asking: u32,
    /// The ends of the proposed step.
    proposal: [VertexId; 2],
}

impl Walker {
    pub fn new(key: u64, walk: u32) -> Self {
        Self { key, walk, ..Self::zeroed() }
    }

    /// The walker whose first `bytes` these are.
    #[inline]
    pub fn from_start(bytes: &[u8]) -> Self {
        let mut walker = Self::zeroed();
        bytemuck::bytes_of_mut(&mut walker)[..bytes.len()].copy_from_slice(bytes);
        walker
    }

    /// The seed of the step that it is about to take.
    #[inline]
    fn seed(&self) -> u64 {
        self.key.wrapping_add(u64::from(self.visited - 1))
    }
}

/// Sends a walker to a vertex.
pub(super) type Send<'a> = &'a mut dyn FnMut(VertexId, &Walker);

/// A [`Stepper`] without the type of its edges, so that the engine is compiled once for all.
pub(super) trait Advance {
    /// Moves the `walkers` at `vertex` by at most `steps`, and sends on those that have not ended.
    fn advance(
        &mut self,
        vertex: VertexId,
        walkers: &[Walker],
        steps: u32,
        legs: &mut Legs,
        send: Send<'_>,
    );
}

/// A walker while it moves within the process.
struct Moving {
    walker: Walker,
    at: ProcessIndex,
    /// The index of the vertex before, if it has one here.
    previous: Option<ProcessIndex>,
    /// The number of its trail.
    trail: usize,
}

#[derive(Clone, Copy)]
enum Choice<'a> {
    /// The far end of an edge, which may still be on its way to the cache.
    Step(&'a ProcessIndex),
    DeadEnd,
    /// The walker goes on at this vertex, which another process has.
    SendTo(VertexId),
}

pub(super) struct Stepper<O> {
    rows: Arc<ProcessRows<O>>,
    /// For each step of a path, or for the one of a plain graph, whether all edges weigh 1.
    are_uniform: Vec<bool>,
    length: u32,
    bias: Option<(Bias, Arc<EdgeFilter>)>,
    moving: Vec<Moving>,
    /// The vertices that each moving walker has visited since it came.
    trails: Vec<Vec<ProcessIndex>>,
}

impl<O: Odds> Stepper<O> {
    /// Collective.
    pub fn new(
        graph: &Graph<O>,
        are_uniform: Vec<bool>,
        length: u32,
        bias: Option<Bias>,
    ) -> Result<Self> {
        let bias = bias.map(|bias| EdgeFilter::new(graph).map(|it| (bias, it))).transpose()?;
        let (rows, trails) = (graph.outgoing().process_rows()?, vec![Vec::new(); TOGETHER]);
        Ok(Self { rows, are_uniform, length, bias, moving: Vec::new(), trails })
    }

    #[inline(always)]
    fn choose(&self, moving: &mut Moving) -> Choice<'_> {
        let Some((ends, odds)) = self.rows.row(moving.at) else {
            return Choice::SendTo(self.rows.ids()[moving.at]);
        };
        let (walker, step) = (&moving.walker, moving.walker.visited as usize - 1);
        if let Some((bias, filter)) = self.bias.as_ref().filter(|_| step > 0) {
            return self.choose_with_bias(moving, (ends, odds), bias, filter);
        }
        let random = Random::new([walker.seed()]);
        let place = match size_of::<O>() == 0 || self.are_uniform[step % self.are_uniform.len()] {
            true => Odds::pick(&vec![(); ends.len()], random),
            false => O::pick(odds, random),
        };
        let Some(place) = place else { return Choice::DeadEnd };
        prefetch(ends, place);
        Choice::Step(&ends[place])
    }

    #[inline(never)]
    fn choose_with_bias<'a>(
        &self,
        Moving { walker, at, previous, .. }: &mut Moving,
        (ends, odds): (&'a [ProcessIndex], &[O]),
        bias: &Bias,
        filter: &EdgeFilter,
    ) -> Choice<'a> {
        let ids = self.rows.ids();
        let returns = |id: VertexId| {
            let first = ends.partition_point(|&end| ids[end] < id);
            first..first + ends[first..].partition_point(|&end| ids[end] == id)
        };
        loop {
            let (random, id) = (Random::new([walker.seed(), walker.trial.into()]), walker.previous);
            let is_return = |place: usize| Some(ends[place]) == *previous;
            let Some((place, verdict)) =
                bias.propose(odds, walker.trial, random, is_return, || returns(id))
            else {
                return Choice::DeadEnd;
            };
            let next = ends[place];
            let is_taken = match (verdict, previous.and_then(|it| Some((it, self.rows.row(it)?.0))))
            {
                (Verdict::Accept, _) => true,
                (Verdict::Reject, _) => false,
                (Verdict::Ask, Some((before, row))) => {
                    bias.accepts(filter.may_hold(before, next) && self.holds(row, ids[next]))
                }
                (Verdict::Ask, None) => {
                    (walker.is_asking, walker.proposal) = (1, [ids[*at], ids[next]]);
                    return Choice::SendTo(walker.previous);
                }
            };
            if is_taken {
                walker.trial = 0;
                return Choice::Step(&ends[place]);
            }
            walker.trial += 1;
        }
    }

    fn holds(&self, row: &[ProcessIndex], id: VertexId) -> bool {
        row.binary_search_by_key(&id, |&end| self.rows.ids()[end]).is_ok()
    }

    /// Settles the proposal of a walker that has come back to its previous vertex, which is `here`.
    fn answer(&self, here: ProcessIndex, mut walker: Walker, legs: &mut Legs, send: Send<'_>) {
        let [from, to] = walker.proposal;
        let is_linked = self.rows.row(here).is_some_and(|(row, _)| self.holds(row, to));
        walker.is_asking = 0;
        if self.bias.as_ref().is_some_and(|(bias, _)| bias.accepts(is_linked)) {
            legs.push(walker.walk, walker.visited, [to].into_iter());
            (walker.previous, walker.trial, walker.visited) = (from, 0, walker.visited + 1);
            if walker.visited < self.length {
                send(to, &walker);
            }
        } else {
            walker.trial += 1;
            send(from, &walker);
        }
    }
}

impl<O: Odds> Advance for Stepper<O> {
    fn advance(
        &mut self,
        vertex: VertexId,
        walkers: &[Walker],
        steps: u32,
        legs: &mut Legs,
        send: Send<'_>,
    ) {
        let at = self.rows.index_of(vertex).expect("a vertex that runs has an index");
        let (mut moving, mut trails) =
            (std::mem::take(&mut self.moving), std::mem::take(&mut self.trails));
        let (ids, mut choices) = (self.rows.ids(), [Choice::DeadEnd; TOGETHER]);
        for walkers in walkers.chunks(TOGETHER) {
            for (trail, &(mut walker)) in walkers.iter().enumerate() {
                if walker.is_asking == 1 {
                    self.answer(at, walker, legs, send);
                    continue;
                }
                if walker.visited == 0 {
                    walker.visited = 1;
                    trails[trail].push(at);
                }
                let previous = self.bias.as_ref().and_then(|_| self.rows.index_of(walker.previous));
                moving.push(Moving { walker, at, previous, trail });
            }
            for taken in 0..=steps {
                for moving in &mut moving {
                    choices[moving.trail] = match () {
                        () if moving.walker.visited == self.length => Choice::DeadEnd,
                        () if taken == steps => Choice::SendTo(ids[moving.at]),
                        () => self.choose(moving),
                    };
                }
                moving.retain_mut(|moving| {
                    let (walker, trail) = (&mut moving.walker, &mut trails[moving.trail]);
                    match choices[moving.trail] {
                        Choice::Step(&next) => {
                            if self.bias.is_some() {
                                (walker.previous, moving.previous) =
                                    (ids[moving.at], Some(moving.at));
                            }
                            (moving.at, walker.visited) = (next, walker.visited + 1);
                            prefetch(ids, next.get());
                            trail.push(next);
                            return true;
                        }
                        Choice::SendTo(target) => send(target, walker),
                        Choice::DeadEnd => {}
                    }
                    let first = walker.visited - trail.len() as u32;
                    legs.push(walker.walk, first, trail.drain(..).map(|index| ids[index]));
                    false
                });
                if moving.is_empty() {
                    break;
                }
            }
        }
        (self.moving, self.trails) = (moving, trails);
    }
}
