//! Results as the buffers of Arrow arrays.

use pyo3::{prelude::*, types::PyBytes};
use superstep::io::{ColumnType, Frame, FrameColumn};

/// The title, the type, whether it holds ids, the rows without a value, the numbers or else the
/// offsets of the cells, and their text.
pub type Column = (String, &'static str, bool, Vec<usize>, Py<PyBytes>, Py<PyBytes>);

pub fn columns(python: Python<'_>, frame: Frame) -> Vec<Column> {
    Vec::from_iter(frame.columns.into_iter().map(|column| {
        let FrameColumn { title, kind, has_ids, mut words, texts, empty } = column;
        let name = match kind {
            ColumnType::Id | ColumnType::Unsigned => "uint64",
            ColumnType::Signed => "int64",
            ColumnType::Float => "float64",
            ColumnType::Text => "large_string",
        };
        if kind == ColumnType::Text {
            words.push(0);
            texts.iter().for_each(|text| words.push(words[words.len() - 1] + text.len() as u64));
        }
        let bytes = |bytes| PyBytes::new(python, bytes).unbind();
        (title, name, has_ids, empty, bytes(bytemuck::cast_slice(&words)), bytes(texts.bytes()))
    }))
}
