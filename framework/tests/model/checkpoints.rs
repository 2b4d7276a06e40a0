//! Saving and resuming.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
};

use super::*;

/// Uses all that a checkpoint must hold: floats in flight, halting, deferrals, the aggregate, the
/// master's value, and a graph that changes.
struct Everything {
    rounds: u64,
}

impl VertexProgram<u64> for Everything {
    type State = (f64, String);
    type Message = Sum<f64>;
    type Aggregate = Sum<f64>;
    type Global = u64;

    fn init(&self, vertex: &VertexInfo<u64>) -> Self::State {
        (1.0 / (vertex.id().0 + 3) as f64, String::new())
    }

    fn compute(&mut self, vertex: &mut Vertex<Self, u64>, inbox: Inbox<f64>) {
        let (id, superstep) = (vertex.id(), vertex.superstep());
        let value = (vertex.state().0 + inbox.or(0.0) + vertex.aggregated() / 100.0) / 7.0;
        let log =
            format!("{} {superstep}:{}:{}", vertex.state().1, vertex.global(), vertex.is_due());
        vertex.set_state((value, log));
        vertex.aggregate(value);
        match (superstep, id.0 % 4) {
            (1, 0) => vertex.defer(1 + id.0 % 3),
            (3, 1) => vertex.add_vertex(VertexId(id.0 + 1000), (0.3, String::new())),
            (4, 1) if id.0 < 1000 => vertex.add_edge(id, VertexId(id.0 + 1000), 2),
            (5, 2) => vertex.edges().for_each(|edge| vertex.set_edge_value(edge, edge.value() + 1)),
            (6, 3) => vertex.remove_vertex(id),
            _ => {}
        }
        if superstep < self.rounds {
            vertex.broadcast(value);
        }
        if superstep >= self.rounds || id.0 % 4 == 0 {
            vertex.halt();
        }
    }

    fn along(&self, value: &f64, weight: &u64) -> f64 {
        value * *weight as f64
    }

    fn master(&self, master: &mut Master<f64, u64>) -> Result<()> {
        *master.global() += master.superstep();
        Ok(())
    }

    fn describe(&self) -> String {
        format!("everything for {} rounds", self.rounds)
    }
}

type Answer = (Vec<(u64, (f64, String))>, Vec<(u64, u64, u64)>);

fn job(worker: &Worker, rounds: u64, edges: u64) -> Result<Answer> {
    // One id takes more than 32 bits, so that some parts hold high halves and some none.
    let id = |number: u64| if number % 40 == 38 { (1 << 40) + 38 } else { number % 40 };
    let edges = (0..edges).map(|edge| (id(edge), id(edge * edge / 7), edge % 3));
    let outcome = Graph::from_edges(worker, edges)?.run(Everything { rounds })?;
    Ok((by_id(outcome.states)?, edges_of(&outcome.graph)?))
}

fn usual(worker: &Worker) -> Result<Answer> {
    job(worker, 8, 200)
}

fn saving(workers: usize, folder: &Path) -> Cluster {
    Cluster::local(workers).checkpoints(Checkpoints::new(folder).every(1).resume(true))
}

/// Runs `job` until the end of superstep `last`, whose checkpoint is then the newest.
fn interrupt<T: Send>(
    workers: usize,
    folder: &Path,
    last: u64,
    job: impl Fn(&Worker) -> Result<T> + Sync,
) {
    let switch = Cancellation::new();
    let cancel = switch.clone();
    let observer = move |event: Event| {
        if matches!(event, Event::Superstep { superstep, .. } if superstep == last + 1) {
            cancel.cancel();
        }
    };
    let cut = saving(workers, folder).cancellation(switch).observer(observer).run(job);
    assert_eq!(cut.err().map(|error| error.kind()), Some(ErrorKind::Cancelled));
}

/// The result of resuming, and what was said on the way.
fn resume<T: Send>(
    workers: usize,
    folder: &Path,
    job: impl Fn(&Worker) -> Result<T> + Sync,
) -> (Result<T>, String) {
    let said = Arc::new(Mutex::new(String::new()));
    let log = Arc::clone(&said);
    let observer = move |event: Event| {
        if let Event::Note(text) | Event::Warning(text) = event {
            *log.lock().unwrap() += text;
        }
    };
    let result = saving(workers, folder).observer(observer).run(job);
    (result, std::mem::take(&mut said.lock().unwrap()))
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let mut files =
        Vec::from_iter(fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()));
    files.sort();
    files
}

