//! `simrank` as MapReduce.

use crate::{
    graphs::assert_twins,
    support::{Sandbox, assert_close, public_data},
};

const FORMS: [&str; 3] = ["mr-pairs", "mr-tuple", "mr-row"];

#[test]
fn every_form_gives_the_reference_scores() {
    let sandbox = Sandbox::new();
    sandbox.graph("g", "U>A U>B A>a B>b a>U b>B");
    for (form, jobs) in FORMS.into_iter().zip([101, 400, 200]) {
        let flags = "--iterations 100 --source A --top 1 -w 1 --stats s.json";
        let best = sandbox.ok(&format!("simrank g --method {form} {flags}"));
        assert_close(&best.numbers(2), &[0.413551], 1e-6);
        assert_eq!(sandbox.json("s.json")["jobs"].as_array().unwrap().len(), jobs);
    }
    assert_twins(&sandbox, "simrank g", &FORMS);
    assert_twins(&sandbox, "simrank g --variant linear --iterations 4 --top 2", &FORMS);
}

#[test]
fn rows_give_the_reference_scores_of_wiki_vote() {
    let Some(graph) = public_data("snap/wiki-Vote.txt") else { return };
    let sandbox = Sandbox::new();
    let command = "simrank g --method mr-row --iterations 5 --source 30 --top 3 -n 2 -w 1";
    let nearest = sandbox.link("g", &graph).ok(command);
    assert_eq!(nearest.numbers(1), [38.0, 392.0, 617.0]);
    assert_close(&nearest.numbers(2), &[0.023372988, 0.022173408, 0.019952573], 1e-9);
}
