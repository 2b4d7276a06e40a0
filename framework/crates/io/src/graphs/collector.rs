//! Where the parsers of all formats put what they find.
//!
//! Ids are kept as numbers until one is not a plain decimal. From then on this worker's edges hold
//! its own numbers for names, which are replaced once all workers' names are ranked.

use std::{ops::Range, path::Path, sync::Arc};

use foldhash::HashSet;
use superstep_core::{
    EdgeList, Error, Result, VertexId, Worker,
    graph::names::{Interner, Strings, plain_decimal},
    pages,
};

use super::odd_names::warn_of_odd_names;
use crate::{
    limits,
    properties::{Attributes, Cells, OwnVertices, Record, Selection, WEIGHT, record_bytes},
    store::Batches,
};

/// Names are looked up this many at a time. It is even, so no edge is in two batches.
const BATCH: usize = 256;

/// One worker's edges and vertices so far.
pub(crate) struct Collector {
    pub list: EdgeList<()>,
    /// A weight for each edge, if they are kept.
    pub weights: Option<Vec<f64>>,
    /// The help text of the error for a negative weight, if those are refused.
    refuse_negative: Option<String>,
    names: Option<Interner>,
    /// A reused buffer for the numbers of a batch of names.
    numbers: Vec<u32>,
    /// Where edges go whenever they make a batch, if they are being imported.
    overflow: Option<Batches>,
    /// The length of the text ids and properties since the last batch, repeats included.
    text_bytes: usize,
    /// Which edges go both ways, in a file that says so edge by edge.
    pub two_way: Vec<bool>,
    /// What is done with the properties of edges, if anything.
    pub selection: Option<Box<Selection>>,
    pub own_vertices: OwnVertices,
}

/// The properties of an edge in a format that has only weights.
struct WeightAlone(String);

impl Cells for WeightAlone {
    fn get(&self, name: &str) -> Option<&str> {
        name.eq_ignore_ascii_case(WEIGHT).then_some(&self.0)
    }

    fn titles(&self) -> Vec<String> {
        vec![WEIGHT.to_owned()]
    }

    fn for_each(&self, _: &mut dyn FnMut(&str, &str)) {}

    fn is_sparse(&self) -> bool {
        false
    }
}

impl Collector {
    pub fn new(keep_weights: bool, refuse_negative: Option<String>) -> Self {
        let weights = keep_weights.then(Vec::new);
        let (list, names, numbers, overflow, text_bytes) = Default::default();
        let (two_way, selection, own_vertices) = Default::default();
        Self {
            list,
            weights,
            refuse_negative,
            names,
            numbers,
            overflow,
            text_bytes,
            two_way,
            selection,
            own_vertices,
        }
    }

    /// A collector that holds one batch at a time, and adds each to `batches`.
    pub fn overflowing(batches: Batches) -> Self {
        Self { overflow: Some(batches), ..Self::new(true, None) }
    }

    /// Whether all edges stay in memory.
    pub fn holds_all(&self) -> bool {
        self.overflow.is_none()
    }

    /// Whether the properties of edges are looked at or kept.
    pub fn wants_properties(&self) -> bool {
        self.selection.is_some() || self.overflow.is_some()
    }

    /// Where the edges go that do not stay in memory.
    pub fn overflow(&self) -> Option<&Batches> {
        self.overflow.as_ref()
    }

    #[inline]
    fn make_room(&mut self) -> Result<()> {
        let items = self.list.len() + self.list.vertices.len();
        match &self.overflow {
            Some(batches) if batches.is_full(items, self.text_bytes) => self.end_batch(),
            _ => Ok(()),
        }
    }

    #[cold]
    fn end_batch(&mut self) -> Result<()> {
        self.drain();
        self.text_bytes = 0;
        let (list, weights) = (std::mem::take(&mut self.list), self.weights.replace(Vec::new()));
        let names = self.names.take().map(Interner::into_names);
        let push = |batches: &mut Batches| batches.push(list, &weights.unwrap_or_default(), names);
        self.overflow.as_mut().map_or(Ok(()), push)
    }

