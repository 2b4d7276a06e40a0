//! Tables as Parquet. Workers share out the row groups, and read only the columns that are wanted.

mod types;

use std::{
    borrow::Cow,
    fmt::Display,
    io::{Cursor, Read, Seek, SeekFrom},
    panic::{AssertUnwindSafe, catch_unwind},
    sync::Arc,
};

use bytes::{Buf, Bytes};
use parquet::{
    basic::Compression,
    column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader},
    data_type::DataType,
    errors::ParquetError,
    file::{
        metadata::{ParquetMetaDataReader, RowGroupMetaData},
        reader::{ChunkReader, Length},
        serialized_reader::SerializedPageReader,
    },
};
use superstep_core::{
    Error, Result, Worker, files::compression::unreadable, graph::names::Strings,
};

use self::types::Kind;
use super::{Rows, Shape, Table};
use crate::{
    Cell, limits,
    output::text::number,
    source::{Source, shown},
};

const BATCH_ROWS: usize = 1 << 13;
/// The least that a row takes once it is read.
const ROW_BYTES: u64 = 8;

trait Seekable: Read + Seek {}
impl<T: Read + Seek> Seekable for T {}

fn damaged(cause: impl Display) -> Error {
    Error::input(format!("the Parquet file cannot be read: {cause}"))
        .with_help("it may be cut short or damaged; copy it again, or write it anew with Snappy")
}

/// Runs the decoder, which meets some damage with a panic.
fn guarded<T>(decode: impl FnOnce() -> Result<T, ParquetError>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(decode)).map_err(|_| damaged("it is inconsistent"))?.map_err(
        |cause| match cause {
            ParquetError::General(cause) => damaged(cause),
            other => damaged(other),
        },
    )
}

fn read_at(file: &mut dyn Seekable, start: u64, length: u64) -> Result<Vec<u8>> {
    let size = file.seek(SeekFrom::End(0)).map_err(unreadable)?;
    if start.checked_add(length).is_none_or(|end| end > size) {
        return Err(damaged("it points past its own end"));
    }
    let mut bytes = vec![0; length as usize];
    file.seek(SeekFrom::Start(start))
        .and_then(|_| file.read_exact(&mut bytes))
        .map_err(unreadable)?;
    Ok(bytes)
}

fn footer(file: &mut dyn Seekable) -> Result<Vec<u8>> {
    let end = file.seek(SeekFrom::End(0)).map_err(unreadable)?.saturating_sub(8);
    match read_at(file, end, 8).as_deref() {
        Ok(&[a, b, c, d, b'P', b'A', b'R', b'1']) => {
            let length = u32::from_le_bytes([a, b, c, d]).into();
            read_at(file, end.saturating_sub(length), length)
        }
        _ => Err(damaged("its footer is missing")),
    }
}

impl Table {
    pub(super) fn read_parquet(
        &self,
        worker: &Worker,
        source: &mut Source,
        first: Option<&Shape>,
        rows: &mut dyn Rows,
    ) -> Result<Shape> {
        let path = source.path.clone();
        let in_file = |fault: Error| fault.at(shown(&path));
        // The footer says where all else is, so one worker keeps a stream whole and reads it alone.
        let (readers, is_opened_here) = (source.readers.clone(), source.is_opened_here());
        let is_split = readers.are_all() && source.facts.is_seekable();
        let file: Result<Box<dyn Seekable>> = if source.facts.is_seekable() {
            worker.files().open(&path).map(|file| Box::new(file) as _)
        } else {
            let mut bytes = Vec::new();
            let read =
                source.take_parquet().map_or(Ok(0), |mut stream| stream.read_to_end(&mut bytes));
            read.map(|_| Box::new(Cursor::new(bytes)) as _)
                .map_err(|cause| in_file(unreadable(cause)))
        };
        let mut file = readers.agree(file)?;
        let mut footer = || footer(&mut *file).map_err(in_file);
        let footer = if readers.are_all() { worker.broadcast(footer)? } else { footer()? };
        let metadata =
            guarded(|| ParquetMetaDataReader::decode_metadata(&footer)).map_err(in_file)?;
        let columns = metadata.file_metadata().schema_descr().columns();
        let header = columns.iter().map(|column| column.path().string()).collect();
        let is_numeric = |at: usize| Kind::of(&columns[at]).is_measure();
        let shape =
            Shape { is_binary: true, ..self.typed_shape(source, first, header, &is_numeric)? };

        let groups = metadata.row_groups();
        let count = |groups: &[RowGroupMetaData]| {
            groups.iter().fold(0, |sum: u64, group| sum.saturating_add(group.num_rows() as u64))
        };
        limits::check_edges(count(groups), "rows").map_err(in_file)?;
        let bound = |reader: usize| reader * groups.len() / worker.peers();
        let mine = match is_split {
            true => bound(worker.index())..bound(worker.index() + 1),
            false => 0..if is_opened_here { groups.len() } else { 0 },
        };
        let what = format!("{}: a table of {} rows", shown(&path), count(groups));
        if rows.holds_all() && readers.are_all() {
            worker.require_memory(ROW_BYTES * count(&groups[mine.clone()]), &what)?;
        }
        let mut places = shape.further_places(self.options.reads_all);
        for at in places.extract_if(.., |&mut at| !types::is_property(&columns[at])) {
            let (path, title) = (shown(&path), columns[at].path());
            readers.note(format_args!(
                "{path}: the column {title} holds lists or bytes, and is left out"
            ));
        }
        places.extend(shape.places.iter().flatten());
        rows.start(&shape);
        let mut before = count(&groups[..mine.start]);
        readers.agree(groups[mine].iter().try_for_each(|group| {
            let first = before + 1;
            before += group.num_rows() as u64;
            read_group(worker, &mut *file, (group, first), (&shape, &places), rows)
        }))?;
        Ok(shape)
    }
}

