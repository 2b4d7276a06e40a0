//! Sorting the edges of all batches into the rows of their partitions.

use superstep_core::{Result, files::Draft, pages};
use superstep_mapreduce::{Emitter, MapReduce};

use super::{Base, Batches, LayerWriter, numbering::Numbering};
use crate::store::{
    Direction, Number,
    manifest::Stamp,
    partition::{PartWriter, lightest},
    stripes::Stripes,
};

/// The most edges in one record.
const PIECE: usize = 1 << 10;
/// A row is sorted in slices of its range of ends, so that a hub's need not fit in memory. These
/// are the bits of the narrowest slice, and of the most slices.
const SLICE_BITS: [u32; 2] = [20, 4];

/// The partition, whether the edges come in, the vertex, and the slice of its row.
type RowKey = (usize, bool, Number, u32);
/// Some ends of a row, ascending, and their weights if it has any.
type Piece = (Vec<Number>, Vec<f64>);
type Parts = Vec<(usize, (Draft, Stamp))>;

/// The edges of one batch, with what turns them into records.
struct LoadedBatch<'a> {
    numbers: Vec<Number>,
    edges: Vec<[u32; 2]>,
    weights: Vec<f64>,
    two_way: &'a [bool],
    stripes: Stripes,
    slice_bits: u32,
}

impl LayerWriter<'_> {
    /// Writes this worker's partitions, and counts the edges that they add. Collective.
    pub(super) fn write_rows(
        &self,
        session: &MapReduce,
        batches: Batches,
        numbering: &Numbering,
        stripes: Stripes,
    ) -> Result<(Parts, u64)> {
        let bits = u32::BITS - numbering.total.leading_zeros();
        let slice_bits = bits.saturating_sub(SLICE_BITS[1]).max(SLICE_BITS[0]);
        let mut numbers = numbering.numbers.iter();
        let job = session
            .job("sort edges")
            .partitioner(|key: &RowKey| self.writer_of(key.0) as u64)
            .map(batches.iter().map(Ok), |batch, out| {
                let numbers = numbers.by_ref().take(batch.id_count).collect::<Result<_>>()?;
                let (edges, weights) = batches.edges(batch)?;
                let two_way = batches.two_way.get(batch.start..).unwrap_or_default();
                let batch = LoadedBatch { numbers, edges, weights, two_way, stripes, slice_bits };
                let mut directions =
                    [false, true].into_iter().take(2 - usize::from(self.undirected));
                directions.try_for_each(|incoming| self.emit_rows(&batch, incoming, out))
            })?;
        drop(batches);

        let partitions = 0..stripes.partitions as usize;
        let mut writers = Vec::from_iter(
            partitions.filter(|&index| self.writer_of(index) == self.worker.index()).map(|index| {
                (index, PartWriter::new(self.folder, self.generation, index, self.base.is_none()))
            }),
        );
        let (mut row, mut added, mut rows) = (Piece::default(), 0, 0u64);
        job.reduce::<()>(|(partition, incoming, vertex, _), pieces, _| {
            let direction = if incoming { Direction::In } else { Direction::Out };
            gather(pieces, &mut row);
            let replacing =
                if self.simple { self.simplify(vertex, direction, &mut row)? } else { 0 };
            let (ends, weights) = &row;
            if !incoming {
                added += (self.listed(vertex, ends) - replacing) as u64;
            }
            let writer = writers.partition_point(|(index, _)| *index < partition);
            writers[writer].1.extend(
                (direction, vertex, stripes.locate(vertex).1),
                ends,
                weights,
            )?;
            rows += 1;
            if rows.is_multiple_of(1024) { self.worker.check() } else { Ok(()) }
        })?;
        let parts = writers.into_iter().map(|(index, it)| Ok((index, it.finish()?.finish()?)));
        Ok((parts.collect::<Result<_>>()?, added))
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
        let weighted = self.weighted && !incoming;
        let mut start = 0;
        for (&vertex, end) in batch.numbers.iter().zip(cursors) {
            let row = &mut grouped[std::mem::replace(&mut start, end as usize)..end as usize];
            row.sort_unstable();
            for piece in row.chunk_by(|a, b| slice(a) == slice(b)).flat_map(|it| it.chunks(PIECE)) {
                let key = (batch.stripes.locate(vertex).0, incoming, vertex, slice(&piece[0]));
                let ends = piece.iter().map(|entry| (entry >> 32) as Number).collect();
                out.emit(&key, (ends, piece.iter().filter(|_| weighted).map(weight).collect()))?;
            }
        }
        self.worker.check()
    }

    /// Drops loops, repeats, and edges that an earlier layer has no heavier. Returns how many of
    /// the listed edges that stay replace one of an earlier layer.
    fn simplify(&self, vertex: Number, direction: Direction, row: &mut Piece) -> Result<usize> {
        let ((ends, weights), mut previous) = (row, None);
        let (mut kept, mut replacing) = (0, 0);
        for index in 0..ends.len() {
            let (end, weight) = (ends[index], weights.get(index).map_or(1.0, |weight| *weight));
            if previous.replace(end) == Some(end) || end == vertex {
                continue;
            }
            if let Some(Base { store, layers }) = self.base {
                match lightest(store.rows(vertex, direction)?.take(layers), end)? {
                    Some(earlier) if earlier <= weight => continue,
                    Some(_) => replacing += self.listed(vertex, &[end]),
                    None => {}
                }
            }
            ends[kept] = end;
            weights.get_mut(kept).into_iter().for_each(|place| *place = weight);
            kept += 1;
        }
        ends.truncate(kept);
        weights.truncate(kept);
        Ok(replacing)
    }
}

/// Joins the pieces of a row in `row`, by end and then by weight.
fn gather(pieces: impl Iterator<Item = Piece>, (ends, weights): &mut Piece) {
    ends.clear();
    weights.clear();
    for (more_ends, more_weights) in pieces {
        ends.extend(more_ends);
        weights.extend(more_weights);
    }
    // The stable sorts find the pieces and merge them.
    if weights.is_empty() {
        return ends.sort();
    }
    let mut edges = Vec::from_iter(ends.drain(..).zip(weights.drain(..)));
    edges.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    ends.extend(edges.iter().map(|edge| edge.0));
    weights.extend(edges.iter().map(|edge| edge.1));
}