    /// The batches of an [`overflowing`](Self::overflowing) collector, the last included.
    pub fn into_batches(mut self) -> Result<Batches> {
        self.end_batch()?;
        self.overflow.ok_or_else(|| Error::program("these edges were not read in batches"))
    }

    pub fn reserve(&mut self, edges: usize) {
        self.list.reserve(edges);
        self.weights.iter_mut().for_each(|weights| pages::reserve(weights, edges));
    }

    /// The number of edges so far.
    pub fn len(&self) -> usize {
        let earlier = self.overflow.as_ref().map_or(0, Batches::edge_count);
        earlier + self.list.len() + self.names.as_ref().map_or(0, Interner::queued) / 2
    }

    /// The number of edges so far, with those that a filter drops.
    pub fn edges_read(&self) -> usize {
        self.selection.as_ref().map_or(self.len(), |selection| selection.filter.rows() as usize)
    }

    /// Whether all ids so far are plain decimals.
    pub fn is_numeric(&self) -> bool {
        self.names.is_none()
    }

    /// Adds an edge between ids as they were written.
    #[inline]
    pub fn edge(&mut self, source: &str, target: &str, weight: f64) -> Result<()> {
        match self.selection {
            None => self.add_edge(source, target, weight),
            Some(_) => self.select_by_weight([source, target], weight),
        }
    }

    #[cold]
    fn select_by_weight(&mut self, ends: [&str; 2], weight: f64) -> Result<()> {
        self.edge_with(ends, false, &WeightAlone(weight.to_string()), || Ok(weight))
    }

    /// Adds an edge that has properties, unless a filter drops it. Only then is `weight` parsed.
    #[inline]
    pub fn edge_with(
        &mut self,
        ends: [&str; 2],
        both_ways: bool,
        cells: &dyn Cells,
        weight: impl FnOnce() -> Result<f64>,
    ) -> Result<()> {
        if !self.wants_properties() {
            return self.add_marked_edge(ends, both_ways, weight()?);
        }
        if self.selection.as_mut().map_or(Ok(true), |selection| selection.admit(ends, cells))? {
            let ignores_weights = self.selection.as_ref().is_some_and(|it| it.ignores_weights);
            self.take_admitted(
                ends,
                both_ways,
                cells,
                if ignores_weights { 1.0 } else { weight()? },
            )?;
        }
        Ok(())
    }

    fn take_admitted(
        &mut self,
        ends: [&str; 2],
        both_ways: bool,
        cells: &dyn Cells,
        weight: f64,
    ) -> Result<()> {
        let record = self.overflow.as_mut().map(|batches| batches.edge_schema.record(cells, true));
        let record = record.unwrap_or_default();
        let Some(waiting) = self.selection.as_mut().and_then(|selection| selection.waiting())
        else {
            return self.add_recorded_edge(ends, (weight, both_ways, record));
        };
        ends.iter().for_each(|id| waiting.ends.push(id));
        waiting.edges.push((weight, both_ways, record));
        Ok(())
    }

    fn add_recorded_edge(
        &mut self,
        ends: [&str; 2],
        (weight, both_ways, record): (f64, bool, Record),
    ) -> Result<()> {
        self.add_marked_edge(ends, both_ways, weight)?;
        let edge = self.len() - 1;
        if let Some(batches) = self.overflow.as_mut().filter(|_| !record.is_empty()) {
            self.text_bytes += record_bytes(&record);
            batches.describe_edge(edge, record);
        }
        Ok(())
    }

    #[inline]
    fn add_marked_edge(&mut self, ends: [&str; 2], both_ways: bool, weight: f64) -> Result<()> {
        if both_ways {
            self.two_way.resize(self.len(), false);
            self.two_way.push(true);
        }
        self.add_edge(ends[0], ends[1], weight)
    }

