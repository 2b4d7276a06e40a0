//! PageRank, breadth-first search and shortest paths as MapReduce, and `generate web`.

use crate::support::{SHAPES, Sandbox, assert_close, public_data};

const FORMS: [&str; 3] = ["mr-plain", "mr-numeric", "mr-block"];
const NINE_PAGES: &str = "1>2 1>3 1>4 2>5 2>6 3>2 3>6 4>5 4>8 5>1 5>6 5>8 6>7 7>5 7>9 8>7 8>9 9>6";

/// Checks that `command` gives with each of `methods`, on every shape, what it gives by default.
#[track_caller]
pub fn assert_twins(sandbox: &Sandbox, command: &str, methods: &[&str]) {
    let twin = sandbox.ok(command).stdout;
    for (method, shape) in methods.iter().flat_map(|method| SHAPES.map(|shape| (method, shape))) {
        sandbox.ok(&format!("{command} {shape} --method {method}")).assert_near(&twin);
    }
}

#[test]
fn the_nine_pages_shuffle_18_shares_or_7_records_with_14() {
    let sandbox = Sandbox::new();
    sandbox.graph("g", NINE_PAGES).graph("blocks", "1>0 2>0 3>0 4>1 5>1 6>1 7>2 8>2 9>2");
    let hosts = NINE_PAGES.chars().map(|character| match character.to_digit(10) {
        Some(page) => format!("http://h{}/{page}", (page - 1) / 3),
        None => character.to_string().replace(' ', "\n").replace('>', "\t"),
    });
    sandbox.write("urls", String::from_iter(hosts));
    for (flags, records, shares) in [
        ("g --method mr-numeric", 18 + 9, 18),
        ("g --method mr-block --partition range -w 3", 7, 14),
        ("g --method mr-block --partition file:blocks -n 2 -w 1", 7, 14),
        ("urls --method mr-block", 7, 14),
    ] {
        let ranks =
            sandbox.ok(&format!("pagerank {flags} --damping 0.5 --stats s.json")).numbers(1);
        assert_close(&[ranks[5], ranks[1]], &[0.177567, 0.085747], 1e-6);
        for job in sandbox.json("s.json")["jobs"].as_array().unwrap() {
            assert_eq!(job["map_output_records"], records, "{flags}");
            assert_eq!(job["counters"]["PageRank"]["shares"], shares, "{flags}");
        }
    }
}

#[test]
fn pagerank_takes_the_same_options_in_every_form() {
    let sandbox = Sandbox::new();
    sandbox.graph("g", "a>b:1 a>b:2 a>c:0.5 c>c:1 c>d:3 d>a:0 e>a:1").write("empty", "");
    assert_twins(
        &sandbox,
        "pagerank g --weighted --personalize a --personalize e --scale n",
        &FORMS,
    );
    assert_twins(&sandbox, "pagerank g --undirected --iterations 0", &FORMS);
    assert_twins(&sandbox, "pagerank empty", &FORMS);
    let capped = sandbox.ok("pagerank g --method mr-block --max-iterations 2");
    assert!(capped.stderr.contains("did not converge in 2"), "{capped:?}");
}

#[test]
fn on_a_generated_web_each_form_shuffles_less_than_the_one_before() {
    let sandbox = Sandbox::new();
    let generate = "generate web --size 1000 --tightness 0.9 --seed 3";
    let links = sandbox.ok(&format!("{generate} -w 1")).stdout;
    assert!(links == sandbox.ok(&format!("{generate} -n 2")).stdout);
    assert!(links != sandbox.ok("generate web --size 1000 --tightness 0.9").stdout);
    sandbox.write("web", links);
    assert_twins(&sandbox, "pagerank web --iterations 3", &FORMS);
    let bytes = FORMS.map(|form| {
        sandbox.ok(&format!("pagerank web --iterations 1 --method {form} --stats s.json"));
        sandbox.json("s.json")["jobs"][0]["shuffle_bytes"].as_u64().unwrap()
    });
    assert!(bytes[0] > bytes[1] && bytes[1] > bytes[2], "{bytes:?}");
    let tightness = sandbox.json("s.json")["blocks"]["tightness"].as_f64().unwrap();
    assert_close(&[tightness], &[0.9], 0.01);
}

#[test]
fn searches_give_the_reference_distances_and_refuse_negative_cycles() {
    let sandbox = Sandbox::new();
    sandbox.graph("g", "s>t:10 s>y:5 t>x:1 t>y:2 y>t:3 y>x:9 y>z:2 x>z:4 z>x:6 z>s:7 far>s:1");
    let distances = sandbox.ok("sssp g --source s --method mr").numbers(1);
    assert_eq!(distances, [f64::INFINITY, 0.0, 8.0, 9.0, 5.0, 7.0]);
    for command in ["bfs g", "sssp g --parents", "sssp g --target x"] {
        assert_twins(&sandbox, &format!("{command} --source s"), &["mr"]);
    }
    sandbox.graph("cycle", "0>1:1 1>2:-2 2>1:1");
    sandbox.fails("sssp cycle --source 0 --method mr", 1, &["negative cycle"]);
}

#[test]
fn public_graphs_give_the_same_results() {
    let Some(data) = public_data("") else { return };
    let sandbox = Sandbox::new();
    sandbox.link("data", &data);
    assert_twins(&sandbox, "pagerank data/snap/wiki-Vote.txt --iterations 3", &FORMS);
    for (form, shape) in FORMS.into_iter().zip(SHAPES) {
        let best = sandbox
            .ok(&format!("pagerank data/web/california.tsv --top 1 --method {form} {shape}"));
        assert_close(
            &[best.value("http://www.ucdavis.edu/").parse().unwrap()],
            &[0.007769899],
            1e-8,
        );
    }
    assert_twins(&sandbox, "bfs data/snap/wiki-Vote.txt --source 30", &["mr"]);
    let distances = sandbox.ok("sssp data/road/rome99.gr --source 1 --method mr").numbers(1);
    assert_eq!((distances[3352], distances.iter().sum()), (30305.0, 116006476.0));
}
