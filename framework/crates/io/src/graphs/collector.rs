//! Where the parsers of all formats put what they find.
//!
//! Ids are kept as numbers until one is not a plain decimal. From then on this worker's edges hold
//! its own numbers for names, which are replaced once all workers' names are ranked.

use std::{ops::Range, path::Path, sync::Arc};

use foldhash::HashSet;
use superstep_core::{
    EdgeList, Error, Names, Result, VertexId, Worker,
    graph::names::{Interner, Strings, plain_decimal},
    pages,
};
use unicode_normalization::UnicodeNormalization;

use crate::{
    limits::{self, excerpt},
    properties::{Attributes, Cells, OwnVertices, Selection, WEIGHT},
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
    /// The length of the text ids since the last batch, repeats included.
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
        let Some(selection) = &mut self.selection else {
            return self.add_marked_edge(ends, both_ways, weight()?);
        };
        if !selection.admit(ends, cells)? {
            return Ok(());
        }
        let weight = if selection.ignores_weights { 1.0 } else { weight()? };
        let Some(waiting) = selection.waiting() else {
            return self.add_marked_edge(ends, both_ways, weight);
        };
        ends.iter().for_each(|id| waiting.ends.push(id));
        waiting.edges.push((weight, both_ways));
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
        for (edge, &(weight, both_ways)) in waiting.edges.iter().enumerate() {
            if kept[edge] {
                let ends = [0, 1].map(|end| waiting.ends.get(2 * edge + end));
                self.add_marked_edge(ends, both_ways, weight)?;
            }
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
    fn filters_vertices(&self) -> bool {
        self.selection.as_ref().is_some_and(|selection| selection.filters_vertices())
    }

    pub fn vertex(&mut self, id: &str) -> Result<()> {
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

/// The text of the first worker that has one. Collective.
fn first_of_all(worker: &Worker, text: Option<String>) -> Result<Option<String>> {
    worker.all_reduce(text, |first, other| *first = first.take().or(other))
}

/// Warns of text ids that are likely to be mistakes. Collective.
pub(super) fn warn_of_odd_names(worker: &Worker, names: &Names, origin: &str) -> Result<()> {
    warn_of_words_among_numbers(worker, names, origin)?;
    warn_of_near_duplicates(worker, names, origin)
}

/// Warns of a few words among numbers, which are more often `NULL` or a total than a vertex.
/// Collective.
fn warn_of_words_among_numbers(worker: &Worker, names: &Names, origin: &str) -> Result<()> {
    let words = || names.held(worker).filter(|(_, name)| !name.bytes().all(|b| b.is_ascii_digit()));
    let all = worker.sum(names.held(worker).count() as u64)?;
    let strays = worker.sum(words().count() as u64)?;
    let example = first_of_all(worker, words().next().map(|(_, name)| excerpt(name)))?;
    if let Some(example) = example.filter(|_| 4 * strays <= all) {
        worker.warn(format_args!(
            "{origin}: all but {strays} of {all} ids are numbers; because of ids such as {example}, \
             all are taken as text"
        ));
    }
    Ok(())
}

/// The usual way to write an id that reads like `name`, if that is written in another: as pandas
/// or a spreadsheet writes a whole number, with an unusual space, or with an accent apart from its letter.
fn usual_spelling(name: &str) -> Option<String> {
    if name.is_ascii() {
        if name.contains("E+") || name.contains("e+") {
            let number = name.parse::<f64>().ok().filter(|number| number.fract() == 0.0)?;
            return Some(format!("{number:.0}"));
        }
        let whole = name.strip_suffix('0')?.trim_end_matches('0').strip_suffix('.')?;
        return whole.parse::<i128>().is_ok().then(|| whole.to_owned());
    }
    let is_invisible =
        |it: &char| matches!(it, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}');
    let letters = name.nfc().filter(|letter| !is_invisible(letter));
    let usual = String::from_iter(letters.map(|it| if it.is_whitespace() { ' ' } else { it }));
    (usual != name).then_some(usual)
}

/// Warns of two ids that look alike, and are likely to be meant as one. Collective.
fn warn_of_near_duplicates(worker: &Worker, names: &Names, origin: &str) -> Result<()> {
    let odd = names.held(worker).filter_map(|(_, name)| Some((usual_spelling(name)?, name)));
    let (usual, odd): (Vec<_>, Vec<_>) = odd.unzip();
    let twin = names.ids(worker, &usual)?.iter().position(Option::is_some);
    let twins = twin.map(|at| format!("{} and {}", excerpt(&usual[at]), excerpt(odd[at])));
    if let Some(twins) = first_of_all(worker, twins)? {
        worker.warn(format_args!(
            "{origin}: the ids {twins} are two vertices; if they are one, write it the same way"
        ));
    }
    Ok(())
}
