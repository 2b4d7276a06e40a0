//! Sparse matrix products.

use std::num::NonZeroU64;

use proptest::{collection::vec, prelude::*};
use superstep::Cluster;
use superstep_algorithms::{
    mapreduce::{ProductForm, multiply},
    matmul::{Entry, Matrix},
};

use crate::seeded;

/// Whole numbers, which add up exactly and often cancel.
fn entries(rows: u64, columns: u64) -> impl Strategy<Value = Vec<Entry>> {
    vec((0..rows, 0..columns, (-2..3).prop_map(f64::from)), 0..40)
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn every_form_gives_the_same_product(
        a in entries(7, 11),
        b in entries(11, 5),
        block in 1..13u64,
        stretch in prop_oneof![Just(1), Just(1u64 << 40)],
        workers in 1..4usize,
    ) {
        Cluster::local(workers).run(|worker| {
            let matrix = |entries: &[Entry], rows: u64, columns: u64| {
                let own = entries.iter().skip(worker.index()).step_by(workers);
                let own = own.map(|&(i, j, value)| (i * stretch, j * stretch, value));
                Matrix::from_entries(worker, rows * stretch, columns * stretch, own)
            };
            let (a, b) = (matrix(&a, 7, 11)?, matrix(&b, 11, 5)?);
            let twin = a.multiply(&b)?.collect()?;
            let block = ProductForm::Block(NonZeroU64::new(block).unwrap());
            for form in [ProductForm::Tuple, block, ProductForm::Row] {
                assert_eq!(multiply(&a, &b, form)?.collect()?, twin, "{form:?}");
            }
            Ok(())
        }).unwrap();
    }
}
