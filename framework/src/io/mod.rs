//! Reading graphs, tables and matrices, and writing results.
//!
//! An [`Input`] loads a graph from a file in any supported format, with all workers parsing. A
//! [`Table`] reads some columns of any other table. An [`Output`] writes results.

mod graphs;
mod input;
mod labels;
mod limits;
mod matrix;
mod output;
pub(crate) mod source;
mod table;

pub use input::{Detected, Format, Input, Partition, Weight};
pub use labels::Labels;
pub use matrix::{Matrix, MatrixWriter};
pub use output::{Cell, Heading, Hops, Output, OutputFile, Record, TableWriter, Value};
pub use table::{Column, Line, Lines, Row, Table, TextOptions, read_text};

use crate::Error;
pub use crate::graph::names::Interner;

/// The error for a format that this build of the library leaves out.
fn missing_feature(format: &str, feature: &str) -> Error {
    Error::usage(format!("this program was built without {format}"))
        .with_help(format!("turn on the `{feature}` feature of the superstep crate"))
}
