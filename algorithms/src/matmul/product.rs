//! The product by rows, as a program whose supersteps each form a band of the result.

use std::sync::Arc;

use superstep::{
    CheckpointReader, CheckpointWriter, PartitionProgram, Phase, Result, Step, Worker,
};

use super::{
    Axis, Matrix, ProductRow, Selection, Triplet,
    fetch::{Fetched, RowIndex},
    memory,
    rows::CsrRows,
};
use crate::{
    accumulator::{Accumulator, Term},
    scratch::Scratch,
};

/// About how many multiplications make a superstep, until there are `MOST_BANDS` of those.
const BAND_PRODUCTS: u64 = 1 << 26;
const MOST_BANDS: u64 = 100;
/// Multiplications between two calls of `Worker::check`.
const PRODUCTS_BETWEEN_CHECKS: u64 = 1 << 18;

/// What happens to each row of a product before it is stored.
#[derive(Clone, Copy)]
pub(crate) struct Postprocess<'a> {
    /// Names the product in errors and checkpoints.
    pub name: &'a str,
    /// Changes a row that has entries, given its number.
    pub rescore: &'a dyn Fn(u32, &mut ProductRow),
    /// Applies after `rescore`. It is None for an intermediate product.
    pub selection: Option<Selection>,
}

impl<'a> Postprocess<'a> {
    /// Stores every row as it is.
    pub fn whole(name: &'a str) -> Self {
        Self { name, rescore: &|_, _| (), selection: None }
    }
}

/// The sum of the products of `pairs`, at least one, whose axes must match. Collective.
pub(crate) fn sum_of_products(pairs: &[[Matrix; 2]], finish: Postprocess) -> Result<Matrix> {
    let [left, right] = &pairs[0];
    let worker = left.worker();
    worker.enter(Phase::Compute);
    let fetched = pairs.iter().map(|[left, right]| Fetched::new(left, right));
    let fetched = fetched.collect::<Result<Vec<_>>>()?;
    let factors = pairs.iter().zip(&fetched);
    let mut multiplier = RowMultiplier {
        left,
        factors: factors.map(|([left, right], rows)| (&*left.held, rows.index(right))).collect(),
        finish,
        terms: Vec::new(),
        row: ProductRow::default(),
        best: Vec::new(),
    };
    let work = Vec::from_iter((0..left.held.len()).map(|place| multiplier.products(place)));
    let (columns, accumulators) = (right.column_axis.len(), Scratch::new(worker)?);
    let entries = memory::reserve(worker, &work, columns, finish, |place| {
        let new = || Accumulator::new(columns as usize);
        accumulators.with(new, |sums| Ok(multiplier.form(place, sums).values.len()))
    })?;
    let mut product = Product {
        worker,
        pairs,
        bands: worker.sum(work.iter().sum())?.div_ceil(BAND_PRODUCTS).clamp(1, MOST_BANDS),
        formed: CsrRows::with_capacity(work.len(), entries),
        rows_sent: fetched.iter().map(|fetched| fetched.sent).sum(),
        multiplier,
        accumulators,
        work,
    };
    worker.iterate(&mut product)?;
    let mut formed = product.formed;
    formed.columns.shrink_to_fit();
    formed.values.shrink_to_fit();
    Matrix::from_rows(worker, &left.row_axis, &right.column_axis, formed)
}

/// Forms any of this worker's rows.
struct RowMultiplier<'a> {
    left: &'a Matrix,
    factors: Vec<(&'a CsrRows, RowIndex<'a>)>,
    finish: Postprocess<'a>,
    terms: Vec<Term<'a>>,
    row: ProductRow,
    best: Vec<f64>,
}

