//! The fast path for lines of text ids that need no unquoting or trimming.
//!
//! Like the one for [decimals](super::plain), it leaves any other line to the table's own parser.

use std::ops::Range;

use wide::u8x32;

use super::{
    collector::Collector,
    plain::{PlainLines, WINDOW},
};

/// Bytes that are searched at once.
const STRIDE: usize = 32;

/// The first bytes of a quoted field, a comment, padding, and the marks that are trimmed.
const DOUBTFUL_FIRST: [bool; 256] = table(b"\"#% \xc2\xe2\xef");
/// The last bytes of padding.
const DOUBTFUL_LAST: [bool; 256] = table(b" \xa0\x8b");

const fn table(mut members: &[u8]) -> [bool; 256] {
    let mut table = [false; 256];
    while let [member, rest @ ..] = members {
        (table[*member as usize], members) = (true, rest);
    }
    table
}

impl PlainLines {
    /// As [`take`](Self::take), once ids are text. It stops at a line whose source is `title`,
    /// which may repeat the header.
    pub fn take_names(&self, text: &str, title: &str, collector: &mut Collector) -> (usize, u64) {
        let (mut at, mut lines) = (0, 0);
        while let Some((ends, weight, next)) = self.named_line(text.as_bytes(), at)
            && text.as_bytes()[ends[0].clone()] != *title.as_bytes()
        {
            collector.plain_edge(text, ends, weight);
            (at, lines) = (next, lines + 1);
        }
        (at, lines)
    }

    /// Where the ids of the line at `start` are, its weight, and where the next line starts.
    #[inline(always)]
    fn named_line(&self, text: &[u8], start: usize) -> Option<([Range<usize>; 2], f64, usize)> {
        let source = self.name(text, start).filter(|_| !text[start..].starts_with(b"// "))?;
        let target = self.name(text, source.end + 1).filter(|_| self.divides(text[source.end]))?;
        let rest = text[target.end..].first_chunk::<WINDOW>()?;
        let (weight, length) = match self.weighted {
            true => self.ending::<true>(rest, 0)?,
            false => self.ending::<false>(rest, 0)?,
        };
        let next = target.end + length;
        Some(([source, target], weight, next))
    }

    /// The id at `start`, up to a separator or a control character, if it stands as it is.
    #[inline(always)]
    fn name(&self, text: &[u8], start: usize) -> Option<Range<usize>> {
        const LONGEST: usize = 1 << 10;
        let (space, separator) = (u8x32::splat(b' '), u8x32::splat(self.separators[0]));
        let mut end = start;
        while end - start < LONGEST {
            let bytes = u8x32::from_array(*text[end..].first_chunk()?);
            let found = (bytes.simd_lt(space) | bytes.simd_eq(separator)).to_bitmask();
            if found != 0 {
                end += found.trailing_zeros() as usize;
                let is_plain = end > start
                    && !DOUBTFUL_FIRST[usize::from(text[start])]
                    && !DOUBTFUL_LAST[usize::from(text[end - 1])];
                return is_plain.then_some(start..end);
            }
            end += STRIDE;
        }
        None
    }
}
