//! Text files as the input of a job: finding them, cutting them into splits, reading their lines.

mod inputs;
mod line_ends;
mod split;

pub(super) use inputs::Inputs;
pub(super) use line_ends::{LineEnds, LineFeeds, lines};
pub(super) use split::Split;
