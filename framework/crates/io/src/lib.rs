//! Readers, writers and the graph store of Superstep. Programs depend on the crate `superstep`
//! instead, which re-exports the stable part of this one.

mod graphs;
mod input;
mod labels;
mod limits;
mod matrix;
mod output;
mod properties;
pub(crate) mod source;
pub mod store;
mod table;
#[cfg(feature = "xml")]
mod xml;

pub use input::{Detected, Format, Input, Partition, Weight};
pub use labels::Labels;
pub use matrix::{Matrix, MatrixWriter};
pub use output::{
    Cell, ColumnType, CompanionFiles, Frame, FrameColumn, Heading, Hops, Output, OutputFile,
    OutputFormat, Preview, Record, RowStream, TableWriter, Top, Value,
};
pub use superstep_core::graph::names::Interner;
pub use table::{
    Column, Line, Lines, MemoryColumn, MemoryTable, MemoryTables, Row, Table, TextOptions,
    read_text,
};
