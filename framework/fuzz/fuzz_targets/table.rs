//! Tables other than edge lists. The last byte chooses the columns and the options.
#![no_main]

use superstep::io::{Column, Table, TextOptions};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, bytes)) = bytes.split_last() else { return };
    let _ = superstep_fuzz::ONE.run(bytes, move |worker, path| {
        let bit = |bit: u8| choice >> bit & 1 == 1;
        let mut columns = vec![Column::id("id")];
        columns.extend(bit(0).then(|| Column::text("label")));
        columns.extend(bit(1).then(Column::weight));
        let mut options = TextOptions::new();
        if bit(2) {
            options = options.header(bit(3));
        }
        if bit(4) {
            options = options.delimiter(if bit(5) { ' ' } else { ',' })?.decimal_comma(bit(6));
        }
        let (last, chosen) = (columns.len() - 1, ["2", "a"].into_iter().filter(|_| bit(7)));
        let table = Table::new(path, columns).text(options).columns(chosen);
        table.read(worker, |row| row.number(last).map(drop).or(Ok(()))).map(|()| Vec::new())
    });
});
