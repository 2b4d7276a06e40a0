//! Tables with an edge in each row, with the conventions of KONECT and Gephi.

use std::ops::Range;

use superstep_core::{Error, Result};

use super::{
    Load, checks,
    collector::Collector,
    konect::{self, Konect},
    neo4j,
    plain::PlainLines,
};
use crate::{
    Column, Input, Row, Table,
    properties::{self, Selection},
    source::{Source, shown},
    table::{Delimiter, MemoryColumn, MemoryTable, MemoryTables, Rows, Shape},
};

const SOURCE: usize = 0;
const TARGET: usize = 1;
const WEIGHT: usize = 2;
const TYPE: usize = 3;

/// The table of edges that `input` describes.
pub(super) fn table(input: &Input) -> Table {
    table_for(input, None)
}

/// That table, with the columns that `selection` looks at.
fn table_for(input: &Input, selection: Option<&Selection>) -> Table {
    let properties = || selection.into_iter().flat_map(Selection::columns);
    let guesses_weight = !selection.is_some_and(|selection| selection.ignores_weights)
        || input.columns.len() > WEIGHT
        || properties().any(|name| name == properties::WEIGHT);
    let source = ["from", "src", "origin", "start", "node1", "vertex1", "id1"];
    let target = ["to", "dst", "dest", "destination", "tgt", "end", "node2", "vertex2", "id2"];
    let columns = [
        Column::id("source").or_named(&source),
        Column::id("target").or_named(&target),
        if guesses_weight { Column::weight() } else { Column::extra(properties::WEIGHT) },
        Column::extra("type"),
    ];
    let columns = columns.into_iter().chain(properties().map(Column::property));
    let mut table =
        Table::new(&input.path, columns).columns(&input.columns).text(input.text.clone());
    table.wanted.has_ends = true;
    table
}

impl Load<'_> {
    fn edge_table(&self) -> Table {
        let mut table = table_for(self.input, self.collector.selection.as_deref());
        table.options.reads_all = !self.collector.holds_all();
        table
    }
}

pub(super) fn read_memory(load: &mut Load<'_>, memory: &dyn MemoryTable) -> Result<()> {
    let (worker, table) = (load.worker, load.edge_table());
    let shape = table.memory_shape(worker, memory)?;
    load.expect(memory.row_count() as u64)?;
    load.require_table_of_vertices()?;
    let (rows, collector) = (MemoryTables::share(worker, memory), &mut load.collector);
    let is_plain = shape.places[TYPE].is_none() && !collector.wants_properties();
    let columns = [SOURCE, TARGET, WEIGHT].map(|it| shape.places[it].map(|at| memory.column(at)));
    let numbers = NumberedEdges::of(columns, rows).filter(|_| is_plain);
    match numbers.filter(|_| load.input.refuse_negative.is_none()) {
        numbers if worker.any(numbers.is_none())? => {
            shape.read_memory(worker, memory, &table, &mut EdgeRows::new(collector, load.input))?;
        }
        numbers => numbers.into_iter().for_each(|numbers| numbers.add_to(collector)),
    }
    load.weighted = shape.places[WEIGHT].is_some();
    load.detect("format", "table");
    describe(load, &shape);
    load.shape = Some(shape);
    Ok(())
}

/// Columns in memory that need not pass through text: ids from 0 up, and finite weights.
struct NumberedEdges<'a> {
    ends: [&'a [i64]; 2],
    weights: Option<&'a [f64]>,
    /// The bits that any id has.
    bits: i64,
}

