//! `matmul` and `metapath` as MapReduce.

use crate::{
    graphs::assert_twins,
    support::{Sandbox, public_data},
};

#[test]
fn products_equal_the_vertex_programs_in_their_published_numbers_of_jobs() {
    let sandbox = Sandbox::new();
    sandbox.ok("generate matrix --size 60 --density 0.1 --seed 1 -o a.mtx");
    sandbox.ok("generate matrix --size 60 --density 0.1 --seed 2 -o b.mtx");
    assert_twins(
        &sandbox,
        "matmul a.mtx b.mtx a.mtx",
        &["mr-tuple", "mr-block --block 7", "mr-row"],
    );
    let shuffled =
        [("mr-block --block 5", 2), ("mr-block --block 30", 2), ("mr-tuple", 2), ("mr-row", 1)]
            .map(|(method, count)| {
                sandbox.ok(&format!("matmul a.mtx b.mtx --method {method} --stats s.json"));
                let jobs = sandbox.json("s.json")["jobs"].as_array().unwrap().clone();
                assert_eq!(jobs.len(), count, "{method}");
                jobs.iter().map(|job| job["shuffle_bytes"].as_u64().unwrap()).sum::<u64>()
            });
    assert!(shuffled[0] > shuffled[1] && shuffled[2] > shuffled[3], "{shuffled:?}");
}

#[test]
fn a_product_spills_under_a_memory_limit() {
    let sandbox = Sandbox::new();
    sandbox.ok("generate matrix --size 150 --density 0.7 -o a.mtx");
    let flags = "--method mr-tuple -w 2 --memory-limit 16M --stats s.json";
    let [found, twin] = [flags, ""].map(|flags| {
        let product = sandbox.ok(&format!("matmul a.mtx a.mtx {flags}")).stdout;
        let entries = product.lines().filter(|line| !line.starts_with('%'));
        Vec::from_iter(entries.flat_map(str::split_whitespace).map(|x| x.parse::<f64>().unwrap()))
    });
    crate::support::assert_close(&found, &twin, 1e-9);
    assert!(sandbox.json("s.json")["jobs"][0]["spilled_bytes"].as_u64() > Some(10_000_000));
}

#[test]
fn every_measure_of_a_meta_path_is_the_same_by_blocks() {
    let sandbox = Sandbox::new();
    sandbox.graph("pa", "1>1 2>1 3>1 3>2 4>2 4>3").graph("ps", "1>1 2>1 3>2 4>1");
    for query in [
        "APS --measure avgsim",
        "APS --measure pcrw --source 1",
        "APSP --measure hetesim",
        "APSPA --measure pathsim",
    ] {
        let command = format!("metapath --relation P:A=pa --relation P:S=ps --path {query}");
        assert_twins(&sandbox, &command, &["mr-block --block 2"]);
    }
}

#[test]
fn meta_paths_in_public_data_are_the_same_by_blocks() {
    let Some(acm) = public_data("acm") else { return };
    let sandbox = Sandbox::new();
    let command = "metapath --relation P:A=acm/pa.txt --path APAP --source 2036";
    assert_twins(sandbox.link("acm", &acm), command, &["mr-block"]);
}
