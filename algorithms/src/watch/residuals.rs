//! Incremental PageRank by pushing residuals.
//!
//! Ranks are in proportion to the masses `x` that solve `x = 1 + d A x`, where `A` splits each
//! vertex's mass among its edges. Each vertex holds an estimate of its mass and a residual: what the
//! right side exceeds the left by. A batch shifts a few residuals. A vertex with a large one adds it
//! to its mass and passes the damped rest on. Once none is above `slack`, no mass is off by more
//! than `slack` of itself, since the error solves the same equations with the residuals for the 1.

use std::mem::{replace, take};

use superstep::{
    Result,
    incremental::{Delta, Link, LiveGraph, VertexKey},
};

/// The outbox has a place for every key, or this many for each own vertex if that is fewer.
const PLACES_PER_VERTEX: usize = 4;

/// Amounts on their way to vertices. Each key has one place, where its amounts add up until another
/// key takes that place.
#[derive(Default)]
struct Outbox {
    keys: Vec<Option<VertexKey>>,
    sums: Vec<f64>,
    /// Gives a key's place.
    mask: usize,
    /// The places in use.
    used: Vec<u32>,
    displaced: Vec<(VertexKey, f64)>,
}

impl Outbox {
    /// The outbox must be empty.
    fn make_room(&mut self, graph: &LiveGraph) {
        self.mask = (PLACES_PER_VERTEX * graph.slot_bound()).next_power_of_two() - 1;
        self.keys.resize(graph.key_bound().min(self.mask + 1), None);
        self.sums.resize(self.keys.len(), 0.0);
    }

    #[inline]
    fn add(&mut self, key: VertexKey, amount: f64) {
        let place = key.0 as usize & self.mask;
        if self.keys[place] != Some(key) {
            match self.keys[place].replace(key) {
                Some(other) => self.displaced.push((other, take(&mut self.sums[place]))),
                None => self.used.push(place as u32),
            }
        }
        self.sums[place] += amount;
    }

    fn drain(&mut self) -> impl Iterator<Item = (VertexKey, f64)> {
        let placed = self.used.drain(..).filter_map(|place| {
            Some((self.keys[place as usize].take()?, take(&mut self.sums[place as usize])))
        });
        take(&mut self.displaced).into_iter().chain(placed)
    }
}

pub(super) struct Residuals {
    damping: f64,
    slack: f64,
    /// By slot; 0 where there is no vertex.
    masses: Vec<f64>,
    /// By slot.
    residuals: Vec<f64>,
    outbox: Outbox,
    /// This worker's keys whose residuals have moved in this round.
    touched: Vec<VertexKey>,
    /// By slot.
    is_touched: Vec<bool>,
}

impl Residuals {
    /// Starts from `ranks`, which this worker has for each of its vertices. Collective.
    pub fn new(
        graph: &LiveGraph,
        ranks: &[(VertexKey, f64)],
        damping: f64,
        slack: f64,
    ) -> Result<Self> {
        let is_sink = |key| !graph.vertex(key).links().any(|link| link.weight > 0.0);
        let sunk = ranks.iter().filter(|row| is_sink(row.0)).map(|row| row.1).sum();
        let sunk: f64 = graph.worker().all_reduce(sunk, |all, own| *all += own)?;
        let total = graph.vertex_count() as f64 / (1.0 - damping + damping * sunk);
        let (masses, residuals, outbox, touched, is_touched) = Default::default();
        let mut this = Self { damping, slack, masses, residuals, outbox, touched, is_touched };
        this.make_room(graph);
        for &(key, rank) in ranks {
            this.outbox.add(key, 1.0);
            this.absorb(graph, key, rank * total);
        }
        this.deliver(graph)?;
        this.settle(graph)?;
        Ok(this)
    }

    /// Catches up with a batch. Collective.
    pub fn update(&mut self, graph: &LiveGraph, delta: &Delta) -> Result<()> {
        self.make_room(graph);
        for (key, former) in delta.rewired() {
            let mass = self.masses[graph.slot(key)];
            self.pass_on(graph, former, -mass);
            self.pass_on(graph, graph.vertex(key).links(), mass);
        }
        delta.arrived().iter().for_each(|&key| self.outbox.add(key, 1.0));
        self.deliver(graph)?;
        for &key in delta.left() {
            (self.masses[graph.slot(key)], self.residuals[graph.slot(key)]) = (0.0, 0.0);
        }
        self.settle(graph)
    }

    /// This worker's masses by slot.
    pub fn masses(&self) -> &[f64] {
        &self.masses
    }

    fn make_room(&mut self, graph: &LiveGraph) {
        self.masses.resize(graph.slot_bound(), 0.0);
        self.residuals.resize(graph.slot_bound(), 0.0);
        self.is_touched.resize(graph.slot_bound(), false);
        self.outbox.make_room(graph);
    }

    /// Moves `amount` from a vertex's residual to its mass.
    fn absorb(&mut self, graph: &LiveGraph, key: VertexKey, amount: f64) {
        self.masses[graph.slot(key)] += amount;
        self.residuals[graph.slot(key)] -= amount;
        self.pass_on(graph, graph.vertex(key).links(), amount);
    }

    #[inline]
    fn pass_on(&mut self, graph: &LiveGraph, links: impl Iterator<Item = Link> + Clone, mass: f64) {
        if !graph.is_weighted() {
            let share = self.damping * mass / links.clone().count() as f64;
            return links.for_each(|link| self.outbox.add(link.target, share));
        }
        // In units of the heaviest, so that no sum of weights overflows.
        let unit = links.clone().map(|link| link.weight).fold(0.0, f64::max);
        if unit > 0.0 {
            let total: f64 = links.clone().map(|link| link.weight / unit).sum();
            let share = self.damping * mass / total;
            links.for_each(|link| self.outbox.add(link.target, share * (link.weight / unit)));
        }
    }

    /// Adds what all outboxes hold to the residuals. Collective.
    fn deliver(&mut self, graph: &LiveGraph) -> Result<()> {
        for (key, amount) in graph.worker().shuffle(self.outbox.drain(), |it| graph.home(it.0))? {
            self.residuals[graph.slot(key)] += amount;
            if !replace(&mut self.is_touched[graph.slot(key)], true) {
                self.touched.push(key);
            }
        }
        Ok(())
    }

    /// Absorbs large residuals until there are none. Collective.
    fn settle(&mut self, graph: &LiveGraph) -> Result<()> {
        let mut large = Vec::new();
        loop {
            // All are chosen before any moves, so the result does not depend on the workers.
            for key in self.touched.drain(..) {
                self.is_touched[graph.slot(key)] = false;
                let residual = self.residuals[graph.slot(key)];
                if residual.abs() > self.slack {
                    large.push((key, residual));
                }
            }
            if !graph.worker().any(!large.is_empty())? {
                return Ok(());
            }
            large.drain(..).for_each(|(key, residual)| self.absorb(graph, key, residual));
            self.deliver(graph)?;
        }
    }
}
