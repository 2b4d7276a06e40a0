//! The edges of one partition's vertices: a file for each layer, with a sorted row for each vertex.
//!
//! The first layer has a row for every slot. Later ones list the vertices that they have rows for,
//! so that their size follows what they add.

use std::{fs::File, ops::Range, path::Path};

use superstep_core::{Error, Result, paged::Backing};

use super::{
    Number, Store,
    columns::{ColumnFile, ColumnWriter},
    dictionary::search,
    manifest::{Manifest, part_name},
    stripes::Stripes,
};

/// Each direction has these three columns.
const VERTICES: usize = 0;
const OFFSETS: usize = 1;
const ENDS: usize = 2;
/// Of the out-edges.
const WEIGHTS: usize = 6;
const COLUMNS: usize = 7;

/// Which edges a row lists, as the first of its columns.
#[derive(Clone, Copy, PartialEq, Eq)]
#[doc(hidden)]
pub enum Direction {
    Out = 0,
    In = 3,
}

/// The edges that a hop follows.
pub type Side = &'static [Direction];

pub(super) struct Partition(Vec<Part>);

/// One layer of a partition.
struct Part {
    file: ColumnFile,
    is_first: bool,
}

/// Where a vertex's edges are in one layer.
pub(super) struct EdgeRow<'a> {
    file: &'a ColumnFile,
    direction: Direction,
    positions: Range<usize>,
}

impl<'a> EdgeRow<'a> {
    #[inline]
    pub fn ends(&self) -> Result<&'a [Number]> {
        self.file.slice(self.direction as usize + ENDS, self.positions.clone())
    }

    /// None where the layer has no weights, so that each is 1.
    #[inline]
    pub fn weights(&self) -> Result<Option<&'a [f64]>> {
        let weighted = self.direction == Direction::Out && self.file.len::<f64>(WEIGHTS) > 0;
        weighted.then(|| self.file.slice(WEIGHTS, self.positions.clone())).transpose()
    }

    /// The weight of the lightest edge to `end`, if there is any.
    pub fn weight_to(&self, end: Number) -> Result<Option<f64>> {
        let first = self.positions.start;
        let at = |index| self.file.get::<Number>(self.direction as usize + ENDS, first + index);
        let index = search(self.positions.len(), |index| Ok(at(index)? < end))?;
        if index == self.positions.len() || at(index)? != end {
            return Ok(None);
        }
        let edge = Self { positions: first + index..first + index + 1, ..*self };
        Ok(Some(edge.weights()?.map_or(1.0, |weights| weights[0])))
    }
}

impl Part {
    #[inline]
    fn row(&self, vertex: Number, slot: u32, direction: Direction) -> Result<EdgeRow<'_>> {
        let (file, columns) = (&self.file, direction as usize);
        let rows = file.len::<u64>(columns + OFFSETS).saturating_sub(1);
        let index = if self.is_first {
            Some(slot as usize).filter(|&slot| slot < rows)
        } else {
            let listed = |index| file.get::<Number>(columns + VERTICES, index);
            let index = search(rows, |index| Ok(listed(index)? < vertex))?;
            (index < rows && listed(index)? == vertex).then_some(index)
        };
        let positions = index.map_or(Ok(0..0), |index| file.span(columns + OFFSETS, index))?;
        Ok(EdgeRow { file, direction, positions })
    }
}

impl Partition {
    /// Opens the file of each layer, which `open` gives for its path; nothing if one is missing.
    pub fn new(
        folder: &Path,
        manifest: &Manifest,
        index: usize,
        backing: Backing,
        mut open: impl FnMut(&Path) -> Result<Option<File>>,
    ) -> Result<Option<Self>> {
        let (mut parts, mut vertices) = (Vec::new(), 0);
        for layer in &manifest.layers {
            let path = folder.join(part_name(layer.generation, index));
            let Some(file) = open(&path)? else { return Ok(None) };
            vertices += layer.vertices;
            let bound = Some(vertices);
            let bounds: [_; COLUMNS] = [bound, None, bound, bound, None, bound, None];
            let file = ColumnFile::new(&path, file, layer.parts[index], &bounds, backing)?;
            parts.push(Part { file, is_first: parts.is_empty() });
        }
        Ok(Some(Self(parts)))
    }

