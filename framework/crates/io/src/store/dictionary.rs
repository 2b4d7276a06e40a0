//! Between a vertex's name, its id and its number in the store.
//!
//! A layer lists its new vertices in id order. A text id is a rank, and is stored as it was when
//! its layer was written; the later layers tell how many names have come in front of it since.
//!
//! A vertex that has lost its last edge keeps its number, and is *absent* until it has one again.
//! The ranks that are stored count absent vertices, and ids do not.

use std::{borrow::Cow, fs::File, ops::Range, path::Path};

use superstep_core::{
    Error, Result, VertexId, files::Draft, graph::names::StoredNames, graph::names::plain_decimal,
    paged::Backing,
};

use super::{
    Number,
    columns::{ColumnFile, ColumnWriter},
    manifest::{Layer, Stamp, dictionary_name},
};

const IDS: usize = 0;
const NAME_OFFSETS: usize = 1;
const NAMES: usize = 2;
/// From format 2 on: the vertices of earlier layers that become absent or present with this one.
const FLIPS: usize = 3;
const COLUMNS: usize = 4;

/// The vertices of all layers. Every host has all of it.
#[doc(hidden)]
pub struct Dictionary {
    text: bool,
    layers: Vec<Vertices>,
    /// The absent vertices, ascending; and their stored ranks, ascending, if ids are text.
    absent: Vec<Number>,
    absent_ranks: Vec<u64>,
}

/// The vertices that one layer brings in.
struct Vertices {
    numbers: Range<Number>,
    file: ColumnFile,
    has_flips: bool,
}

/// The first index below `length` that is not `before` the sought one.
#[inline]
pub(super) fn search(length: usize, before: impl Fn(usize) -> Result<bool>) -> Result<usize> {
    let (mut low, mut high) = (0, length);
    while low < high {
        let middle = low + (high - low) / 2;
        (low, high) = if before(middle)? { (middle + 1, high) } else { (low, middle) };
    }
    Ok(low)
}

impl Vertices {
    fn name(&self, index: usize) -> Result<&[u8]> {
        self.file.slice(NAMES, self.file.span(NAME_OFFSETS, index)?)
    }

    #[inline]
    fn id(&self, index: usize) -> Result<u64> {
        self.file.get(IDS, index)
    }
}

#[doc(hidden)]
impl Dictionary {
    /// Opens the file of each layer, which `open` gives for its path.
    pub(super) fn new(
        folder: &Path,
        text: bool,
        layers: &[Layer],
        backing: Backing,
        mut open: impl FnMut(&Path) -> Result<File>,
    ) -> Result<Self> {
        let mut dictionary =
            Self { text, layers: Vec::new(), absent: Vec::new(), absent_ranks: Vec::new() };
        for layer in layers {
            let path = folder.join(dictionary_name(layer.generation));
            let (first, has_flips) = (dictionary.len(), layer.content.is_some());
            let bounds = &[None, None, None, Some(first)][..COLUMNS - usize::from(!has_flips)];
            let file = ColumnFile::new(&path, open(&path)?, layer.dictionary, bounds, backing)?;
            if file.len::<u64>(IDS) != layer.vertices as usize {
                return Err(file.damaged("it has other vertices than the manifest counts"));
            }
            dictionary.layers.push(Vertices {
                numbers: first..first + layer.vertices,
                file,
                has_flips,
            });
        }
        dictionary.absent = dictionary.flipped(layers.len(), Vec::new())?;
        let ranks = dictionary.absent.iter().filter(|_| text).map(|&it| dictionary.stored_id(it));
        dictionary.absent_ranks = ranks.collect::<Result<_>>()?;
        dictionary.absent_ranks.sort_unstable();
        Ok(dictionary)
    }

    /// The vertices that occur an odd number of times in `more` and the flips of the first `layers`.
    pub(super) fn flipped(&self, layers: usize, mut more: Vec<Number>) -> Result<Vec<Number>> {
        for layer in self.layers[..layers].iter().filter(|layer| layer.has_flips) {
            more.extend(layer.file.whole::<Number>(FLIPS)?);
        }
        more.sort_unstable();
        Ok(more.chunk_by(Number::eq).filter(|it| it.len() % 2 == 1).map(|it| it[0]).collect())
    }

    pub(super) fn absent(&self) -> &[Number] {
        &self.absent
    }

    #[inline]
    pub fn is_present(&self, vertex: Number) -> bool {
        self.absent.binary_search(&vertex).is_err()
    }

    pub(super) fn files(&self) -> impl Iterator<Item = &ColumnFile> {
        self.layers.iter().map(|layer| &layer.file)
    }

    pub fn is_text(&self) -> bool {
        self.text
    }

    /// One more than the highest number. Absent vertices count.
    #[allow(clippy::len_without_is_empty)]
    pub fn len(&self) -> Number {
        self.layers.last().map_or(0, |layer| layer.numbers.end)
    }

    /// The layer that brought `vertex` in. Within a layer, numbers order as ids do.
    #[inline]
    pub fn layer_of(&self, vertex: Number) -> usize {
        self.layers.partition_point(|layer| layer.numbers.end <= vertex)
    }

