//! What a command writes to standard error: counters, and text to show its user.

use std::collections::VecDeque;

use crate::Counters;

/// How much of the text is kept. A failure's cause is mostly at the end.
const KEPT_BYTES: usize = 4 << 10;

pub(super) struct Messages<'a> {
    reporter_prefix: &'a str,
    pub counters: Counters,
    /// The line being written, as far as it is kept.
    line: Vec<u8>,
    tail: VecDeque<u8>,
    shortened: bool,
}

impl<'a> Messages<'a> {
    pub fn new(reporter_prefix: &'a str) -> Self {
        let (counters, line, tail, shortened) = Default::default();
        Self { reporter_prefix, counters, line, tail, shortened }
    }

    pub fn add(&mut self, bytes: &[u8]) {
        for piece in bytes.split_inclusive(|&byte| byte == b'\n') {
            self.line.extend_from_slice(piece);
            if piece.ends_with(b"\n") || self.line.len() > KEPT_BYTES {
                self.end_line();
            }
        }
    }

    fn end_line(&mut self) {
        if self.report().is_none() {
            self.tail.extend(&self.line);
            let excess = self.tail.len().saturating_sub(KEPT_BYTES);
            self.shortened |= self.tail.drain(..excess).len() > 0;
        }
        self.line.clear();
    }

    /// Acts on the line if it is a well-formed report.
    fn report(&mut self) -> Option<()> {
        let line = String::from_utf8_lossy(&self.line);
        match line.strip_prefix(self.reporter_prefix)?.split_once(':')? {
            ("status", _) => {}
            ("counter", counter) => {
                let (group, rest) = counter.trim().split_once(',')?;
                let (name, amount) = rest.rsplit_once(',')?;
                self.counters.add(group, name, amount.trim().parse().ok()?);
            }
            _ => return None,
        }
        Some(())
    }

    /// The end of the text, each line indented on a line of its own. Call it once all is added.
    pub fn finish(&mut self) -> String {
        self.end_line();
        let text = String::from_utf8_lossy(self.tail.make_contiguous());
        let lines = self.shortened.then_some("...").into_iter().chain(text.trim_end().lines());
        lines.flat_map(|line| ["\n  | ", line]).collect()
    }
}
