//! Rows as the user's own types, and filters against files that were filtered beforehand.

use std::{fmt::Debug, path::PathBuf};

use proptest::prelude::*;
use serde::{Deserialize, Serialize};
use superstep::{
    Data,
    io::{Column, Table},
};
use tempfile::TempDir;

use super::*;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Surface {
    Paved,
    Gravel,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Road {
    #[serde(alias = "km")]
    length: f64,
    #[serde(rename = "open")]
    is_open: bool,
    toll: Option<u8>,
    road_surface: Surface,
    #[serde(default)]
    lanes: u32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Town {
    people: u32,
    region: String,
}

fn file(folder: &TempDir, name: &str, contents: &str) -> PathBuf {
    let path = folder.path().join(name);
    std::fs::write(&path, contents).unwrap();
    path
}

/// Each edge as `source>target` with its row, sorted.
fn edge_rows<E: Data + Debug>(input: &Input, workers: usize) -> Result<Vec<(String, E)>> {
    Cluster::local(workers).run(|worker| {
        let graph = input.load_rows::<E>(worker)?;
        let edges = graph.vertices().flat_map(|from| from.edges().map(move |to| (from.id(), to)));
        let (ends, rows): (Vec<_>, Vec<_>) =
            edges.map(|(from, edge)| ([from, edge.neighbour()], edge.value().clone())).unzip();
        let names = graph.names().names(worker, ends.as_flattened())?;
        let mut all = worker.gather(names.chunks(2).map(|it| it.join(">")).zip(rows).collect())?;
        all.sort_by_key(|edge| format!("{edge:?}"));
        Ok(all)
    })
}

fn vertex_rows<V: Data>(input: &Input, workers: usize) -> Result<Vec<V>> {
    Cluster::local(workers).run(|worker| {
        let rows = input.vertex_rows::<V, ()>(&input.load(worker)?)?.collect()?;
        Ok(rows.into_iter().map(|(_, row)| row).collect())
    })
}

#[track_caller]
fn assert_fails<T: Debug>(result: Result<T>, words: &[&str]) {
    let error = result.unwrap_err().to_string();
    assert!(words.iter().all(|word| error.contains(word)), "no {words:?} in {error}");
}

#[test]
fn fields_are_found_by_name_in_any_table() {
    let folder = TempDir::new().unwrap();
    let tables = [
        "Road Surface,to,from,km,open,toll,lanes\npaved,b,a,1.5,true,3.0,\ngravel,c,b,2,no,,2\n",
        "from;to;length (km);OPEN;toll;road-surface;lanes\na;b;1,5;1;3;paved;0\nb;c;2;0;;gravel;2\n",
        r#"{"from":"a","to":"b","km":1.5,"open":true,"toll":3,"road_surface":"paved"}
           {"from":"b","to":"c","km":2,"open":false,"toll":null,"road_surface":"gravel","lanes":2}"#,
        "a b {'km': 1.5, 'open': True, 'note': 'x, y', 'toll': 3, 'road_surface': 'paved'}\n\
         b c {'km': np.float64(2.0), 'open': False, 'road_surface': 'gravel', 'lanes': 2}\n",
    ];
    let first =
        Road { length: 1.5, is_open: true, toll: Some(3), road_surface: Surface::Paved, lanes: 0 };
    let second =
        Road { length: 2.0, is_open: false, toll: None, road_surface: Surface::Gravel, lanes: 2 };
    for (table, workers) in tables.into_iter().zip([1, 3, 2, 2]) {
        let found = edge_rows(&Input::new(file(&folder, "roads", table)), workers).unwrap();
        assert_eq!(found, [("a>b".into(), first.clone()), ("b>c".into(), second.clone())]);
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Named {
    name: String,
}

#[test]
fn rows_follow_their_edges_both_ways_and_through_simplifying() {
    let folder = TempDir::new().unwrap();
    let table = "source,target,type,weight,name\n1,2,Undirected,2,heavy\n2,3,Directed,1,one-way\n\
                 1,2,Undirected,1,tied\n2,1,Undirected,1,light\n3,3,Directed,1,loop\n";
    let input = Input::new(file(&folder, "g", table)).simple(true);
    for workers in [1, 3] {
        let found = edge_rows::<Named>(&input, workers).unwrap();
        let found = Vec::from_iter(found.iter().map(|(ends, row)| format!("{ends} {}", row.name)));
        assert_eq!(found, ["1>2 light", "2>1 light", "2>3 one-way"]);
    }
}

#[test]
fn the_weight_is_a_field_in_a_format_without_columns() {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    struct Arc {
        weight: u8,
    }
    let folder = TempDir::new().unwrap();
    for text in ["p sp 3 2\na 1 2 5\na 2 3 7\n", "1 2 5\n2 3 7\n"] {
        let input = Input::new(file(&folder, "g", text)).edges_where("weight > 5");
        assert_eq!(edge_rows(&input, 2).unwrap(), [("2>3".into(), Arc { weight: 7 })]);
    }
}

#[test]
fn a_row_that_does_not_fit_is_refused_with_its_place_and_the_header() {
    let folder = TempDir::new().unwrap();
    let towns = |table: &str| edge_rows::<Town>(&Input::new(file(&folder, "g.csv", table)), 2);
    let header = r#""from", "to", "people""#;
    assert_fails(towns("from,to,people\n1,2,3\n"), &["g.csv", r#"no column "region""#, header]);
    for (cell, words) in [("many", "not a number"), ("-1", "u32"), ("1.5", "u32"), ("", "Option")] {
        let found = towns(&format!("from,to,people,region\n1,2,3,x\n2,3,{cell},y\n"));
        assert_fails(found, &["g.csv, line 3", "people", words, header]);
    }
    let input = Input::new(file(&folder, "g", "1 2\n"));
    assert_fails(edge_rows::<(u8, u8)>(&input, 1), &["struct"]);
}

#[test]
fn vertices_get_their_rows_or_their_defaults() {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    struct Optional {
        people: Option<u32>,
    }
    let folder = TempDir::new().unwrap();
    let towns = file(&folder, "towns.csv", "town,region,people\nb,north,20\na,,10\nz,south,5\n");
    let roads = |text: &str| Input::new(file(&folder, "roads", text));
    let town = |people, region: &str| Town { people, region: region.into() };
    let found = vertex_rows::<Town>(&roads("a b\n").vertices(&towns), 3).unwrap();
    assert_eq!(found, [town(10, ""), town(20, "north"), town(5, "south")]);

    let input = roads("a c\n").vertices(&towns);
    assert_fails(vertex_rows::<Town>(&input, 2), &[r#"towns.csv has no row for vertex "c""#]);
    let people = vertex_rows::<Optional>(&input, 2).unwrap().into_iter().map(|row| row.people);
    assert_eq!(Vec::from_iter(people), [Some(10), Some(20), None, Some(5)]);
    assert_fails(vertex_rows::<Town>(&roads("a b\n"), 2), &["no properties of vertices"]);
}

#[test]
fn a_column_of_text_that_the_header_lacks_is_refused() {
    let folder = TempDir::new().unwrap();
    let columns = [Column::id("account"), Column::text("risk")];
    let table = Table::new(file(&folder, "t", "account,age\n1,30\n2,41\n"), columns);
    let read = Cluster::local(2).run(|worker| table.read(worker, |_| Ok(())));
    assert_fails(read, &[r#"no column "risk""#, r#""account", "age""#]);
}

const OPERATORS: [&str; 6] = ["=", "!=", "<", "<=", ">", ">="];

fn holds<T: PartialOrd>(cell: Option<T>, operator: usize, value: T) -> bool {
    cell.is_some_and(|a| {
        [a == value, a != value, a < value, a <= value, a > value, a >= value][operator]
    })
}

/// The names of the vertices, and the edges with their weights.
fn contents(input: &Input, workers: usize) -> (Vec<String>, Vec<super::Edge>) {
    let vertices = Cluster::local(workers).run(|worker| {
        let graph = input.load::<()>(worker)?;
        let ids = graph.states(|_| ()).collect()?.into_iter().map(|(id, ())| id);
        graph.names().names(worker, &Vec::from_iter(ids))
    });
    (vertices.unwrap(), read(input, workers).unwrap())
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn filters_give_the_graph_of_files_that_were_filtered_beforehand(
        edges in prop::collection::vec((0..9usize, 0..9usize, 5..15, prop::option::of(1..5)), 1..30),
        ages in prop::collection::vec(prop::option::of(5..15), 1..9),
        operators in [0..6usize, 0..6usize, 0..6usize],
        (filters_vertices, workers) in (any::<bool>(), 1..4usize),
    ) {
        // One id is a word, so the filter decides whether ids are numbers.
        let name = |id: usize| if id == 3 { "x".to_owned() } else { (id * 4).to_string() };
        let vertex_passes = |id: usize| {
            !filters_vertices || holds(ages.get(id).copied().flatten(), operators[2], 10)
        };
        let folder = TempDir::new().unwrap();
        let write = |prefix: &str, all: bool| {
            let mut text = "from,to,weight,day\n".to_owned();
            for &(from, to, weight, day) in &edges {
                let passes = holds(Some(weight), operators[0], 9) && holds(day, operators[1], 2);
                if all || passes && vertex_passes(from) && vertex_passes(to) {
                    let day = day.map_or(String::new(), |day| format!("2024-01-0{day}"));
                    text += &format!("{},{},{weight},{day}\n", name(from), name(to));
                }
            }
            let rows = ages.iter().enumerate().filter(|(id, _)| all || vertex_passes(*id));
            let rows = rows.map(|(id, age)| {
                format!("{},{}\n", name(id), age.map_or(String::new(), |age| age.to_string()))
            });
            let vertices = format!("id,age\n{}", String::from_iter(rows));
            Input::new(file(&folder, &format!("{prefix}-edges"), &text))
                .vertices(file(&folder, &format!("{prefix}-vertices"), &vertices))
        };
        let [on_weight, on_day, on_age] = operators.map(|operator| OPERATORS[operator]);
        let mut filtered = write("all", true)
            .edges_where(format!("weight{on_weight}9"))
            .edges_where(format!("day {on_day} 2024-01-02"));
        if filters_vertices {
            filtered = filtered.vertices_where(format!("age {on_age} 10.0"));
        }
        prop_assert_eq!(contents(&filtered, workers), contents(&write("some", false), 1));
    }
}
