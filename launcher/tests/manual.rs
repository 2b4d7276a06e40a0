//! What explains the product and its runs: help, completions, man pages and `--report`.

mod support;

use std::{fs, path::Path, process::Command};

use support::*;

/// Every command below `prefix` that has none below it, with its help.
fn commands(sandbox: &Sandbox, prefix: &str) -> Vec<(String, String)> {
    let help = sandbox.ok(&format!("{prefix} --help")).stdout;
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let names = listed
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name));
    let below =
        Vec::from_iter(names.flat_map(|name| commands(sandbox, &format!("{prefix} {name}"))));
    if below.is_empty() { vec![(prefix.trim().to_owned(), help)] } else { below }
}

#[test]
fn every_command_has_an_example_a_completion_and_a_man_page() {
    let sandbox = Sandbox::new();
    let (all, completions) = (commands(&sandbox, ""), sandbox.ok("completions bash").stdout);
    sandbox.ok("man pages");
    assert!(all.len() > 20 && sandbox.ok("man").stdout.contains(".TH superstep 1"));
    let lacks_example = |(name, help): &&(String, String)| {
        !help
            .split_once("\nExample")
            .is_some_and(|(_, example)| example.contains(&format!("superstep {name}")))
    };
    assert_eq!(Vec::from_iter(all.iter().filter(lacks_example).map(|(name, _)| name)), [""; 0]);
    for (name, _) in all {
        assert!(name.split(' ').all(|word| completions.contains(&format!(",{word})"))), "{name}");
        assert!(
            sandbox
                .read(&format!("pages/superstep-{}.1", name.replace(' ', "-")))
                .contains("OPTIONS")
        );
    }
}

const HOSTILE: &str = "</table><script>document.title='run'</script><img/src=x>&amp;";

/// A report on a graph whose hub has a hostile id, with nearly all edges on one worker.
fn report(flags: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(
        "g.txt",
        String::from_iter(
            (0..50)
                .map(|leaf| format!("{HOSTILE}\t{leaf}\n{HOSTILE}\t{leaf}\n{leaf}\t{HOSTILE}\n")),
        ),
    );
    sandbox.ok(&format!("{flags} g.txt --no-header --report report.html -o out.tsv"));
    sandbox
}

#[test]
fn a_report_has_every_section_and_names_an_uneven_partition() {
    let page = report("pagerank -n 2 -w 2").read("report.html");
    for words in [
        "Phases",
        "Active vertices",
        "Messages",
        "waiting",
        "Change of the result",
        "from 1",
        "The partition is uneven",
    ] {
        assert!(page.contains(words), "{words}");
    }
    assert!(!page.contains("<script") && !page.contains("NaN") && !page.contains("://"));
}

#[test]
fn a_report_shows_the_best_rows_and_not_the_first() {
    let first_row = |flags| {
        let page = report(flags).read("report.html");
        page.split_once("id=\"results\"").unwrap().1.lines().nth(1).unwrap().to_owned()
    };
    assert!(first_row("pagerank -w 3").starts_with("<tr><td>&lt;/table&gt;"));
    assert_eq!(first_row("bfs -w 3 --source 7"), "<tr><td>7</td><td>0</td></tr>");
}

#[test]
fn a_report_does_not_replace_an_input() {
    let sandbox = Sandbox::new();
    sandbox.graph("g.txt", "1>2").fails("pagerank g.txt --report g.txt", 2, &["--report", "g.txt"]);
}

#[test]
fn in_a_browser_ids_stay_text() {
    let sandbox = report("pagerank -n 2 -w 1");
    let Some(page) = sandbox.in_browser(sandbox.path("report.html").to_str().unwrap()) else {
        return;
    };
    let as_text = HOSTILE.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    assert!(
        page.contains(&format!("<td>{as_text}</td>"))
            && page.contains("<title>Superstep run</title>")
    );
    assert!(
        !page.contains("<script")
            && !page.contains("<img")
            && page.matches("<polyline").count() == 4
    );
}

/// The examples that start a service or need other tools have tests of their own.
#[test]
fn the_manuals_commands_on_the_samples_run() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let mut blocks = 0;
    for page in fs::read_dir(root.join("docs")).unwrap() {
        let text = fs::read_to_string(page.unwrap().path()).unwrap_or_default();
        let scripts = text.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap());
        for script in scripts.filter(|it| it.contains("samples/") && !it.contains(" serve ")) {
            let sandbox = Sandbox::new();
            sandbox.link("samples", &root.join("samples"));
            let done = Command::new("sh")
                .args(["-ec", &format!("superstep() {{ \"$0\" \"$@\"; }}\n{script}")])
                .arg(env!("CARGO_BIN_EXE_superstep"))
                .current_dir(sandbox.path(""))
                .output()
                .unwrap();
            let said = String::from_utf8_lossy(&done.stderr);
            assert!(done.status.success() && !said.contains("warning"), "{script}{said}");
            blocks += 1;
        }
    }
    assert!(blocks >= 9, "{blocks} examples were found");
}
