//! Matrix Market files as matrices.

use std::path::Path;

use proptest::{collection::btree_map, prelude::*};
use superstep::{
    Cluster, Result,
    io::{Matrix, Output},
};

use super::seeded;

fn read(path: &Path, workers: usize) -> Result<Matrix> {
    Cluster::local(workers).run(|worker| {
        let Matrix { rows, columns, entries, .. } = Matrix::read(worker, path)?;
        let mut entries = worker.gather(entries)?;
        entries.sort_by_key(|entry| (entry.0, entry.1));
        Ok(Matrix::new(rows, columns, entries))
    })
}

proptest! {
    #![proptest_config(seeded(50))]

    #[test]
    fn a_matrix_reads_back_as_written(
        entries in btree_map((0..30u64, 0..3000u64), -1e9..1e9, 0..60),
        workers in 1..4usize,
    ) {
        let entries = Vec::from_iter(entries.into_iter().map(|((row, column), value)| (row, column, value)));
        let file = tempfile::NamedTempFile::new().unwrap();
        Cluster::local(workers).run(|worker| {
            let mine = entries.iter().copied().skip(worker.index()).step_by(workers).collect();
            Output::new(file.path()).open(worker, [""; 0])?.write_matrix(Matrix::new(30, 3000, mine))
        }).unwrap();
        prop_assert_eq!(read(file.path(), 4 - workers).unwrap(), Matrix::new(30, 3000, entries));
    }
}

#[test]
fn public_matrices_equal_their_general_forms() {
    let Some(data) = std::env::var_os("SUPERSTEP_TEST_DATA") else { return };
    let mut twins = 0;
    for entry in Path::new(&data).join("formats/mtx").read_dir().unwrap() {
        let path = entry.unwrap().path();
        let name = path.to_str().unwrap();
        if name.contains("complex") {
            assert!(read(&path, 1).unwrap_err().message().contains("complex matrices"));
        } else if !name.ends_with(".txt") {
            let (matrix, general) = (read(&path, 3).unwrap(), name.replace(".mtx", "_general.mtx"));
            assert!(!matrix.entries.is_empty(), "{name}");
            if Path::new(&general).exists() {
                assert_eq!(matrix, read(general.as_ref(), 1).unwrap(), "{name}");
                twins += 1;
            }
        }
    }
    assert_eq!(twins, 5);
}
