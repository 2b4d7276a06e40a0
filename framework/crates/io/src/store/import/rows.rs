//! Sorting the edges of all batches into the rows of their partitions.

use superstep_core::{Result, files::Draft, pages};
use superstep_mapreduce::{Emitter, MapReduce};

use super::{
    Base, Batches, LayerWriter, batches::BatchContent, numbering::Numbering,
    part_writer::PartWriter,
};
use crate::{
    properties::Record,
    store::{
        Direction, Number,
        manifest::{Content, Stamp},
        stripes::Stripes,
    },
};

/// The most edges in one piece.
const PIECE: usize = 1 << 10;
/// A row is sorted in slices of its range of ends, so that a hub's need not fit in memory. These
/// are the bits of the narrowest slice, and of the most slices.
const SLICE_BITS: [u32; 2] = [20, 4];

/// The kinds of rows: out-edges, in-edges, and a vertex's own properties.
const OUTGOING: u8 = 0;
const INCOMING: u8 = 1;
const LISTING: u8 = 2;

/// The partition, the kind of row, the vertex, and the slice of its row.
type RowKey = (usize, u8, Number, u32);
/// Some ends of a row, ascending, with their weights and their properties if it has any. A listing
/// has no ends, and its precedence for a weight.
type Piece = (Vec<Number>, Vec<f64>, Vec<Record>);
type Parts = Vec<(usize, (Draft, Stamp))>;

/// The edges of one batch, with what turns them into records.
struct LoadedBatch<'a> {
    numbers: Vec<Number>,
    edges: Vec<[u32; 2]>,
    weights: Vec<f64>,
    /// None where the layer's edges have no properties.
    records: Option<Vec<Record>>,
    two_way: &'a [bool],
    stripes: Stripes,
    slice_bits: u32,
}

