//! Ids as they were written.
//!
//! A [`VertexId`] is a rank among the ids at hand, so it cannot serve where ids come and go.

use std::{cmp::Ordering, fmt, sync::Arc};

use serde::{Deserialize, Serialize};
use superstep_core::{
    VertexId,
    graph::names::plain_decimal,
    random::{mix, mix_bytes},
};
use superstep_io::{Cell, Value};

/// A vertex's id as it was written: a number or any other text. Clones are cheap.
///
/// `7` and `"7"` are one id. Its own order puts numbers before text; results come in an
/// [`IdOrder`].
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Id(IdForm);

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
enum IdForm {
    Number(u64),
    /// Never a plain decimal.
    Text(Arc<str>),
}

impl Id {
    /// The id's value, if it is a plain decimal.
    pub fn number(&self) -> Option<u64> {
        if let IdForm::Number(number) = self.0 { Some(number) } else { None }
    }

    /// Which of `peers` workers holds this vertex.
    pub(super) fn home(&self, peers: usize) -> usize {
        let hash = match &self.0 {
            IdForm::Number(number) => mix(*number),
            IdForm::Text(text) => mix_bytes(text.as_bytes()),
        };
        (hash % peers as u64) as usize
    }

    fn text<'a>(&'a self, digits: &'a mut itoa::Buffer) -> &'a str {
        match &self.0 {
            IdForm::Number(number) => digits.format(*number),
            IdForm::Text(text) => text,
        }
    }
}

impl From<u64> for Id {
    fn from(number: u64) -> Self {
        Self(IdForm::Number(number))
    }
}

impl From<&str> for Id {
    fn from(text: &str) -> Self {
        plain_decimal(text).map_or_else(|| Self(IdForm::Text(text.into())), Self::from)
    }
}

impl From<String> for Id {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.text(&mut itoa::Buffer::new()))
    }
}

impl fmt::Debug for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self.text(&mut itoa::Buffer::new()), f)
    }
}

/// Write ids under [`Heading::ids`](superstep_io::Heading::ids) with the default names.
impl Value for Id {
    const KIND: Cell<'static> = VertexId::KIND;

    fn cell(&self) -> Cell<'_> {
        match &self.0 {
            IdForm::Number(number) => Cell::Id(VertexId(*number)),
            IdForm::Text(text) => Cell::Text(text),
        }
    }
}

/// How a graph's ids are ordered. It changes when the first text id comes or the last one goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IdOrder {
    /// As numbers, which they all are.
    Numbers,
    /// By their bytes, so that 10 comes before 9.
    Bytes,
}

impl IdOrder {
    /// Compares two ids in this order.
    pub fn compare(self, a: &Id, b: &Id) -> Ordering {
        match self {
            Self::Numbers => a.cmp(b),
            Self::Bytes => a.text(&mut itoa::Buffer::new()).cmp(b.text(&mut itoa::Buffer::new())),
        }
    }
}
