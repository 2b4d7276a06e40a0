//! Results as GraphML: the graph that was loaded, with each row as the attributes of its vertex.

use std::{
    io::Write,
    path::{Path, PathBuf},
};

use foldhash::HashSet;
use superstep_core::{Error, Graph, Names, Result, VertexId, Worker, random::mix};

use super::{Cell, OutputFile, deal_in_rounds, text::number};

/// The column that says which vertex a row is about.
pub(super) const FIRST_COLUMN: &str = "vertex";

/// The graphs that outputs are waiting for on one worker, by path.
#[derive(Default)]
struct Awaited(Vec<(PathBuf, Option<GraphCopy>)>);

/// One worker's share of a graph that is to be written.
pub(crate) struct GraphCopy {
    names: Names,
    is_undirected: bool,
    is_weighted: bool,
    vertices: Vec<VertexId>,
    edges: Vec<(VertexId, VertexId, f64)>,
    /// The vertices whose rows this worker has written.
    written: Vec<VertexId>,
}

impl GraphCopy {
    /// Has the graph at `path` copied when it is loaded.
    pub(super) fn request(worker: &Worker, path: &Path) {
        worker.extension::<Awaited>().borrow_mut().0.push((path.to_owned(), None));
    }

    pub fn is_requested(worker: &Worker, path: &Path) -> bool {
        worker.extension::<Awaited>().borrow().0.iter().any(|(awaited, _)| awaited == path)
    }

    /// Copies `graph`, with any `weight` of its edges, for the outputs that wait for it.
    pub fn offer<E>(graph: &Graph<E>, path: &Path, weight: Option<fn(&E) -> f64>) {
        let awaited = graph.worker().extension::<Awaited>();
        for (_, copy) in awaited.borrow_mut().0.iter_mut().filter(|(it, _)| it == path) {
            let edges = graph.vertices().flat_map(|vertex| {
                let (id, weigh) = (vertex.id(), move |value| weight.map_or(1.0, |of| of(value)));
                vertex.edges().map(move |edge| (id, edge.neighbour(), weigh(edge.value())))
            });
            *copy = Some(Self {
                names: graph.names().clone(),
                is_undirected: graph.is_undirected(),
                is_weighted: weight.is_some(),
                vertices: graph.vertices().map(|vertex| vertex.id()).collect(),
                edges: edges.filter(|edge| !graph.is_undirected() || edge.0 <= edge.1).collect(),
                written: Vec::new(),
            });
        }
    }

