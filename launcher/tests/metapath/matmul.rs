//! `superstep matmul` and `generate matrix`.

use crate::support::{SHAPES, Sandbox};

const BANNER: &str = "%%MatrixMarket matrix coordinate real general\n";

/// A has an empty row, and two terms of its product with B cancel.
fn factors() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a.mtx", format!("{BANNER}3 2 3\n3 2 -0.5\n1 1 1\n1 2 2\n"));
    sandbox.write("b.mtx", format!("{BANNER}2 4 4\n1 1 2\n2 1 -1\n1 4 3\n2 2 4\n"));
    sandbox.write("c.mtx", format!("{BANNER}4 1 3\n1 1 2\n2 1 1\n4 1 -1\n"));
    sandbox
}

#[test]
fn rectangular_matrices_and_chains_multiply() {
    let sandbox = factors();
    for shape in SHAPES {
        let pair = sandbox.ok(&format!("matmul a.mtx b.mtx {shape}"));
        assert_eq!(pair.stdout, format!("{BANNER}3 4 4\n1 2 8\n1 4 3\n3 1 0.5\n3 2 -2\n"));
        sandbox.ok(&format!("matmul a.mtx b.mtx c.mtx -o abc.mtx {shape}"));
        assert_eq!(sandbox.read("abc.mtx"), format!("{BANNER}3 1 2\n1 1 5\n3 1 -1\n"));
    }
    for order in ["left-to-right", "dimensions"] {
        let forced = sandbox.ok(&format!("matmul a.mtx b.mtx c.mtx --order {order} --explain"));
        assert_eq!(forced.stdout, sandbox.read("abc.mtx"));
        let chosen = forced.stderr.lines().find(|line| line.starts_with("chosen")).unwrap();
        assert_eq!(chosen.ends_with("(a.mtx x b.mtx) x c.mtx"), order == "left-to-right");
    }
    let best = sandbox.ok("matmul a.mtx b.mtx --top 1");
    assert_eq!(best.stdout, format!("{BANNER}3 4 2\n1 2 8\n3 1 0.5\n"));
}

#[test]
fn generated_matrices_and_their_products_are_the_same_bytes_anywhere() {
    let sandbox = Sandbox::new();
    let outputs = SHAPES.map(|shape| {
        sandbox.ok(&format!("generate matrix --size 3000 --density 0.001 -o a.mtx {shape}"));
        sandbox.ok(&format!(
            "generate matrix --size 3000x70 --density 0.1 --weights -3..3 -o b.mtx {shape}"
        ));
        assert!(sandbox.read("b.mtx").starts_with(&format!("{BANNER}3000 70 21000\n")));
        (sandbox.read("a.mtx"), sandbox.ok(&format!("matmul a.mtx a.mtx b.mtx {shape}")).stdout)
    });
    assert!(outputs[0].1.lines().count() > 70_000);
    assert!(outputs.iter().all(|output| *output == outputs[0]));
    assert!(
        sandbox.ok("generate matrix --size 3000 --density 0.001 --seed 1").stdout != outputs[0].0
    );
}

#[test]
fn memory_follows_the_entries_and_not_the_declared_size() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.mtx",
        format!("{BANNER}4000000000 4000000000 2\n1 4000000000 2\n4000000000 5 3\n"),
    );
    let square = sandbox.ok("matmul a.mtx a.mtx --memory-limit 100M");
    assert_eq!(square.stdout, format!("{BANNER}4000000000 4000000000 1\n1 5 6\n"));
}

#[test]
fn a_product_too_large_is_refused_with_what_would_fit() {
    let sandbox = Sandbox::new();
    sandbox.ok("generate matrix --size 5000x1 --density 1 -o column.mtx");
    sandbox.ok("generate matrix --size 1x5000 --density 1 -o row.mtx");
    let command = "matmul column.mtx row.mtx --memory-limit 100M -o out.mtx";
    sandbox.fails(command, 1, &["about 25000000 non-zeros", "MiB", "--top", "--memory-limit"]);
    assert!(!sandbox.path("out.mtx").exists());
    sandbox.ok(&format!("{command} --top 3"));
}

#[test]
fn bad_input_is_named() {
    let sandbox = factors();
    sandbox.fails("matmul a.mtx b.mtx a.mtx", 1, &["b.mtx (2 x 4)", "a.mtx (3 x 2)"]);
    sandbox.fails("matmul a.mtx", 2, &["MATRIX"]);
    sandbox.fails("matmul a.mtx b.mtx -o b.mtx", 2, &["is the input"]);
    sandbox.fails("matmul a.mtx b.mtx -o c.csv", 2, &["product.mtx"]);
    sandbox.fails("generate matrix --density 1.5", 2, &["1.5"]);
    sandbox.fails("generate matrix --size 3by4", 2, &["1000x50"]);
}
