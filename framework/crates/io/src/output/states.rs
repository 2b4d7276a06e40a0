//! Writing a value for each vertex.

use std::{cell::RefCell, cmp::Ordering};

use superstep_core::{Data, Error, Names, Phase, Result, States, encoding::encode_into};

use super::{Cell, Heading, OutputFile, Value, shape::Shape, table::UntypedWriter};

/// Which vertices of a result are written, by its first column of values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Top {
    /// All, in id order.
    #[default]
    All,
    /// So many with the highest values, highest first. Ties come in id order, and empty cells last.
    Highest(usize),
    /// The same with the lowest values.
    Lowest(usize),
}

impl Top {
    /// The order of two values, in which what is empty or not a number comes last.
    #[doc(hidden)]
    pub fn order(self, a: &Cell<'_>, b: &Cell<'_>) -> Ordering {
        let number = |cell: &Cell<'_>| match *cell {
            Cell::Unsigned(number) => Some(number as f64),
            Cell::Signed(number) => Some(number as f64),
            Cell::Float(number) => Some(number),
            _ => None,
        };
        let is_void = |it: &Cell<'_>| *it == Cell::Empty || number(it).is_some_and(f64::is_nan);
        let by_value = match if matches!(self, Self::Highest(_)) { (b, a) } else { (a, b) } {
            (Cell::Id(a), Cell::Id(b)) => a.cmp(b),
            (Cell::Unsigned(a), Cell::Unsigned(b)) => a.cmp(b),
            (Cell::Signed(a), Cell::Signed(b)) => a.cmp(b),
            (Cell::Text(a), Cell::Text(b)) => a.cmp(b),
            (a, b) => number(a)
                .zip(number(b))
                .and_then(|(a, b)| a.partial_cmp(&b))
                .unwrap_or(Ordering::Equal),
        };
        is_void(a).cmp(&is_void(b)).then(by_value)
    }
}

impl OutputFile {
    /// Writes the columns `vertex` and `title` in id order, and finishes the file. Collective.
    pub fn write_states<T: Value>(self, states: States<T>, title: &str) -> Result<()> {
        self.worker.enter(Phase::Write);
        let headings = headings(&states, title);
        let rows = self.worker.sort_by(states.into_rows(), |a, b| a.0.cmp(&b.0))?;
        self.write_table(headings, rows)
    }

    /// Writes the `top` vertices whose values come first in `order`, ties in id order; without
    /// `top`, does as [`write_states`](Self::write_states). Collective.
    pub fn write_top<T: Value>(
        self,
        states: States<T>,
        title: &str,
        top: Option<usize>,
        order: impl Fn(&T, &T) -> Ordering,
    ) -> Result<()> {
        let Some(k) = top else { return self.write_states(states, title) };
        self.worker.enter(Phase::Write);
        let headings = headings(&states, title);
        self.write_table(headings, states.top(k, order)?)
    }

    /// Writes the column `vertex` and one for each field of a struct or tuple, and finishes the file.
    /// Collective.
    ///
    /// A field is a number, text, a `bool`, a `VertexId`, an enum without fields, an option of one of
    /// those, or a further struct or tuple. Without `titles`, a struct's columns have its fields' names.
    pub fn write_columns<T: Data>(
        self,
        states: States<T>,
        titles: &[&str],
        top: Top,
    ) -> Result<()> {
        self.worker.enter(Phase::Write);
        let (shape, worker) = (Shape::of::<T>()?, self.worker.clone());
        let mut table = self.table_of(&shape, states.names(), titles)?;
        let rows = match top {
            Top::All => worker.sort_by(states.into_rows(), |a, b| a.0.cmp(&b.0))?,
            Top::Highest(k) | Top::Lowest(k) => {
                let buffers = RefCell::new([Vec::new(), Vec::new()]);
                states.top(k, |a, b| {
                    let buffers = &mut *buffers.borrow_mut();
                    for (value, bytes) in [a, b].into_iter().zip(&mut *buffers) {
                        bytes.clear();
                        // A value that cannot be encoded counts as empty, and fails if it is written.
                        let _ = encode_into(value, bytes);
                    }
                    top.order(&shape.first(&buffers[0]), &shape.first(&buffers[1]))
                })?
            }
        };
        table.write_by(rows, |table, rows| {
            let (mut bytes, mut cells) = (Vec::new(), Vec::new());
            rows.iter().try_for_each(|(_, value)| encode_into(value, &mut bytes))?;
            let mut rest = &bytes[..];
            let decoded = rows.iter().try_for_each(|&(id, _)| {
                cells.push(Cell::Id(id));
                shape.decode(&mut rest, &mut cells)
            });
            if decoded.is_none() || !rest.is_empty() {
                let name = std::any::type_name::<T>();
                return Err(Error::program(format!("a {name} does not fit columns"))
                    .with_help("use only enums without fields, and no `skip_serializing_if`"));
            }
            table.write(&cells)
        })?;
        table.finish()
    }

    /// Starts a table with the column `vertex`, and those of `shape`. Collective.
    fn table_of(self, shape: &Shape, names: &Names, titles: &[&str]) -> Result<UntypedWriter> {
        let titles =
            if titles.is_empty() { Vec::from_iter(shape.names()) } else { titles.to_vec() };
        let is_usable =
            |(at, title): (usize, &&str)| !title.is_empty() && !titles[..at].contains(title);
        if titles.len() != shape.names().len() || !titles.iter().enumerate().all(is_usable) {
            let count = shape.names().len();
            return Err(Error::program(format!(
                "{count} columns cannot have the titles {titles:?}"
            ))
            .with_help("give each column a title of its own"));
        }
        let kinds = Vec::from_iter([Cell::Id(0.into())].into_iter().chain(shape.kinds()));
        let titles = ["vertex"].into_iter().chain(titles);
        let headings = titles.zip(&kinds).map(|(title, kind)| heading(title, kind, names));
        UntypedWriter::start(self, headings.collect(), &kinds)
    }
}

fn heading(title: &str, kind: &Cell<'_>, names: &Names) -> Heading {
    if let Cell::Id(_) = kind { Heading::ids(title, names) } else { Heading::new(title) }
}

fn headings<T: Value>(states: &States<T>, title: &str) -> [Heading; 2] {
    [Heading::ids("vertex", states.names()), heading(title, &T::KIND, states.names())]
}