impl<'a> NumberedEdges<'a> {
    fn of(columns: [Option<MemoryColumn<'a>>; 3], rows: Range<usize>) -> Option<Self> {
        use MemoryColumn::{Float, Signed};
        let (ends, weights) = match columns {
            [Some(Signed(a)), Some(Signed(b)), None] => ([a, b], None),
            [Some(Signed(a)), Some(Signed(b)), Some(Float(weights))] => ([a, b], Some(weights)),
            _ => return None,
        };
        let (ends, weights) = (ends.map(|it| &it[rows.clone()]), weights.map(|it| &it[rows]));
        let bits = ends[0].iter().zip(ends[1]).fold(0, |bits, (a, b)| bits | a | b);
        let are_finite = weights.unwrap_or_default().iter().all(|weight| weight.is_finite());
        (bits >= 0 && are_finite).then_some(Self { ends, weights, bits })
    }

    fn add_to(self, collector: &mut Collector) {
        let (list, ends) = (&mut collector.list, self.ends[0].iter().zip(self.ends[1]));
        if self.bits >> 32 == 0 {
            list.low.extend(ends.map(|(&source, &target)| [source as u32, target as u32]));
            list.values.resize(list.low.len(), ());
        } else {
            ends.for_each(|(&source, &target)| list.push(source as u64, target as u64, ()));
        }
        if let Some(kept) = &mut collector.weights {
            kept.extend_from_slice(self.weights.unwrap_or_default());
            kept.resize(list.len(), 1.0);
        }
    }
}

pub(super) fn read(load: &mut Load<'_>, source: &mut Source) -> Result<()> {
    let (worker, readers, konect) = (load.worker, source.readers.clone(), Konect::of(source));
    load.heed(konect);
    load.expect(source.facts.estimated_lines)?;
    load.require_table_of_vertices()?;
    if konect::is_dynamic(source) && load.input.columns.is_empty() {
        return konect::read_dynamic(load, source);
    }
    let mut table = load.edge_table();
    table.options.may_be_ragged = konect::kind_of_weights(source).is_some();
    let before = load.collector.edges_read();
    let mut rows = EdgeRows::new(&mut load.collector, load.input);
    (rows.is_grouped, rows.sides) = (load.is_grouped, load.bipartite.then(Default::default));
    rows.may_lack_weights = table.options.may_be_ragged;
    let counts = checks::Counts::of(source, load.input).filter(|_| load.shape.is_none());
    let read = table.read_part(worker, source, load.shape.as_ref(), &mut rows);
    let shape = read.map_err(|fault| checks::Counts::explain(counts.as_ref(), source, fault))?;
    load.is_grouped = rows.is_grouped;
    let (path, found) =
        (shown(&source.path), readers.sum((load.collector.edges_read() - before) as u64)?);
    if let Some(declared) =
        konect::declared_sizes(source).map(|[edges, ..]| edges).filter(|&declared| declared > found)
    {
        readers.warn(format_args!(
            "{path}: the header declares {declared} edges, but there are {found}; \
             the file may be cut short"
        ));
    }
    if readers.are_all() {
        load.add_declared_vertices(source)?;
    }
    counts.inspect(|counts| counts.check(source, found));
    if load.shape.is_none() {
        checks::check_constant_end(&readers, &shape, &mut load.collector)?;
    }
    if !load.undirected && source.head.starts_with("# Undirected graph") {
        readers.note(format_args!(
            "{path}: a comment calls the graph undirected; --undirected has each edge go both ways"
        ));
    }
    let weighted = shape.places[WEIGHT].is_some();
    if load.shape.is_some() && weighted != load.weighted && found > 0 {
        return Err(Error::input(format!("of {path} and the first part, only one has weights"))
            .with_help("give every part a weight or none, or choose the columns with --columns"));
    }
    load.weighted |= weighted;
    if load.shape.is_none() {
        describe(load, &shape);
        load.shape = Some(shape);
    }
    Ok(())
}

fn describe(load: &mut Load<'_>, shape: &Shape) {
    if let Some(delimiter) = shape.delimiter {
        load.detect("delimiter", delimiter);
        load.detect("header", super::yes_or_no(shape.header.is_some()));
    }
    let title = |&at: &usize| shape.header.as_ref().map_or((at + 1).to_string(), |h| h[at].clone());
    load.detect(
        "columns",
        Vec::from_iter(shape.places[..TYPE].iter().flatten().map(title)).join(","),
    );
    if shape.places[WEIGHT].is_some() && shape.delimiter.is_some() {
        load.detect("decimal", if shape.decimal.mark() == ',' { "comma" } else { "point" });
    }
    if load.bipartite {
        load.detect("bipartite", "yes");
    }
}

struct EdgeRows<'a> {
    collector: &'a mut Collector,
    /// Whether ids have their Neo4j group in front.
    is_grouped: bool,
    /// Room for the two ids of an edge, where the sides have their own numbering.
    sides: Option<[String; 2]>,
    plain: Option<PlainLines>,
    /// The first field of the header, if there is one.
    title: String,
    /// Whether there is a column that may say `Undirected`.
    typed: bool,
    /// Whether a row without a weight has the weight 1, as in KONECT.
    may_lack_weights: bool,
    /// Whether weights are neither kept nor asked for.
    is_weight_unused: bool,
    /// Whether the weights are also only a guess, and so are not checked.
    skips_weights: bool,
}