impl LayerWriter<'_> {
    /// Writes this worker's partitions, and counts the edges that they add. The counts of the
    /// content are this worker's too. Collective.
    pub(super) fn write_rows(
        &self,
        session: &MapReduce,
        batches: Batches,
        numbering: &Numbering,
        stripes: Stripes,
    ) -> Result<(Parts, u64, Content)> {
        let of_edges = batches.edge_schema.merged(self.worker, "edges")?;
        let of_vertices = batches.vertex_schema.merged(self.worker, "vertices")?;
        let bits = u32::BITS - numbering.total.leading_zeros();
        let slice_bits = bits.saturating_sub(SLICE_BITS[1]).max(SLICE_BITS[0]);
        let mut numbers = numbering.numbers.iter();
        let job = session
            .job("sort edges")
            .partitioner(|key: &RowKey| self.writer_of(key.0) as u64)
            .map(batches.iter().map(Ok), |batch, out| {
                let numbers: Vec<_> =
                    numbers.by_ref().take(batch.id_count).collect::<Result<_>>()?;
                let BatchContent { mut records, listed } = batches.content(batch)?;
                for (position, precedence, mut record) in listed {
                    of_vertices.adopt(&mut record);
                    let key = (stripes.locate(numbers[position]).0, LISTING, numbers[position], 0);
                    out.emit(&key, (Vec::new(), vec![precedence as f64], vec![record]))?;
                }
                records.iter_mut().for_each(|record| of_edges.adopt(record));
                let records = Some(records).filter(|_| !of_edges.properties.is_empty());
                let (edges, weights) = batches.edges(batch)?;
                let two_way = batches.two_way.get(batch.start..).unwrap_or_default();
                let batch =
                    LoadedBatch { numbers, edges, weights, records, two_way, stripes, slice_bits };
                let mut directions =
                    [false, true].into_iter().take(2 - usize::from(self.undirected));
                directions.try_for_each(|incoming| self.emit_rows(&batch, incoming, out))
            })?;
        drop(batches);

        let (edge_properties, vertex_properties) = (of_edges.properties, of_vertices.properties);
        let mut content = Content { removed: 0, listed: 0, edge_properties, vertex_properties };
        let partitions = 0..stripes.partitions as usize;
        let mut writers = Vec::from_iter(
            partitions.filter(|&index| self.writer_of(index) == self.worker.index()).map(|index| {
                (
                    index,
                    PartWriter::new(
                        self.folder,
                        (self.generation, index),
                        self.base.is_none(),
                        &content,
                    ),
                )
            }),
        );
        let (mut row, mut added, mut rows) = (Piece::default(), 0, 0u64);
        job.reduce::<()>(|(partition, kind, vertex, _), pieces, _| {
            let writer = writers.partition_point(|(index, _)| *index < partition);
            let writer = &mut writers[writer].1;
            if kind == LISTING {
                content.listed += 1;
                writer.list(vertex, &merge_listings(pieces))?;
            } else {
                let direction = if kind == INCOMING { Direction::In } else { Direction::Out };
                gather(pieces, &mut row);
                let replacing =
                    if self.simple { self.simplify(vertex, direction, &mut row)? } else { 0 };
                if kind == OUTGOING {
                    added += (self.listed(vertex, &row.0) - replacing) as u64;
                }
                writer.extend((direction, vertex, stripes.locate(vertex).1), &row)?;
            }
            rows += 1;
            if rows.is_multiple_of(1024) { self.worker.check() } else { Ok(()) }
        })?;
        let parts = writers.into_iter().map(|(index, writer)| {
            let earlier =
                self.base.and_then(|it| Some((it.store.0.partitions[index].as_ref()?, it.layers)));
            let tombstones =
                earlier.map_or(Ok(Vec::new()), |(it, kept)| it.tombstones_for(kept))?;
            content.removed +=
                tombstones.iter().filter(|tombstone| tombstone.counts()).count() as u64;
            Ok((index, writer.finish(&tombstones)?))
        });
        Ok((parts.collect::<Result<_>>()?, added, content))
    }

    /// The worker that writes a partition: one that has its earlier layers.
    fn writer_of(&self, partition: usize) -> usize {
        self.base.map_or(partition, |base| {
            let holders = &base.store.0.holders[partition];
            holders[partition % holders.len()]
        })
    }

    /// How many of a row's edges count: an undirected one does at its lower end alone.
    fn listed(&self, vertex: Number, ends: &[Number]) -> usize {
        ends.len() - if self.undirected { ends.partition_point(|&end| end < vertex) } else { 0 }
    }

    /// Groups a batch's edges by their source, or by their target if `incoming`, and emits them.
    fn emit_rows(
        &self,
        batch: &LoadedBatch,
        incoming: bool,
        out: &mut Emitter<RowKey, Piece>,
    ) -> Result<()> {
        let sides = || {
            batch.edges.iter().enumerate().flat_map(|(edge, &[source, target])| {
                let (near, far) = if incoming { (target, source) } else { (source, target) };
                let two_way = self.undirected || batch.two_way.get(edge) == Some(&true);
                let count = 1 + usize::from(two_way && near != far);
                [(near, far, edge), (far, near, edge)].into_iter().take(count)
            })
        };
        let mut cursors = vec![0u32; batch.numbers.len()];
        sides().for_each(|(near, ..)| cursors[near as usize] += 1);
        let total = pages::exclusive_prefix_sum(&mut cursors);
        // Each far end, above the position of its weight.
        let mut grouped: Vec<u64> = pages::zeroed(total as usize);
        sides().for_each(|(near, far, edge)| {
            let cursor = &mut cursors[near as usize];
            grouped[*cursor as usize] = u64::from(batch.numbers[far as usize]) << 32 | edge as u64;
            *cursor += 1;
        });

        let slice = |entry: &u64| (entry >> 32 >> batch.slice_bits) as u32;
        let weight = |&entry: &u64| batch.weights.get(entry as u32 as usize).map_or(1.0, |it| *it);
        let (weighted, kind) =
            (self.weighted && !incoming, if incoming { INCOMING } else { OUTGOING });
        let records = batch.records.as_ref().filter(|_| !incoming);
        let mut start = 0;
        for (&vertex, end) in batch.numbers.iter().zip(cursors) {
            let row = &mut grouped[std::mem::replace(&mut start, end as usize)..end as usize];
            row.sort_unstable();
            for piece in row.chunk_by(|a, b| slice(a) == slice(b)).flat_map(|it| it.chunks(PIECE)) {
                let key = (batch.stripes.locate(vertex).0, kind, vertex, slice(&piece[0]));
                let ends = piece.iter().map(|entry| (entry >> 32) as Number).collect();
                let weights = piece.iter().filter(|_| weighted).map(weight).collect();
                let records = records.into_iter().flat_map(|records| {
                    piece.iter().map(|&entry| {
                        records.get(entry as u32 as usize).cloned().unwrap_or_default()
                    })
                });
                out.emit(&key, (ends, weights, records.collect()))?;
            }
        }
        self.worker.check()
    }

    /// Drops loops, repeats, and edges that an earlier layer has no heavier. Returns how many of
    /// the listed edges that stay replace one of an earlier layer.
    fn simplify(&self, vertex: Number, direction: Direction, row: &mut Piece) -> Result<usize> {
        let ((ends, weights, records), mut previous) = (row, None);
        let (mut kept, mut replacing) = (0, 0);
        for index in 0..ends.len() {
            let (end, weight) = (ends[index], weights.get(index).map_or(1.0, |weight| *weight));
            if previous.replace(end) == Some(end) || end == vertex {
                continue;
            }
            if let Some(Base { store, layers }) = self.base {
                match store.lightest((vertex, end), direction, 0..layers)? {
                    Some(earlier) if earlier <= weight => continue,
                    Some(_) => replacing += self.listed(vertex, &[end]),
                    None => {}
                }
            }
            ends[kept] = end;
            weights.get_mut(kept).into_iter().for_each(|place| *place = weight);
            if !records.is_empty() {
                records.swap(kept, index);
            }
            kept += 1;
        }
        ends.truncate(kept);
        weights.truncate(kept);
        records.truncate(kept);
        Ok(replacing)
    }
}

