//! Reading the weights and properties of stored edges and vertices.
//!
//! A property has two columns of its layer's file: a number for each cell, or else the offsets of
//! the cells and their text.

use std::borrow::Cow;

use superstep_core::{Error, Result};

use super::{
    Direction, Number, Store,
    columns::{ColumnFile, ColumnWriter},
    manifest::Content,
    partition::{EdgeRow, LISTED, PROPERTIES, Part, VERTICES, WEIGHTS},
};
use crate::{
    properties::{
        Attributes, Cells, Condition, Property, PropertyType, Record, WEIGHT, find_property,
        float_text, no_column,
    },
    table::numbers::Decimal,
};

/// An empty cell in a column of integers. In one of floats it is NaN.
const NO_INTEGER: i64 = i64::MIN;
const POINT: Decimal = Decimal::Likely('.');

/// A property of one edge or vertex.
#[derive(Clone, Copy, PartialEq)]
#[doc(hidden)]
pub enum StoredCell<'a> {
    Empty,
    Integer(i64),
    Float(f64),
    Text(&'a str),
}

impl<'a> StoredCell<'a> {
    /// As it was written.
    pub fn text(self) -> Cow<'a, str> {
        match self {
            Self::Empty => "".into(),
            Self::Integer(number) => number.to_string().into(),
            Self::Float(number) => float_text(number).into(),
            Self::Text(text) => text.into(),
        }
    }

    pub fn number(self) -> Option<f64> {
        match self {
            Self::Empty => None,
            Self::Integer(number) => Some(number as f64),
            Self::Float(number) => Some(number),
            Self::Text(text) => POINT.parse_any(text.trim(), "value").ok(),
        }
    }
}

/// The properties of a layer's edges, or of its vertices, and the first of their columns.
pub(super) struct PropertyColumns {
    properties: Vec<Property>,
    first: usize,
}

impl PropertyColumns {
    /// Those of the edges, and those of the vertices.
    pub fn of(content: Option<&Content>) -> [Self; 2] {
        let both = content.map(|it| (it.edge_properties.clone(), it.vertex_properties.clone()));
        let (of_edges, of_vertices) = both.unwrap_or_default();
        let of_edges = Self { properties: of_edges, first: PROPERTIES };
        let first = of_edges.end();
        [of_edges, Self { properties: of_vertices, first }]
    }

    /// The column after the last.
    pub fn end(&self) -> usize {
        self.first + 2 * self.properties.len()
    }

    fn cell<'a>(&self, file: &'a ColumnFile, name: &str, row: usize) -> Result<StoredCell<'a>> {
        let Some(index) = self.properties.iter().position(|it| it.name == name) else {
            return Ok(StoredCell::Empty);
        };
        let column = self.first + 2 * index;
        Ok(match self.properties[index].kind {
            PropertyType::Integer => match file.get(column, row)? {
                NO_INTEGER => StoredCell::Empty,
                number => StoredCell::Integer(number),
            },
            PropertyType::Float => match file.get::<f64>(column, row)? {
                number if number.is_nan() => StoredCell::Empty,
                number => StoredCell::Float(number),
            },
            PropertyType::Text => match file.slice(column + 1, file.span(column, row)?)? {
                [] => StoredCell::Empty,
                bytes => StoredCell::Text(
                    str::from_utf8(bytes)
                        .map_err(|_| file.damaged("it holds a cell that is not text"))?,
                ),
            },
        })
    }

    /// Adds a row, whose cells ascend by column.
    pub fn push(&self, file: &mut ColumnWriter, record: &Record) -> Result<()> {
        let mut cells = record.iter().peekable();
        for (index, property) in self.properties.iter().enumerate() {
            let column = self.first + 2 * index;
            let text =
                cells.next_if(|cell| usize::from(cell.0) == index).map_or("", |cell| &cell.1);
            match property.kind {
                PropertyType::Integer => {
                    file.extend(column, &[text.parse().unwrap_or(NO_INTEGER)])?
                }
                PropertyType::Float => file.extend(column, &[text.parse().unwrap_or(f64::NAN)])?,
                PropertyType::Text => {
                    if file.len::<u64>(column) == 0 {
                        file.extend(column, &[0u64])?;
                    }
                    file.extend(column + 1, text.as_bytes())?;
                    file.extend(column, &[file.len::<u8>(column + 1)])?;
                }
            }
        }
        Ok(())
    }
}