    /// Adds this worker's `share` of the vertices that have `passed` the filter, and the edges
    /// between them that have waited for it.
    pub fn settle_vertices(
        &mut self,
        share: &Strings,
        passed: Arc<HashSet<Box<str>>>,
    ) -> Result<()> {
        let Some(selection) = &mut self.selection else { return Ok(()) };
        let (waiting, kept) = selection.settle(passed);
        for (edge, rest) in waiting.edges.into_iter().enumerate().filter(|(edge, _)| kept[*edge]) {
            self.add_recorded_edge([0, 1].map(|end| waiting.ends.get(2 * edge + end)), rest)?;
        }
        share.iter().try_for_each(|id| self.add_vertex(id))
    }

    #[inline]
    fn add_edge(&mut self, source: &str, target: &str, weight: f64) -> Result<()> {
        if self.is_numeric()
            && let (Some(source), Some(target)) = (plain_decimal(source), plain_decimal(target))
        {
            return self.add_numbered_edge(source, target, weight);
        }
        self.weigh(weight)?;
        limits::check_id(source).and_then(|()| limits::check_id(target))?;
        self.text_bytes += source.len() + target.len();
        let names = self.names();
        names.queue(source);
        names.queue(target);
        if names.queued() == BATCH {
            self.drain();
        }
        Ok(())
    }

    /// Adds an edge between two parts of `text`, where ids are text already and all is checked.
    #[inline(always)]
    pub fn plain_edge(&mut self, text: &str, [source, target]: [Range<usize>; 2], weight: f64) {
        let Some(names) = &mut self.names else { return };
        self.text_bytes += source.len() + target.len();
        self.weights.iter_mut().for_each(|weights| weights.push(weight));
        names.queue_part(text, source);
        names.queue_part(text, target);
        if names.queued() == BATCH {
            self.drain();
        }
    }

    /// Adds an edge between ids that are numbers.
    #[inline]
    pub fn numbered_edge(&mut self, source: u64, target: u64, weight: f64) -> Result<()> {
        if !self.is_numeric() || self.selection.is_some() {
            let [mut first, mut second] = [itoa::Buffer::new(); 2];
            return self.edge(first.format(source), second.format(target), weight);
        }
        self.add_numbered_edge(source, target, weight)
    }

    #[inline]
    fn add_numbered_edge(&mut self, source: u64, target: u64, weight: f64) -> Result<()> {
        self.weigh(weight)?;
        self.list.push(source, target, ());
        Ok(())
    }

    /// Whether vertices come in by [`settle_vertices`](Self::settle_vertices) alone.
    pub fn filters_vertices(&self) -> bool {
        self.selection.as_ref().is_some_and(|selection| selection.filters_vertices())
    }

    pub fn vertex(&mut self, id: &str) -> Result<()> {
        if !self.filters_vertices() {
            self.add_vertex(id)?;
            self.list_last_vertex(u64::MAX, Record::new());
        }
        Ok(())
    }

    /// Has a store keep the vertex that was added last, whatever becomes of its edges.
    fn list_last_vertex(&mut self, precedence: u64, record: Record) {
        if let Some(batches) = &mut self.overflow {
            self.text_bytes += record_bytes(&record);
            batches.list_vertex(self.list.vertices.len() - 1, precedence, record);
        }
    }

    /// For a store, adds a vertex with its properties. Of several cells for one property, that of
    /// the lowest `precedence` counts.
    pub fn describe_vertex(&mut self, id: &str, cells: &dyn Cells, precedence: u64) -> Result<()> {
        let Some(batches) = &mut self.overflow else { return Ok(()) };
        let record = batches.vertex_schema.record(cells, false);
        self.add_vertex(id).map(|()| self.list_last_vertex(precedence, record))
    }

    /// Adds a vertex that a store is to keep only until it loses its last edge.
    pub fn unlisted_vertex(&mut self, id: &str) -> Result<()> {
        if self.filters_vertices() { Ok(()) } else { self.add_vertex(id) }
    }

