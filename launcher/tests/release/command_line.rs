//! The binary still has the flags, columns and statistics keys that the lists beside this file name.

use serde_json::Value;

use crate::support::Sandbox;

/// The entries `COMMAND: WORD...` of a list, with names in capitals replaced by their words.
fn entries(list: &str) -> Vec<(String, Vec<String>)> {
    let list = list.replace("\n  ", " ");
    let lines = list.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    let (names, commands): (Vec<_>, Vec<_>) = lines
        .map(|line| line.rsplit_once(": ").unwrap())
        .partition(|(name, _)| name.starts_with(char::is_uppercase));
    let expand = |word| names.iter().find(|(name, _)| *name == word).map_or(word, |it| it.1);
    assert!(!commands.is_empty());
    Vec::from_iter(commands.into_iter().map(|(command, words)| {
        let words = words.split(' ').flat_map(|word| expand(word).split(' '));
        (command.to_owned(), words.map(str::to_owned).collect())
    }))
}

fn samples() -> Sandbox {
    let sandbox = Sandbox::new();
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../samples")).unwrap() {
        let file = file.unwrap();
        sandbox.link(file.file_name().to_str().unwrap(), &file.path());
    }
    sandbox
        .write("updates.txt", "+ home new\n")
        .write("urls.txt", "http://a.org/1 http://b.org/2\n")
        .write("a.mtx", "%%MatrixMarket matrix coordinate real general\n1 1 1\n1 1 2\n");
    sandbox
}

fn has_key(value: &Value, path: &[&str]) -> bool {
    match (value, path) {
        (_, []) => true,
        (Value::Array(items), _) => items.iter().any(|item| has_key(item, path)),
        (_, [key, rest @ ..]) => value.get(key).is_some_and(|inner| has_key(inner, rest)),
    }
}

#[test]
fn every_released_flag_is_in_the_help() {
    let sandbox = Sandbox::new();
    for (command, flags) in entries(include_str!("flags.txt")) {
        let help = sandbox.ok(&format!("{command} --help")).stdout;
        // Descriptions mention flags too, but further to the right.
        let lines =
            help.lines().filter(|line| line.starts_with("  -") || line.starts_with("      --"));
        let heads = lines.flat_map(|line| line.trim().split("  ").next());
        let listed = Vec::from_iter(heads.flat_map(|head| head.split([' ', ','])));
        for flag in flags {
            assert!(listed.contains(&flag.as_str()), "{command} has lost {flag}");
        }
    }
}

#[test]
fn results_have_the_released_columns() {
    let sandbox = samples();
    for (command, columns) in entries(include_str!("columns.txt")) {
        let result = sandbox.ok(&format!("{command} -w 2")).stdout;
        assert_eq!(result.lines().next(), Some(columns.join("\t").as_str()), "{command}");
    }
}

#[test]
fn statistics_have_the_released_keys() {
    let sandbox = samples();
    for (command, keys) in entries(include_str!("statistics.txt")) {
        sandbox.ok(&format!("{command} -w 2 --stats stats.json"));
        let statistics = sandbox.json("stats.json");
        for key in keys {
            assert!(
                has_key(&statistics, &Vec::from_iter(key.split('.'))),
                "{command} has lost {key}"
            );
        }
    }
}
