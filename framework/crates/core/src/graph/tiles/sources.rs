//! The order in which the dense layout has its sources.

use std::sync::Arc;

use super::SEGMENT;

/// The own vertices of all threads, dealt together a word of 64 at a time.
///
/// Each thread has its highest degrees first, so this puts those of the whole process first. Most
/// edges then come from the first segments, and a target has rows in few.
pub(crate) struct SourceOrder {
    /// For each thread, where each of its words is.
    pub words: Vec<Vec<u32>>,
    /// The thread of each word.
    pub threads: Arc<[u32]>,
}

impl SourceOrder {
    /// For threads with these numbers of `own` vertices.
    pub fn new(own: &[usize]) -> Self {
        let (mut words, mut threads) = (vec![Vec::new(); own.len()], Vec::new());
        let mut unfinished = Vec::from_iter(0..own.len());
        while !unfinished.is_empty() {
            unfinished.retain(|&thread| words[thread].len() * 64 < own[thread]);
            for &thread in &unfinished {
                words[thread].push(threads.len() as u32);
                threads.push(thread as u32);
            }
        }
        Self { words, threads: threads.into() }
    }

    pub fn segments(&self) -> usize {
        (self.threads.len() * 64).div_ceil(SEGMENT)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn uneven_threads_leave_no_gap() {
        let order = super::SourceOrder::new(&[130, 0, 64]);
        assert_eq!(order.words, [vec![0, 2, 3], vec![], vec![1]]);
    }
}
