//! Reference values on public graphs.

use std::collections::HashMap;

use super::{assert_rows, scored, support::*};

fn with(path: &str) -> Option<Sandbox> {
    let sandbox = Sandbox::new();
    sandbox.link("g", &public_data(path)?);
    Some(sandbox)
}

fn score(line: &str) -> f64 {
    line.rsplit('\t').next().unwrap().parse().unwrap()
}

#[test]
fn wiki_vote_has_the_reference_scores() {
    let Some(sandbox) = with("snap/wiki-Vote.txt") else { return };
    let exact = [("30", "38", 0.023372988), ("30", "392", 0.022173408), ("30", "617", 0.019952573)];
    let variants =
        [("exact", &exact[..], 4334.143978), ("linear", &[("30", "38", 0.004764060)], 889.139345)];
    for (variant, nearest, total) in variants {
        let command = format!("simrank g --iterations 5 --variant {variant}");
        for shape in SHAPES {
            let top = sandbox.ok(&format!("{command} {shape} --source 30 --top {}", nearest.len()));
            assert_rows(&top, nearest, 1e-9);
        }
        let shape = if variant == "exact" { "-n 2 -w 1" } else { "-w 3" };
        let all = sandbox.ok(&format!("{command} {shape} --method rows")).stdout;
        assert_close(&[all.lines().skip(1).map(score).sum()], &[total], 1e-6);
    }
}

#[test]
fn pairs_match_rows_on_gnutella() {
    let Some(sandbox) = with("snap/p2p-Gnutella05.txt") else { return };
    let [pairs, rows] = ["pairs", "rows"]
        .map(|method| sandbox.ok(&format!("simrank g --iterations 2 --method {method}")).stdout);
    assert_eq!(pairs.lines().count(), rows.lines().count());
    for (pair, row) in pairs.lines().zip(rows.lines()).filter(|(pair, row)| pair != row) {
        assert!(pair.split('\t').take(2).eq(row.split('\t').take(2)), "{pair} for {row}");
        assert_close(&[score(pair) / score(row)], &[1.0], 1e-11);
    }
}

#[test]
fn sampling_is_within_epsilon_on_a_clustered_graph() {
    let Some(sandbox) = with("snap/ca-GrQc.txt") else { return };
    let command = "simrank g --source 3466 --source 937 --source 5233";
    let exact = sandbox.ok(&format!("{command} --method rows --tolerance 1e-3"));
    let sampled = sandbox.ok(&format!("{command} --method sample"));
    let found = HashMap::<_, _>::from_iter(scored(&sampled).into_iter().map(|r| ((r.0, r.1), r.2)));
    assert!(exact.numbers(2).iter().any(|&score| score > 0.1));
    for (source, target, score) in scored(&exact) {
        assert_close(&[*found.get(&(source, target)).unwrap_or(&0.0)], &[score], 0.01);
    }
}

#[test]
fn pushes_find_every_top_within_epsilon() {
    let Some(sandbox) = with("snap/email-Eu-core.txt.gz") else { return };
    let exact = sandbox.ok("simrank g --top 30 --method rows");
    let exact = HashMap::<_, _>::from_iter(scored(&exact).into_iter().map(|r| ((r.0, r.1), r.2)));
    let pushed = sandbox.ok("simrank g --top 3 --method push --epsilon 0.02 -n 2 -w 1");
    let (mut listed, mut lowest) = (HashMap::new(), HashMap::new());
    for (source, target, score) in scored(&pushed) {
        let truth = exact.get(&(source, target)).copied().unwrap_or(score.min(0.02));
        assert_close(&[score], &[truth], 0.02);
        listed.insert((source, target), truth);
        lowest.entry(source).and_modify(|it| *it = truth.min(*it)).or_insert(truth);
    }
    for (pair, score) in exact.into_iter().filter(|(pair, _)| !listed.contains_key(pair)) {
        assert!(score <= lowest.get(pair.0).unwrap_or(&0.0) + 0.04, "{pair:?} is left out");
    }
}

#[test]
fn movielens_has_the_reference_recommendations() {
    let Some(sandbox) = with("movielens/tags.csv") else { return };
    let best =
        [("2", "107348", 0.040422706), ("2", "27831", 0.039149249), ("2", "183611", 0.036214264)];
    for shape in SHAPES {
        let flags = "--columns userId,tag,movieId --user 2 --top 3 --iterations 5 --stats s.json";
        assert_rows(&sandbox.ok(&format!("recommend items g {flags} {shape}")), &best, 1e-9);
        assert_eq!(sandbox.json("s.json")["vertices"], 3219);
    }
}