impl RowMultiplier<'_> {
    /// How many multiplications the row at `place` takes.
    fn products(&self, place: usize) -> u64 {
        let of_pair = |(left, right): &(&CsrRows, RowIndex)| {
            left.get(place).0.iter().map(|&inner| right.get(inner).0.len() as u64).sum::<u64>()
        };
        self.factors.iter().map(of_pair).sum()
    }

    fn form(&mut self, place: usize, sums: &mut Accumulator) -> &ProductRow {
        self.terms.clear();
        for (left, right) in &self.factors {
            self.terms.extend(left.row(place).map(|(inner, scale)| {
                let (columns, values) = right.get(inner);
                Term { scale, columns, values }
            }));
        }
        // Prefetch: nothing depends on these loads, so the rows' cache misses overlap.
        let ends = self.terms.iter().filter_map(|term| {
            let columns = term.columns.first()? ^ term.columns.last()?;
            Some(
                u64::from(columns) ^ term.values.first()?.to_bits() ^ term.values.last()?.to_bits(),
            )
        });
        std::hint::black_box(ends.fold(0, |all, end| all ^ end));
        sums.sum_sorted(&self.terms, &mut self.row.columns, &mut self.row.values);
        if !self.row.values.is_empty() {
            (self.finish.rescore)(self.left.row_at(place), &mut self.row);
            self.finish.selection.unwrap_or_default().apply(&mut self.row, &mut self.best);
        }
        &self.row
    }
}

struct Product<'a> {
    worker: &'a Worker,
    pairs: &'a [[Matrix; 2]],
    multiplier: RowMultiplier<'a>,
    accumulators: Arc<Scratch<Accumulator>>,
    /// The multiplications of each row held here.
    work: Vec<u64>,
    bands: u64,
    formed: CsrRows,
    rows_sent: u64,
}

impl Product<'_> {
    fn axes(&self) -> (&Axis, &Axis) {
        let [left, right] = &self.pairs[0];
        (&left.row_axis, &right.column_axis)
    }

    /// How many of this worker's rows are in the first `bands`.
    fn held_in(&self, bands: u64) -> usize {
        let end = u64::from(self.axes().0.len()) * bands / self.bands;
        self.multiplier.left.stripes().held_below(self.worker.index(), end as u32)
    }
}

impl PartitionProgram for Product<'_> {
    fn step(&mut self, band: u64) -> Result<Step> {
        let places = self.held_in(band)..self.held_in(band + 1);
        // A restored matrix has empty rows after those already computed.
        self.formed.offsets.truncate(places.start + 1);
        let (mut unchecked, columns) = (0, self.axes().1.len() as usize);
        let form = |sums: &mut Accumulator| {
            for place in places.clone() {
                let row = self.multiplier.form(place, sums);
                self.formed.push(&row.columns, &row.values);
                unchecked += self.work[place];
                if unchecked >= PRODUCTS_BETWEEN_CHECKS {
                    unchecked = 0;
                    self.worker.check()?;
                    let part = (place - places.start) as f64 / places.len() as f64;
                    self.worker.progress((band as f64 + part) / self.bands as f64);
                }
            }
            Ok(())
        };
        self.accumulators.with(|| Accumulator::new(columns), form)?;
        self.worker.progress((band + 1) as f64 / self.bands as f64);
        let messages = std::mem::take(&mut self.rows_sent);
        Step::total(self.worker, places.len() as u64, messages, band + 1 < self.bands)
    }

    fn describe(&self) -> Result<String> {
        let factors = self.pairs.iter().flatten().map(Matrix::fingerprint);
        let Postprocess { name, selection, .. } = self.multiplier.finish;
        Ok(format!("{name} ({selection:?}) of {:016x?}", factors.collect::<Result<Vec<_>>>()?))
    }

    fn save(&self, part: &mut CheckpointWriter) -> Result<()> {
        part.write_from((0..self.formed.len()).flat_map(|place| {
            let row = self.multiplier.left.row_at(place);
            self.formed.row(place).map(move |(column, value)| Triplet { row, column, value })
        }))
    }

    fn restore(&mut self, parts: &mut [CheckpointReader]) -> Result<()> {
        let cells = parts.iter_mut().map(CheckpointReader::read).collect::<Result<Vec<_>>>()?;
        let (rows, columns) = self.axes();
        let saved = Matrix::from_cells(self.worker, rows, columns, cells.into_iter().flatten())?;
        self.formed = Arc::unwrap_or_clone(saved.held);
        Ok(())
    }
}