/// Joins the pieces of a row in `row`: by end, then by weight, and then by properties. So the repeats
/// of an undirected edge have the same order at both of its ends.
fn gather(pieces: impl Iterator<Item = Piece>, (ends, weights, records): &mut Piece) {
    ends.clear();
    weights.clear();
    records.clear();
    for (more_ends, more_weights, more_records) in pieces {
        ends.extend(more_ends);
        weights.extend(more_weights);
        records.extend(more_records);
    }
    // The stable sorts find the pieces and merge them.
    if weights.is_empty() && records.is_empty() {
        return ends.sort();
    }
    let weight = |at: usize| weights.get(at).copied().unwrap_or(1.0);
    let mut edges =
        Vec::from_iter(ends.iter().enumerate().map(|(at, &end)| (end, at as u32, weight(at))));
    edges.sort_by(|a, b| {
        let by_record = || records.get(a.1 as usize).cmp(&records.get(b.1 as usize));
        a.0.cmp(&b.0).then(a.2.total_cmp(&b.2)).then_with(by_record)
    });
    ends.iter_mut().zip(&edges).for_each(|(end, edge)| *end = edge.0);
    weights.iter_mut().zip(&edges).for_each(|(weight, edge)| *weight = edge.2);
    let taken =
        edges.iter().filter_map(|edge| records.get_mut(edge.1 as usize).map(std::mem::take));
    *records = taken.collect();
}

/// The properties of a vertex: for each column, the cell of the first listing that has one.
fn merge_listings(listings: impl Iterator<Item = Piece>) -> Record {
    let mut cells = Vec::new();
    for (_, precedence, records) in listings {
        cells.extend(
            records.into_iter().flatten().map(|cell| (cell.0, precedence[0] as u64, cell.1)),
        );
    }
    cells.sort_unstable();
    cells.dedup_by_key(|cell| cell.0);
    cells.into_iter().map(|(column, _, text)| (column, text)).collect()
}
