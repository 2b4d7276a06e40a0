//! Files past the limits are refused without taking memory for what they claim.

use std::process::Command;

use super::*;

/// Asserts that `info` refuses the file while the kernel caps the process's data at 400 MiB.
#[track_caller]
fn assert_refused(name: &str, contents: impl AsRef<[u8]>, words: &[&str]) {
    let sandbox = with_file(name, contents);
    let output = Command::new("sh")
        .args(["-c", "ulimit -d 409600 && exec \"$0\" info \"$1\" -w 2 --memory-limit 390M"])
        .arg(env!("CARGO_BIN_EXE_superstep"))
        .arg(sandbox.path(name))
        .output()
        .unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(1), "{message}");
    assert!(message.len() < 1000 && words.iter().all(|word| message.contains(word)), "{message}");
}

#[test]
fn sizes_in_a_header_are_not_allocated() {
    let banner = "%%MatrixMarket matrix coordinate pattern general\n";
    assert_refused("g", format!("{banner}3 3 1000000000000\n1 2\n"), &["line 2", "limit"]);
    assert_refused("g", format!("{banner}1000000000000 3 1\n1 2\n"), &["line 2", "limit"]);
    assert_refused("g", format!("{banner}3 3 100000000000\n1 2\n"), &["cut short"]);
    assert_refused("g", format!("{banner}4000000000 4000000000 1\n1 2\n"), &["memory"]);
    assert_refused(
        "g",
        "%%MatrixMarket matrix array real general\n1000000 1000000\n1\n",
        &["limit"],
    );
    assert_refused("g", "p sp 1000000000000 1\na 1 2 1\n", &["line 1", "limit"]);
    assert_refused("g", "p sp 2 1000000000000\na 1 2 1\n", &["line 1", "limit"]);
    assert_refused("g.graph", "1000000000000 1\n2\n1\n", &["line 1", "limit"]);
    assert_refused("g.graph", "4000000000 1\n2\n1\n", &["cut short"]);
}

#[test]
fn an_endless_line_is_refused() {
    let gigabytes = gzip(&[b'7'; 1 << 20]).repeat(2048);
    assert_refused("g", [&gzip(b"1 2\n2 3\n")[..], &gigabytes].concat(), &["line 3", "64 MiB"]);
    let rows = "1 2\n".repeat(100_000);
    assert_refused(
        "g",
        [&gzip(rows.as_bytes())[..], &gigabytes].concat(),
        &["line 100001", "64 MiB"],
    );
    assert_refused("g", rows + &"7".repeat(65 << 20), &["line 100001", "64 MiB"]);
}

#[test]
fn an_endless_quote_is_refused() {
    let gigabytes = gzip(&b"a,b\n".repeat(1 << 18)).repeat(2048);
    assert_refused("g", [gzip(b"from,to\na,b\n\"c,d\n"), gigabytes].concat(), &["line 3", "quote"]);
}

#[test]
fn an_overlong_id_or_row_is_refused() {
    assert_refused("g", format!("a b\nb {}\n", "x".repeat(70_000)), &["line 2", "64 KiB"]);
    assert_refused("g", format!("from,to\na{}\n", ",b".repeat(1 << 20)), &["line 2", "fields"]);
}

#[test]
fn a_hub_with_a_million_neighbours_is_within_the_limits() {
    let hub = String::from_iter((0..=1_000_000).map(|id| format!("{id} ")));
    assert_eq!(size(&info(format!("{hub}\n1 0\n"))), (1_000_001, 1_000_001));
}

#[test]
fn a_graph_that_cannot_fit_is_refused_with_an_estimate() {
    let sandbox = with_file("g", "1 2\n".repeat(5_000_000));
    sandbox.fails("pagerank g -w 2 --memory-limit 40M", 1, &["about 5000000 edges", "MiB"]);
}

#[test]
fn the_estimate_counts_vertices_and_threads() {
    let sandbox = with_file("pair", "1 2\n".repeat(2_000_000));
    sandbox.write("path", String::from_iter((0..2_000_000).map(|id| format!("{id} {}\n", id + 1))));
    sandbox.ok("bfs pair --source 1 -w 1 --memory-limit 80M");
    sandbox.fails("bfs pair --source 1 -w 64 --memory-limit 80M", 1, &["edges needs about"]);
    sandbox.fails("bfs path --source 1 -w 1 --memory-limit 80M", 1, &["edges needs about"]);
}
