//! What the workers tell each other of the blocks that they are about to parse.

use serde::{Deserialize, Serialize};
use superstep_core::Error;

/// One worker's block.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Tally {
    pub size: Extent,
    pub ends_in_quotes: bool,
    /// The first of its lines that is not UTF-8, from 0.
    pub legacy_line: Option<u64>,
    /// Whether the file goes on after this round. The leader's answer counts.
    pub more: bool,
    /// From the leader: the worker whose block it could not read, and why.
    pub unreadable: Option<(usize, Error)>,
    /// The error in this worker's block of the round before.
    pub failure: Option<Error>,
}

/// The size of some text.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Extent {
    pub lines: u64,
    pub items: u64,
    pub bytes: u64,
}

impl std::ops::Add for Extent {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            lines: self.lines + other.lines,
            items: self.items + other.items,
            bytes: self.bytes + other.bytes,
        }
    }
}

/// The blocks of all workers, added up once in each process.
pub(super) struct Round {
    /// The size of the blocks before each worker's.
    pub before: Vec<Extent>,
    /// All blocks as one, with the first of their faults.
    pub whole: Tally,
}

impl Round {
    pub fn of(tallies: &[Tally]) -> Self {
        let (mut whole, mut before) = (tallies[0].clone(), vec![Extent::default()]);
        for tally in &tallies[1..] {
            before.push(whole.size);
            let legacy_line = tally.legacy_line.map(|within| whole.size.lines + within);
            whole.legacy_line = whole.legacy_line.or(legacy_line);
            whole.size = whole.size + tally.size;
            whole.ends_in_quotes |= tally.ends_in_quotes;
            whole.failure = whole.failure.or_else(|| tally.failure.clone());
        }
        Self { before, whole }
    }
}