fn read_group(
    worker: &Worker,
    file: &mut dyn Seekable,
    (group, first): (&RowGroupMetaData, u64),
    (shape, places): (&Shape, &[usize]),
    rows: &mut dyn Rows,
) -> Result<()> {
    let in_file = |fault: Error| fault.at(shown(&shape.path));
    let total = group.num_rows() as usize;
    if total == 0 {
        return Ok(());
    }
    let columns = places.iter().map(|&at| Ok((at, Values::open(file, group, at)?)));
    let mut columns = columns.collect::<Result<Vec<_>>>().map_err(in_file)?;
    for start in (0..total).step_by(BATCH_ROWS) {
        worker.check()?;
        let count = BATCH_ROWS.min(total - start);
        let batch =
            columns.iter_mut().map(|(at, values)| Ok((*at, guarded(|| values.next(count))?)));
        let batch = batch.collect::<Result<Vec<_>>>().map_err(in_file)?;
        let mut fields = vec![Cow::from(""); group.num_columns()];
        for (index, number) in (0..count).zip(first + start as u64..) {
            batch.iter().for_each(|(at, texts)| fields[*at] = texts.get(index).into());
            let taken = shape.row(&fields, number).and_then(|row| rows.take(&row));
            taken.map_err(|fault| fault.at(shape.place(number)))?;
        }
    }
    Ok(())
}

/// One column of one row group, as it is in the file.
struct Chunk {
    start: u64,
    bytes: Bytes,
}

impl Length for Chunk {
    fn len(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }
}

impl ChunkReader for Chunk {
    type T = bytes::buf::Reader<Bytes>;

    fn get_read(&self, start: u64) -> Result<Self::T, ParquetError> {
        Ok(self.get_bytes(start, self.len().saturating_sub(start) as usize)?.reader())
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes, ParquetError> {
        self.bytes.get_bytes(start.wrapping_sub(self.start), length)
    }
}

/// The values of a chunk, as the text that a CSV file would have.
struct Values {
    reader: ColumnReader,
    kind: Kind,
    /// The definition level of a value that is not null.
    present: i16,
}

impl Values {
    fn open(file: &mut dyn Seekable, group: &RowGroupMetaData, at: usize) -> Result<Self> {
        let chunk = group.columns().get(at).ok_or_else(|| damaged("a column is missing"))?;
        let column = chunk.column_descr_ptr();
        let (kind, present) = (Kind::of(&column), column.max_def_level());
        if chunk.compression() == Compression::LZO {
            return Err(Error::input(
                "the Parquet file is compressed with LZO, which cannot be read",
            )
            .with_help("write it anew with Snappy"));
        }
        if kind == Kind::List {
            return Err(Error::input(format!(
                "the column {} holds lists, not numbers or text",
                column.path()
            ))
            .with_help("choose others with --columns"));
        }
        let (start, length) = guarded(|| Ok(chunk.byte_range()))?;
        let bytes = Arc::new(Chunk { start, bytes: read_at(file, start, length)?.into() });
        let pages =
            guarded(|| SerializedPageReader::new(bytes, chunk, group.num_rows() as usize, None))?;
        Ok(Self { reader: get_column_reader(column, Box::new(pages)), kind, present })
    }

    fn next(&mut self, count: usize) -> Result<Strings, ParquetError> {
        let (kind, batch) = (self.kind, Batch { count, present: self.present });
        let whole = |value: i64, text: &mut Vec<u8>| kind.write_integer(value, text);
        let bytes = |value: &[u8], text: &mut Vec<u8>| kind.write_bytes(value, text);
        match &mut self.reader {
            ColumnReader::BoolColumnReader(reader) => {
                batch.read(reader, |&v, text| whole(v.into(), text))
            }
            ColumnReader::Int32ColumnReader(reader) => {
                batch.read(reader, |&v, text| whole(v.into(), text))
            }
            ColumnReader::Int64ColumnReader(reader) => {
                batch.read(reader, |&v, text| whole(v, text))
            }
            ColumnReader::FloatColumnReader(reader) => {
                batch.read(reader, |&v, text| number(Cell::Float(v.into()), text))
            }
            ColumnReader::DoubleColumnReader(reader) => {
                batch.read(reader, |&v, text| number(Cell::Float(v), text))
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                batch.read(reader, |v, text| bytes(v.data(), text))
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                batch.read(reader, |v, text| bytes(v.data(), text))
            }
            ColumnReader::Int96ColumnReader(reader) => {
                batch.read(reader, |v, text| whole(v.to_nanos(), text))
            }
        }
    }
}

struct Batch {
    count: usize,
    /// The definition level of a value that is not null.
    present: i16,
}

impl Batch {
    fn read<T: DataType>(
        &self,
        reader: &mut ColumnReaderImpl<T>,
        format: impl Fn(&T::T, &mut Vec<u8>),
    ) -> Result<Strings, ParquetError> {
        let (mut levels, mut values) = (Vec::new(), Vec::new());
        if reader.read_records(self.count, Some(&mut levels), None, &mut values)?.0 != self.count {
            return Err(ParquetError::EOF("a column has fewer values than rows".to_owned()));
        }
        let (mut texts, mut text, mut values) = (Strings::default(), Vec::new(), values.iter());
        for row in 0..self.count {
            text.clear();
            if levels.get(row).is_none_or(|&level| level == self.present) {
                values.next().inspect(|value| format(value, &mut text));
            }
            texts.push(str::from_utf8(&text)?);
        }
        Ok(texts)
    }
}