/// An out-edge of a vertex that this worker can read.
#[derive(Clone, Copy)]
#[doc(hidden)]
pub struct StoredEdge<'a> {
    pub(super) part: &'a Part,
    pub(super) position: usize,
    pub end: Number,
}

impl<'a> StoredEdge<'a> {
    #[inline]
    pub fn weight(&self) -> Result<f64> {
        let file = &self.part.file;
        if file.len::<f64>(WEIGHTS) == 0 { Ok(1.0) } else { file.get(WEIGHTS, self.position) }
    }

    /// The property that [`Store::edge_property`] has given the `name` of.
    pub fn cell(&self, name: &str) -> Result<StoredCell<'a>> {
        match name {
            WEIGHT => self.weight().map(StoredCell::Float),
            _ => self.part.edge_properties.cell(&self.part.file, name, self.position),
        }
    }
}

/// `COL OP VALUE`, on a property that a store has.
#[doc(hidden)]
pub struct StoredCondition(Condition);

impl StoredCondition {
    /// The property's name in the store.
    pub fn property(&self) -> &str {
        &self.0.column
    }

    pub fn holds(&self, cell: StoredCell) -> Result<bool> {
        let number = cell.number().filter(|_| !matches!(cell, StoredCell::Text(_)));
        match number.and_then(|number| self.0.test_number(number)) {
            Some(holds) => Ok(holds),
            None => Ok(self.0.test(&cell.text(), POINT)?.holds),
        }
    }
}

fn find<'a>(titles: &'a [String], name: &str) -> Option<&'a str> {
    find_property(titles.iter().map(String::as_str), name).map(|at| titles[at].as_str())
}

impl Store {
    /// The names of the edges' properties. Their weights are not among them.
    pub fn edge_properties(&self) -> &[String] {
        &self.0.properties[0]
    }

    /// The names of the vertices' properties.
    pub fn vertex_properties(&self) -> &[String] {
        &self.0.properties[1]
    }

    /// What the store calls the property of edges that `name` stands for.
    #[doc(hidden)]
    pub fn edge_property(&self, name: &str) -> Result<&str> {
        let found = name.eq_ignore_ascii_case(WEIGHT).then_some(WEIGHT);
        let titles = self.edge_properties();
        found.or_else(|| find(titles, name)).ok_or_else(|| self.lacks(name, titles, "edges"))
    }

    /// The same for vertices.
    #[doc(hidden)]
    pub fn vertex_property(&self, name: &str) -> Result<&str> {
        let titles = self.vertex_properties();
        find(titles, name).ok_or_else(|| self.lacks(name, titles, "vertices"))
    }

    fn lacks(&self, name: &str, titles: &[String], owners: &str) -> Error {
        let error = no_column(name, titles).at(self.path().display());
        match (titles, owners) {
            ([_, ..], _) => error,
            (_, "edges") => error.with_help("the edges have no properties but their weight; those come from the named columns of an import"),
            _ => error.with_help("the vertices have no properties; those come from a table with a header, given with --vertices"),
        }
    }

    /// The condition `text` on edges, or else on vertices.
    #[doc(hidden)]
    pub fn condition(&self, text: &str, on_edges: bool) -> Result<StoredCondition> {
        let titles = &self.0.properties[usize::from(!on_edges)];
        let mut condition =
            Condition::parse(text).ok_or_else(|| Condition::malformed(text, titles))?;
        let resolve = if on_edges { Self::edge_property } else { Self::vertex_property };
        condition.column = resolve(self, &condition.column)?.to_owned();
        Ok(StoredCondition(condition))
    }

    /// Whether some content can be read only where its vertex is stored.
    #[doc(hidden)]
    pub fn has_distant_content(&self) -> bool {
        let has_weights = self.0.manifest.layers.iter().any(|layer| layer.weighted);
        (has_weights || self.0.properties.iter().any(|names| !names.is_empty()))
            && !self.is_everywhere()
    }

