//! A result that stays in memory, for a front end that hands it on.

use std::{cell::RefCell, ops::Range, path::Path, rc::Rc};

use bytesize::ByteSize;
use serde::{Deserialize, Serialize};
use superstep_core::{
    Error, ErrorKind, Result, VertexId, Worker,
    graph::names::{Strings, plain_decimal},
};

use super::{
    Cell, OutputFile, OutputFormat, Preamble, ROUND_ROWS, Style, send_to, text::json_value,
};

/// What a column of a [`Frame`] holds.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[doc(hidden)]
pub enum ColumnType {
    /// Ids that are numbers.
    Id,
    Unsigned,
    Signed,
    Float,
    /// Text ids too.
    Text,
}

#[derive(Clone, Serialize, Deserialize)]
#[doc(hidden)]
pub struct FrameColumn {
    pub title: String,
    pub kind: ColumnType,
    /// Whether its cells are vertices.
    pub has_ids: bool,
    /// The bits of each number, or else each text.
    pub words: Vec<u64>,
    pub texts: Strings,
    /// The rows without a value, ascending.
    pub empty: Vec<usize>,
}

/// A table, column by column.
#[derive(Clone, Default, Serialize, Deserialize)]
#[doc(hidden)]
pub struct Frame {
    pub columns: Vec<FrameColumn>,
}

impl FrameColumn {
    /// An empty column of values of the kind of `cell`.
    pub fn new(title: &str, cell: Cell) -> Self {
        let kind = match cell {
            Cell::Id(_) => ColumnType::Id,
            Cell::Unsigned(_) => ColumnType::Unsigned,
            Cell::Signed(_) => ColumnType::Signed,
            Cell::Float(_) => ColumnType::Float,
            Cell::Text(_) | Cell::Empty => ColumnType::Text,
        };
        let (words, texts, empty) = Default::default();
        Self { title: title.to_owned(), kind, has_ids: kind == ColumnType::Id, words, texts, empty }
    }

    /// An empty column of vertices, whose ids `are_numbers` or else come as text.
    pub fn of_ids(title: &str, are_numbers: bool) -> Self {
        let cell = if are_numbers { Cell::Id(VertexId(0)) } else { Cell::Text("") };
        Self { has_ids: true, ..Self::new(title, cell) }
    }

    fn len(&self) -> usize {
        self.words.len() + self.texts.len()
    }

    pub fn push(&mut self, cell: Cell) {
        if cell == Cell::Empty {
            self.empty.push(self.len());
        }
        let word = match (self.kind, cell) {
            (ColumnType::Text, Cell::Text(text)) => return self.texts.push(text),
            (ColumnType::Text, _) => return self.texts.push(""),
            (_, Cell::Text(name)) => plain_decimal(name).unwrap_or_default(),
            (ColumnType::Float, Cell::Unsigned(number)) => (number as f64).to_bits(),
            (_, Cell::Id(VertexId(number)) | Cell::Unsigned(number)) => number,
            (_, Cell::Signed(number)) => number.cast_unsigned(),
            (_, Cell::Float(number)) => number.to_bits(),
            (_, Cell::Empty) => 0,
        };
        self.words.push(word);
    }

    fn cell(&self, row: usize) -> Cell<'_> {
        match self.kind {
            _ if self.empty.binary_search(&row).is_ok() => Cell::Empty,
            ColumnType::Id => Cell::Id(VertexId(self.words[row])),
            ColumnType::Unsigned => Cell::Unsigned(self.words[row]),
            ColumnType::Signed => Cell::Signed(self.words[row].cast_signed()),
            ColumnType::Float => Cell::Float(f64::from_bits(self.words[row])),
            ColumnType::Text => Cell::Text(self.texts.get(row)),
        }
    }

    fn append(&mut self, more: Self) {
        let before = self.len();
        self.empty.extend(more.empty.iter().map(|row| before + row));
        self.words.extend(more.words);
        more.texts.iter().for_each(|text| self.texts.push(text));
    }
}

impl Frame {
    /// The table that `write` writes, on the leader, unless it takes more than `most_bytes`. It has
    /// the labels and kept columns of the input at `graph`. Collective.
    pub fn collect(
        worker: &Worker,
        graph: Option<&Path>,
        most_bytes: u64,
        write: impl FnOnce(OutputFile) -> Result<()>,
    ) -> Result<Self> {
        let frame = Rc::new(RefCell::new(Self::default()));
        write(OutputFile {
            worker: worker.clone(),
            path: "the result".into(),
            sink: None,
            folder: None,
            writes_own_rows: false,
            preamble: Preamble::default(),
            style: Some(Style::Tsv),
            gzip: false,
            labels: None,
            graph: graph.map(Path::to_owned),
            frame: Some(FrameSink { frame: Rc::clone(&frame), blank: Self::default(), most_bytes }),
        })?;
        Ok(frame.take())
    }

    pub fn row_count(&self) -> usize {
        self.columns.first().map_or(0, FrameColumn::len)
    }

