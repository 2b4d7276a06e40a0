//! A set of dense indices whose cost follows its members, not its range.

use std::ops::Range;

/// A bit for each index, and above those a bit for each word that may hold any.
///
/// Members come out in ascending order. That keeps memory access sequential, and makes the order
/// of work independent of the order in which they went in.
#[derive(Clone, Default)]
pub(crate) struct BitSet {
    words: Vec<u64>,
    summary: Vec<u64>,
}

/// The positions of the set bits of `word`, ascending, each plus `base`.
#[inline]
pub(crate) fn ones(mut word: u64, base: usize) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let next = (word != 0).then(|| base + word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        next
    })
}

/// The bits of word number `word` that stand for indices in `range`.
#[inline]
pub(crate) fn bits_within(word: usize, range: &Range<usize>) -> u64 {
    let below = |end: usize| !u64::MAX.unbounded_shl(end.saturating_sub(word * 64).min(64) as u32);
    below(range.end) & !below(range.start)
}

/// The members of a set with these [`words`](BitSet::words), ascending.
pub(crate) fn members(words: Vec<u64>) -> impl Iterator<Item = usize> {
    words.into_iter().enumerate().flat_map(|(word, bits)| ones(bits, word * 64))
}

impl BitSet {
    /// An empty set for the indices below `range`.
    pub fn new(range: usize) -> Self {
        let mut set = Self::default();
        set.grow(range);
        set
    }

    /// Makes room for the indices below `range`.
    pub fn grow(&mut self, range: usize) {
        if range > self.words.len() * 64 {
            self.words.resize(range.div_ceil(64), 0);
            self.summary.resize(range.div_ceil(64 * 64), 0);
        }
    }

    #[inline]
    pub fn insert(&mut self, index: usize) {
        self.insert_word(index / 64, 1 << (index % 64));
    }

    /// Inserts the indices `64 * word + i` for each set bit `i`.
    #[inline]
    pub fn insert_word(&mut self, word: usize, bits: u64) {
        self.words[word] |= bits;
        self.summary[word / 64] |= 1 << (word % 64);
    }

    /// Inserts every index below `end`.
    pub fn insert_below(&mut self, end: usize) {
        (0..end / 64).for_each(|word| self.insert_word(word, u64::MAX));
        (end / 64 * 64..end).for_each(|index| self.insert(index));
    }

    #[inline]
    pub fn remove(&mut self, index: usize) {
        self.words[index / 64] &= !(1 << (index % 64));
    }

    #[inline]
    pub fn contains(&self, index: usize) -> bool {
        self.word(index / 64) >> (index % 64) & 1 == 1
    }

    #[inline]
    pub fn word(&self, word: usize) -> u64 {
        self.words[word]
    }

    /// A bit for each index, 64 to a word.
    pub fn words(&self) -> &[u64] {
        &self.words
    }

    /// The numbers of the words that may hold members.
    pub fn occupied(&self) -> impl Iterator<Item = usize> {
        self.summary.iter().enumerate().flat_map(|(group, &bits)| ones(bits, group * 64))
    }

    pub fn iter(&self) -> Members<'_> {
        Members { set: self, group: 0, marks: 0, word: 0, bits: 0 }
    }

    /// Removes the members of `other`.
    pub fn remove_all(&mut self, other: &Self) {
        other.iter().for_each(|index| self.remove(index));
    }

    pub fn is_empty(&self) -> bool {
        self.iter().next().is_none()
    }

    /// Empties the first of `words` that has members in either set. Returns its number, and its
    /// bits in each.
    #[inline]
    pub fn take_word(
        &mut self,
        other: &mut Self,
        words: Range<usize>,
    ) -> Option<(usize, [u64; 2])> {
        let from = words.start;
        let marks_of = |group: usize| Some(self.summary.get(group)? | other.summary.get(group)?);
        let mut group = from / 64;
        let mut marks = marks_of(group)? & u64::MAX << (from % 64);
        while marks == 0 {
            group += 1;
            marks = marks_of(group)?;
        }
        let word = group * 64 + marks.trailing_zeros() as usize;
        if word >= words.end {
            return None;
        }
        let take = |set: &mut Self| {
            set.summary[group] &= !(1 << (word % 64));
            std::mem::take(&mut set.words[word])
        };
        Some((word, [take(self), take(other)]))
    }

    /// Removes the members in these `words`, and visits each.
    #[inline]
    pub fn drain(&mut self, words: Range<usize>, mut visit: impl FnMut(usize)) {
        self.drain_words(words, |word, bits| ones(bits, word * 64).for_each(&mut visit));
    }

    /// Empties these `words`, and visits the number and the bits of those that may hold any.
    #[inline]
    pub fn drain_words(&mut self, words: Range<usize>, mut visit: impl FnMut(usize, u64)) {
        for group in words.start / 64..words.end.div_ceil(64).min(self.summary.len()) {
            let marks = self.summary[group] & bits_within(group, &words);
            self.summary[group] ^= marks;
            ones(marks, group * 64)
                .for_each(|word| visit(word, std::mem::take(&mut self.words[word])));
        }
    }

    /// The number of members in these `words`.
    pub fn count(&self, words: Range<usize>) -> usize {
        let groups = words.start / 64..words.end.div_ceil(64).min(self.summary.len());
        let occupied =
            groups.flat_map(|it| ones(self.summary[it] & bits_within(it, &words), it * 64));
        occupied.map(|word| self.words[word].count_ones() as usize).sum()
    }

    pub fn clear(&mut self) {
        for (group, summary) in self.summary.iter_mut().enumerate() {
            ones(std::mem::take(summary), group * 64).for_each(|word| self.words[word] = 0);
        }
    }
}

/// The members of a set. Nested `flat_map`s would do, but compile slowly in every vertex program.
pub(crate) struct Members<'a> {
    set: &'a BitSet,
    /// The next word of the summary, and what is left of the one before.
    group: usize,
    marks: u64,
    /// The current word, and what is left of it.
    word: usize,
    bits: u64,
}

impl Members<'_> {
    /// Moves on to the next word that has members.
    fn advance(&mut self) -> Option<()> {
        while self.bits == 0 {
            while self.marks == 0 {
                self.marks = *self.set.summary.get(self.group)?;
                self.group += 1;
            }
            self.word = (self.group - 1) * 64 + self.marks.trailing_zeros() as usize;
            self.marks &= self.marks - 1;
            self.bits = self.set.words[self.word];
        }
        Some(())
    }
}

impl Iterator for Members<'_> {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        if self.bits == 0 {
            self.advance()?;
        }
        let member = self.word * 64 + self.bits.trailing_zeros() as usize;
        self.bits &= self.bits - 1;
        Some(member)
    }
}

#[cfg(test)]
mod tests {
    use super::BitSet;

    #[test]
    fn ranges_of_words_leave_the_rest_alone() {
        let (mut set, mut drained) = (BitSet::new(10_000), Vec::new());
        [3, 63, 64, 4095, 4096, 9999].into_iter().for_each(|index| set.insert(index));
        assert_eq!([set.count(0..1), set.count(1..65), set.count(65..157)], [2, 3, 1]);
        set.drain(1..64, |index| drained.push(index));
        assert_eq!(
            (drained, Vec::from_iter(set.iter())),
            (vec![64, 4095], vec![3, 63, 4096, 9999])
        );
        assert_eq!(set.take_word(&mut BitSet::new(10_000), 1..64), None);
    }
}
