//! The most that a file may hold or claim.
//!
//! Each limit is far above real use. It is there so that a damaged file is refused before memory is
//! taken for it.

use superstep_core::{Error, Result};

/// Bytes in a line, or in a row whose quoted fields span lines.
pub(super) const LINE_BYTES: usize = 64 << 20;
/// Bytes in an id.
pub(super) const ID_BYTES: usize = 64 << 10;
/// Fields in a row of a table. Adjacency lists are bounded by the line alone.
pub(super) const COLUMNS: usize = 1 << 16;
/// Vertices, rows or columns that a header may declare.
const DECLARED_VERTICES: u64 = u32::MAX as u64;
/// Edges or entries that a header may declare.
const DECLARED_EDGES: u64 = 1 << 38;

/// Refuses an archive of more members than the limit.
#[cfg(feature = "compression")]
pub(super) fn check_members(count: usize) -> Result<()> {
    const MEMBERS: usize = 1 << 16;
    if count <= MEMBERS {
        return Ok(());
    }
    Err(Error::input(format!("the archive has more members than the limit of {MEMBERS}"))
        .with_help("unpack it, and give the file or folder that holds the graph"))
}

pub(super) fn line_too_long() -> Error {
    Error::input(format!("the line is longer than the limit of {} MiB", LINE_BYTES >> 20))
        .with_help(
            "check that the file is text with a row on each line, and that quotes are closed",
        )
}

/// Refuses an id that is past the limit.
#[inline]
pub(super) fn check_id(id: &str) -> Result<()> {
    if id.len() <= ID_BYTES {
        return Ok(());
    }
    let (id, limit) = (excerpt(id), ID_BYTES >> 10);
    Err(Error::input(format!("the id {id} is longer than the limit of {limit} KiB"))
        .with_help("check the delimiter, which --delimiter sets, or use shorter ids"))
}

/// Refuses a header that declares more `what` (vertices, rows or columns) than the limit.
pub(super) fn check_vertices(declared: u64, what: &str) -> Result<()> {
    check_declared(declared, DECLARED_VERTICES, what)
}

/// Refuses a header that declares more `what` (edges or entries) than the limit.
pub(super) fn check_edges(declared: u64, what: &str) -> Result<()> {
    check_declared(declared, DECLARED_EDGES, what)
}

fn check_declared(declared: u64, limit: u64, what: &str) -> Result<()> {
    if declared <= limit {
        return Ok(());
    }
    Err(Error::input(format!("the header declares {declared} {what}, past the limit of {limit}"))
        .with_help("correct the header; the file may be damaged"))
}

/// The start of a user's text, quoted and escaped for a message.
pub(super) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// Refuses elements, lists or subgraphs that are nested deeper than the limit.
pub(super) fn check_depth(depth: usize) -> Result<()> {
    const DEPTH: usize = 128;
    if depth <= DEPTH {
        return Ok(());
    }
    Err(Error::input(format!("the nesting is deeper than the limit of {DEPTH} levels"))
        .with_help("check that everything is closed; the file may be damaged"))
}

/// The error for a file that ends inside `what`.
pub(super) fn cut_short(what: &str) -> Error {
    Error::input(format!("the file is cut short: it ends inside {what}"))
        .with_help("copy or download it again")
}
