//! Writing one layer of a partition.

use std::path::Path;

use superstep_core::{Result, files::Draft};

use crate::{
    properties::Record,
    store::{
        Direction, Number,
        columns::ColumnWriter,
        content::PropertyColumns,
        manifest::{Content, Stamp, part_name},
        partition::{ENDS, LISTED, OFFSETS, TOMBSTONES, VERTICES, WEIGHTS},
        tombstone::Tombstone,
    },
};

/// Each direction's rows, and the listed vertices, must come in the order of their numbers.
pub(super) struct PartWriter {
    columns: ColumnWriter,
    is_first: bool,
    /// Of the edges, and of the vertices.
    properties: [PropertyColumns; 2],
    /// The row that is being added to.
    open: Option<(Direction, Number)>,
}

impl PartWriter {
    pub fn new(
        folder: &Path,
        (generation, index): (u64, usize),
        is_first: bool,
        content: &Content,
    ) -> Self {
        let properties = PropertyColumns::of(Some(content));
        let columns =
            ColumnWriter::new(folder.join(part_name(generation, index)), properties[1].end());
        Self { columns, is_first, properties, open: None }
    }

    /// Adds edges to the row of `vertex`, after any that it has.
    pub fn extend(
        &mut self,
        (direction, vertex, slot): (Direction, Number, u32),
        (ends, weights, records): &(Vec<Number>, Vec<f64>, Vec<Record>),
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
        file.extend(WEIGHTS, weights)?;
        records.iter().try_for_each(|record| self.properties[0].push(file, record))
    }

    pub fn list(&mut self, vertex: Number, record: &Record) -> Result<()> {
        self.columns.extend(LISTED, &[vertex])?;
        self.properties[1].push(&mut self.columns, record)
    }

    /// The whole file, with these ascending `tombstones`.
    pub fn finish(mut self, tombstones: &[Tombstone]) -> Result<(Draft, Stamp)> {
        for columns in [Direction::Out as usize, Direction::In as usize] {
            let end = self.columns.len::<Number>(columns + ENDS);
            self.columns.extend(columns + OFFSETS, &[end])?;
        }
        self.columns.extend(TOMBSTONES, tombstones)?;
        self.columns.finish()
    }
}
