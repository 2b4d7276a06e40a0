//! Running algorithms by name, with options from JSON, on a graph in memory.

use serde_json::{Value, json};
use superstep::{Cluster, ErrorKind, Graph, io::Cell};
use superstep_algorithms::catalogue::{self, ALGORITHMS, Column};

/// The result's lines, with its titles first.
fn run(name: &str, options: Value) -> Vec<String> {
    let task = catalogue::find(name).unwrap().from_json(options).unwrap();
    let lines = Cluster::local(2).run(|worker| {
        let edges = [(1, 2, 4.0), (1, 3, 1.0), (3, 2, 2.0), (4, 1, 1.0)];
        let rows = task.run(&Graph::from_edges(worker, edges)?)?;
        let columns = rows.columns();
        let titles = columns.iter().map(Column::title);
        let mut lines = vec![Vec::from_iter(titles).join(" ")];
        rows.for_each_batch(|cells| {
            let text = |(cell, column): (&Cell, &Column)| match (cell, column) {
                (Cell::Id(id), Column::Ids(_)) => id.to_string(),
                (Cell::Empty, _) => "-".to_owned(),
                (Cell::Unsigned(number), Column::Values(_)) => number.to_string(),
                (Cell::Float(number), Column::Values(_)) => number.to_string(),
                (Cell::Text(text), Column::Values(_)) => text.to_string(),
                _ => panic!("{name} has {cell:?} in {column:?}"),
            };
            let line = |row: &[Cell]| Vec::from_iter(row.iter().zip(columns).map(text)).join(" ");
            lines.extend(worker.gather(cells.chunks(columns.len()).map(line).collect())?);
            Ok(())
        })?;
        Ok(lines)
    });
    lines.unwrap()
}

#[test]
fn every_algorithm_gives_rows_that_suit_its_columns() {
    for algorithm in ALGORITHMS {
        let needs_source = algorithm.defaults().get("source").is_some_and(Value::is_null);
        let options = if needs_source { json!({"source": "1"}) } else { json!({}) };
        assert!(run(algorithm.name, options).len() > 1, "{}", algorithm.name);
    }
}

#[test]
fn options_choose_the_rows_and_columns() {
    assert_eq!(run("sssp", json!({"source": "1", "top": 2})), ["vertex distance", "1 0", "3 1"]);
    assert_eq!(
        run("sssp", json!({"source": "1", "target": "2", "parents": true})),
        ["vertex distance parent", "1 0 -", "3 1 1", "2 3 3"]
    );
    let even = json!({"damping": 0, "max-iterations": 5, "scale": "n", "top": 1});
    assert_eq!(run("pagerank", even), ["vertex rank", "1 1"]);
}

#[test]
fn wrong_usage_is_refused_by_name() {
    for (name, options, words) in [
        ("rank", json!({}), "choose one of info, pagerank"),
        ("wcc", json!([]), "not an object"),
        ("pagerank", json!({"max_iterations": 5}), "no option \"max_iterations\""),
        ("pagerank", json!({"tolerance": "low"}), "option \"tolerance\": invalid type"),
        ("pagerank", json!({"damping": 2}), "damping 2"),
        ("bfs", json!({}), "needs the option \"source\""),
        ("sssp", json!({"source": "1", "target": "2", "top": 1}), "--target"),
        ("hits", json!({"by": "hub"}), "--top"),
    ] {
        let error = catalogue::find(name).and_then(|it| it.from_json(options)).err().unwrap();
        assert!(error.kind() == ErrorKind::Usage && error.to_string().contains(words), "{error}");
    }
}

#[cfg(feature = "clap")]
#[test]
fn json_has_the_long_flags_as_keys_and_the_same_defaults() {
    for algorithm in ALGORITHMS {
        let (mut command, defaults) =
            (algorithm.command().disable_help_flag(true), algorithm.defaults());
        command.build();
        assert_eq!(command.get_arguments().count(), defaults.len(), "{}", algorithm.name);
        let mut is_complete = true;
        for flag in command.get_arguments() {
            let key = flag.get_long().unwrap();
            let (default, place) = (&defaults[key], format!("{} --{key}", algorithm.name));
            match flag.get_default_values().first().map(|text| text.to_str().unwrap()) {
                Some(text) => assert_eq!(*default, text.parse().unwrap_or(json!(text)), "{place}"),
                None => assert!(default.is_null() || *default == json!([]), "{place}"),
            }
            is_complete &= !flag.is_required_set();
        }
        assert_eq!(algorithm.from_json(json!({})).is_ok(), is_complete, "{}", algorithm.name);
    }
}
