//! Lines that end in LF, CRLF or a bare CR.

use memchr::{memchr_iter, memchr2, memrchr2};

/// Where the line around `at` ends, and where the next one starts.
#[inline]
pub(crate) fn line_end(bytes: &[u8], at: usize) -> (usize, usize) {
    let end = memchr2(b'\n', b'\r', &bytes[at..]).map_or(bytes.len(), |found| at + found);
    (end, past_line_end(bytes, end))
}

/// Where the next line starts, given that one ends at `end`.
#[inline]
pub(crate) fn past_line_end(bytes: &[u8], end: usize) -> usize {
    match bytes[end..] {
        [] => end,
        [b'\r', b'\n', ..] => end + 2,
        _ => end + 1,
    }
}

/// Where the line around `at` starts.
pub(crate) fn line_start(bytes: &[u8], at: usize) -> usize {
    memrchr2(b'\n', b'\r', &bytes[..at]).map_or(0, |end| end + 1)
}

/// The length of the lines that are whole whatever follows: a last CR may yet be half of a CRLF.
pub(crate) fn whole_lines(bytes: &[u8]) -> usize {
    line_start(bytes, bytes.len() - usize::from(bytes.ends_with(b"\r")))
}

pub(crate) fn count_line_ends(bytes: &[u8]) -> u64 {
    let bare = memchr_iter(b'\r', bytes).filter(|&at| bytes.get(at + 1) != Some(&b'\n'));
    (memchr_iter(b'\n', bytes).count() + bare.count()) as u64
}

/// The lines of `text`, without their ends.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = &str> + Clone {
    let mut at = 0;
    std::iter::from_fn(move || {
        (at < text.len()).then(|| {
            let (end, next) = line_end(text.as_bytes(), at);
            &text[std::mem::replace(&mut at, next)..end]
        })
    })
}
