//! A set of dense indices whose cost follows its members, not its range.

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

    pub fn insert_all(&mut self, other: &Self) {
        other.occupied().for_each(|word| self.insert_word(word, other.words[word]));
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

    fn occupied(&self) -> impl Iterator<Item = usize> {
        self.summary.iter().enumerate().flat_map(|(group, &bits)| ones(bits, group * 64))
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.occupied().flat_map(|word| ones(self.words[word], word * 64))
    }

    pub fn is_empty(&self) -> bool {
        self.iter().next().is_none()
    }

    pub fn len(&self) -> usize {
        self.occupied().map(|word| self.words[word].count_ones() as usize).sum()
    }

    /// Empties the first word, from the one numbered `from` on, that has members in either set.
    /// Returns its number, and its bits in each.
    #[inline]
    pub fn take_word(&mut self, other: &mut Self, from: usize) -> Option<(usize, [u64; 2])> {
        let marks_of = |group: usize| Some(self.summary.get(group)? | other.summary.get(group)?);
        let mut group = from / 64;
        let mut marks = marks_of(group)? & u64::MAX << (from % 64);
        while marks == 0 {
            group += 1;
            marks = marks_of(group)?;
        }
        let word = group * 64 + marks.trailing_zeros() as usize;
        let take = |set: &mut Self| {
            set.summary[group] &= !(1 << (word % 64));
            std::mem::take(&mut set.words[word])
        };
        Some((word, [take(self), take(other)]))
    }

    /// Removes the members from `start` on, and visits each.
    #[inline]
    pub fn drain_from(&mut self, start: usize, mut visit: impl FnMut(usize)) {
        let mut first_whole = start / 64;
        if let Some(bits) = self.words.get_mut(first_whole).filter(|_| !start.is_multiple_of(64)) {
            let drained = *bits & u64::MAX << (start % 64);
            *bits ^= drained;
            ones(drained, first_whole * 64).for_each(&mut visit);
            first_whole += 1;
        }
        let mut marks = u64::MAX << (first_whole % 64);
        for (group, summary) in self.summary.iter_mut().enumerate().skip(first_whole / 64) {
            let drained = *summary & std::mem::replace(&mut marks, u64::MAX);
            *summary ^= drained;
            for word in ones(drained, group * 64) {
                ones(std::mem::take(&mut self.words[word]), word * 64).for_each(&mut visit);
            }
        }
    }

    pub fn clear(&mut self) {
        for (group, summary) in self.summary.iter_mut().enumerate() {
            ones(std::mem::take(summary), group * 64).for_each(|word| self.words[word] = 0);
        }
    }
}
