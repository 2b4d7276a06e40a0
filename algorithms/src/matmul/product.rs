//! The product by rows, as a program whose supersteps each form a band of the result.

use superstep::{
    CheckpointReader, CheckpointWriter, PartitionProgram, Phase, Result, Step, Worker,
};

use super::{
    Axis, Cell, Matrix, Row, Selection,
    fetch::{Fetched, RowIndex},
    room,
    rows::Rows,
};
use crate::accumulator::{Accumulator, Term};

/// About how many multiplications make a superstep, until there are `MOST_BANDS` of those.
const BAND_PRODUCTS: u64 = 1 << 26;
const MOST_BANDS: u64 = 100;
/// Multiplications between two looks at the health of the run.
const PRODUCTS_BETWEEN_CHECKS: u64 = 1 << 18;

/// What happens to each row of a product before it is stored.
#[derive(Clone, Copy)]
pub(crate) struct Finish<'a> {
    /// Names the product in errors and checkpoints.
    pub name: &'a str,
    /// Changes a row that has entries, given its number.
    pub rescore: &'a dyn Fn(u32, &mut Row),
    /// Applies after `rescore`. It is None where the user has no say in it.
    pub selection: Option<Selection>,
}

impl<'a> Finish<'a> {
    /// Stores every row as it is.
    pub fn whole(name: &'a str) -> Self {
        Self { name, rescore: &|_, _| (), selection: None }
    }
}

/// The sum of the products of `pairs`, at least one, whose axes must match. Collective.
pub(crate) fn sum_of_products(pairs: &[[Matrix; 2]], finish: Finish) -> Result<Matrix> {
    let [left, right] = &pairs[0];
    let worker = left.worker();
    worker.enter(Phase::Compute);
    let fetched = pairs.iter().map(|[left, right]| Fetched::new(left, right));
    let fetched = fetched.collect::<Result<Vec<_>>>()?;
    let factors = pairs.iter().zip(&fetched);
    let mut former = RowFormer {
        left,
        factors: factors.map(|([left, right], rows)| (&*left.held, rows.index(right))).collect(),
        finish,
        accumulator: Accumulator::new(right.column_axis.len() as usize),
        terms: Vec::new(),
        row: Row::default(),
        best: Vec::new(),
    };
    let work = Vec::from_iter((0..left.held.len()).map(|place| former.products(place)));
    let entries = room::reserve(worker, &work, right.column_axis.len(), finish, |place| {
        former.form(place).values.len()
    })?;
    let mut product = Product {
        worker,
        pairs,
        bands: worker.sum(work.iter().sum())?.div_ceil(BAND_PRODUCTS).clamp(1, MOST_BANDS),
        formed: Rows::with_capacity(work.len(), entries),
        rows_sent: fetched.iter().map(|fetched| fetched.sent).sum(),
        former,
        work,
    };
    worker.iterate(&mut product)?;
    let mut formed = product.formed;
    formed.columns.shrink_to_fit();
    formed.values.shrink_to_fit();
    Matrix::from_rows(worker, &left.row_axis, &right.column_axis, formed)
}

/// Forms any of this worker's rows.
struct RowFormer<'a> {
    left: &'a Matrix,
    factors: Vec<(&'a Rows, RowIndex<'a>)>,
    finish: Finish<'a>,
    accumulator: Accumulator,
    terms: Vec<Term<'a>>,
    row: Row,
    best: Vec<f64>,
}

impl RowFormer<'_> {
    /// How many multiplications the row at `place` takes.
    fn products(&self, place: usize) -> u64 {
        let of_pair = |(left, right): &(&Rows, RowIndex)| {
            left.get(place).0.iter().map(|&inner| right.get(inner).0.len() as u64).sum::<u64>()
        };
        self.factors.iter().map(of_pair).sum()
    }

    fn form(&mut self, place: usize) -> &Row {
        self.terms.clear();
        for (left, right) in &self.factors {
            self.terms.extend(left.row(place).map(|(inner, scale)| {
                let (columns, values) = right.get(inner);
                Term { scale, columns, values }
            }));
        }
        // Nothing waits for these loads, so the rows' cache misses overlap.
        let ends = self.terms.iter().filter_map(|term| {
            let columns = term.columns.first()? ^ term.columns.last()?;
            Some(
                u64::from(columns) ^ term.values.first()?.to_bits() ^ term.values.last()?.to_bits(),
            )
        });
        std::hint::black_box(ends.fold(0, |all, end| all ^ end));
        self.accumulator.sum_sorted(&self.terms, &mut self.row.columns, &mut self.row.values);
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
    former: RowFormer<'a>,
    /// The multiplications of each row held here.
    work: Vec<u64>,
    bands: u64,
    formed: Rows,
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
        self.former.left.stripes().held_below(self.worker.index(), end as u32)
    }
}

impl PartitionProgram for Product<'_> {
    fn step(&mut self, band: u64) -> Result<Step> {
        let places = self.held_in(band)..self.held_in(band + 1);
        // After a checkpoint there are rows, all empty, past those that it had formed.
        self.formed.offsets.truncate(places.start + 1);
        let mut unchecked = 0;
        for place in places.clone() {
            let row = self.former.form(place);
            self.formed.push(&row.columns, &row.values);
            unchecked += self.work[place];
            if unchecked >= PRODUCTS_BETWEEN_CHECKS {
                unchecked = 0;
                self.worker.check()?;
            }
        }
        self.worker.progress((band + 1) as f64 / self.bands as f64);
        let messages = std::mem::take(&mut self.rows_sent);
        Step::total(self.worker, places.len() as u64, messages, band + 1 < self.bands)
    }

    fn describe(&self) -> Result<String> {
        let factors = self.pairs.iter().flatten().map(Matrix::fingerprint);
        let Finish { name, selection, .. } = self.former.finish;
        Ok(format!("{name} ({selection:?}) of {:016x?}", factors.collect::<Result<Vec<_>>>()?))
    }

    fn save(&self, part: &mut CheckpointWriter) -> Result<()> {
        part.write_from((0..self.formed.len()).flat_map(|place| {
            let row = self.former.left.row_at(place);
            self.formed.row(place).map(move |(column, value)| Cell { row, column, value })
        }))
    }

    fn restore(&mut self, parts: &mut [CheckpointReader]) -> Result<()> {
        let cells = parts.iter_mut().map(CheckpointReader::read).collect::<Result<Vec<_>>>()?;
        let (rows, columns) = self.axes();
        let saved = Matrix::from_cells(self.worker, rows, columns, cells.into_iter().flatten())?;
        self.formed = std::sync::Arc::unwrap_or_clone(saved.held);
        Ok(())
    }
}
