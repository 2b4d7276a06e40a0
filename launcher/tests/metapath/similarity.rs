//! `superstep metapath`.

use std::{fs, path::Path};

use crate::{
    LIBRARY, library,
    support::{Outcome, SHAPES, Sandbox, assert_close, public_data},
};

fn pairs(outcome: &Outcome) -> Vec<String> {
    outcome.rows().iter().map(|row| format!("{} {}", row[0], row[1])).collect()
}

#[test]
fn mike_belongs_to_dm_by_two_thirds() {
    let sandbox = library();
    for shape in SHAPES {
        for sources in ["", "--source Mike --source Ann --source Mike"] {
            let found = sandbox.ok(&format!("metapath {LIBRARY} --path A-P-S {sources} {shape}"));
            assert!(found.stdout.starts_with("source\ttarget\tscore\n"));
            assert_eq!(pairs(&found), ["Ann DM", "Mike DB", "Mike DM"]);
            assert_close(&found.numbers(2), &[2.0 / 3.0; 3], 1e-15);
        }
    }
}

#[test]
fn the_reference_values_on_acm_hold() {
    let Some(acm) = public_data("acm") else { return };
    let sandbox = Sandbox::new();
    sandbox.link("acm", &acm);
    for (path, target, measure, score, sum) in [
        ("APS", "53", "pcrw", 0.333333333, 7167.0),
        ("APS", "53", "avgsim", 0.2, 3613.5),
        ("APS", "53", "hetesim", 0.258198890, 629.521363),
        ("APA", "2336", "pcrw", 0.222222222, 7167.0),
        ("APA", "2336", "avgsim", 0.128654971, 7167.0),
        ("APA", "2336", "hetesim", 0.264906471, 28723.658925),
        ("APA", "2336", "pathsim", 0.181818182, 27026.180943),
        ("APAP", "0", "pcrw", 0.224658869, 7167.0),
        ("APAP", "0", "avgsim", 0.224658869, 5593.0),
        ("APAP", "0", "hetesim", 0.597947406, 13463.675011),
    ] {
        for shape in SHAPES {
            let relations = "--relation P:A=acm/pa.txt --relation P:S=acm/ps.txt";
            let command = format!("metapath {relations} --path {path} --measure {measure} {shape}");
            let (all, one) =
                (sandbox.ok(&command), sandbox.ok(&format!("{command} --source 2036")));
            assert_close(&[all.numbers(2).iter().sum()], &[sum], 1e-6);
            for found in [all, one] {
                let row = found.rows().into_iter().find(|row| row[..2] == ["2036", target]);
                assert_close(&[row.unwrap()[2].parse().unwrap()], &[score], 1e-9);
            }
        }
    }
}

#[test]
fn the_manual_shows_what_the_samples_give() {
    let (sandbox, root) = (Sandbox::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join(".."));
    let found = sandbox
        .link("samples", &root.join("samples"))
        .ok("metapath --relation P:A=samples/wrote.csv --relation P:V=samples/appeared.csv \
         --path V-P-A --source KDD --top 3 --labels A=samples/authors.csv");
    assert_eq!(found.rows().len(), 3);
    assert!(!found.stderr.contains("warning"), "{found:#?}");
    let manual = fs::read_to_string(root.join("docs/metapaths.md")).unwrap();
    assert!(manual.contains(&found.stdout), "{found:#?}");
}

#[test]
fn columns_weights_and_labels_are_chosen_for_each_type() {
    let sandbox = Sandbox::new();
    sandbox.write("r.csv", "when,stars,what,who\n9,1,1,1\n9,2,2,1\n8,1,2,1\n7,0,1,2\n");
    sandbox.write("u.csv", "id,name\n1,Ann\n").write("f.csv", "id,title\n1,Heat\n2,Alien\n");
    let found = sandbox.ok("metapath --relation user:film=r.csv:who,3,stars --path user-film \
        --measure pcrw --top 2 --labels user=u.csv --labels film=f.csv");
    assert_eq!(
        found.rows(),
        [["1", "Ann", "2", "Alien", "0.75"], ["1", "Ann", "1", "Heat", "0.25"]]
    );
}

#[test]
fn ids_that_are_the_letters_of_their_types_are_no_header() {
    let sandbox = Sandbox::new();
    let found = sandbox.graph("r.txt", "a>p b>p").ok("metapath --relation A:P=r.txt --path AP");
    assert_eq!(pairs(&found), ["a p", "b p"]);
}

#[test]
fn citations_are_walked_in_the_direction_given() {
    let sandbox = Sandbox::new();
    sandbox.graph("cites.txt", "1>2 2>3");
    for (path, expected) in [("P>P", &["2 3"][..]), ("P<P", &["2 1"]), ("P-P", &["2 1", "2 3"])] {
        let command = format!("metapath --relation P:P=cites.txt --path '{path}' --source 2");
        assert_eq!(pairs(&sandbox.ok(&command)), expected);
    }
}

#[test]
fn explain_compares_three_orders_and_leaves_the_result_alone() {
    let (sandbox, command) = (library(), format!("metapath {LIBRARY} --path APSPA -q"));
    for shape in SHAPES {
        let explained = sandbox.ok(&format!("{command} --explain {shape}"));
        assert_eq!(explained.stdout, sandbox.ok(&command).stdout);
        let cost = |order: &str| -> f64 {
            let line = explained.stderr.lines().find_map(|line| line.strip_prefix(order));
            line.unwrap().split_whitespace().next().unwrap().parse().unwrap()
        };
        assert!(cost("chosen") <= cost("left-to-right").min(cost("by dimensions")));
        assert!(explained.stderr.contains("((A-P x P-S) x S-P) x P-A"), "{explained:#?}");
    }
}

