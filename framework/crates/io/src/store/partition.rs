//! The edges of one partition's vertices: a file for each layer, with a sorted row for each vertex.
//!
//! The first layer has a row for every slot. Later ones list the vertices that they have rows for,
//! so that their size follows what they add. They remove an edge by a [`Tombstone`], and a row is
//! read as the pieces between those.

use std::{fs::File, ops::Range, path::Path, sync::Arc};

use superstep_core::{Error, Result, paged::Backing};

use super::{
    Number, Store,
    columns::ColumnFile,
    content::PropertyColumns,
    dictionary::search,
    manifest::{Manifest, part_name},
    stripes::Stripes,
    tombstone::Tombstone,
};

/// Each direction has these three columns.
pub(super) const VERTICES: usize = 0;
pub(super) const OFFSETS: usize = 1;
pub(super) const ENDS: usize = 2;
/// Of the out-edges. A file of format 1 ends with them.
pub(super) const WEIGHTS: usize = 6;
pub(super) const TOMBSTONES: usize = 7;
/// The vertices that have rows of properties, and stay without edges.
pub(super) const LISTED: usize = 8;
/// The properties of edges start here, and those of vertices follow.
pub(super) const PROPERTIES: usize = 9;

/// Which edges a row lists, as the first of its columns.
#[derive(Clone, Copy, PartialEq, Eq)]
#[doc(hidden)]
pub enum Direction {
    Out = 0,
    In = 3,
}

/// The edges that a hop follows.
pub type Side = &'static [Direction];

pub(super) struct Partition {
    pub parts: Vec<Arc<Part>>,
    /// The removals of a layer that is yet to be written, ascending.
    pending: Vec<Tombstone>,
    has_removals: bool,
}

/// One layer of a partition.
pub(super) struct Part {
    pub file: ColumnFile,
    pub layer: usize,
    pub tombstones: usize,
    pub listed: usize,
    pub edge_properties: PropertyColumns,
    pub vertex_properties: PropertyColumns,
}

/// Where some of a vertex's edges are in one layer.
#[derive(Clone)]
pub(super) struct EdgeRow<'a> {
    pub part: &'a Part,
    pub direction: Direction,
    pub positions: Range<usize>,
}

impl<'a> EdgeRow<'a> {
    #[inline]
    pub fn ends(&self) -> Result<&'a [Number]> {
        self.part.file.slice(self.direction as usize + ENDS, self.positions.clone())
    }

    /// None where the layer has no weights, so that each is 1.
    #[inline]
    pub fn weights(&self) -> Result<Option<&'a [f64]>> {
        let file = &self.part.file;
        let weighted = self.direction == Direction::Out && file.len::<f64>(WEIGHTS) > 0;
        weighted.then(|| file.slice(WEIGHTS, self.positions.clone())).transpose()
    }

    /// Those of the edges that lead to `end`, lightest first.
    pub fn leading_to(&self, end: Number) -> Result<Self> {
        let (first, column) = (self.positions.start, self.direction as usize + ENDS);
        let at = |index| self.part.file.get::<Number>(column, first + index);
        let start = search(self.positions.len(), |index| Ok(at(index)? < end))?;
        let count = search(self.positions.len() - start, |index| Ok(at(start + index)? == end))?;
        Ok(Self { positions: first + start..first + start + count, ..*self })
    }
}