    pub fn files(&self) -> impl Iterator<Item = &ColumnFile> {
        self.0.iter().map(|part| &part.file)
    }
}

/// One direction of a store that has a single layer, with its columns checked once and for all.
pub(super) struct FlatRows<'a> {
    stripes: Stripes,
    /// Each partition's offsets and ends.
    columns: Vec<(&'a [u64], &'a [Number])>,
}

impl<'a> FlatRows<'a> {
    #[inline]
    pub fn ends(&self, vertex: Number) -> &'a [Number] {
        let (partition, slot) = self.stripes.locate(vertex);
        let (offsets, ends) = self.columns[partition];
        match offsets.get(slot as usize..) {
            Some(&[start, stop, ..]) => ends.get(start as usize..stop as usize).unwrap_or_default(),
            _ => &[],
        }
    }
}

impl Store {
    /// Faster access to all rows, if there is one layer. Every partition must be on this worker.
    pub(super) fn flat(&self, direction: Direction) -> Result<Option<FlatRows<'_>>> {
        let first = if self.is_undirected() { Direction::Out } else { direction } as usize;
        let mut columns = Vec::new();
        for (_, partition) in self.held() {
            let [Part { file, .. }] = &partition.0[..] else { return Ok(None) };
            let (offsets, ends) = (file.whole::<u64>(first + OFFSETS)?, file.whole(first + ENDS)?);
            if !offsets.is_sorted() || offsets.last() > Some(&(ends.len() as u64)) {
                return Err(file.damaged("it refers past the end of a column"));
            }
            columns.push((offsets, ends));
        }
        Ok(Some(FlatRows { stripes: self.0.manifest.stripes, columns }))
    }

    /// The rows of `vertex`, layer by layer.
    #[inline]
    pub(super) fn rows(
        &self,
        vertex: Number,
        direction: Direction,
    ) -> Result<impl Iterator<Item = Result<EdgeRow<'_>>> + Clone> {
        let (index, slot) = self.0.manifest.stripes.locate(vertex);
        let Some(partition) = &self.0.partitions[index] else {
            return Err(Error::program("a vertex was read on a worker that does not store it"));
        };
        Ok(partition.0.iter().map(move |part| part.row(vertex, slot, direction)))
    }

    /// An undirected store lists every edge in the out-rows of both ends, and has no in-rows.
    #[inline]
    fn directions(&self, side: Side) -> Side {
        if self.is_undirected() { &[Direction::Out] } else { side }
    }

    /// The number of edges on one side of `vertex`, repeats included.
    #[inline]
    #[doc(hidden)]
    pub fn degree(&self, vertex: Number, side: Side) -> Result<usize> {
        let mut degree = 0;
        for &direction in self.directions(side) {
            for row in self.rows(vertex, direction)? {
                degree += row?.positions.len();
            }
        }
        Ok(degree)
    }

    /// The far ends on one side of `vertex`, ascending, repeats included. Where several rows hold
    /// them they are merged in `room`.
    #[inline]
    #[doc(hidden)]
    pub fn ends<'a>(
        &'a self,
        vertex: Number,
        side: Side,
        room: &'a mut Vec<Number>,
    ) -> Result<&'a [Number]> {
        let mut longest: &[Number] = &[];
        room.clear();
        for &direction in self.directions(side) {
            for row in self.rows(vertex, direction)? {
                let ends = row?.ends()?;
                let longer = ends.len() > longest.len();
                room.extend(if longer { std::mem::replace(&mut longest, ends) } else { ends });
            }
        }
        if room.is_empty() {
            return Ok(longest);
        }
        room.extend(longest);
        // The stable sort finds the rows and merges them.
        room.sort();
        Ok(room)
    }

    /// The vertices at home here that the layers from `first` on have brought in.
    pub(crate) fn vertices_from(&self, first: usize) -> impl Iterator<Item = Number> {
        let numbers = self.dictionary().start_of(first)..self.dictionary().len();
        numbers.filter(|&vertex| self.home(vertex) == self.worker().index())
    }

    /// Visits this worker's share of the edges in the layers from `first` on, each as it was listed.
    pub(crate) fn scan(
        &self,
        first: usize,
        mut visit: impl FnMut(Number, Number, f64) -> Result<()>,
    ) -> Result<()> {
        let mut scan_row = |vertex: Number, layer: usize| {
            let mut rows = self.rows(vertex, Direction::Out)?.skip(layer);
            let Some(row) = rows.next().transpose()? else { return Ok(()) };
            let (ends, weights) = (row.ends()?, row.weights()?);
            for (index, &end) in ends.iter().enumerate() {
                // In a simple store, only a lighter edge repeats an earlier one, and replaces it.
                let replaced = self.is_simple() && lightest(rows.clone(), end)?.is_some();
                if !(replaced || self.is_undirected() && end < vertex) {
                    visit(vertex, end, weights.map_or(1.0, |weights| weights[index]))?;
                }
            }
            Ok::<_, Error>(())
        };
        if first == 0 {
            self.vertices_from(0).try_for_each(|vertex| scan_row(vertex, 0))?;
        }
        for (_, partition) in self.held() {
            for (layer, Part { file, .. }) in partition.0.iter().enumerate().skip(first.max(1)) {
                let listed = file.whole::<Number>(VERTICES)?;
                let mut own = listed.iter().filter(|&&it| self.home(it) == self.worker().index());
                own.try_for_each(|&vertex| scan_row(vertex, layer))?;
            }
        }
        Ok(())
    }
}

