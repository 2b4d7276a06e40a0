//! Folders that hold tables of nodes beside those of edges, as Gephi and Neo4j export them.

use superstep_core::Result;

use super::{Load, edges, neo4j};
use crate::{
    Column, Row, Table,
    properties::Attributes,
    source::{Part, Source, is_blank_or_comment},
    table::delimiters::{self, CANDIDATES},
};

/// A folder with more parts than this is not searched for tables of nodes.
const MOST_PARTS: usize = 256;

/// The first row of a file, split by the delimiter that gives the most fields.
fn titles(source: &Source) -> Vec<String> {
    let first = source.head_lines().find(|(_, line)| !is_blank_or_comment(line));
    let line = first.map_or("", |(_, line)| line);
    let rows = CANDIDATES.into_iter().filter_map(|by| delimiters::rows(line, 0, by).next());
    let best = rows.max_by_key(|row| (row.fields.iter().any(|it| is_id(it)), row.fields.len()));
    best.iter().flat_map(|row| &row.fields).map(|title| title.to_string()).collect()
}

fn is_id(title: &str) -> bool {
    let kind = title.split_once(':').and_then(|(_, kind)| kind.split(['(', '{']).next());
    kind.unwrap_or(title).eq_ignore_ascii_case("id") && !title.contains(',')
}

impl Load<'_> {
    /// Reads the tables of nodes among `parts`, and returns the others. Collective.
    pub(super) fn read_node_tables(&mut self, parts: Vec<Part>) -> Result<Vec<Part>> {
        let (worker, encoding) = (self.worker, self.input.text.encoding);
        let is_numbered = |part: &Part| {
            part.path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"part"))
        };
        if !(2..=MOST_PARTS).contains(&parts.len()) || parts.iter().any(is_numbered) {
            return Ok(parts);
        }
        // Whatever keeps a part from being opened is reported in its turn.
        let open = |part: &Part| Source::open(worker, part, encoding);
        let headers = parts.iter().map(|part| open(part).map(|it| titles(&it)).unwrap_or_default());
        let (headers, wanted) = (Vec::from_iter(headers), edges::table(self.input).wanted);
        if !headers.iter().any(|header| wanted.is_header(header)) {
            return Ok(parts);
        }
        let mut groups = headers.iter().flatten().filter_map(|title| neo4j::group(title));
        self.is_grouped = groups.next().is_some_and(|first| groups.any(|other| other != first));
        let mut others = Vec::new();
        for (part, header) in parts.into_iter().zip(&headers) {
            let Some(id) = header.iter().find(|title| is_id(title) && !wanted.is_header(header))
            else {
                others.push(part);
                continue;
            };
            let columns = header.iter().map(|title| Column::property(title));
            let mut table = Table::new(&part.path, [Column::id("id")].into_iter().chain(columns));
            table = table.columns([id]).text(self.input.text.clone().header(true));
            let mut attributes = Attributes::default();
            let mut take = |row: &Row<'_>| {
                attributes.clear();
                (1..).zip(header).for_each(|(at, title)| attributes.push(title, row.text(at)));
                let id = neo4j::id(row, 0, self.is_grouped);
                self.collector.vertex_with(&id, &attributes, &part.path, row.line())
            };
            table.read_part(worker, &mut open(&part)?, None, &mut take)?;
        }
        self.take_own_vertices().map(|()| others)
    }
}
