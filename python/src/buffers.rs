//! NumPy arrays as slices, which the workers use without the interpreter.
#![allow(unsafe_code)]

use std::{
    marker::PhantomData,
    slice,
    sync::{Arc, atomic::AtomicU64},
};

use pyo3::{
    buffer::{Element, PyBuffer},
    exceptions::PyValueError,
    prelude::*,
};
use superstep::io::{MemoryColumn, MemoryTable};

/// A contiguous array, which it keeps alive.
///
/// The package gives it only arrays of its own or of Arrow's, which nothing resizes or writes to.
pub struct Array<T> {
    _owner: Py<PyAny>,
    address: usize,
    length: usize,
    is_writable: bool,
    values: PhantomData<T>,
}

impl<T: Element> Array<T> {
    pub fn new(array: &Bound<'_, PyAny>) -> PyResult<Self> {
        let buffer = PyBuffer::<T>::get(array)?;
        if !buffer.is_c_contiguous() {
            return Err(PyValueError::new_err("the array is not contiguous"));
        }
        Ok(Self {
            _owner: array.clone().unbind(),
            address: buffer.buf_ptr().expose_provenance(),
            length: buffer.item_count(),
            is_writable: !buffer.readonly(),
            values: PhantomData,
        })
    }

    pub fn values(&self) -> &[T] {
        if self.length == 0 {
            return &[];
        }
        // SAFETY: `PyBuffer` has checked the type and the alignment, the owner keeps the memory, and
        // nothing writes to it.
        unsafe {
            slice::from_raw_parts(std::ptr::with_exposed_provenance(self.address), self.length)
        }
    }
}

/// An array of floats that all workers write to.
pub struct Results(Array<f64>);

impl Results {
    pub fn new(array: &Bound<'_, PyAny>) -> PyResult<Self> {
        let array = Array::new(array)?;
        match array.is_writable && array.address.is_multiple_of(align_of::<AtomicU64>()) {
            true => Ok(Self(array)),
            false => Err(PyValueError::new_err("the array cannot be written to")),
        }
    }

    /// The bits of each float.
    pub fn places(&self) -> &[AtomicU64] {
        // SAFETY: the memory is writable and aligned, its owner keeps it, and the package looks at it
        // only once the workers are done.
        unsafe {
            slice::from_raw_parts(std::ptr::with_exposed_provenance(self.0.address), self.0.length)
        }
    }
}

enum Column {
    Signed(Array<i64>),
    Float(Array<f64>),
    Text(Array<i64>, Array<u8>),
}

pub struct Table {
    titles: Vec<String>,
    columns: Vec<Column>,
}

/// Each column's title, its numbers or else the offsets of its cells, and their text.
pub type Columns<'py> = Vec<(String, Bound<'py, PyAny>, Option<Bound<'py, PyAny>>)>;

impl Table {
    pub fn shared(given: Columns) -> PyResult<Arc<dyn MemoryTable>> {
        let (mut titles, mut columns) = (Vec::new(), Vec::new());
        for (title, numbers, text) in given {
            titles.push(title);
            columns.push(match text {
                Some(text) => Column::Text(Array::new(&numbers)?, Array::new(&text)?),
                None => Array::new(&numbers)
                    .map(Column::Signed)
                    .or_else(|_| Array::new(&numbers).map(Column::Float))?,
            });
        }
        Ok(Arc::new(Self { titles, columns }))
    }
}

impl MemoryTable for Table {
    fn titles(&self) -> &[String] {
        &self.titles
    }

    fn row_count(&self) -> usize {
        self.columns.first().map_or(0, |column| match column {
            Column::Signed(numbers) => numbers.length,
            Column::Float(numbers) => numbers.length,
            Column::Text(offsets, _) => offsets.length.saturating_sub(1),
        })
    }

    fn column(&self, at: usize) -> MemoryColumn<'_> {
        match &self.columns[at] {
            Column::Signed(numbers) => MemoryColumn::Signed(numbers.values()),
            Column::Float(numbers) => MemoryColumn::Float(numbers.values()),
            Column::Text(offsets, text) => MemoryColumn::Text(offsets.values(), text.values()),
        }
    }
}