    /// About the memory that it takes.
    pub fn bytes(&self) -> u64 {
        let bytes = |it: &FrameColumn| 8 * (it.len() + it.empty.len()) + it.texts.bytes().len();
        self.columns.iter().map(bytes).sum::<usize>() as u64
    }

    /// The cells of some rows, row after row.
    pub fn cells(&self, rows: Range<usize>) -> Vec<Cell<'_>> {
        rows.flat_map(|row| self.columns.iter().map(move |column| column.cell(row))).collect()
    }

    /// The cells of the first `rows`, a bounded batch at a time.
    fn batches(&self, rows: usize) -> impl Iterator<Item = Vec<Cell<'_>>> {
        let rows = rows.min(self.row_count());
        (0..rows)
            .step_by(ROUND_ROWS)
            .map(move |first| self.cells(first..rows.min(first + ROUND_ROWS)))
    }

    /// The first `rows` as `{"columns": [...], "rows": [[...]]}`.
    pub fn to_json(&self, rows: usize) -> Vec<u8> {
        fn list<'a>(cells: impl Iterator<Item = Cell<'a>>, out: &mut Vec<u8>) {
            out.push(b'[');
            for (index, cell) in cells.enumerate() {
                out.extend((index > 0).then_some(b','));
                json_value(cell, out);
            }
            out.push(b']');
        }
        let mut out = b"{\"columns\":".to_vec();
        list(self.columns.iter().map(|column| Cell::Text(&column.title)), &mut out);
        out.extend(b",\"rows\":[");
        for cells in self.batches(rows) {
            for row in cells.chunks(self.columns.len()) {
                out.extend((out.last() == Some(&b']')).then_some(b','));
                list(row.iter().copied(), &mut out);
            }
        }
        out.extend(b"]}\n");
        out
    }

    /// The first `rows` as a file of text or Parquet would hold them.
    pub fn encode(&self, format: OutputFormat, rows: usize) -> Result<Vec<u8>> {
        let Some(style) = format.style else { return self.to_parquet(rows) };
        let titles = Vec::from_iter(self.columns.iter().map(|column| column.title.clone()));
        let mut out = style.header(&titles);
        self.batches(rows).for_each(|cells| out.extend(style.lines(&titles, &cells)));
        Ok(out)
    }

    #[cfg(feature = "parquet")]
    fn to_parquet(&self, rows: usize) -> Result<Vec<u8>> {
        use super::parquet::{Assembler, Schema};
        let kinds = self.columns.iter().map(|column| match column.kind {
            ColumnType::Unsigned => (column.title.clone(), Cell::Unsigned(0)),
            ColumnType::Signed => (column.title.clone(), Cell::Signed(0)),
            ColumnType::Float => (column.title.clone(), Cell::Float(0.0)),
            ColumnType::Id | ColumnType::Text => (column.title.clone(), Cell::Text("")),
        });
        let schema = Schema::new(&Vec::from_iter(kinds))?;
        let (mut file, mut out) = (Assembler::new(&schema)?, Vec::new());
        for cells in self.batches(rows) {
            out.extend(schema.piece(&cells)?.map_or(Ok(Vec::new()), |piece| file.add(piece))?);
        }
        out.extend(file.finish()?);
        Ok(out)
    }

    #[cfg(not(feature = "parquet"))]
    fn to_parquet(&self, _: usize) -> Result<Vec<u8>> {
        Err(Error::missing_feature("Parquet", "parquet"))
    }
}

/// Where an [`OutputFile`] puts its rows in place of a file.
pub(super) struct FrameSink {
    frame: Rc<RefCell<Frame>>,
    /// The same columns, without rows.
    blank: Frame,
    most_bytes: u64,
}

impl FrameSink {
    pub fn begin(&mut self, columns: Vec<FrameColumn>) {
        self.blank = Frame { columns };
        self.frame.replace(self.blank.clone());
    }

    /// Adds each worker's rows, worker 0's first. Collective.
    pub fn write(&self, worker: &Worker, cells: &[Cell]) -> Result<()> {
        let mut piece = self.blank.clone();
        for row in cells.chunks(piece.columns.len()) {
            piece.columns.iter_mut().zip(row).for_each(|(column, &cell)| column.push(cell));
        }
        let pieces = send_to(worker, 0, Vec::from_iter((!cells.is_empty()).then_some(piece)))?;
        let frame = &mut *self.frame.borrow_mut();
        for piece in pieces.into_iter().flatten() {
            frame
                .columns
                .iter_mut()
                .zip(piece.columns)
                .for_each(|(column, more)| column.append(more));
        }
        if frame.bytes() <= self.most_bytes {
            return Ok(());
        }
        let message =
            format!("the result is larger than the limit of {}", ByteSize(self.most_bytes));
        Err(Error::new(ErrorKind::Memory, message)
            .with_help("ask for fewer rows, as with top, or write them to a file with the command"))
    }
}