    /// The first number of a layer.
    pub(super) fn start_of(&self, layer: usize) -> Number {
        self.layers.get(layer).map_or(self.len(), |layer| layer.numbers.start)
    }

    #[inline(always)]
    pub fn id(&self, vertex: Number) -> Result<VertexId> {
        let id = self.stored_id(vertex)?;
        Ok(VertexId(id - self.absent_ranks.partition_point(|&rank| rank < id) as u64))
    }

    #[inline(always)]
    fn stored_id(&self, vertex: Number) -> Result<u64> {
        let layer = self.layer_of(vertex);
        let own = &self.layers[layer];
        let mut id = own.id((vertex - own.numbers.start) as usize)?;
        for later in self.layers[layer + 1..].iter().filter(|_| self.text) {
            let in_front = |index| Ok(later.id(index)? <= id.saturating_add(index as u64));
            id = id.saturating_add(search(later.numbers.len(), in_front)? as u64);
        }
        Ok(id)
    }

    fn number(&self, VertexId(id): VertexId) -> Result<Option<Number>> {
        let ranks = &self.absent_ranks;
        let in_front =
            search(ranks.len(), |index| Ok(ranks[index] <= id.saturating_add(index as u64)))?;
        let vertex = self.stored_number(id.saturating_add(in_front as u64))?;
        Ok(vertex.filter(|&vertex| self.is_present(vertex)))
    }

    /// The number of the vertex that the input calls `name`, unless it is unknown or absent.
    pub fn number_of(&self, name: &str) -> Result<Option<Number>> {
        let vertex = match plain_decimal(name) {
            _ if self.text => self.place(name, self.layers.len())?.ok(),
            Some(id) => self.stored_number(id)?,
            None => None,
        };
        Ok(vertex.filter(|&vertex| self.is_present(vertex)))
    }

    /// The number of a vertex, absent or not, by its id as it is stored.
    pub(super) fn stored_number(&self, mut id: u64) -> Result<Option<Number>> {
        for (depth, layer) in self.layers.iter().enumerate().rev() {
            let index = match depth {
                0 if self.text => id.min(layer.numbers.len() as u64) as usize,
                _ => search(layer.numbers.len(), |index| Ok(layer.id(index)? < id))?,
            };
            if index < layer.numbers.len() && layer.id(index)? == id {
                return Ok(Some(layer.numbers.start + index as Number));
            }
            id = id.saturating_sub(if self.text { index as u64 } else { 0 });
        }
        Ok(None)
    }

    /// The number of `id`, or an error that names it.
    pub fn require(&self, id: VertexId) -> Result<Number> {
        self.number(id)?.ok_or_else(|| {
            Error::input(format!("vertex {id} is not in the graph"))
                .with_help("`Store::find` gives the id of a vertex as the input names it")
        })
    }

    pub fn name(&self, vertex: Number) -> Result<Cow<'_, str>> {
        if !self.text {
            return Ok(self.id(vertex)?.to_string().into());
        }
        let layer = &self.layers[self.layer_of(vertex)];
        let name = str::from_utf8(layer.name((vertex - layer.numbers.start) as usize)?);
        name.map(Cow::from).map_err(|_| layer.file.damaged("it holds a name that is not text"))
    }

    /// The number of a text id within the first `layers`, or else how many there precede it.
    pub(super) fn place(&self, name: &str, layers: usize) -> Result<Result<Number, u64>> {
        let (name, mut in_front) = (name.as_bytes(), 0);
        for layer in &self.layers[..layers] {
            let index = search(layer.numbers.len(), |index| Ok(layer.name(index)? < name))?;
            if index < layer.numbers.len() && layer.name(index)? == name {
                return Ok(Ok(layer.numbers.start + index as Number));
            }
            in_front += index as u64;
        }
        Ok(Err(in_front))
    }
}

/// Writes the vertices of one layer, which must come in id order.
pub(super) struct DictionaryWriter(ColumnWriter);

impl DictionaryWriter {
    pub fn new(folder: &Path, generation: u64) -> Self {
        Self(ColumnWriter::new(folder.join(dictionary_name(generation)), COLUMNS))
    }

    pub fn push(&mut self, id: u64, name: Option<&str>) -> Result<()> {
        self.0.extend(IDS, &[id])?;
        let Some(name) = name else { return Ok(()) };
        if self.0.len::<u64>(NAME_OFFSETS) == 0 {
            self.0.extend(NAME_OFFSETS, &[0u64])?;
        }
        self.0.extend(NAMES, name.as_bytes())?;
        self.0.extend(NAME_OFFSETS, &[self.0.len::<u8>(NAMES)])
    }

    pub fn finish(mut self, flips: &[Number]) -> Result<(Draft, Stamp)> {
        self.0.extend(FLIPS, flips)?;
        self.0.finish()
    }
}

impl StoredNames for Dictionary {
    fn name_of(&self, id: VertexId) -> Result<Cow<'_, str>> {
        self.name(self.require(id)?)
    }

    fn id_of(&self, name: &str) -> Result<Option<VertexId>> {
        let vertex = self.number_of(name)?;
        vertex.map(|vertex| self.id(vertex)).transpose()
    }
}