impl Part {
    /// The whole row, with the edges that have been removed since.
    #[inline]
    pub fn row(&self, vertex: Number, slot: u32, direction: Direction) -> Result<EdgeRow<'_>> {
        let (file, columns) = (&self.file, direction as usize);
        let rows = file.len::<u64>(columns + OFFSETS).saturating_sub(1);
        let index = if self.layer == 0 {
            Some(slot as usize).filter(|&slot| slot < rows)
        } else {
            self.find(columns + VERTICES, rows, vertex)?
        };
        let positions = index.map_or(Ok(0..0), |index| file.span(columns + OFFSETS, index))?;
        Ok(EdgeRow { part: self, direction, positions })
    }

    /// Where `vertex` is among the first `count` of an ascending `column`.
    #[inline]
    pub fn find(&self, column: usize, count: usize, vertex: Number) -> Result<Option<usize>> {
        let listed = |index| self.file.get::<Number>(column, index);
        let index = search(count, |index| Ok(listed(index)? < vertex))?;
        Ok((index < count && listed(index)? == vertex).then_some(index))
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
            let mut bounds = vec![bound, None, bound, bound, None, bound, None];
            let [edge_properties, vertex_properties] = PropertyColumns::of(layer.content.as_ref());
            if layer.content.is_some() {
                bounds.extend([None, bound]);
                bounds.resize(vertex_properties.end(), None);
            }
            let file = ColumnFile::new(&path, file, layer.parts[index], &bounds, backing)?;
            let counts = || (file.len::<Tombstone>(TOMBSTONES), file.len::<Number>(LISTED));
            let (tombstones, listed) = layer.content.as_ref().map_or((0, 0), |_| counts());
            let layer = parts.len();
            parts.push(Arc::new(Part {
                file,
                layer,
                tombstones,
                listed,
                edge_properties,
                vertex_properties,
            }));
        }
        let has_removals = parts.iter().any(|part| part.tombstones > 0);
        Ok(Some(Self { parts, pending: Vec::new(), has_removals }))
    }

    /// The same, without the edges that the ascending `pending` remove.
    pub fn without(&self, pending: Vec<Tombstone>) -> Self {
        let has_removals = self.has_removals || !pending.is_empty();
        Self { parts: self.parts.clone(), pending, has_removals }
    }

    pub fn files(&self) -> impl Iterator<Item = &ColumnFile> {
        self.parts.iter().map(|part| &part.file)
    }

    /// What the layers after the first `kept`, and the pending one, remove from those. Ascending.
    pub fn tombstones_for(&self, kept: usize) -> Result<Vec<Tombstone>> {
        let mut all = self.pending.clone();
        for part in self.parts[kept..].iter().filter(|part| part.tombstones > 0) {
            all.extend(part.file.whole::<Tombstone>(TOMBSTONES)?);
        }
        all.retain(|tombstone| tombstone.layer() < kept);
        all.sort_unstable();
        Ok(all)
    }

    /// The position of the first edge of `row` that has been removed.
    fn first_removed(&self, row: &EdgeRow) -> Result<Option<usize>> {
        let at = |position| Tombstone::new(row.part.layer, row.direction, position, false);
        let (start, end) = (at(row.positions.start), at(row.positions.end));
        let pending = self.pending.get(self.pending.partition_point(|&it| it < start));
        let mut first = pending.map_or(end, |&pending| end.min(pending));
        for part in &self.parts[row.part.layer + 1..] {
            let tombstone = |index| part.file.get::<Tombstone>(TOMBSTONES, index);
            let index = search(part.tombstones, |index| Ok(tombstone(index)? < start))?;
            if index < part.tombstones {
                first = first.min(tombstone(index)?);
            }
        }
        Ok((start..end).contains(&first).then(|| first.position()))
    }

    /// The pieces of `row` between its removed edges.
    #[inline]
    pub fn pieces<'a>(
        &'a self,
        row: Result<EdgeRow<'a>>,
    ) -> impl Iterator<Item = Result<EdgeRow<'a>>> + Clone {
        let mut rest = Some(row);
        std::iter::from_fn(move || match rest.take()? {
            Ok(row) if self.has_removals && !row.positions.is_empty() => {
                Some(self.first_removed(&row).map(|removed| {
                    let Range { start, end } = row.positions;
                    rest = removed.map(|at| Ok(EdgeRow { positions: at + 1..end, ..row }));
                    EdgeRow { positions: start..removed.unwrap_or(end), ..row }
                }))
            }
            whole => Some(whole),
        })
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
            let ([part], false) = (&partition.parts[..], partition.has_removals) else {
                return Ok(None);
            };
            let file = &part.file;
            let (offsets, ends) = (file.whole::<u64>(first + OFFSETS)?, file.whole(first + ENDS)?);
            if !offsets.is_sorted() || offsets.last() > Some(&(ends.len() as u64)) {
                return Err(file.damaged("it refers past the end of a column"));
            }
            columns.push((offsets, ends));
        }
        Ok(Some(FlatRows { stripes: self.0.manifest.stripes, columns }))
    }

    /// The partition of `vertex`, and its slot there.
    #[inline]
    pub(super) fn partition_of(&self, vertex: Number) -> Result<(&Partition, u32)> {
        let (index, slot) = self.0.manifest.stripes.locate(vertex);
        let Some(partition) = &self.0.partitions[index] else {
            return Err(Error::program("a vertex was read on a worker that does not store it"));
        };
        Ok((partition, slot))
    }

    /// The edges that `vertex` has, layer by layer.
    #[inline]
    pub(super) fn rows(
        &self,
        vertex: Number,
        direction: Direction,
    ) -> Result<impl Iterator<Item = Result<EdgeRow<'_>>>> {
        let (partition, slot) = self.partition_of(vertex)?;
        Ok(partition
            .parts
            .iter()
            .flat_map(move |it| partition.pieces(it.row(vertex, slot, direction))))
    }

    /// Those of them, in some `layers`, that lead to `end`.
    pub(super) fn rows_to(
        &self,
        (vertex, end): (Number, Number),
        direction: Direction,
        layers: Range<usize>,
    ) -> Result<impl Iterator<Item = Result<EdgeRow<'_>>>> {
        let (partition, slot) = self.partition_of(vertex)?;
        Ok(partition.parts[layers].iter().flat_map(move |part| {
            partition.pieces(part.row(vertex, slot, direction).and_then(|row| row.leading_to(end)))
        }))
    }

    /// The weight of the lightest of those.
    pub(super) fn lightest(
        &self,
        ends: (Number, Number),
        direction: Direction,
        layers: Range<usize>,
    ) -> Result<Option<f64>> {
        self.rows_to(ends, direction, layers)?.try_fold(None, |least: Option<f64>, row| {
            let row = row?;
            let first = row.weights()?.map_or(Some(1.0), |weights| weights.first().copied());
            Ok(first
                .filter(|_| !row.positions.is_empty())
                .into_iter()
                .chain(least)
                .reduce(f64::min))
        })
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
        let (partition, slot) = self.partition_of(vertex)?;
        // The usual case, in which going through the pieces of rows would cost more than the row.
        if let ([part], false, &[direction]) =
            (&partition.parts[..], partition.has_removals, self.directions(side))
        {
            return part.row(vertex, slot, direction)?.ends();
        }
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
    #[doc(hidden)]
    pub fn vertices_from(&self, first: usize) -> impl Iterator<Item = Number> {
        let numbers = self.dictionary().start_of(first)..self.dictionary().len();
        numbers
            .filter(|&vertex| self.home(vertex) == self.worker().index() && self.is_present(vertex))
    }
}
