//! Parquet as pyarrow and Spark write it.

use super::*;

#[test]
fn values_are_read_by_their_logical_type() {
    let sandbox = with_fixtures("parquet");
    for (name, expected) in [
        ("nanoseconds.parquet", "1>2 2>3 3>1"),
        ("time-and-amount.parquet", "1>2:5 2>3:6 3>1:7"),
        ("wide-decimal.parquet", "1>2:1.5 2>3:2.5 3>1:10"),
        ("decimal-ids.parquet", "1>2 2>3 3>1"),
        ("list-column.parquet", "1>2 2>3 3>1"),
        ("brotli.parquet", "1>2 2>3 3>1"),
        ("partitioned", "1>2:0.5 2>3:1.5"),
    ] {
        assert_eq!(edges_of(Input::new(sandbox.path(name))), expected, "{name}");
    }
    assert_eq!(ids(&sandbox.ok("wcc uuid-ids.parquet"))[0], "c4ca4238-a0b9-2382-0dcc-509a6f75849b");
}

#[test]
fn a_flipped_bit_fails_the_checksum() {
    with_fixtures("parquet").fails("info flipped-bit.parquet", 1, &["checksum"]);
}

#[test]
fn parts_are_matched_by_name_and_their_folders_give_properties() {
    let sandbox = with_fixtures("parquet");
    assert_eq!(edges_of(Input::new(sandbox.path("reordered-parts"))), "1>2 2>3");
    let second_day = Input::new(sandbox.path("partitioned")).edges_where("day = b");
    assert_eq!(edges_of(second_day), "2>3:1.5");
}
