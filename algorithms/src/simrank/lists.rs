//! Many short lists in one allocation: compressed sparse rows.

use std::ops::{Index, Range};

use superstep::large_vec;

/// A list for each number from 0.
pub(crate) struct Lists<T> {
    offsets: Vec<usize>,
    items: Vec<T>,
}

impl<T: Copy + Default> Lists<T> {
    pub fn new() -> Self {
        Self { offsets: vec![0], items: Vec::new() }
    }

    /// `count` lists of the items that name them, in the order in which those come.
    pub fn grouped(count: usize, items: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut offsets = large_vec(count + 2);
        offsets.resize(count + 2, 0);
        items.clone().for_each(|(list, _)| offsets[list as usize + 2] += 1);
        (1..offsets.len()).for_each(|list| offsets[list] += offsets[list - 1]);
        let total = offsets.pop().unwrap_or(0);
        let mut placed = large_vec(total);
        placed.resize(total, T::default());
        items.for_each(|(list, item)| {
            // This moves from the list's start to its end, where the next one starts.
            let next = &mut offsets[list as usize + 1];
            placed[*next] = item;
            *next += 1;
        });
        Self { offsets, items: placed }
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.offsets.push(self.items.len());
    }

    /// The number of lists.
    pub fn count(&self) -> u32 {
        self.offsets.len() as u32 - 1
    }

    /// The items of all lists.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// Where a list is among the items; nowhere, for a number past the last.
    #[inline(always)]
    pub fn places(&self, list: u32) -> Range<usize> {
        let last = self.offsets.len() - 1;
        self.offsets[last.min(list as usize)]..self.offsets[last.min(list as usize + 1)]
    }

    /// Each item with the number of its list.
    pub fn entries(&self) -> impl Iterator<Item = (u32, T)> + Clone {
        (0..self.count()).flat_map(move |list| self[list].iter().map(move |&item| (list, item)))
    }

    pub fn sort_each(&mut self)
    where
        T: Ord,
    {
        self.offsets.windows(2).for_each(|ends| self.items[ends[0]..ends[1]].sort_unstable());
    }
}

impl<T> Index<u32> for Lists<T> {
    type Output = [T];

    #[inline(always)]
    fn index(&self, list: u32) -> &[T] {
        &self.items[self.offsets[list as usize]..self.offsets[list as usize + 1]]
    }
}
