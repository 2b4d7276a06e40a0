//! Tables with an edge in each row, with the conventions of KONECT and Gephi.

use superstep_core::{Error, Result};

use super::{Load, collector::Collector, neo4j, plain::PlainLines};
use crate::{
    Column, Input, Row, Table,
    properties::{self, Selection},
    source::{Source, shown},
    table::{Rows, Shape},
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
    Table::new(&input.path, columns).columns(&input.columns).text(input.text.clone())
}

/// What the first line of a file from KONECT or Network Repository says.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Konect {
    Directed,
    Undirected,
    Bipartite,
}

impl Konect {
    pub fn of(source: &Source) -> Option<Self> {
        let (_, first) = source.head_lines().find(|(_, line)| !line.trim().is_empty())?;
        let words = Vec::from_iter(first.trim().strip_prefix('%')?.split_whitespace().take(3));
        match words[..] {
            ["asym" | "directed"] | ["asym" | "directed", _] => Some(Self::Directed),
            ["sym" | "undirected"] | ["sym" | "undirected", _] => Some(Self::Undirected),
            ["bip" | "bipartite"] | ["bip" | "bipartite", _] => Some(Self::Bipartite),
            _ => None,
        }
    }
}

/// The number of edges that the second line of a file from KONECT declares.
fn declared_edges(source: &Source) -> Option<u64> {
    let (_, second) = source.head_lines().nth(1)?;
    let numbers = second.strip_prefix('%')?.split_whitespace().map(|word| word.parse().ok());
    numbers.collect::<Option<Vec<u64>>>().filter(|numbers| numbers.len() == 3).map(|all| all[0])
}

impl Load<'_> {
    /// Takes on what a header from KONECT says.
    pub(super) fn heed(&mut self, konect: Option<Konect>) {
        self.bipartite |= konect == Some(Konect::Bipartite);
        self.undirected |= self.bipartite || konect == Some(Konect::Undirected);
    }
}

pub(super) fn read(load: &mut Load<'_>, source: &mut Source) -> Result<()> {
    let (worker, readers, konect) = (load.worker, source.readers.clone(), Konect::of(source));
    load.heed(konect);
    load.expect(source.facts.estimated_lines)?;
    load.require_table_of_vertices()?;
    let table = table_for(load.input, load.collector.selection.as_deref());
    let before = load.collector.edges_read();
    let mut rows = EdgeRows {
        collector: &mut load.collector,
        is_grouped: load.is_grouped,
        sides: load.bipartite.then(Default::default),
        plain: None,
        title: String::new(),
        typed: false,
    };
    let shape = table.read_part(worker, source, load.shape.as_ref(), &mut rows)?;
    load.is_grouped = rows.is_grouped;
    let (path, found) =
        (shown(&source.path), readers.sum((load.collector.edges_read() - before) as u64)?);
    if let Some(declared) = konect.and(declared_edges(source)).filter(|&declared| declared > found)
    {
        readers.warn(format_args!(
            "{path}: the header declares {declared} edges, but there are {found}; \
             the file may be cut short"
        ));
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
}

impl Rows for EdgeRows<'_> {
    fn start(&mut self, shape: &Shape) {
        let weighted = shape.places[WEIGHT].is_some();
        self.typed = shape.places[TYPE].is_some();
        self.title = shape.header.iter().flatten().next().cloned().unwrap_or_default();
        let in_order = shape.places == [Some(0), Some(1), weighted.then_some(2), None];
        let group = |end: usize| neo4j::group(shape.header.as_ref()?.get(shape.places[end]?)?);
        self.is_grouped |= group(SOURCE) != group(TARGET);
        let are_ids_plain = self.sides.is_none() && !self.is_grouped;
        let is_plain = in_order && are_ids_plain && self.collector.selection.is_none();
        let delimiter = shape.delimiter.filter(|_| is_plain);
        self.plain = delimiter.map(|delimiter| PlainLines {
            separators: delimiter.separators(),
            points: shape.decimal.mark() == '.',
            ..PlainLines::new(weighted)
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
        let weight = || {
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