    /// The graph for a table with these `columns`.
    pub(super) fn take(output: &OutputFile, columns: &[(String, Cell<'_>)]) -> Result<Self> {
        let awaited = output.worker.extension::<Awaited>();
        let Awaited(awaited) = &mut *awaited.borrow_mut();
        let at = awaited.iter().position(|(path, _)| Some(path) == output.graph.as_ref());
        let is_by_vertex = matches!(columns, [(title, Cell::Id(_)), ..] if title == FIRST_COLUMN);
        at.and_then(|at| awaited.remove(at).1).filter(|_| is_by_vertex).ok_or_else(not_by_vertex)
    }

    pub(super) fn header(&self, columns: &[(String, Cell<'_>)]) -> Result<Vec<u8>> {
        let mut out = b"<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
            <graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n"
            .to_vec();
        for (index, (title, kind)) in columns.iter().enumerate().skip(1) {
            let kind = match kind {
                Cell::Unsigned(_) | Cell::Signed(_) => "long",
                Cell::Float(_) => "double",
                _ => "string",
            };
            let _ = write!(out, r#"<key id="v{index}" for="node" attr.type="{kind}" attr.name=""#);
            put(Cell::Text(title), &mut out)?;
            out.extend(b"\"/>\n");
        }
        if self.is_weighted {
            out.extend(
                b"<key id=\"weight\" for=\"edge\" attr.type=\"double\" attr.name=\"weight\"/>\n",
            );
        }
        let direction = if self.is_undirected { "undirected" } else { "directed" };
        let _ = writeln!(out, r#"<graph edgedefault="{direction}">"#);
        Ok(out)
    }

    /// Notes that the vertices in the first of `width` columns are being written.
    pub(super) fn mark_written(&mut self, cells: &[Cell<'_>], width: usize) {
        let id = |cell: &Cell<'_>| if let Cell::Id(id) = cell { Some(*id) } else { None };
        self.written.extend(cells.iter().step_by(width).filter_map(id));
    }

    /// Writes the vertices that had no row, the edges and the end. Collective.
    pub(super) fn finish(self, output: &mut OutputFile) -> Result<()> {
        let worker = &output.worker.clone();
        let owner = |id: &VertexId| mix(id.0) as usize % worker.peers();
        let rows = worker.shuffle(self.written, owner)?;
        let written = HashSet::from_iter(rows.iter().copied());
        if worker.any(written.len() < rows.len())? {
            return Err(not_by_vertex());
        }
        let mut bare = worker.shuffle(self.vertices, owner)?;
        bare.retain(|id| !written.contains(id));
        deal_in_rounds(worker, worker.sort_by(bare, VertexId::cmp)?, |ids| {
            let names = self.names.packed_names(worker, ids)?;
            output
                .write_text(worker.agree(nodes(&Vec::from_iter(names.iter().map(Cell::Text)), 1))?)
        })?;
        let edges = worker
            .sort_by(self.edges, |a, b| (a.0, a.1).cmp(&(b.0, b.1)).then(a.2.total_cmp(&b.2)))?;
        deal_in_rounds(worker, edges, |edges| {
            let ends = Vec::from_iter(edges.iter().flat_map(|edge| [edge.0, edge.1]));
            let (names, mut out) = (self.names.packed_names(worker, &ends)?, Vec::new());
            for (index, edge) in edges.iter().enumerate() {
                out.extend(b"<edge source=\"");
                put(Cell::Text(names.get(2 * index)), &mut out)?;
                out.extend(b"\" target=\"");
                put(Cell::Text(names.get(2 * index + 1)), &mut out)?;
                if self.is_weighted {
                    out.extend(b"\"><data key=\"weight\">");
                    put(Cell::Float(edge.2), &mut out)?;
                }
                out.extend(if self.is_weighted { "</data></edge>\n" } else { "\"/>\n" }.bytes());
            }
            output.write_text(out)
        })?;
        output.write_text(if worker.is_leader() { "</graph>\n</graphml>\n" } else { "" }.into())
    }
}

pub(super) fn not_by_vertex() -> Error {
    Error::usage("GraphML is one file with a loaded graph and at most a row for each vertex")
        .with_help("this result or output is not of that kind; write it as .csv or .parquet")
}

/// A node for each `width` cells, of which the first is its id.
pub(super) fn nodes(cells: &[Cell<'_>], width: usize) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    for row in cells.chunks(width) {
        out.extend(b"<node id=\"");
        put(row[0], &mut out)?;
        out.extend(b"\">");
        for (index, &cell) in row.iter().enumerate().skip(1).filter(|(_, it)| **it != Cell::Empty) {
            let _ = write!(out, r#"<data key="v{index}">"#);
            put(cell, &mut out)?;
            out.extend(b"</data>");
        }
        out.extend(b"</node>\n");
    }
    Ok(out)
}

/// Writes a cell, fit for an attribute or for content.
fn put(cell: Cell<'_>, out: &mut Vec<u8>) -> Result<()> {
    match cell {
        // Gephi and Cytoscape read numbers as Java does.
        Cell::Float(float) if float.is_nan() => out.extend(b"NaN"),
        Cell::Float(f64::INFINITY) => out.extend(b"Infinity"),
        Cell::Float(f64::NEG_INFINITY) => out.extend(b"-Infinity"),
        Cell::Text(text) => {
            for letter in text.chars() {
                match letter {
                    '&' | '<' | '>' | '"' | '\t' | '\n' | '\r' => {
                        let _ = write!(out, "&#{};", u32::from(letter));
                    }
                    '\0'..' ' | '\u{fffe}' | '\u{ffff}' => {
                        let text = crate::limits::excerpt(text);
                        return Err(Error::input(format!("XML cannot hold a letter of {text}"))
                            .with_help("write the result as .csv or .parquet"));
                    }
                    _ => out.extend(letter.encode_utf8(&mut [0; 4]).bytes()),
                }
            }
        }
        other => number(other, out),
    }
    Ok(())
}