fn assert_close(found: &Answer, expected: &Answer) {
    assert_eq!((found.0.len(), &found.1), (expected.0.len(), &expected.1));
    for ((id, (value, log)), (expected_id, (expected_value, expected_log))) in
        found.0.iter().zip(&expected.0)
    {
        assert_eq!((id, log), (expected_id, expected_log));
        assert!((value - expected_value).abs() <= 1e-12 * expected_value);
    }
}

#[test]
fn resuming_after_any_superstep_gives_the_same_bits() {
    let undisturbed = Cluster::local(3).run(usual).unwrap();
    for last in 0..10 {
        let folder = tempfile::tempdir().unwrap();
        interrupt(3, folder.path(), last, usual);
        let (resumed, said) = resume(3, folder.path(), usual);
        assert_eq!(said, format!("resuming from the checkpoint of superstep {}", last + 1));
        assert_eq!(resumed.unwrap(), undisturbed);
        assert_eq!(files(folder.path()).len(), 2 * 3);
    }
}

#[test]
fn another_number_of_workers_can_resume() {
    let undisturbed = Cluster::local(1).run(usual).unwrap();
    for (before, after, last) in [(3, 1, 2), (2, 7, 5), (7, 3, 8)] {
        let folder = tempfile::tempdir().unwrap();
        interrupt(before, folder.path(), last, usual);
        let (resumed, said) = resume(after, folder.path(), usual);
        assert!(said.starts_with("resuming"), "{said}");
        assert_close(&resumed.unwrap(), &undisturbed);
    }
}

#[test]
fn keyed_vertices_and_messages_that_do_not_combine_resume() {
    let folder = tempfile::tempdir().unwrap();
    interrupt(2, folder.path(), 4, keyed::count_paths::<Each<u64>>);
    let (resumed, said) = resume(3, folder.path(), keyed::count_paths::<Each<u64>>);
    assert_eq!((resumed.unwrap(), said.starts_with("resuming")), ((66, Some(252), 1024), true));
}

#[test]
fn a_damaged_checkpoint_gives_way_to_the_one_before() {
    let undisturbed = Cluster::local(2).run(usual).unwrap();
    let harms: [fn(&Path); 5] = [
        |file| fs::remove_file(file).unwrap(),
        |file| fs::write(file, []).unwrap(),
        |file| fs::write(file, &fs::read(file).unwrap()[..200]).unwrap(),
        |file| {
            let mut bytes = fs::read(file).unwrap();
            bytes[200] ^= 1;
            fs::write(file, bytes).unwrap();
        },
        |file| drop(fs::copy(&files(file.parent().unwrap())[0], file)),
    ];
    for harm in harms {
        let folder = tempfile::tempdir().unwrap();
        interrupt(2, folder.path(), 5, usual);
        harm(files(folder.path()).last().unwrap());
        let (resumed, said) = resume(2, folder.path(), usual);
        assert!(
            said.contains("superstep 6 is damaged") && said.ends_with("checkpoint of superstep 5"),
            "{said}"
        );
        assert_eq!(resumed.unwrap(), undisturbed);
    }
}

#[test]
fn a_checkpoint_of_another_graph_or_other_options_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    interrupt(2, folder.path(), 2, usual);
    for (rounds, edges) in [(9, 200), (8, 199)] {
        let error = resume(2, folder.path(), |worker| job(worker, rounds, edges)).0.unwrap_err();
        assert!(error.message().contains("another graph or other options"), "{error}");
    }
}

#[test]
fn a_fresh_run_replaces_old_checkpoints_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    interrupt(2, folder.path(), 2, usual);
    fs::write(folder.path().join("notes.checkpoint"), "mine").unwrap();
    Cluster::local(1).checkpoints(Checkpoints::new(folder.path()).every(100)).run(usual).unwrap();
    assert_eq!(files(folder.path()), [folder.path().join("notes.checkpoint")]);
}

/// A folder with copies of the checkpoint that is kept under this name.
fn fixture(name: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let kept = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/model/checkpoint-format-1");
    for file in files(&kept.join(name)) {
        fs::copy(&file, folder.path().join(file.file_name().unwrap())).unwrap();
    }
    folder
}

#[test]
fn checkpoints_of_format_1_still_resume() {
    let (resumed, said) = resume(3, fixture("vertices").path(), usual);
    assert_eq!(said, "resuming from the checkpoint of superstep 6");
    assert_close(&resumed.unwrap(), &Cluster::local(1).run(usual).unwrap());

    let (resumed, said) = resume(3, fixture("keyed").path(), keyed::count_paths::<Each<u64>>);
    assert_eq!(said, "resuming from the checkpoint of superstep 4");
    assert_eq!(resumed.unwrap(), (66, Some(252), 1024));
}