    /// The property that [`vertex_property`](Self::vertex_property) has given the `name` of.
    #[doc(hidden)]
    pub fn vertex_cell(&self, vertex: Number, name: &str) -> Result<StoredCell<'_>> {
        self.cell_since(0, vertex, name)
    }

    /// The latest cell that is not empty, in the layers from `first` on.
    fn cell_since(&self, first: usize, vertex: Number, name: &str) -> Result<StoredCell<'_>> {
        for part in self.partition_of(vertex)?.0.parts[first..].iter().rev() {
            if let Some(row) = part.find(LISTED, part.listed, vertex)? {
                match part.vertex_properties.cell(&part.file, name, row)? {
                    StoredCell::Empty => {}
                    cell => return Ok(cell),
                }
            }
        }
        Ok(StoredCell::Empty)
    }

    /// The last layer that lists `vertex` by itself, if any does.
    pub(super) fn last_listing(&self, vertex: Number) -> Result<Option<usize>> {
        for part in self.partition_of(vertex)?.0.parts.iter().rev() {
            if part.find(LISTED, part.listed, vertex)?.is_some() {
                return Ok(Some(part.layer));
            }
        }
        Ok(None)
    }

    /// Visits this worker's share of the vertices that the layers from `first` on list, each once,
    /// with its name and what those layers say of it.
    pub(crate) fn for_each_listed(
        &self,
        first: usize,
        visit: &mut dyn FnMut(&str, &dyn Cells) -> Result<()>,
    ) -> Result<()> {
        let mut cells = Attributes::default();
        let parts = self.held().flat_map(|(_, partition)| &partition.parts[first..]);
        for part in parts.filter(|part| part.listed > 0) {
            for &vertex in part.file.whole::<Number>(LISTED)? {
                if self.home(vertex) == self.worker().index()
                    && self.last_listing(vertex)? == Some(part.layer)
                {
                    cells.clear();
                    for name in self.vertex_properties() {
                        cells.push(name, &self.cell_since(first, vertex, name)?.text());
                    }
                    visit(&self.dictionary().name(vertex)?, &cells)?;
                }
            }
        }
        Ok(())
    }

    /// Visits the edges of `row`, which is one of the out-rows of `vertex`.
    #[inline]
    fn visit_row<'a>(
        &'a self,
        vertex: Number,
        row: EdgeRow<'a>,
        visit: &mut impl FnMut(StoredEdge<'a>) -> Result<()>,
    ) -> Result<()> {
        let later = row.part.layer + 1..self.0.manifest.layers.len();
        for (position, &end) in row.positions.clone().zip(row.ends()?) {
            // In a simple store, only a lighter edge repeats an earlier one, and replaces it.
            let may_be_replaced = self.is_simple() && !later.is_empty();
            if !may_be_replaced
                || self.lightest((vertex, end), Direction::Out, later.clone())?.is_none()
            {
                visit(StoredEdge { part: row.part, position, end })?;
            }
        }
        Ok(())
    }

    /// Visits the out-edges of `vertex`, or those of them that lead to `end`.
    #[doc(hidden)]
    pub fn for_each_edge<'a>(
        &'a self,
        vertex: Number,
        end: Option<Number>,
        mut visit: &mut dyn FnMut(StoredEdge<'a>) -> Result<()>,
    ) -> Result<()> {
        let mut visit_row = |row: Result<EdgeRow<'a>>| self.visit_row(vertex, row?, &mut visit);
        let layers = 0..self.0.manifest.layers.len();
        match end {
            Some(end) => {
                self.rows_to((vertex, end), Direction::Out, layers)?.try_for_each(visit_row)
            }
            None => self.rows(vertex, Direction::Out)?.try_for_each(&mut visit_row),
        }
    }

    /// Visits this worker's share of the edges in the layers from `first` on, each as it was listed,
    /// after its source.
    pub(crate) fn scan<'a>(
        &'a self,
        first: usize,
        mut visit: impl FnMut(Number, StoredEdge<'a>) -> Result<()>,
    ) -> Result<()> {
        let mut scan_row = |vertex: Number, layer: usize| {
            let (partition, slot) = self.partition_of(vertex)?;
            let mut once = |edge: StoredEdge<'a>| match self.is_undirected() && edge.end < vertex {
                true => Ok(()),
                false => visit(vertex, edge),
            };
            let mut pieces =
                partition.pieces(partition.parts[layer].row(vertex, slot, Direction::Out));
            pieces.try_for_each(|row| self.visit_row(vertex, row?, &mut once))
        };
        if first == 0 {
            self.vertices_from(0).try_for_each(|vertex| scan_row(vertex, 0))?;
        }
        for part in self.held().flat_map(|(_, partition)| partition.parts.iter().skip(first.max(1)))
        {
            let listed = part.file.whole::<Number>(VERTICES)?;
            let mut own = listed.iter().filter(|&&it| self.home(it) == self.worker().index());
            own.try_for_each(|&vertex| scan_row(vertex, part.layer))?;
        }
        Ok(())
    }
}
