//! The byte on which a worker's range starts changes nothing.

use super::{Edge, read_bytes, sorted};

/// Reads `text` with the second of two ranges starting on each of its bytes in turn, by padding it
/// with a comment at one end or the other.
fn at_every_byte(top: &str, text: &str, mut check: impl FnMut(superstep::Result<Vec<Edge>>)) {
    for start in 0..=text.len() {
        let (before, after) = (text.len() - start, start);
        let padded = format!("{top}%{}\n{text}\n%{}", " ".repeat(before), " ".repeat(after));
        check(read_bytes(&padded, 2));
        check(read_bytes(&padded, 3));
    }
}

fn edges(list: &[(&str, &str, f64)]) -> Vec<Edge> {
    sorted(list.iter().map(|&(a, b, weight)| (a.to_owned(), b.to_owned(), weight)).collect())
}

#[test]
fn rows_survive_any_cut() {
    let text = "é,b,1\r\n\r\n\"c\r\nd,e,2\n\",\"\"\"\",3\rf,\"g,h\",4\n# i,\"j\n\"#k\",l,5";
    let expected =
        edges(&[("é", "b", 1.0), ("c\r\nd,e,2\n", "\"", 3.0), ("f", "g,h", 4.0), ("#k", "l", 5.0)]);
    at_every_byte("from,to,weight\n", text, |found| assert_eq!(found.unwrap(), expected));
}

#[test]
fn an_error_keeps_its_line_under_any_cut() {
    let text = "a,b,1\r\n\"c\r\nd\",e,2\r\rf,g,bad\nh,i,worse";
    at_every_byte("from,to,weight\n", text, |found| {
        let error = found.unwrap_err();
        assert!(error.message().contains("line 7: weight \"bad\""), "{error}");
    });
}

#[test]
fn positions_survive_any_cut() {
    let expected = edges(&[("1", "2", 5.0), ("1", "4", 2.0)]);
    at_every_byte("4 2 1\n", "2 5 4 2\r\n1 5\r\n% remark\r\n\r\n1 2", |found| {
        assert_eq!(found.unwrap(), expected);
    });
    let expected = edges(&[("1", "1", 1.0), ("3", "1", 2.0), ("3", "2", 3.0), ("3", "3", 4.0)]);
    at_every_byte(
        "%%MatrixMarket matrix array real symmetric\n3 3\n",
        "1\n0\n2\n\n0 3\r4",
        |found| {
            assert_eq!(found.unwrap(), expected);
        },
    );
}

#[test]
fn a_quoted_line_end_far_into_a_file_is_one_row() {
    let row = |i: usize| match i {
        ..400_000 => (format!("source{i}"), "plain".to_owned(), 1.0),
        _ => (format!("source{i}"), "x,y\n".repeat(50), 1.0),
    };
    let expected = Vec::from_iter((0..420_000).map(row));
    let rows = expected.iter().map(|(a, b, _)| format!("{a},\"{b}\"\n"));
    let text = "from,to\n".to_owned() + &String::from_iter(rows);
    assert!(read_bytes(text, 3).unwrap() == sorted(expected));
}