    /// Adds a vertex that the graph's own file describes at `line`. An attribute `label` or `name`
    /// labels it in results.
    pub fn vertex_with(
        &mut self,
        id: &str,
        attributes: &Attributes,
        path: &Path,
        line: u64,
    ) -> Result<()> {
        self.own_vertices.push(id, attributes, path, line);
        self.vertex(id)
    }

    fn add_vertex(&mut self, id: &str) -> Result<()> {
        limits::check_id(id)?;
        self.make_room()?;
        self.text_bytes += id.len();
        let number = plain_decimal(id).filter(|_| self.is_numeric());
        let number = number.unwrap_or_else(|| self.names().add(id) as u64);
        self.list.push_vertex(number);
        Ok(())
    }

    pub fn numbered_vertex(&mut self, id: u64) -> Result<()> {
        if self.filters_vertices() {
            return Ok(());
        }
        self.make_room()?;
        let number = self.names.as_mut().map_or(id, |names| names.add(&id.to_string()) as u64);
        self.list.push_vertex(number);
        self.list_last_vertex(u64::MAX, Record::new());
        Ok(())
    }

    #[inline]
    fn weigh(&mut self, weight: f64) -> Result<()> {
        if let (true, Some(help)) = (weight < 0.0, &self.refuse_negative) {
            return Err(Error::input(format!("weight {weight} is negative")).with_help(help));
        }
        self.make_room()?;
        if let Some(weights) = &mut self.weights {
            weights.push(weight);
        }
        Ok(())
    }

    /// The names so far, which at first are the numbers so far.
    #[inline]
    fn names(&mut self) -> &mut Interner {
        let list = &mut self.list;
        self.names.get_or_insert_with(|| {
            let (mut names, mut digits) = (Interner::new(), itoa::Buffer::new());
            let mut add = |id: VertexId| names.add(digits.format(id.0)) as u32;
            (0..list.len()).for_each(|edge| list.low[edge] = list.ends(edge).map(&mut add));
            list.vertices.iter_mut().for_each(|id| *id = VertexId(add(*id).into()));
            list.high = Vec::new();
            names
        })
    }

    /// Moves the edges whose names are queued to the list.
    pub fn drain(&mut self) {
        if let Some(names) = &mut self.names {
            self.numbers.clear();
            names.drain(&mut self.numbers);
            self.list.low.extend_from_slice(self.numbers.as_chunks().0);
            self.list.values.resize(self.list.low.len(), ());
        }
    }

    /// Adds the reverse of the edge at `index`, unless it is a loop.
    pub fn mirror(&mut self, index: usize) {
        let [source, target] = self.list.ends(index);
        if source != target {
            self.list.push(target, source, ());
            self.weights.iter_mut().for_each(|weights| weights.push(weights[index]));
            let values = self.selection.iter_mut().flat_map(|selection| &mut selection.values);
            values.for_each(|values| values.repeat(index));
        }
    }

    /// The edges under their final ids, and their weights if those are kept. Collective.
    pub fn finish(mut self, worker: &Worker, origin: &str) -> Result<(EdgeList<()>, Vec<f64>)> {
        if worker.any(!self.is_numeric())? {
            self.names();
            self.drain();
            let (names, ids) = self.names.unwrap_or_default().finish(worker)?;
            warn_of_odd_names(worker, &names, origin)?;
            self.list = renumber(self.list, &ids).with_names(names);
        }
        Ok((self.list, self.weights.unwrap_or_default()))
    }
}

fn renumber(mut list: EdgeList<()>, ids: &[VertexId]) -> EdgeList<()> {
    list.vertices.iter_mut().for_each(|number| *number = ids[number.0 as usize]);
    if ids.iter().any(|id| id.0 > u32::MAX.into()) {
        let high = |number: u32| (ids[number as usize].0 >> 32) as u32;
        list.high = list.low.iter().map(|ends| ends.map(high)).collect();
    }
    let low = Vec::from_iter(ids.iter().map(|id| id.0 as u32));
    pages::look_up(list.low.as_flattened_mut(), &low);
    list
}
