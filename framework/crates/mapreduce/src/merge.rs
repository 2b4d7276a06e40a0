//! Merging sorted runs with a loser tree. Among equal keys, the earlier run comes first.

use std::{rc::Rc, vec};

use superstep_core::{Result, Worker};

use crate::{
    blocks::{Block, BlockStore, BlockWriter},
    record::{self, Span},
};

/// Records in key order.
pub(super) type Run = Vec<Block>;

/// The head of a run that has ended. It is greater than any digit.
const ENDED: u128 = u128::MAX << 32;

struct Cursor {
    blocks: vec::IntoIter<Block>,
    bytes: Vec<u8>,
    record: Span,
}

pub(super) struct Merge {
    worker: Worker,
    cursors: Vec<Cursor>,
    /// Heads: the digit of a run's current key, with the run's number in the free bits.
    /// Node 0 holds the winner, and every other node the loser of the match played there.
    tree: Vec<u128>,
}

impl Merge {
    /// Merges `runs`, in several passes if a block of each does not fit in memory at once.
    pub fn new(worker: &Worker, store: &Rc<BlockStore>, mut runs: Vec<Run>) -> Result<Self> {
        let room = store.budget.get().merging();
        let width = |run: &Run| run.iter().map(|block| block.len).max().unwrap_or(0);
        let mut total: usize = runs.iter().map(width).sum();
        while runs.len() > 2 && total > room {
            let mut rest = std::mem::take(&mut runs).into_iter().peekable();
            while total > room && rest.len() > 1 {
                let (mut group, mut used) = (Vec::new(), 0);
                while let Some(run) = rest.next_if(|r| group.len() < 2 || used + width(r) <= room) {
                    used += width(&run);
                    group.push(run);
                }
                let merged = Self::in_one_pass(worker, group)?.into_run(store)?;
                total = total - used + width(&merged);
                runs.push(merged);
            }
            runs.extend(rest);
        }
        Self::in_one_pass(worker, runs)
    }

    fn in_one_pass(worker: &Worker, runs: Vec<Run>) -> Result<Self> {
        let cursors = Vec::from_iter(runs.into_iter().map(|run| Cursor {
            blocks: run.into_iter(),
            bytes: Vec::new(),
            record: Span::default(),
        }));
        let count = cursors.len();
        let mut merge = Self { worker: worker.clone(), cursors, tree: vec![ENDED; count.max(1)] };
        let mut winners = vec![ENDED; 2 * count.max(1)];
        for run in 0..count {
            winners[count + run] = merge.next_head(run)?;
        }
        for node in (1..count).rev() {
            let (a, b) = (winners[2 * node], winners[2 * node + 1]);
            (winners[node], merge.tree[node]) = if merge.precedes(a, b) { (a, b) } else { (b, a) };
        }
        merge.tree[0] = winners[1];
        Ok(merge)
    }

    fn into_run(mut self, store: &Rc<BlockStore>) -> Result<Run> {
        let mut writer = BlockWriter::new(store);
        while let Some((key, value)) = self.peek() {
            record::write([&[], key], value, &mut writer.bytes);
            writer.end_record()?;
            self.advance()?;
        }
        writer.finish()
    }

    /// The key and value of the least record.
    #[inline]
    pub fn peek(&self) -> Option<(&[u8], &[u8])> {
        let head = self.tree[0];
        let Cursor { bytes, record, .. } = (head < ENDED).then(|| self.cursor(head))?;
        Some((&bytes[record.key()], &bytes[record.value()]))
    }

    /// Moves past the record that `peek` has shown.
    #[inline]
    pub fn advance(&mut self) -> Result<()> {
        let run = self.tree[0] as u32 as usize;
        let mut winner = self.next_head(run)?;
        let mut node = (self.cursors.len() + run) / 2;
        while node > 0 {
            let other = self.tree[node];
            (winner, self.tree[node]) =
                if self.precedes(other, winner) { (other, winner) } else { (winner, other) };
            node /= 2;
        }
        self.tree[0] = winner;
        Ok(())
    }

    fn cursor(&self, head: u128) -> &Cursor {
        &self.cursors[head as u32 as usize]
    }

    #[inline]
    fn next_head(&mut self, run: usize) -> Result<u128> {
        let cursor = &mut self.cursors[run];
        let mut start = cursor.record.end;
        if start == cursor.bytes.len() {
            self.worker.check()?;
            cursor.bytes = Vec::new();
            let Some(block) = cursor.blocks.next() else { return Ok(ENDED) };
            (cursor.bytes, start) = (block.into_bytes()?, 0);
        }
        cursor.record = Span::at(&cursor.bytes, start);
        Ok(record::digit(&cursor.bytes, cursor.record.key()) | run as u128)
    }

    #[inline]
    fn precedes(&self, a: u128, b: u128) -> bool {
        if record::same_digit(a, b) && record::continues(a) && a < ENDED {
            let key = |head| &self.cursor(head).bytes[self.cursor(head).record.key()];
            return (key(a), a) < (key(b), b);
        }
        a < b
    }
}
