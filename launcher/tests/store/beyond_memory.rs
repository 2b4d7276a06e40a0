//! Vertex programs on a store whose edges do not fit under the memory limit.

use crate::support::{Sandbox, assert_close};

#[test]
fn answers_are_the_same_beyond_memory_as_in_it() {
    let sandbox = Sandbox::new();
    sandbox.ok("generate rmat --scale 12 --edge-factor 400 --weights 1..99 -o g");
    sandbox.ok("import g store -w 2");
    let source = sandbox.ok("pagerank store --top 1 --iterations 1").rows()[0][0].to_owned();
    let sssp = format!("sssp --source {source}");
    for (command, flags) in [
        ("pagerank --iterations 3 --weighted", "-w 2 --memory-limit 28M"),
        (&sssp, "-w 1 --memory-limit 28M"),
        ("wcc", "-w 1 --memory-limit 15M"),
        ("cdlp --iterations 2", "-w 2 --memory-limit 40M"),
        ("hits --iterations 2", "-n 2 -w 1 --memory-limit 32M"),
    ] {
        let expected = sandbox.ok(&format!("{command} store -w 2"));
        let found = sandbox.ok(&format!("{command} store {flags}"));
        assert_eq!(found.numbers(0), expected.numbers(0));
        assert_close(&found.numbers(1), &expected.numbers(1), 1e-12);
        if !command.starts_with(['c', 'h']) {
            assert!(found.stderr.contains("edges stream"), "{command}: {}", found.stderr);
        }
    }

    sandbox.fails("pagerank store -w 2 --memory-limit 6M", 1, &["on the disk", "at least"]);
    let mut command = sandbox.command("pagerank store --weighted -w 2 --memory-limit 28M");
    let failed = command.env("TMPDIR", sandbox.path("missing")).output().unwrap();
    assert!(String::from_utf8_lossy(&failed.stderr).contains("TMPDIR"), "{failed:?}");
    assert_eq!(failed.status.code(), Some(1));
}