#[test]
fn a_result_too_large_is_refused_but_its_best_rows_fit() {
    let sandbox = Sandbox::new();
    sandbox.write("hub.txt", String::from_iter((0..5000).map(|author| format!("{author} 0\n"))));
    let command = "metapath --relation A:S=hub.txt --path ASA --measure pcrw --memory-limit 100M";
    sandbox.fails(
        command,
        1,
        &["about 25000000 non-zeros", "MiB", "--top", "--min-score", "--source"],
    );
    let best = sandbox.ok(&format!("{command} --top 2"));
    assert_eq!(
        (best.rows().len(), &pairs(&best)[9998..]),
        (10_000, &["4999 0", "4999 1"].map(String::from)[..])
    );
    assert!(sandbox.ok(&format!("{command} --min-score 0.5")).rows().is_empty());
    assert_eq!(sandbox.ok(&format!("{command} --source 7")).rows().len(), 5000);
}

#[test]
fn bad_input_is_named() {
    let sandbox = library();
    sandbox.graph("minus.txt", "1>2:1 3>4:-2");
    for (arguments, status, words) in [
        ("--path A-S", 2, &["step A-S", "A:P, S:P"][..]),
        ("--path A-P-V", 2, &["unknown type \"V\""]),
        ("--path APV", 2, &["unknown type \"V\""]),
        ("--path APS --measure pathsim", 2, &["symmetric", "A-P-S-P-A"]),
        ("--path APS --source DM", 1, &["\"DM\"", "type A"]),
        ("--path APS --source Bob -n 2", 1, &["\"Bob\""]),
        ("--path APS --labels V=holds.txt", 2, &["\"V\""]),
        ("--path APS --labels holds.txt", 2, &["TYPE=FILE"]),
        ("--path APS --min-score nan", 2, &["--min-score"]),
        ("--path APS --relation holds.txt", 2, &["TYPE:TYPE=FILE"]),
        ("--path APS --relation P:V=minus.txt", 1, &["minus.txt, line 2", "-2", "negative"]),
        ("--path APS --relation P:V=absent.txt", 1, &["absent.txt"]),
        ("--path APS -o holds.txt", 2, &["is the input"]),
    ] {
        sandbox.fails(&format!("metapath {LIBRARY} {arguments}"), status, words);
    }
}

#[test]
fn an_empty_relation_gives_no_rows_and_a_warning() {
    let sandbox = library();
    sandbox.write("none.txt", "# nothing\n");
    for more in ["", "--source Ann", "--measure hetesim"] {
        let found =
            sandbox.ok(&format!("metapath {LIBRARY} --relation P:V=none.txt --path APVP {more}"));
        assert!(found.rows().is_empty() && found.stderr.contains("none.txt"), "{found:#?}");
    }
}

#[test]
fn tables_of_sources_and_targets_choose_the_pairs_before_the_top_does() {
    let sandbox = library();
    sandbox
        .write("from.csv", "source\nMike\n")
        .write("to.csv", "id,note\nAnn,x\n")
        .write("bad", "DM\n");
    for measure in ["avgsim", "hetesim", "pathsim"] {
        let command = format!("metapath {LIBRARY} --path APSPA --measure {measure}");
        let all = sandbox.ok(&command);
        for (flags, rows) in [("", &[0, 2][..]), ("--sources from.csv -n 2", &[2])] {
            let found = sandbox.ok(&format!("{command} --targets to.csv --top 1 {flags}"));
            assert_eq!(
                pairs(&found),
                Vec::from_iter(rows.iter().map(|&it| pairs(&all).remove(it)))
            );
            let scores = Vec::from_iter(rows.iter().map(|&row| all.numbers(2)[row]));
            assert_close(&found.numbers(2), &scores, 1e-12);
        }
    }
    let words = ["target \"DM\"", "last type"];
    sandbox.fails(&format!("metapath {LIBRARY} --path APA --targets bad"), 1, &words);
}

#[test]
fn a_repeat_stands_for_its_steps() {
    let sandbox = library();
    let command = |path| format!("metapath {LIBRARY} --path '{path}'");
    for (short, long) in
        [("(APSPA)^2", "APSPAPSPA"), ("A-(P-S-P)^2-A", "APSPSPA"), ("A(P(SPS)^2P)^1", "APSPSPSP")]
    {
        assert_eq!(sandbox.ok(&command(short)).stdout, sandbox.ok(&command(long)).stdout);
    }
    for (path, words) in [
        ("(APS)^2", "ends on another type"),
        ("(APA)^0", "from 1 to 128"),
        ("((APA)^100)^100", "from 1 to 1 "),
        ("APA)^2", "has no ("),
    ] {
        sandbox.fails(&command(path), 2, &[path, words, "(APA)^2"]);
    }
}

#[test]
fn labels_come_from_the_chosen_columns() {
    let sandbox = library();
    sandbox.write("subjects.csv", "name,short,long\nx,DM,Data mining\ny,DB,Databases\n");
    let command = format!("metapath {LIBRARY} --path APS --source Ann --labels S=subjects.csv");
    for columns in ["short,long", "2,3"] {
        assert_eq!(sandbox.ok(&format!("{command}:{columns}")).rows()[0][2], "Data mining");
    }
    sandbox.fails(&format!("{command}:short,title"), 1, &["subjects.csv", "title"]);
}
