//! Brandes's two passes for a batch of sources, each of which has a *lane*: a bit in every mask.
//!
//! A vertex joins a level, in a lane, once all its shortest paths are counted. Without weights that
//! is when it is first reached; with weights, when every tight in-edge has delivered. Only the
//! worker that holds a vertex or ghost adds to its counts, in the order of the senders, so sums are
//! the same in every run. A ghost passes its count to its owner, and later hears back from it.

use std::{
    iter, mem,
    sync::{
        Arc, PoisonError, RwLock,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use superstep::{
    Graph, LocalIndex, ProcessIndex, ProcessView, Result, States, VertexId, large_zeroed, prefetch,
};

use super::{arithmetic::Arithmetic, weighted::TightEdges};

/// How many edges ahead numbers are fetched, and about how many are listed at a time for that.
const AHEAD: usize = 12;
const STRETCH: usize = 1024;

/// An edge, from its near to its far end, and the lanes whose shortest paths use it.
type Crossing = (ProcessIndex, ProcessIndex, u64);

/// A lane of an own vertex, and the worker whose ghost has added to it.
type Debt = (VertexId, u8, usize);

/// What the threads of a process share.
struct Shared {
    lanes: usize,
    /// By index and lane: on the way out, the number σ of shortest paths; on the way back, one plus
    /// the dependency, over σ.
    numbers: Vec<AtomicU64>,
    /// By index, the lanes in which the way out has passed the vertex and the way back has not. So
    /// in both directions, an edge to a vertex without the bit leads one level down.
    passed: Vec<AtomicU64>,
    /// What each thread has for each thread in this level.
    bins: Vec<RwLock<Vec<Vec<Crossing>>>>,
}

impl Shared {
    #[inline]
    fn row(&self, vertex: ProcessIndex) -> &[AtomicU64] {
        &self.numbers[vertex.get() * self.lanes..][..self.lanes]
    }

    /// Starts to bring the first and the last lane of `mask` into the cache.
    #[inline]
    fn prefetch(&self, vertex: ProcessIndex, mask: u64) {
        for lane in [mask.trailing_zeros(), (mask | 1).ilog2()] {
            prefetch(&self.numbers, vertex.get() * self.lanes + lane as usize);
        }
    }

    /// Only the holder of `vertex` calls this.
    #[inline]
    fn toggle(&self, vertex: ProcessIndex, mask: u64) {
        self.passed[vertex].store(self.passed[vertex].load(Relaxed) ^ mask, Relaxed);
    }
}

#[inline]
fn load(number: &AtomicU64) -> f64 {
    f64::from_bits(number.load(Relaxed))
}

#[inline]
fn store(number: &AtomicU64, value: f64) {
    number.store(value.to_bits(), Relaxed);
}

#[inline]
fn lanes_in(mut mask: u64) -> impl Iterator<Item = usize> {
    iter::from_fn(move || {
        let lane = (mask != 0).then(|| mask.trailing_zeros() as usize % 64);
        mask &= mask.wrapping_sub(1);
        lane
    })
}

pub(super) struct Search<'a> {
    graph: &'a Graph,
    view: ProcessView<'a, ()>,
    shared: Arc<Shared>,
    /// The first of this worker's indices. A *place* counts from there.
    start: usize,
    arithmetic: Arithmetic,
    /// The largest count so far.
    largest: f64,
    /// By place, the lanes that join the next level, and the indices that have any.
    joining: Vec<u64>,
    joiners: Vec<ProcessIndex>,
    /// With weights, by place and lane, the deliveries that are still to come. Otherwise empty.
    awaited: Vec<u32>,
    /// The own vertices of all levels with their lanes, and what is owed to ghosts.
    visits: Vec<(LocalIndex, u64)>,
    debts: Vec<Debt>,
    /// Where each level starts in those two.
    levels: Vec<[usize; 2]>,
    crossings: u64,
}

impl<'a> Search<'a> {
    /// Collective.
    pub fn new(graph: &'a Graph, lanes: usize) -> Result<Self> {
        let (worker, view) = (graph.worker(), graph.outgoing().process_view());
        let (span, threads) = (view.ids().len(), worker.local_peers().len());
        let shared = worker.share_from((), |_| Shared {
            lanes,
            numbers: large_zeroed(span * lanes),
            passed: bytemuck::zeroed_vec(span),
            bins: (0..threads).map(|_| RwLock::new(vec![Vec::new(); threads])).collect(),
        })?;
        Ok(Self {
            graph,
            shared,
            start: view.range().start,
            arithmetic: Arithmetic::Plain,
            largest: 0.0,
            joining: vec![0; view.range().len()],
            joiners: Vec::new(),
            awaited: Vec::new(),
            visits: Vec::new(),
            debts: Vec::new(),
            levels: Vec::new(),
            crossings: 0,
            view,
        })
    }

    pub fn lanes(&self) -> usize {
        self.shared.lanes
    }

    /// Adds the dependencies of `sources` to `totals`, and returns how many vertices and edges this
    /// worker has visited. Collective.
    pub fn run(
        &mut self,
        sources: &[VertexId],
        tight: Option<&TightEdges>,
        totals: &mut States<f64>,
    ) -> Result<[u64; 2]> {
        if !self.count_paths(sources, tight, Arithmetic::Plain)? {
            self.count_paths(sources, tight, Arithmetic::Logarithmic)?;
        }
        let work = [self.visits.len() as u64, mem::take(&mut self.crossings)];
        // The first level holds the sources, which lie between no pair.
        while self.levels.len() > 1 {
            self.sum_dependencies(tight, totals)?;
        }
        Ok(work)
    }

    /// The way out. Gives up, and returns false, if a count is too large. Collective.
    fn count_paths(
        &mut self,
        sources: &[VertexId],
        tight: Option<&TightEdges>,
        arithmetic: Arithmetic,
    ) -> Result<bool> {
        (self.arithmetic, self.largest) = (arithmetic, 0.0);
        self.levels.clear();
        self.debts.clear();
        self.visits.clear();
        self.shared.passed[self.view.range()].iter().for_each(|mask| mask.store(0, Relaxed));
        tight.map(|tight| self.await_tight_edges(tight)).transpose()?;
        for (lane, vertex) in sources.iter().map(|&id| self.graph.vertex(id)).enumerate() {
            if let Some(index) = vertex.map(|vertex| self.view.index(vertex.index())) {
                store(&self.shared.row(index)[lane], arithmetic.one());
                self.join(index, 1 << lane);
            }
        }
        let mut first_debt = 0;
        loop {
            let first = self.visits.len();
            self.close_level();
            let state = [self.visits.len() > first, self.largest > Arithmetic::PLAIN_LIMIT];
            let either =
                |all: &mut [bool; 2], it: [bool; 2]| *all = [all[0] | it[0], all[1] | it[1]];
            let [goes_on, overflows] = self.graph.worker().all_reduce(state, either)?;
            if overflows || !goes_on {
                return Ok(!overflows);
            }
            self.levels.push([first, mem::replace(&mut first_debt, self.debts.len())]);
            self.send(&self.visits[first..], tight)?;
            self.receive(|search, shared, (near, far, mask)| {
                let counts = shared.row(near);
                search.deliver(shared, far, mask, |lane| load(&counts[lane]));
            });
            if crate::has_several_processes(self.graph.worker()) {
                self.deliver_to_owners()?;
            }
        }
    }

    /// Calls `visit` with the far end of each edge of `vertex` that leads down in any lanes of
    /// `mask`, and with those lanes.
    #[inline]
    fn for_each_descent(
        &self,
        (vertex, mask): (LocalIndex, u64),
        tight: Option<&TightEdges>,
        mut visit: impl FnMut(ProcessIndex, u64),
    ) {
        let (passed, masks) = (&self.shared.passed[..], tight.map(|tight| tight.of(vertex)));
        for (edge, &far) in self.view.neighbours(vertex).iter().enumerate() {
            let open = masks.map_or_else(|| !passed[far].load(Relaxed), |masks| masks[edge].into());
            if mask & open != 0 {
                visit(far, mask & open);
            }
        }
    }

    /// Bins the descents from `level` by the threads that hold their far ends. Collective in the
    /// process.
    fn send(&self, level: &[(LocalIndex, u64)], tight: Option<&TightEdges>) -> Result<()> {
        let worker = self.graph.worker();
        let first = worker.local_peers().start;
        let own = &self.shared.bins[worker.index() - first];
        let mut bins = own.write().unwrap_or_else(PoisonError::into_inner);
        bins.iter_mut().for_each(Vec::clear);
        for &visit in level {
            let near = self.view.index(visit.0);
            self.for_each_descent(visit, tight, |far, mask| {
                bins[self.view.holder(far) - first].push((near, far, mask));
            });
        }
        drop(bins);
        worker.local_barrier()
    }

    /// Gives `take` what the threads have binned for this one. None may send again before a barrier.
    #[inline]
    fn receive(&mut self, take: impl Fn(&mut Self, &Shared, Crossing)) {
        let (worker, shared) = (self.graph.worker(), Arc::clone(&self.shared));
        for bins in &shared.bins {
            let bins = bins.read().unwrap_or_else(PoisonError::into_inner);
            let bin = &bins[worker.index() - worker.local_peers().start];
            self.crossings += bin.len() as u64;
            for (at, &crossing) in bin.iter().enumerate() {
                if let Some(&(near, far, mask)) = bin.get(at + AHEAD) {
                    [near, far].into_iter().for_each(|end| shared.prefetch(end, mask));
                }
                take(self, &shared, crossing);
            }
        }
    }

    /// Adds the `paths` of each lane of `mask` to the counts of `vertex`.
    #[inline]
    fn deliver(
        &mut self,
        shared: &Shared,
        vertex: ProcessIndex,
        mask: u64,
        paths: impl Fn(usize) -> f64,
    ) {
        let (place, counts) = (vertex.get() - self.start, shared.row(vertex));
        let (arithmetic, is_weighted) = (self.arithmetic, !self.awaited.is_empty());
        // What an earlier batch has left in a lane is overwritten, which saves clearing it.
        let begun = if is_weighted { u64::MAX } else { self.joining[place] };
        lanes_in(mask & !begun).for_each(|lane| store(&counts[lane], paths(lane)));
        for lane in lanes_in(mask & begun) {
            let sum = arithmetic.add(load(&counts[lane]), paths(lane));
            store(&counts[lane], sum);
            if sum > self.largest {
                self.largest = sum;
            }
        }
        if !is_weighted {
            return self.join(vertex, mask);
        }
        for lane in lanes_in(mask) {
            let awaited = &mut self.awaited[place * shared.lanes + lane];
            *awaited -= 1;
            if *awaited == 0 {
                self.join(vertex, 1 << lane);
            }
        }
    }

    #[inline]
    fn join(&mut self, vertex: ProcessIndex, mask: u64) {
        let joining = &mut self.joining[vertex.get() - self.start];
        if mem::replace(joining, *joining | mask) == 0 {
            self.joiners.push(vertex);
        }
    }

    /// Makes a level of the own vertices that have joined.
    fn close_level(&mut self) {
        self.joiners.sort_unstable();
        for vertex in self.joiners.drain(..) {
            let place = vertex.get() - self.start;
            let mask = mem::take(&mut self.joining[place]);
            self.shared.toggle(vertex, mask);
            self.visits.push((LocalIndex(place as u32), mask));
        }
    }

    /// The index of a vertex or ghost that this process is known to have.
    fn index_of(&self, id: VertexId) -> ProcessIndex {
        self.view.index_of(id).expect("only a vertex's owner and its ghosts hear of it")
    }

    /// Passes on the counts of the ghosts that have joined. Collective.
    fn deliver_to_owners(&mut self) -> Result<()> {
        let (worker, shared) = (self.graph.worker(), Arc::clone(&self.shared));
        let (ghosts, mut counts) = (self.view.ghosts(), Vec::new());
        for ghost in self.joiners.extract_if(.., |vertex| ghosts.contains(&vertex.get())) {
            let mask = mem::take(&mut self.joining[ghost.get() - self.start]);
            shared.toggle(ghost, mask);
            let debt = |lane| (self.view.ids()[ghost], lane as u8, worker.index());
            counts.extend(lanes_in(mask).map(|lane| (debt(lane), load(&shared.row(ghost)[lane]))));
        }
        for (debt, paths) in
            worker.shuffle(counts, |(debt, _): &(Debt, f64)| self.graph.owner(debt.0))?
        {
            let (vertex, mask) = (self.index_of(debt.0), 1 << debt.1);
            // A ghost does not know that another process has found a shorter path.
            if shared.passed[vertex].load(Relaxed) & mask == 0 {
                self.deliver(&shared, vertex, mask, |_| paths);
                self.debts.push(debt);
            }
        }
        Ok(())
    }

    /// Has each vertex and ghost await its tight in-edges, and each vertex its ghosts. Collective.
    fn await_tight_edges(&mut self, tight: &TightEdges) -> Result<()> {
        let (lanes, range, zero) = (self.lanes(), self.view.range(), self.arithmetic.zero());
        let counts = &self.shared.numbers[range.start * lanes..range.end * lanes];
        counts.iter().for_each(|count| store(count, zero));
        self.awaited = vec![0; counts.len()];
        let all = Vec::from_iter(self.graph.vertices().map(|vertex| (vertex.index(), u64::MAX)));
        self.send(&all, Some(tight))?;
        self.receive(|search, _, (_, far, mask)| {
            let first = (far.get() - search.start) * lanes;
            lanes_in(mask).for_each(|lane| search.awaited[first + lane] += 1);
        });
        let (own, ghosts) = self.awaited.split_at_mut(self.graph.local_count() * lanes);
        let first_ghost = self.start + self.graph.local_count();
        self.view.reduce(
            |ghost| {
                let awaited = &ghosts[(ghost.get() - first_ghost) * lanes..][..lanes];
                awaited.iter().rev().fold(0, |mask, &count| mask << 1 | u64::from(count > 0))
            },
            |vertex, mask| lanes_in(mask).for_each(|lane| own[vertex.get() * lanes + lane] += 1),
        )
    }

    /// The way back, through the last level that is left. Collective.
    fn sum_dependencies(
        &mut self,
        tight: Option<&TightEdges>,
        totals: &mut States<f64>,
    ) -> Result<()> {
        let (worker, shared, arithmetic) = (self.graph.worker(), &*self.shared, self.arithmetic);
        let [first, first_debt] = self.levels.pop().unwrap_or_default();
        let (mut sums, mut stretch) = ([arithmetic.zero(); 64], Vec::new());
        let mut visits = self.visits[first..].iter().peekable();
        while visits.peek().is_some() {
            // The far ends of a vertex's descents come first, and then the vertex, their near end.
            while let Some(&(vertex, mask)) = visits.next_if(|_| stretch.len() < STRETCH) {
                self.for_each_descent((vertex, mask), tight, |far, it| {
                    stretch.push((far, false, it))
                });
                stretch.push((self.view.index(vertex), true, mask));
            }
            for (at, &(vertex, is_near, mask)) in stretch.iter().enumerate() {
                stretch.get(at + AHEAD).inspect(|later| shared.prefetch(later.0, later.2));
                let numbers = shared.row(vertex);
                if !is_near {
                    lanes_in(mask)
                        .for_each(|it| sums[it] = arithmetic.add(sums[it], load(&numbers[it])));
                    continue;
                }
                let total = &mut totals[LocalIndex((vertex.get() - self.start) as u32)];
                for lane in lanes_in(mask) {
                    let paths = load(&numbers[lane]);
                    let sum = mem::replace(&mut sums[lane], arithmetic.zero());
                    *total += arithmetic.plain_product(paths, sum);
                    store(&numbers[lane], arithmetic.add(arithmetic.reciprocal(paths), sum));
                }
            }
            stretch.clear();
        }
        worker.local_barrier()?;
        for (vertex, mask) in self.visits.drain(first..) {
            shared.toggle(self.view.index(vertex), mask);
        }
        if crate::has_several_processes(worker) {
            let debts = self.debts.split_off(first_debt).into_iter();
            let replies =
                debts.map(|it| (it, load(&shared.row(self.index_of(it.0))[it.1 as usize])));
            for ((id, lane, _), number) in worker.shuffle(replies, |(debt, _)| debt.2)? {
                let ghost = self.index_of(id);
                store(&shared.row(ghost)[lane as usize], number);
                shared.toggle(ghost, 1 << lane);
            }
        }
        worker.local_barrier()
    }
}
