//! Sparse products and chains.

use std::{
    cell::Cell,
    collections::{BTreeMap, BTreeSet},
};

use proptest::prelude::*;
use superstep::{Checkpoints, Cluster, Result, Worker};
use superstep_algorithms::{
    generate::{Generator, RandomMatrix, share},
    matmul::{Chain, Entry, Matrix, Selection},
};

use crate::{
    dense::{self, Dense},
    support::{seeded, worker_counts},
};

/// Chains of small whole numbers, so that sums are exact and often cancel.
fn chains() -> impl Strategy<Value = Vec<Dense>> {
    prop::collection::vec(1..9usize, 2..7).prop_flat_map(|sizes| {
        let value = prop::sample::select(&[0.0, 0.0, 0.0, 1.0, -1.0, 2.0][..]);
        let matrix = |size: &[usize]| {
            prop::collection::vec(prop::collection::vec(value.clone(), size[1]), size[0])
        };
        Vec::from_iter(sizes.windows(2).map(matrix))
    })
}

/// The entries of `dense`, with rows and columns `spacing` apart.
fn entries(dense: &Dense, spacing: u64) -> Vec<Entry> {
    let rows = (0..).zip(dense).flat_map(|(i, row)| (0..).zip(row).map(move |(j, &v)| (i, j, v)));
    rows.filter(|entry| entry.2 != 0.0).map(|(i, j, v)| (i * spacing, j * spacing, v)).collect()
}

fn random(worker: &Worker, seed: u64, size: [u32; 2], density: f64) -> Result<Matrix> {
    let drawn = RandomMatrix::new(size[0], size[1], density)?;
    let entries = share(worker, 0..drawn.edge_count()).map(|number| {
        let [row, column] = drawn.edge(seed, number);
        (row.0, column.0, drawn.value(seed, number))
    });
    Matrix::from_entries(worker, size[0].into(), size[1].into(), entries)
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn chains_agree_with_dense_arithmetic(
        chain in chains(),
        workers in worker_counts(),
        spacing in prop::sample::select(&[1, 130, 1 << 40][..]),
    ) {
        let found = Cluster::local(workers).run(|worker| {
            let factors = chain.iter().map(|dense| {
                let own = entries(dense, spacing).into_iter().skip(worker.index()).step_by(workers);
                let [rows, columns] = [dense.len(), dense[0].len()].map(|n| n as u64 * spacing);
                Ok(("a factor", Matrix::from_entries(worker, rows, columns, own)?))
            });
            let chain = Chain::new(factors.collect::<Result<Vec<_>>>()?)?;
            chain.multiply(&Selection::default())?.collect()
        });
        let expected = chain.into_iter().reduce(|a, b| dense::multiply(&a, &b)).unwrap();
        prop_assert_eq!(found.unwrap(), entries(&expected, spacing));
    }

    #[test]
    fn a_random_matrix_fills_distinct_cells(rows in 0..40u32, columns in 0..40u32, density in 0.0..=1.0, seed: u64) {
        let matrix = RandomMatrix::new(rows, columns, density).unwrap();
        let cells = BTreeSet::from_iter((0..matrix.edge_count()).map(|n| matrix.edge(seed, n)));
        prop_assert_eq!(cells.len() as f64, (density * f64::from(rows * columns)).round());
        prop_assert!(cells.iter().all(|[i, j]| i.0 < rows.into() && j.0 < columns.into()));
    }
}

/// Rows of one product to many thousands take each of the ways to order their columns.
#[test]
fn wide_products_come_out_in_order() {
    let run = Cluster::local(3).run(|worker| {
        let right = random(worker, 1, [90_000, 300_000], 4e-6)?;
        let lengths =
            (0..60).map(|row| (row, if row % 20 == 0 { 40_000 } else { row % 7 * row % 40 }));
        let left =
            lengths.flat_map(|(row, length)| (0..length).map(move |at| (row, row + 2 * at, 1.0)));
        let left = Matrix::from_entries(worker, 60, 90_000, left.filter(|_| worker.is_leader()))?;
        let mut found = Vec::new();
        left.multiply(&right)?
            .in_batches(|batch| worker.gather(batch).map(|all| found.extend(all)))?;
        Ok((left.collect()?, right.collect()?, found))
    });
    let (left, right, found) = run.unwrap();
    let mut expected = BTreeMap::new();
    for (row, inner, scale) in left {
        let terms = right[right.partition_point(|entry| entry.0 < inner)..].iter();
        for (_, column, value) in terms.take_while(|entry| entry.0 == inner) {
            *expected.entry((row, *column)).or_insert(0.0) += scale * value;
        }
    }
    assert!(found.len() > 100_000);
    assert!(found == Vec::from_iter(expected.into_iter().map(|((i, j), value)| (i, j, value))));
}

#[test]
fn a_repeated_part_is_multiplied_once() {
    let products = Cluster::local(2).run(|worker| {
        let (cycle, calls) = ((0..50).map(|row| (row, (row + 1) % 50, 0.5)), Cell::new(0));
        let cycle = Matrix::from_entries(worker, 50, 50, cycle)?;
        let power =
            Chain::new(vec![("C", cycle); 16])?.multiply_by(&Selection::default(), &|a, b| {
                calls.set(calls.get() + 1);
                a.multiply(b)
            })?;
        assert!(power.entries().all(|entry| entry == (entry.0, (entry.0 + 16) % 50, 1.0)));
        Ok((power.non_zeros(), calls.get()))
    });
    assert_eq!(products.unwrap(), (50, 4));
}

/// All three are square and equally sparse: only a look at the entries shows the cheap order.
#[test]
fn the_plan_avoids_the_product_of_two_hubs() {
    let run = Cluster::local(2).run(|worker| {
        let column = Matrix::from_entries(worker, 900, 900, (0..900).map(|row| (row, 0, 1.0)))?;
        let factors = [("A", column.clone()), ("B", column.transpose()?), ("C", column)];
        let chain = Chain::new(factors)?;
        Ok((chain.plan()?.to_string(), chain.plan()?.non_zeros()))
    });
    let (plan, non_zeros) = run.unwrap();
    assert!(
        plan.lines().any(|line| line.starts_with("chosen") && line.ends_with("A x (B x C)")),
        "{plan}"
    );
    assert!((450.0..=1800.0).contains(&non_zeros), "{plan}");
}

#[test]
fn a_product_resumes_on_other_workers() {
    let folder = tempfile::tempdir().unwrap();
    let run = |workers, resume| {
        let checkpoints = Checkpoints::new(folder.path()).every(1).resume(resume);
        let run = Cluster::local(workers).checkpoints(checkpoints).run(|worker| {
            let matrix = random(worker, 2, [420, 420], 1.0)?;
            matrix.multiply(&matrix)?.collect()
        });
        run.unwrap()
    };
    let whole = run(2, false);
    assert!(folder.path().read_dir().unwrap().next().is_some(), "no checkpoint was saved");
    assert!(run(3, true) == whole);
}