/// The weight of the lightest edge to `end` in any of `rows`.
pub(super) fn lightest<'a>(
    mut rows: impl Iterator<Item = Result<EdgeRow<'a>>>,
    end: Number,
) -> Result<Option<f64>> {
    rows.try_fold(None, |least: Option<f64>, row| {
        Ok(row?.weight_to(end)?.into_iter().chain(least).reduce(f64::min))
    })
}

/// Writes one layer of a partition. Each direction's rows must come in the order of their vertices.
pub(super) struct PartWriter {
    columns: ColumnWriter,
    is_first: bool,
    /// The row that is being added to.
    open: Option<(Direction, Number)>,
}

impl PartWriter {
    pub fn new(folder: &Path, generation: u64, index: usize, is_first: bool) -> Self {
        let columns = ColumnWriter::new(folder.join(part_name(generation, index)), COLUMNS);
        Self { columns, is_first, open: None }
    }

    /// Adds edges to the row of `vertex`, after any that it has.
    pub fn extend(
        &mut self,
        (direction, vertex, slot): (Direction, Number, u32),
        ends: &[Number],
        weights: &[f64],
    ) -> Result<()> {
        let (file, columns) = (&mut self.columns, direction as usize);
        if self.open.replace((direction, vertex)) != Some((direction, vertex)) {
            let started = file.len::<u64>(columns + OFFSETS);
            let start = file.len::<Number>(columns + ENDS);
            let row = if self.is_first { slot.into() } else { started };
            (started..=row).try_for_each(|_| file.extend(columns + OFFSETS, &[start]))?;
            if !self.is_first {
                file.extend(columns + VERTICES, &[vertex])?;
            }
        }
        file.extend(columns + ENDS, ends)?;
        file.extend(WEIGHTS, weights)
    }

    pub fn finish(mut self) -> Result<ColumnWriter> {
        for columns in [Direction::Out as usize, Direction::In as usize] {
            let end = self.columns.len::<Number>(columns + ENDS);
            self.columns.extend(columns + OFFSETS, &[end])?;
        }
        Ok(self.columns)
    }
}
