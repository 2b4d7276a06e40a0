//! Stores as input, and any input as batches for a store.

use superstep_core::{Error, Graph, Phase, Result, Worker};

use super::{Load, collector::Collector, odd_names::warn_of_odd_names};
use crate::{
    Detected, Input, Weight,
    properties::{Attributes, VertexSource, WEIGHT},
    store::{Batches, Store},
};

impl Input {
    /// The graph as a store, for traversals. Collective.
    ///
    /// A store is opened as it is, unless the options change its graph. Anything else is imported
    /// into nameless files under `TMPDIR`.
    pub fn open(&self, worker: &Worker) -> Result<Store> {
        let phase = worker.enter(Phase::Load);
        let store =
            self.unchanged_store(worker)?.filter(|store| !self.is_simple() || store.is_simple());
        let store = store.map_or_else(|| Store::temporary(worker, self), Ok)?;
        worker.enter(phase);
        Ok(store)
    }

    /// The store at the path, if there is one. Collective.
    pub(crate) fn store(&self, worker: &Worker) -> Result<Option<Store>> {
        if !Store::is_at(worker, &self.path)? {
            return Ok(None);
        }
        if self.format.is_some() || !self.columns.is_empty() {
            let path = self.path.display();
            return Err(Error::usage(format!("{path} is a store, which has no format or columns"))
                .with_help("leave out --format and --columns; they belong to its import"));
        }
        Store::open(worker, &self.path).map(Some)
    }

    /// The store at the path, if the options add nothing to it and refuse nothing. Collective.
    pub(crate) fn unchanged_store(&self, worker: &Worker) -> Result<Option<Store>> {
        Ok(self.store(worker)?.filter(|store| {
            self.vertices.is_none()
                && !self.is_filtered()
                && self.keep.is_empty()
                && (!self.undirected || store.is_undirected())
                && !(self.refuse_negative.is_some() && store.has_negative_weights())
        }))
    }

    /// Loads the graph if it is a store that can be taken as it is. Collective.
    pub(crate) fn load_stored<E: Weight>(
        &self,
        worker: &Worker,
    ) -> Result<Option<(Graph<E>, Detected)>> {
        let load = |store: Store| Ok((self.load_opened(&store)?, store.detected()));
        self.unchanged_store(worker)?.map(load).transpose()
    }

    /// The graph of the `store` that [`open`](Self::open) has given, partitioned as this input says.
    /// Collective.
    #[doc(hidden)]
    pub fn load_opened<E: Weight>(&self, store: &Store) -> Result<Graph<E>> {
        store.guarded(|| self.load_from(store))
    }

    fn load_from<E: Weight>(&self, store: &Store) -> Result<Graph<E>> {
        let (worker, origin) = (store.worker(), self.path.display().to_string());
        store.require_room_for_vertices()?;
        store.verify()?;
        if store.edge_count() == 0 {
            worker.warn(format_args!("{origin} is empty: it holds no edges"));
        }
        if store.is_everywhere() {
            let names = store.load_names()?;
            warn_of_odd_names(worker, &names, &origin)?;
            let partitioner = self.partitioner(worker, &names)?;
            return store.lay_out(names, &partitioner, E::from_weight);
        }
        let mut collector = Collector::new(size_of::<E>() > 0, None);
        worker.agree(replay(store, 0, &mut collector))?;
        let (list, weights) = collector.finish(worker, &origin)?;
        let edges = super::with_weights(list.undirected(store.is_undirected()), weights);
        let partitioner = self.partitioner(worker, edges.names())?;
        Graph::build(worker, edges, &partitioner)
    }

    /// Adds the graph to `batches`. Says whether it is undirected, and what was detected. Collective.
    pub(crate) fn read_batches(&self, batches: Batches) -> Result<(Batches, bool, Detected)> {
        let worker = batches.worker().clone();
        let mut load = Load::new(&worker, self, Collector::overflowing(batches), None);
        load.read_all()?;
        let edges = load.edge_count()?;
        let marks = std::mem::take(&mut load.collector.two_way);
        let two_way = worker.sum(marks.iter().filter(|&&both| both).count() as u64)?;
        let mut batches = load.collector.into_batches()?;
        batches.two_way = marks;
        let undirected = load.undirected || edges == two_way && edges > 0;
        let text = worker.any(batches.has_text())?;
        Ok((batches, undirected, Detected::new(load.properties, [text, undirected, load.weighted])))
    }
}

