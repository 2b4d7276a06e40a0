//! Results of a program's own types, and rows that leave it while it runs.

use serde::{Deserialize, Serialize};
use superstep::{
    Checkpoints, Cluster, Data, Graph, Result, VertexId, Worker,
    io::{Output, OutputFile, Top},
};

fn written(
    cluster: Cluster,
    job: impl Fn(&Worker, OutputFile) -> Result<()> + Sync,
) -> Result<String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("result.csv");
    cluster.run(|worker| job(worker, Output::new(&path).open(worker, [""; 0])?))?;
    Ok(std::fs::read_to_string(path).unwrap())
}

/// The table of the `value`s of the vertices 1 to 3.
fn table<T: Data>(titles: &[&str], top: Top, value: fn(u64) -> T) -> Result<String> {
    written(Cluster::local(2), |worker, output| {
        let graph = Graph::from_edges(worker, [(1, 2, ()), (2, 3, ())])?;
        output.write_columns(graph.states(|vertex| value(vertex.id().0)), titles, top)
    })
}

#[derive(Clone, Serialize, Deserialize)]
enum Size {
    Small,
    Large,
}

#[derive(Clone, Serialize, Deserialize)]
struct Place {
    level: i8,
    size: Size,
}

#[derive(Clone, Serialize, Deserialize)]
struct Town {
    toll: Option<f64>,
    next: VertexId,
    #[serde(rename = "motto")]
    text: String,
    place: Place,
}

fn town(id: u64) -> Town {
    let size = if id > 2 { Size::Large } else { Size::Small };
    let (toll, place) = ((id > 1).then_some(id as f64 / 2.0), Place { level: 1 - id as i8, size });
    Town { toll, next: VertexId(id % 3 + 1), text: format!("=a,{id}"), place }
}

#[test]
fn a_struct_is_a_column_for_each_field() {
    let header = "vertex,toll,next,motto,place_level,place_size\n";
    let rows =
        ["1,,2,\"'=a,1\",0,Small\n", "2,1,3,\"'=a,2\",-1,Small\n", "3,1.5,1,\"'=a,3\",-2,Large\n"];
    for (top, order) in
        [(Top::All, [0, 1, 2]), (Top::Highest(3), [2, 1, 0]), (Top::Lowest(3), [1, 2, 0])]
    {
        assert_eq!(
            table(&[], top, town).unwrap(),
            header.to_owned() + &order.map(|it| rows[it]).concat()
        );
    }
}

#[test]
fn a_tuple_needs_a_title_for_each_field_and_a_list_has_no_columns() {
    let pair = |id| (id % 2 == 0, id * 300);
    assert_eq!(
        table(&["even", "n"], Top::Highest(2), pair).unwrap(),
        "vertex,even,n\n2,true,600\n1,false,300\n"
    );
    for titles in [&[][..], &["one"], &["same", "same"]] {
        assert!(table(titles, Top::All, pair).unwrap_err().message().contains("2 columns"));
    }
    assert!(table(&["all"], Top::All, |id| vec![id]).unwrap_err().message().contains("a list"));
}

#[test]
fn a_stream_writes_every_row_once_whether_or_not_it_has_waited_on_disk() {
    let folder = tempfile::tempdir().unwrap();
    let cluster = Cluster::local(3).checkpoints(Checkpoints::new(folder.path()));
    let text = written(cluster, |worker, output| {
        let rows = output.stream(["n".into()])?;
        assert!(!worker.takes_checkpoints());
        let own = [0..5, 5..5, 5..150_000u64][worker.index()].clone();
        own.for_each(|number| rows.push((number,)));
        rows.flush()?;
        rows.push((150_000 + worker.index() as u64,));
        rows.finish().map(|()| assert!(worker.takes_checkpoints()))
    });
    assert!(text.unwrap().lines().skip(1).map(|line| line.parse::<u64>().unwrap()).eq(0..150_003));
}
