//! Rows that are read one at a time.
#![no_main]

use superstep::io::{Column, Table};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = superstep_fuzz::ONE.run(bytes, |worker, path| {
        let table = Table::new(path, ["change", "source", "target"].map(Column::id));
        table
            .lines(worker.files())?
            .map(|line| Ok(format!("{:?}", line?.number(3, "weight"))))
            .collect()
    });
});
