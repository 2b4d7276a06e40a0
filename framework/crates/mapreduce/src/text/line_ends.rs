//! Turning every line ending into a line feed.

use superstep_core::{Error, Result};

/// The longest line, as for the readers of tables.
pub(super) const LINE_BYTES: usize = 64 << 20;

/// What ends a line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum LineEnds {
    /// LF, CRLF or CR, as in Hadoop.
    Any,
    /// LF alone; a CR is data.
    LineFeed,
}

/// Rewrites a text that comes in pieces, so that each line ends in one line feed.
pub(crate) struct LineFeeds {
    ends: LineEnds,
    last: u8,
    /// The length of the line that has not ended yet.
    unfinished: usize,
}

impl LineFeeds {
    pub fn new(ends: LineEnds) -> Self {
        Self { ends, last: b'\n', unfinished: 0 }
    }

    /// Rewrites the newest piece, which is `text[from..]` and is shorter than the longest line.
    pub fn rewrite(&mut self, text: &mut Vec<u8>, from: usize) -> Result<()> {
        self.replace_returns(text, from);
        let piece = &text[from..];
        let length = self.unfinished + memchr::memchr(b'\n', piece).unwrap_or(piece.len());
        self.unfinished = memchr::memrchr(b'\n', piece).map_or(length, |end| piece.len() - end - 1);
        if length > LINE_BYTES {
            let limit = LINE_BYTES >> 20;
            return Err(Error::input(format!("a line is longer than the limit of {limit} MiB"))
                .with_help("check that it is text with a record on each line"));
        }
        Ok(())
    }

    fn replace_returns(&mut self, text: &mut Vec<u8>, from: usize) {
        let Some(&last) = text[from..].last() else { return };
        let mut previous = std::mem::replace(&mut self.last, last);
        if self.ends == LineEnds::LineFeed
            || previous != b'\r' && memchr::memchr(b'\r', &text[from..]).is_none()
        {
            return;
        }
        let mut kept = from;
        for position in from..text.len() {
            let byte = text[position];
            text[kept] = if byte == b'\r' { b'\n' } else { byte };
            kept += usize::from((previous, byte) != (b'\r', b'\n'));
            previous = byte;
        }
        text.truncate(kept);
    }

    /// Ends the last line, if the text has not.
    pub fn finish(&mut self, text: &mut Vec<u8>) {
        match (std::mem::replace(&mut self.last, b'\n'), self.ends) {
            (b'\n', _) | (b'\r', LineEnds::Any) => {}
            _ => text.push(b'\n'),
        }
    }
}

/// The lines in `text` that have their line feed, without it.
pub(crate) fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    memchr::memchr_iter(b'\n', text)
        .map(move |end| &text[std::mem::replace(&mut start, end + 1)..end])
}
