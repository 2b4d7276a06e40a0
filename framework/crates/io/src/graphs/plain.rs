//! The fast path for lines of plain decimals, which is what large graphs are made of.
//!
//! Digits are found and converted eight at a time within a 64-bit word. A line that is anything
//! else is left to the format's own parser, so this one need not explain what it refuses.

use super::collector::Collector;

/// The bytes that are looked at for one line, which is more than the longest that is taken.
pub(super) const WINDOW: usize = 128;

/// The form of a line: `[PREFIX] SOURCE TARGET [WEIGHT]`, with one separator between fields.
#[derive(Clone, Copy)]
pub(super) struct PlainLines {
    /// The letter that starts each line, if one does.
    pub prefix: Option<u8>,
    pub separators: [u8; 2],
    pub weighted: bool,
    /// Whether the number in the place of the weight is something else, such as a time.
    pub drops_weights: bool,
    /// Whether a point in a weight is sure to be a decimal point.
    pub points: bool,
    /// The least id, and the greatest source and target.
    pub least: u64,
    pub greatest: [u64; 2],
}

impl PlainLines {
    /// Lines of ids of any size between spaces.
    pub fn new(weighted: bool) -> Self {
        let (separators, greatest) = ([b' ', b'\t'], [u64::MAX; 2]);
        Self {
            prefix: None,
            separators,
            weighted,
            drops_weights: false,
            points: true,
            least: 0,
            greatest,
        }
    }

    /// Adds the edges of the first lines of `text` that are of this form, and returns the bytes and
    /// lines taken. The last few lines of `text` are never taken.
    pub fn take(&self, text: &[u8], collector: &mut Collector) -> (usize, u64) {
        match (collector.is_numeric() && collector.selection.is_none(), self.weighted) {
            (false, _) => (0, 0),
            (true, false) => self.take_as::<false>(text, collector),
            (true, true) => self.take_as::<true>(text, collector),
        }
    }

    fn take_as<const WEIGHTED: bool>(
        &self,
        text: &[u8],
        collector: &mut Collector,
    ) -> (usize, u64) {
        let (mut rest, before) = (text, collector.list.len());
        let list = &mut collector.list;
        // Taken out of the list, the vector's length can stay in a register.
        let mut low = std::mem::take(&mut list.low);
        while let Some(window) = rest.first_chunk::<WINDOW>()
            && let Some((ends, weight, length)) = self.line::<WEIGHTED>(window)
        {
            if (ends[0] | ends[1]) >> 32 != 0 {
                list.high.resize(low.len(), [0; 2]);
                list.high.push(ends.map(|id| (id >> 32) as u32));
            }
            low.push(ends.map(|id| id as u32));
            if let (true, Some(weights)) = (WEIGHTED, &mut collector.weights) {
                weights.push(weight);
            }
            rest = &rest[length..];
        }
        list.values.resize(low.len(), ());
        collector.weights.iter_mut().for_each(|weights| weights.resize(low.len(), 1.0));
        list.low = low;
        (text.len() - rest.len(), (list.len() - before) as u64)
    }

    /// The ends, weight and length of the line that `window` starts with.
    #[inline(always)]
    fn line<const WEIGHTED: bool>(&self, window: &[u8; WINDOW]) -> Option<([u64; 2], f64, usize)> {
        let past_separator = |at: usize| self.divides(window[at]).then_some(at + 1);
        let start = match self.prefix {
            Some(prefix) => past_separator(1).filter(|_| window[0] == prefix)?,
            None => 0,
        };
        let (source, at) = id(window, start)?;
        let (target, at) = id(window, past_separator(at)?)?;
        let (weight, length) = self.ending::<WEIGHTED>(window, at)?;
        let inside = source.min(target) >= self.least
            && source <= self.greatest[0]
            && target <= self.greatest[1];
        inside.then_some(([source, target], weight, length))
    }

    #[inline(always)]
    pub fn divides(&self, byte: u8) -> bool {
        byte == self.separators[0] || byte == self.separators[1]
    }

    /// The weight of a line whose target ends at `at`, and where the next line starts.
    #[inline(always)]
    pub fn ending<const WEIGHTED: bool>(
        &self,
        window: &[u8; WINDOW],
        mut at: usize,
    ) -> Option<(f64, usize)> {
        let mut weight = 1.0;
        if WEIGHTED {
            (weight, at) = self.weight(window, self.divides(window[at]).then_some(at + 1)?)?;
            weight = if self.drops_weights { 1.0 } else { weight };
        }
        match window[at] {
            b'\n' => Some((weight, at + 1)),
            b'\r' => Some((weight, at + 1 + usize::from(window[at + 1] == b'\n'))),
            _ => None,
        }
    }

    /// The weight at `start`, if it is not negative, and where it ends.
    #[inline(always)]
    fn weight(&self, window: &[u8; WINDOW], start: usize) -> Option<(f64, usize)> {
        let (whole, count) = digits(window, start);
        if count > 0 && window[start + count] <= b' ' {
            return Some((f64::from(whole as u32), start + count));
        }
        let length = window[start..start + 32].iter().position(|&byte| byte <= b' ')?;
        let weight: f64 = str::from_utf8(&window[start..start + length]).ok()?.parse().ok()?;
        (self.points && (0.0..f64::INFINITY).contains(&weight)).then_some((weight, start + length))
    }
}

/// The plain decimal of up to 19 digits at `start`, and where it ends.
#[inline(always)]
fn id(window: &[u8; WINDOW], start: usize) -> Option<(u64, usize)> {
    const POWERS: [u64; 9] =
        [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];
    let (mut value, mut count) = digits(window, start);
    if count == 8 {
        for offset in [8, 16] {
            let (low, more) = digits(window, start + offset);
            value = value.wrapping_mul(POWERS[more]).wrapping_add(low);
            count += more;
            if more < 8 {
                break;
            }
        }
    }
    let is_plain = (1..20).contains(&count) && (window[start] != b'0' || count == 1);
    is_plain.then_some((value, start + count))
}

/// The value and number of the digits, eight at most, at `start`.
#[inline(always)]
fn digits(window: &[u8; WINDOW], start: usize) -> (u64, usize) {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let word =
        bytemuck::pod_read_unaligned::<u64>(&window[start..start + 8]).to_le() ^ (ONES * 0x30);
    // A byte's high bit is now set, or is set by the sum, unless it holds 0 to 9. Only a byte that
    // is no digit carries into the next.
    let others = (word | word.wrapping_add(ONES * 0x76)) & (ONES << 7);
    let count = others.trailing_zeros() as usize / 8;
    let singles = word.unbounded_shl(64 - 8 * count as u32);
    let pairs = (singles.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    (fours.wrapping_mul(10_000 << 32 | 1) >> 32, count)
}