impl<'a> EdgeRows<'a> {
    fn new(collector: &'a mut Collector, input: &Input) -> Self {
        Self {
            is_weight_unused: collector.weights.is_none()
                && input.refuse_negative.is_none()
                && input.columns.is_empty(),
            collector,
            is_grouped: false,
            sides: None,
            plain: None,
            title: String::new(),
            typed: false,
            may_lack_weights: false,
            skips_weights: false,
        }
    }
}

impl Rows for EdgeRows<'_> {
    fn start(&mut self, shape: &Shape) {
        let weighted = shape.places[WEIGHT].is_some();
        self.typed = shape.places[TYPE].is_some();
        let title = shape.header.as_ref().zip(shape.places[WEIGHT]).map(|(all, at)| &all[at]);
        let is_guessed = title.is_some_and(|title| !title.to_lowercase().contains("weight"));
        self.skips_weights = self.is_weight_unused && is_guessed;
        self.title = shape.header.iter().flatten().next().cloned().unwrap_or_default();
        let in_order = shape.places == [Some(0), Some(1), weighted.then_some(2), None];
        let group = |end: usize| neo4j::group(shape.header.as_ref()?.get(shape.places[end]?)?);
        self.is_grouped |= group(SOURCE) != group(TARGET);
        let are_ids_plain = self.sides.is_none() && !self.is_grouped;
        let is_property =
            |(_, title): (usize, &str)| !title.eq_ignore_ascii_case(properties::WEIGHT);
        let has_properties = shape.property_columns().any(is_property) || !shape.keys.is_empty();
        let keeps_properties = has_properties && !self.collector.holds_all();
        let is_plain =
            in_order && are_ids_plain && self.collector.selection.is_none() && !keeps_properties;
        let delimiter = shape.delimiter.filter(|&by| is_plain && by != Delimiter::DoubleColon);
        let has_spare_column = !weighted && shape.widest == Some(WEIGHT + 1);
        self.plain = delimiter.map(|delimiter| PlainLines {
            separators: delimiter.separators(),
            points: shape.decimal.mark() == '.',
            drops_weights: has_spare_column,
            ..PlainLines::new(weighted || has_spare_column)
        });
    }

    fn take_plain_lines(&mut self, text: &str) -> (usize, u64) {
        match (&self.plain, self.collector.is_numeric()) {
            (None, _) => (0, 0),
            (Some(plain), true) => plain.take(text.as_bytes(), self.collector),
            (Some(plain), false) => plain.take_names(text, &self.title, self.collector),
        }
    }

    #[cfg(feature = "parquet")]
    fn holds_all(&self) -> bool {
        self.collector.holds_all()
    }

    fn take(&mut self, row: &Row<'_>) -> Result<()> {
        let is_skipped = self.skips_weights || self.may_lack_weights && row.text(WEIGHT).is_empty();
        let weight = || {
            if is_skipped {
                return Ok(None);
            }
            row.number(WEIGHT).map_err(|fault| match fault.message() {
                message if message.ends_with("is not a number") => fault.with_help(
                    "correct it, or choose the columns with --columns, for example --columns 1,2",
                ),
                _ => fault,
            })
        };
        let ends = [SOURCE, TARGET].map(|end| neo4j::id(row, end, self.is_grouped));
        let (mut source, mut target) = (&*ends[0], &*ends[1]);
        if let Some([left, right]) = &mut self.sides {
            left.replace_range(.., "left:");
            right.replace_range(.., "right:");
            left.push_str(source);
            right.push_str(target);
            (source, target) = (left, right);
        }
        let both_ways = self.typed && row.text(TYPE).eq_ignore_ascii_case("undirected");
        self.collector.edge_with([source, target], both_ways, row, || Ok(weight()?.unwrap_or(1.0)))
    }
}
