//! The properties of vertices: in a table of their own, or in the graph's file.

use std::{
    ops::Range,
    path::{Path, PathBuf},
    rc::Rc,
};

use superstep_core::{Error, Result, Worker, graph::names::Strings};

use super::{Attributes, Cells};
use crate::{
    Column, Input, Labels, Row,
    graphs::{neo4j, vertex_column},
    source::{place, shown},
    store::Store,
};

/// A vertex with its properties.
pub(crate) struct VertexRow<'a> {
    pub id: &'a str,
    pub line: u64,
    pub cells: &'a dyn Cells,
}

/// This worker's share of the vertices that a graph's own file describes.
#[derive(Default)]
pub(crate) struct OwnVertices {
    ids: Strings,
    /// Each vertex's line, and where its attributes end.
    rows: Vec<(u64, usize)>,
    attributes: Attributes,
    /// Each file, after the number of the vertices before it.
    files: Vec<(usize, PathBuf)>,
}

/// The attributes of one of those vertices.
struct OwnCells<'a>(&'a Attributes, Range<usize>);

impl Cells for OwnCells<'_> {
    fn get(&self, name: &str) -> Option<&str> {
        self.0.find(self.1.clone(), name)
    }

    fn titles(&self) -> Vec<String> {
        self.1.clone().map(|at| self.0.names.get(at).to_owned()).collect()
    }

    fn for_each(&self, visit: &mut dyn FnMut(&str, &str)) {
        self.1.clone().for_each(|at| visit(self.0.names.get(at), self.0.values.get(at)));
    }

    fn is_sparse(&self) -> bool {
        true
    }
}

impl OwnVertices {
    pub fn push(&mut self, id: &str, attributes: &Attributes, path: &Path, line: u64) {
        if self.files.last().is_none_or(|(_, last)| last.as_os_str() != path.as_os_str()) {
            self.files.push((self.rows.len(), path.to_owned()));
        }
        self.attributes.extend(attributes);
        self.ids.push(id);
        self.rows.push((line, self.attributes.len()));
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Each vertex's id, line and attributes.
    fn iter(&self) -> impl Iterator<Item = (&str, u64, OwnCells<'_>)> {
        let mut start = 0;
        self.ids.iter().zip(&self.rows).map(move |(id, &(line, end))| {
            (id, line, OwnCells(&self.attributes, std::mem::replace(&mut start, end)..end))
        })
    }

    /// The attribute `label` or else `name`, unless it only repeats the ids. Collective.
    pub fn labels(&self, worker: &Worker) -> Result<Option<Labels>> {
        for wanted in ["label", "name"] {
            // Neo4j's `:LABEL` is a vertex's type, and has nothing before its colon.
            let is_wanted = |&at: &usize| {
                let title = self.attributes.names.get(at).split(':').next();
                title.is_some_and(|title| title.eq_ignore_ascii_case(wanted))
            };
            let labels = || {
                self.iter().filter_map(|(id, line, OwnCells(all, places))| {
                    Some((line, id, all.values.get(places.rev().find(is_wanted)?)))
                })
            };
            if worker.any(labels().any(|(_, id, label)| !label.is_empty() && label != id))? {
                let rows = labels().map(|(line, id, label)| (line, id.into(), label.into()));
                return Labels::from_rows(worker, rows.collect()).map(Some);
            }
        }
        Ok(None)
    }
}

/// Where the properties of a graph's vertices are.
#[derive(Clone)]
pub(crate) enum VertexSource {
    Table {
        path: PathBuf,
        /// Whether the graph's ids are known to hold no spaces.
        ids_lack_spaces: bool,
        /// Whether ids have their Neo4j group in front.
        is_grouped: bool,
    },
    Own(Rc<OwnVertices>),
    Stored(Store),
}

impl VertexSource {
    /// The file, as messages show it.
    pub fn origin(&self, input: &Input) -> String {
        shown(if let Self::Table { path, .. } = self { path } else { &input.path }).to_string()
    }

    /// Gives `visit` this worker's share of the vertices, with at least these `columns`, and
    /// with all if it `reads_all`. An error gets the file and line in front. Collective.
    pub fn for_each(
        &self,
        worker: &Worker,
        input: &Input,
        (columns, reads_all): (&[String], bool),
        visit: &mut dyn FnMut(VertexRow<'_>) -> Result<()>,
    ) -> Result<()> {
        match self {
            Self::Table { path, ids_lack_spaces, is_grouped } => {
                let properties = columns.iter().map(|name| Column::property(name));
                let mut table =
                    input.companion(path, [vertex_column()].into_iter().chain(properties));
                (table.options.ids_lack_spaces, table.options.reads_all) =
                    (*ids_lack_spaces, reads_all);
                // Only a header can have a column that is asked for by name.
                let has_names = columns.iter().any(|name| name.parse::<usize>().is_err());
                table.options.header = has_names.then_some(true);
                table.read(worker, |row: &Row<'_>| {
                    let id = &neo4j::id(row, 0, *is_grouped);
                    visit(VertexRow { id, line: row.line(), cells: row })
                })
            }
            Self::Own(own) => {
                let mut rows = own.iter().enumerate();
                worker.agree(rows.try_for_each(|(index, (id, line, cells))| {
                    visit(VertexRow { id, line, cells: &cells }).map_err(|fault| {
                        let file = own.files.partition_point(|(before, _)| *before <= index);
                        fault.at(place(&own.files[file - 1].1, line))
                    })
                }))
            }
            Self::Stored(store) => worker.agree(store.for_each_listed(0, &mut |id, cells| {
                visit(VertexRow { id, line: 0, cells }).map_err(|it| it.at(store.path().display()))
            })),
        }
    }

    pub fn missing(input: &Input) -> Error {
        Error::usage(format!("{} has no properties of vertices", shown(&input.path)))
            .with_help("give a table of them with --vertices, with the ids in its first column")
    }
}

/// What is remembered of a graph that has been read, for its vertex rows and its results.
#[derive(Clone, Default)]
pub(crate) struct Loaded {
    pub source: Option<VertexSource>,
    /// The labels in the graph's own file.
    pub labels: Option<Labels>,
    /// The columns that are copied into results.
    pub kept: Vec<(String, Labels)>,
}

/// The latest reading of each path, on one worker.
#[derive(Default)]
struct Readings(Vec<(PathBuf, Loaded)>);

impl Loaded {
    pub fn remember(self, worker: &Worker, path: &Path) {
        let readings = worker.extension::<Readings>();
        let Readings(readings) = &mut *readings.borrow_mut();
        readings.retain(|(known, _)| known != path);
        readings.push((path.to_owned(), self));
    }

    pub fn recall(worker: &Worker, path: &Path) -> Option<Self> {
        let readings = worker.extension::<Readings>();
        let Readings(readings) = &*readings.borrow();
        readings.iter().find(|(known, _)| known == path).map(|(_, loaded)| loaded.clone())
    }
}
