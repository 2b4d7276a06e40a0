//! Rows as Parquet.
//!
//! Ids are strings, whole numbers are 64-bit integers, and every column may hold nulls.

use std::{io::Write, sync::Arc};

use parquet::{
    basic::{Compression, LogicalType, Repetition, Type as Physical},
    data_type::{ByteArray, ByteArrayType, DoubleType, Int64Type},
    errors::ParquetError,
    file::{properties::WriterProperties, writer::SerializedFileWriter},
    schema::types::Type,
};
use serde::{Deserialize, Serialize};
use superstep_core::{Error, ErrorKind, Result, graph::names::Strings};

use super::{Cell, OutputFile};

/// A row group is closed once it has this many rows.
const GROUP_ROWS: usize = 1 << 18;

/// One column of some rows. Only the list that suits its type is used.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Values {
    /// 1 for each row that has a value, 0 for each that has none.
    present: Vec<i16>,
    texts: Strings,
    integers: Vec<i64>,
    floats: Vec<f64>,
}

pub(super) struct ParquetWriter {
    types: Vec<Physical>,
    /// It encodes into memory, from where each row group is moved to the file.
    encoder: SerializedFileWriter<Vec<u8>>,
    /// The batches of the open row group, on the leader.
    group: Vec<Vec<Values>>,
}

fn failed(cause: ParquetError) -> Error {
    Error::new(ErrorKind::Io, format!("cannot encode the results as Parquet: {cause}"))
}

impl ParquetWriter {
    pub fn new(columns: &[(String, Cell<'_>)]) -> Result<Self> {
        let fields = columns.iter().map(|(title, kind)| {
            let (physical, logical) = match kind {
                Cell::Unsigned(_) => (
                    Physical::INT64,
                    Some(LogicalType::Integer { bit_width: 64, is_signed: false }),
                ),
                Cell::Signed(_) => (Physical::INT64, None),
                Cell::Float(_) => (Physical::DOUBLE, None),
                _ => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
            };
            let field = Type::primitive_type_builder(title, physical).with_logical_type(logical);
            field.with_repetition(Repetition::OPTIONAL).build().map(Arc::new)
        });
        let fields = fields.collect::<Result<Vec<_>, _>>().map_err(failed)?;
        let types = fields.iter().map(|field| field.get_physical_type()).collect();
        let schema =
            Type::group_type_builder("schema").with_fields(fields).build().map_err(failed)?;
        let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
        let encoder = SerializedFileWriter::new(Vec::new(), schema.into(), properties.into());
        Ok(Self { types, encoder: encoder.map_err(failed)?, group: Vec::new() })
    }

    /// Adds each worker's rows, worker 0's first. Collective.
    pub fn write(&mut self, output: &mut OutputFile, cells: &[Cell<'_>]) -> Result<()> {
        let mut columns = vec![Values::default(); self.types.len()];
        for row in cells.chunks(self.types.len()) {
            for ((cell, column), physical) in row.iter().zip(&mut columns).zip(&self.types) {
                column.push(*cell, *physical)?;
            }
        }
        self.group.extend(output.worker.gather(vec![columns])?);
        if self.rows() >= GROUP_ROWS {
            self.close_group().map_err(failed)?;
            self.move_to(output)?;
        }
        Ok(())
    }

    /// Writes the last rows and the footer, and finishes the file. Collective.
    pub fn finish(mut self, mut output: OutputFile) -> Result<()> {
        if self.rows() > 0 {
            self.close_group().map_err(failed)?;
        }
        self.encoder.finish().map_err(failed)?;
        self.move_to(&mut output)?;
        output.finish()
    }

    fn rows(&self) -> usize {
        self.group.iter().map(|batch| batch[0].present.len()).sum()
    }

    fn close_group(&mut self) -> Result<(), ParquetError> {
        let batches = std::mem::take(&mut self.group);
        let mut group = self.encoder.next_row_group()?;
        for (index, physical) in self.types.iter().enumerate() {
            let Some(mut column) = group.next_column()? else { break };
            for values in batches.iter().map(|batch| &batch[index]) {
                let present = Some(values.present.as_slice());
                match physical {
                    Physical::INT64 => {
                        column.typed::<Int64Type>().write_batch(&values.integers, present, None)
                    }
                    Physical::DOUBLE => {
                        column.typed::<DoubleType>().write_batch(&values.floats, present, None)
                    }
                    _ => {
                        let texts = Vec::from_iter(values.texts.iter().map(ByteArray::from));
                        column.typed::<ByteArrayType>().write_batch(&texts, present, None)
                    }
                }?;
            }
            column.close()?;
        }
        group.close().map(drop)
    }

    fn move_to(&mut self, output: &mut OutputFile) -> Result<()> {
        let bytes = std::mem::take(self.encoder.inner_mut());
        let written = output.file.as_mut().map_or(Ok(()), |file| file.write_all(&bytes));
        written.map_err(|cause| Error::io("write", &output.path, &cause))
    }
}

impl Values {
    fn push(&mut self, cell: Cell<'_>, physical: Physical) -> Result<()> {
        self.present.push((cell != Cell::Empty).into());
        match (cell, physical) {
            (Cell::Empty, _) => {}
            (Cell::Id(id), Physical::BYTE_ARRAY) => {
                self.texts.push(itoa::Buffer::new().format(id.0))
            }
            (Cell::Text(text), Physical::BYTE_ARRAY) => self.texts.push(text),
            (Cell::Unsigned(number), Physical::INT64) => self.integers.push(number.cast_signed()),
            (Cell::Signed(number), Physical::INT64) => self.integers.push(number),
            (Cell::Unsigned(number), Physical::DOUBLE) => self.floats.push(number as f64),
            (Cell::Signed(number), Physical::DOUBLE) => self.floats.push(number as f64),
            (Cell::Float(number), Physical::DOUBLE) => self.floats.push(number),
            _ => return Err(Error::program(format!("{cell:?} is not of its column's kind"))),
        }
        Ok(())
    }
}
