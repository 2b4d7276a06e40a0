//! Which worker holds which row.

/// Runs of consecutive rows, dealt to the workers in turn.
///
/// That spreads heavy regions evenly, and matrices of one height have their rows in the same places.
#[derive(Clone, Copy)]
pub(crate) struct Stripes {
    /// A stripe has `1 << shift` rows.
    pub shift: u32,
    workers: u32,
}

impl Stripes {
    pub fn new(rows: u32, workers: usize) -> Self {
        let workers = workers as u32;
        Self { shift: (rows / workers / 64).clamp(1, 1024).ilog2(), workers }
    }

    /// The worker that holds `row`, and the row's place among that worker's.
    #[inline]
    pub fn locate(self, row: u32) -> (usize, usize) {
        let (stripe, within) = (row >> self.shift, row & ((1 << self.shift) - 1));
        (
            (stripe % self.workers) as usize,
            ((stripe / self.workers) << self.shift | within) as usize,
        )
    }

    /// The row that `worker` holds at `place`.
    #[inline]
    pub fn row(self, worker: usize, place: usize) -> u32 {
        let stripe = (place >> self.shift) * self.workers as usize + worker;
        (stripe << self.shift | place & ((1 << self.shift) - 1)) as u32
    }

    /// How many rows below `row` a worker holds.
    pub fn held_below(self, worker: usize, row: u32) -> usize {
        let (width, round) = (1 << self.shift, (self.workers as usize) << self.shift);
        let row = row as usize;
        row / round * width + (row % round).saturating_sub(worker * width).min(width)
    }
}