impl Store {
    /// The whole graph in memory, for vertex programs. Collective.
    pub fn load<E: Weight>(&self) -> Result<Graph<E>> {
        let phase = self.worker().enter(Phase::Load);
        let graph = Input::new(self.path()).load_opened(self)?;
        self.worker().enter(phase);
        Ok(graph)
    }

    /// What `read` returns, unless a file changes before it is done. Collective.
    fn guarded<T>(&self, read: impl FnOnce() -> Result<T>) -> Result<T> {
        self.worker().agree(self.check_unchanged())?;
        let value = read()?;
        self.worker().agree(self.check_unchanged()).map(|()| value)
    }

    /// Adds this worker's share of the layers from `first` on to `batches`.
    pub(crate) fn replay_into(&self, first: usize, batches: Batches) -> Result<Batches> {
        let mut collector = Collector::overflowing(batches);
        replay(self, first, &mut collector)?;
        collector.into_batches()
    }
}

/// Reads the input if it is a store, and says whether it is. Collective.
pub(super) fn read(load: &mut Load<'_>) -> Result<bool> {
    let Some(store) = load.input.store(load.worker)? else { return Ok(false) };
    let input = load.input;
    let asks_of_vertices = !input.vertices_where.is_empty() || !input.keep.is_empty();
    if asks_of_vertices && input.vertices.is_none() && !store.vertex_properties().is_empty() {
        load.select_vertices(VertexSource::Stored(store.clone()))?;
    }
    load.require_table_of_vertices()?;
    let selection = load.collector.selection.as_deref();
    let mut conditions = selection.iter().flat_map(|selection| selection.filter.columns());
    conditions.try_for_each(|column| store.edge_property(column).map(drop))?;
    store.verify()?;
    let Detected { mut properties, weighted } = store.detected();
    // These three are reported later, since the options may change them.
    properties.retain(|(name, _)| !["ids", "directed", "weighted"].contains(&name.as_str()));
    (load.properties, load.weighted) = (properties, weighted);
    load.undirected |= store.is_undirected();
    load.expect(store.edge_count())?;
    load.worker.agree(replay(&store, 0, &mut load.collector)).map(|()| true)
}

/// Gives `collector` this worker's share of the layers from `first` on, as a parser would.
fn replay(store: &Store, first: usize, collector: &mut Collector) -> Result<()> {
    /// Rows that are read from a file have their lines, and so come before those of a store.
    const STORED: u64 = 1 << 62;
    let dictionary = store.dictionary();
    let mut vertices = store.vertices_from(first);
    vertices.try_for_each(|vertex| collector.unlisted_vertex(&dictionary.name(vertex)?))?;
    if !collector.holds_all() && !collector.filters_vertices() {
        store.for_each_listed(first, &mut |id, cells| {
            collector.describe_vertex(id, cells, STORED)
        })?;
    }
    let (has_weights, mut cells) = (store.detected().weighted, Attributes::default());
    let properties = if collector.wants_properties() { store.edge_properties() } else { &[] };
    store.scan(first, |source, edge| {
        let (target, weight) = (edge.end, edge.weight()?);
        let added = if !properties.is_empty() {
            cells.clear();
            for name in properties {
                cells.push(name, &edge.cell(name)?.text());
            }
            if has_weights && collector.selection.is_some() {
                cells.push(WEIGHT, &weight.to_string());
            }
            let ends = [dictionary.name(source)?, dictionary.name(target)?];
            collector.edge_with([&ends[0], &ends[1]], false, &cells, || Ok(weight))
        } else if dictionary.is_text() {
            collector.edge(&dictionary.name(source)?, &dictionary.name(target)?, weight)
        } else {
            collector.numbered_edge(dictionary.id(source)?.0, dictionary.id(target)?.0, weight)
        };
        added.or_else(|fault| {
            let (source, target) = (dictionary.name(source)?, dictionary.name(target)?);
            let path = store.path().display();
            Err(fault.at(format_args!("{path}, the edge from {source:?} to {target:?}")))
        })
    })?;
    store.check_unchanged()
}
