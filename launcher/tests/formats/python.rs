//! pandas opens what is written, and what pyarrow writes is read.

use std::process::Command;

use super::{support::SHAPES, *};

/// Runs `script` in the sandbox, and says whether the tests that need Python are switched on.
#[track_caller]
pub fn python(sandbox: &Sandbox, script: &str) -> bool {
    let Some(python) = std::env::var_os("SUPERSTEP_TEST_PYTHON") else { return false };
    let output =
        Command::new(python).args(["-c", script]).current_dir(sandbox.path("")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    true
}

#[test]
fn pandas_reads_every_output() {
    let rows =
        "from,to,weight\n007,\"a,\"\"b\"\"\nc\",0.1\n007,9007199254740993,1e-300\né\\,007,1\n";
    let sandbox = with_file("g", rows);
    for ending in ["tsv", "csv", "jsonl", "parquet"] {
        sandbox.ok(&format!("sssp g --source 007 --parents -w 3 -o out.{ending}"));
    }
    let script = r#"
import pandas as pd
text = {"vertex": str, "parent": str}
for frame in (
    pd.read_csv("out.tsv", sep="\t", dtype=text, float_precision="round_trip"),
    pd.read_csv("out.csv", dtype=text, float_precision="round_trip"),
    pd.read_json("out.jsonl", lines=True, dtype={"vertex": object, "parent": object}, precise_float=True),
    pd.read_parquet("out.parquet"),
):
    assert list(frame.vertex) == ["007", "9007199254740993", 'a,"b"\nc', "é\\"], frame
    assert list(frame.distance) == [0, 1e-300, 0.1, float("inf")], frame
    assert list(frame.parent.fillna("")) == ["", "007", "007", ""], frame
"#;
    python(&sandbox, script);
}

#[test]
fn parquet_from_pyarrow_is_read() {
    let sandbox = Sandbox::new();
    let script = r#"
import decimal, os, pandas as pd, pyarrow as pa, pyarrow.parquet as pq
src, dst, weight = [1, 2, 1], [2, 3, 3], [0.5, 1.25, 4.0]
kinds = [
    (pa.int64(), pa.float64(), "snappy"), (pa.int32(), pa.float32(), "zstd"),
    (pa.uint64(), pa.decimal128(20, 2), "gzip"), (pa.string(), pa.float64(), "lz4"),
    (pa.float64(), pa.decimal128(5, 2), "none"),
]
for number, (ids, weights, codec) in enumerate(kinds):
    columns = {"tags": [[1], [], None], "weight": pa.array(weight).cast(weights)}
    columns |= {"dst": pa.array(dst).cast(ids), "src": pa.array(src).cast(ids)}
    pq.write_table(pa.table(columns), f"{number}.parquet", compression=codec, row_group_size=1)
frame = pd.DataFrame({"a": pd.Categorical(map(str, src)), "b": dst, "weight": weight}, index=[7, 3, 5])
os.mkdir("5.parquet")
frame[:1].to_parquet("5.parquet/part-0.parquet")
frame[1:].to_parquet("5.parquet/part-1.parquet")
pq.write_table(pa.table({"src": [1, 2], "dst": [2, None]}), "null.parquet")
pq.write_table(pa.table({"src": [1], "dst": pa.array([2**64 - 1], pa.uint64())}), "long.parquet")
"#;
    if !python(&sandbox, script) {
        return;
    }
    for (number, shape) in (0..6).zip(SHAPES.iter().cycle()) {
        let found = sandbox.ok(&format!("sssp {number}.parquet --source 1 {shape}"));
        assert_eq!(found.rows(), [["1", "0"], ["2", "0.5"], ["3", "1.75"]], "{number}");
    }
    sandbox.fails("info null.parquet", 1, &["row 2", "no target"]);
    sandbox.fails("info 0.parquet --columns src,tags", 1, &["tags"]);
    assert_eq!(ids(&sandbox.ok("pagerank long.parquet")), ["1", "18446744073709551615"]);
}
