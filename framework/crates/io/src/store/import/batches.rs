//! Parsed edges that wait on disk, in batches that each fit in memory.
//!
//! A batch lists its own distinct ids, and its edges refer to those by position.

use std::{
    fs::File,
    os::unix::fs::FileExt,
    path::{Path, PathBuf},
};

use bytemuck::Pod;
use foldhash::HashMap;
use serde::{Deserialize, Serialize};
use superstep_core::{
    EdgeList, Error, Result, VertexId, Worker,
    encoding::{decode, encode_into},
    files::{FileInfo, FileKind},
    graph::names::Strings,
};

use crate::properties::{Record, Schema};

/// The most that an edge takes while its batch is made or sorted, if both of its ends are new.
const EDGE_BYTES: usize = 96;
/// A larger batch would only miss the cache more.
const LARGEST_BATCH: u64 = (EDGE_BYTES as u64) << 24;
/// What a worker needs for a block of text and its edges, however small the batches.
const LEAST_MEMORY: u64 = 10 << 20;
/// What a vertex without edges takes on the disk, in its batch and in the store.
const VERTEX_DISK_BYTES: u64 = 16;

#[derive(Serialize, Deserialize)]
pub(super) enum Ids {
    Numbers(Vec<u64>),
    Text(Strings),
}

/// What a batch holds besides its edges and their weights.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct BatchContent {
    /// The properties of each edge, as far as the last that has any.
    pub records: Vec<Record>,
    /// The position of each vertex that is listed by itself, its precedence, and its properties.
    pub listed: Vec<(usize, u64, Record)>,
}

/// Where some values are in the file, and how many.
#[derive(Clone, Copy)]
struct Extent(u64, usize);

pub(super) struct Batch {
    pub id_count: usize,
    /// The number of edges in the batches before it.
    pub start: usize,
    ids: Extent,
    edges: Extent,
    /// Empty if all are 1.
    weights: Extent,
    content: Extent,
}

/// One worker's batches.
pub(crate) struct Batches {
    worker: Worker,
    folder: PathBuf,
    file: File,
    length: u64,
    room: usize,
    batches: Vec<Batch>,
    edges: usize,
    vertices: usize,
    text: bool,
    negative: bool,
    /// Which edges go both ways, as far as the last that does.
    pub two_way: Vec<bool>,
    pub edge_schema: Schema,
    pub vertex_schema: Schema,
    /// Of the next batch, where a vertex's position is among its vertices.
    content: BatchContent,
}

impl Batches {
    /// No batches yet, in a nameless file in `folder`. Collective.
    pub(super) fn new(worker: &Worker, folder: &Path) -> Result<Self> {
        worker.require_memory(LEAST_MEMORY, "importing")?;
        let file = tempfile::tempfile_in(folder).map_err(|it| Error::io("write in", folder, &it));
        let share = worker.available_memory() / worker.local_peers().len() as u64;
        Ok(Self {
            worker: worker.clone(),
            folder: folder.to_owned(),
            file: worker.agree(file)?,
            length: 0,
            room: (share / 3).min(LARGEST_BATCH) as usize,
            batches: Vec::new(),
            edges: 0,
            vertices: 0,
            text: false,
            negative: false,
            two_way: Vec::new(),
            edge_schema: Schema::default(),
            vertex_schema: Schema::default(),
            content: BatchContent::default(),
        })
    }

    pub fn worker(&self) -> &Worker {
        &self.worker
    }

    /// Refuses the `count` of vertices that the header of `input` declares, if they would fill the
    /// disk, or if hardly any can have an edge and the hosts could never load them. Collective.
    pub fn require_room(&self, count: u64, input: &Path, what: &str) -> Result<()> {
        let worker = &self.worker;
        let here = count / worker.peers() as u64 * worker.workers_on_host() as u64;
        let needed = here.saturating_mul(VERTEX_DISK_BYTES);
        let is_hollow = |info: FileInfo| info.kind == FileKind::File && count / 64 > info.len;
        if worker
            .any(needed > worker.host_memory() && worker.files().info(input).is_ok_and(is_hollow))?
        {
            return Err(Error::input(format!(
                "{what} is too large to load, and has hardly any edges"
            ))
            .with_help("check the count in the header; an edge list needs no count"));
        }
        worker.require_disk(needed, &self.folder, what)
    }

