//! Rows as Parquet.
//!
//! Ids are strings, whole numbers are 64-bit integers, and every column may hold nulls. A worker
//! with many rows encodes and compresses them as a row group, which the writer only copies.

use std::sync::Arc;

use bytes::Bytes;
use parquet::{
    basic::{Compression, LogicalType, Repetition, Type as Physical},
    column::writer::ColumnCloseResult,
    data_type::{ByteArray, ByteArrayType, DoubleType, Int64Type},
    errors::ParquetError,
    file::{
        metadata::ParquetMetaDataReader,
        properties::{EnabledStatistics, WriterProperties},
        writer::SerializedFileWriter,
    },
    schema::types::Type,
};
use serde::{Deserialize, Serialize};
use superstep_core::{Error, ErrorKind, Result, graph::names::Strings};

use super::Cell;

/// A row group is closed once it has this many rows.
const GROUP_ROWS: usize = 1 << 18;
/// Fewer rows than this are too few for a row group of their own.
const LEAST_GROUP_ROWS: usize = 1 << 13;

/// One column of some rows. Only the list that suits its type is used.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Values {
    /// 1 for each row that has a value, 0 for each that has none.
    present: Vec<i16>,
    texts: Strings,
    integers: Vec<i64>,
    floats: Vec<f64>,
}

/// One worker's rows of a round.
#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Piece {
    Columns(Vec<Values>),
    /// A whole Parquet file.
    Encoded(Vec<u8>),
}

impl Piece {
    /// About how much of a file it makes.
    pub fn bytes(&self) -> usize {
        match self {
            Self::Columns(columns) => columns.iter().map(|column| 8 * column.present.len()).sum(),
            Self::Encoded(file) => file.len(),
        }
    }
}

/// The columns of a result.
pub(super) struct Schema {
    types: Vec<Physical>,
    root: Arc<Type>,
}

/// Makes a file of pieces.
pub(super) struct Assembler {
    types: Vec<Physical>,
    /// It encodes into memory, from where each row group is moved to the file.
    encoder: SerializedFileWriter<Vec<u8>>,
    /// The batches of the open row group.
    group: Vec<Vec<Values>>,
    group_rows: usize,
}

fn failed(cause: ParquetError) -> Error {
    Error::new(ErrorKind::Io, format!("cannot encode the results as Parquet: {cause}"))
}

impl Schema {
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
        Ok(Self { types, root: schema.into() })
    }

    /// The rows that `cells` hold, if there are any.
    pub fn piece(&self, cells: &[Cell<'_>]) -> Result<Option<Piece>> {
        let mut columns = vec![Values::default(); self.types.len()];
        for row in cells.chunks(self.types.len()) {
            for ((cell, column), physical) in row.iter().zip(&mut columns).zip(&self.types) {
                column.push(*cell, *physical)?;
            }
        }
        Ok(match cells.len() / self.types.len() {
            0 => None,
            1..LEAST_GROUP_ROWS => Some(Piece::Columns(columns)),
            _ => {
                let mut file = Assembler::new(self)?;
                let start = file.add(Piece::Columns(columns))?;
                Some(Piece::Encoded([start, file.finish()?].concat()))
            }
        })
    }
}

impl Assembler {
    pub fn new(schema: &Schema) -> Result<Self> {
        // A copied row group brings no index of its pages, and a file has one for all or none.
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_statistics_enabled(EnabledStatistics::Chunk)
            .set_offset_index_disabled(true);
        let encoder = SerializedFileWriter::new(
            Vec::new(),
            Arc::clone(&schema.root),
            properties.build().into(),
        );
        let (types, encoder) = (schema.types.clone(), encoder.map_err(failed)?);
        Ok(Self { types, encoder, group: Vec::new(), group_rows: 0 })
    }

    /// Adds rows, and returns the bytes of the file that are ready.
    pub fn add(&mut self, piece: Piece) -> Result<Vec<u8>> {
        match piece {
            Piece::Columns(columns) => {
                self.group_rows += columns[0].present.len();
                self.group.push(columns);
                if self.group_rows >= GROUP_ROWS {
                    self.close_group().map_err(failed)?;
                }
            }
            Piece::Encoded(file) => {
                self.close_group().and_then(|()| self.copy_groups(&file.into())).map_err(failed)?;
            }
        }
        Ok(std::mem::take(self.encoder.inner_mut()))
    }

    /// The rest of the file: the last rows and the footer.
    pub fn finish(mut self) -> Result<Vec<u8>> {
        self.close_group().and_then(|()| self.encoder.finish()).map_err(failed)?;
        Ok(std::mem::take(self.encoder.inner_mut()))
    }

    fn copy_groups(&mut self, file: &Bytes) -> Result<(), ParquetError> {
        for original in ParquetMetaDataReader::new().parse_and_finish(file)?.row_groups() {
            let mut group = self.encoder.next_row_group()?;
            for column in original.columns() {
                let chunk = ColumnCloseResult {
                    bytes_written: column.compressed_size() as u64,
                    rows_written: original.num_rows() as u64,
                    metadata: column.clone(),
                    bloom_filter: None,
                    column_index: None,
                    offset_index: None,
                };
                group.append_column(file, chunk)?;
            }
            group.close()?;
        }
        Ok(())
    }

    fn close_group(&mut self) -> Result<(), ParquetError> {
        if std::mem::take(&mut self.group_rows) == 0 {
            return Ok(());
        }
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
