//! Incremental PageRank by pushing residuals.
//!
//! Ranks are in proportion to the masses `x` that solve `x = 1 + d A x`, where `A` splits each
//! vertex's mass among its edges. Each vertex holds an estimate of its mass and a residual: what the
//! right side exceeds the left by. A batch shifts a few residuals. A vertex with a large one adds it
//! to its mass and passes the damped rest on. Once none is above `slack`, no mass is off by more
//! than `slack` of itself, since the error solves the same equations with the residuals for the 1.

use superstep::{
    Result,
    incremental::{Delta, Link, LiveGraph, VertexKey},
};

pub(super) struct Residuals {
    damping: f64,
    slack: f64,
    /// By slot; 0 where there is no vertex.
    masses: Vec<f64>,
    /// By key. Those of other workers' vertices are on their way there.
    residuals: Vec<f64>,
    /// The keys whose residuals have moved in this round.
    touched: Vec<VertexKey>,
    /// By key.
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
        let sunk: f64 = graph.worker().all_gather::<f64>(sunk)?.into_iter().sum();
        let total = graph.vertex_count() as f64 / (1.0 - damping + damping * sunk);
        let (masses, residuals, touched, is_touched) = Default::default();
        let mut this = Self { damping, slack, masses, residuals, touched, is_touched };
        this.make_room(graph);
        for &(key, rank) in ranks {
            this.shift(key, 1.0);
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
        delta.arrived().iter().for_each(|&key| self.shift(key, 1.0));
        self.deliver(graph)?;
        for &key in delta.left() {
            (self.masses[graph.slot(key)], self.residuals[key.0 as usize]) = (0.0, 0.0);
        }
        self.settle(graph)
    }

    /// This worker's masses by slot.
    pub fn masses(&self) -> &[f64] {
        &self.masses
    }

    fn make_room(&mut self, graph: &LiveGraph) {
        self.masses.resize(graph.slot_bound(), 0.0);
        self.residuals.resize(graph.key_bound(), 0.0);
        self.is_touched.resize(graph.key_bound(), false);
    }

    #[inline]
    fn shift(&mut self, key: VertexKey, amount: f64) {
        self.residuals[key.0 as usize] += amount;
        if !std::mem::replace(&mut self.is_touched[key.0 as usize], true) {
            self.touched.push(key);
        }
    }

    /// Moves `amount` from a vertex's residual to its mass.
    fn absorb(&mut self, graph: &LiveGraph, key: VertexKey, amount: f64) {
        self.masses[graph.slot(key)] += amount;
        self.residuals[key.0 as usize] -= amount;
        self.pass_on(graph, graph.vertex(key).links(), amount);
    }

    #[inline]
    fn pass_on(&mut self, graph: &LiveGraph, links: impl Iterator<Item = Link> + Clone, mass: f64) {
        if !graph.is_weighted() {
            let share = self.damping * mass / links.clone().count() as f64;
            return links.for_each(|link| self.shift(link.target, share));
        }
        // In units of the heaviest, so that no sum of weights overflows.
        let unit = links.clone().map(|link| link.weight).fold(0.0, f64::max);
        if unit > 0.0 {
            let total: f64 = links.clone().map(|link| link.weight / unit).sum();
            let share = self.damping * mass / total;
            links.for_each(|link| self.shift(link.target, share * (link.weight / unit)));
        }
    }

    /// Hands other workers their residuals, which leaves only this worker's touched. Collective.
    fn deliver(&mut self, graph: &LiveGraph) -> Result<()> {
        let worker = graph.worker();
        let mut outgoing = vec![Vec::new(); worker.peers()];
        self.touched.retain(|&key| {
            let (home, at) = (graph.home(key), key.0 as usize);
            if home != worker.index() {
                self.is_touched[at] = false;
                outgoing[home].push((key, std::mem::take(&mut self.residuals[at])));
            }
            home == worker.index()
        });
        for (key, amount) in worker.exchange(outgoing)?.into_iter().flatten() {
            self.shift(key, amount);
        }
        Ok(())
    }

    /// Absorbs large residuals until there are none. Collective.
    fn settle(&mut self, graph: &LiveGraph) -> Result<()> {
        let mut large = Vec::new();
        loop {
            // All are chosen before any moves, so the result does not depend on the workers.
            for key in self.touched.drain(..) {
                self.is_touched[key.0 as usize] = false;
                let residual = self.residuals[key.0 as usize];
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