    /// Whether so many edges and vertices, with so many bytes of text ids, make a batch.
    #[inline]
    pub fn is_full(&self, items: usize, text: usize) -> bool {
        items * EDGE_BYTES + 3 * text >= self.room
    }

    pub fn edge_count(&self) -> usize {
        self.edges
    }

    /// The edges, and the vertices that were listed by themselves.
    pub(super) fn size(&self) -> u64 {
        (self.edges + self.vertices) as u64
    }

    pub fn has_text(&self) -> bool {
        self.text
    }

    pub(super) fn has_negative_weights(&self) -> bool {
        self.negative
    }

    /// Gives properties to an `edge` of the next batch, which is counted among those of all.
    pub fn describe_edge(&mut self, edge: usize, record: Record) {
        self.content.records.resize(edge - self.edges, Record::new());
        self.content.records.push(record);
    }

    /// Lists a vertex of the next batch.
    pub fn list_vertex(&mut self, vertex: usize, precedence: u64, record: Record) {
        self.content.listed.push((vertex, precedence, record));
    }

    /// Adds a batch, whose ends are positions in `names` if there are any, and otherwise ids.
    pub fn push(
        &mut self,
        mut list: EdgeList<()>,
        weights: &[f64],
        names: Option<Strings>,
    ) -> Result<()> {
        let (id_count, ids) = match names {
            Some(names) => (names.len(), Ids::Text(names)),
            None => {
                let ids = list_ids(&mut list);
                (ids.len(), Ids::Numbers(ids))
            }
        };
        self.text |= matches!(ids, Ids::Text(_));
        self.negative |= weights.iter().any(|&weight| weight < 0.0);
        let (mut content, mut encoded) =
            (std::mem::take(&mut self.content), [Vec::new(), Vec::new()]);
        content.listed.iter_mut().for_each(|row| row.0 = list.vertices[row.0].0 as usize);
        encode_into(&ids, &mut encoded[0])?;
        encode_into(&content, &mut encoded[1])?;
        let weighted = weights.iter().any(|&weight| weight != 1.0);
        let batch = Batch {
            id_count,
            start: self.edges,
            ids: self.write(&encoded[0])?,
            content: self.write(&encoded[1])?,
            edges: self.write(&list.low)?,
            weights: self.write(if weighted { weights } else { &[] })?,
        };
        self.batches.push(batch);
        self.edges += list.len();
        self.vertices += list.vertices.len();
        self.worker.check()
    }

    fn write<T: Pod>(&mut self, values: &[T]) -> Result<Extent> {
        let extent = Extent(self.length, values.len());
        let written = self.file.write_all_at(bytemuck::cast_slice(values), self.length);
        written.map_err(|cause| Error::io("write in", &self.folder, &cause))?;
        self.length += size_of_val(values) as u64;
        Ok(extent)
    }

    fn read<T: Pod>(&self, Extent(offset, count): Extent) -> Result<Vec<T>> {
        let mut values = bytemuck::zeroed_vec(count);
        let read = self.file.read_exact_at(bytemuck::cast_slice_mut(&mut values), offset);
        read.map(|()| values).map_err(|cause| Error::io("read in", &self.folder, &cause))
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Batch> {
        self.batches.iter()
    }

    pub(super) fn ids(&self, batch: &Batch) -> Result<Ids> {
        decode(&self.read::<u8>(batch.ids)?)
    }

    pub(super) fn content(&self, batch: &Batch) -> Result<BatchContent> {
        decode(&self.read::<u8>(batch.content)?)
    }

    /// The edges of a batch, and their weights unless all are 1.
    pub(super) fn edges(&self, batch: &Batch) -> Result<(Vec<[u32; 2]>, Vec<f64>)> {
        Ok((self.read(batch.edges)?, self.read(batch.weights)?))
    }
}

/// The distinct ids of `list`, whose ends and vertices become positions among them.
fn list_ids(list: &mut EdgeList<()>) -> Vec<u64> {
    let (mut positions, mut ids) = (HashMap::default(), Vec::new());
    let mut position = |id: VertexId| {
        *positions.entry(id).or_insert_with(|| {
            ids.push(id.0);
            ids.len() as u32 - 1
        })
    };
    (0..list.len()).for_each(|edge| list.low[edge] = list.ends(edge).map(&mut position));
    list.vertices.iter_mut().for_each(|id| *id = VertexId(position(*id).into()));
    ids
}
