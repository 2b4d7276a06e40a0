//! Every algorithm, cancelled partway and resumed from its checkpoints.

use std::{
    fmt::Debug,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
};

use serde_json::json;
use superstep::{
    Cancellation, Checkpoints, Cluster, EdgeList, ErrorKind, Event, Graph, Partitioner, Random,
    Result, VertexId, Worker,
};
use superstep_algorithms::{Stopping, structure::*};

use crate::{cells, forest, locally};

/// Many small cycles and triangles in a shuffled chain, so that nothing is done in one round.
fn graph(worker: &Worker) -> Result<Graph<f64>> {
    let mut random = Random::new([1]);
    let edges = (0..900).map(|number| {
        let place = number / 3;
        let ends = [place, place + 3 - random.below(5).min(place + 3)];
        let [source, target] = ends.map(|place| place * 119 % 307);
        (source, target, random.below(9) as f64)
    });
    let share = edges.skip(worker.index()).step_by(worker.peers());
    Graph::build(worker, EdgeList::from_iter(share), &Partitioner::hash())
}

/// Cancels `job` early, midway and late, and resumes it on as many workers and on other numbers.
fn survives<T: Debug + PartialEq + Send>(job: impl Fn(&Graph<f64>) -> Result<T> + Sync) {
    let whole = |worker: &Worker| Ok((job(&graph(worker)?)?, worker.statistics()?.supersteps));
    let run = |cluster: Cluster| cluster.run(whole);
    let (expected, supersteps) = locally(3, true, whole).unwrap();
    assert!(supersteps >= 3);
    let every = supersteps.div_ceil(20);
    for (cut, workers) in [(3 * every - 1, 3), (supersteps.div_ceil(2), 2), (supersteps - 1, 5)] {
        let folder = tempfile::tempdir().unwrap();
        let checkpoints = Checkpoints::new(folder.path()).every(every);
        let (switch, done) = (Cancellation::new(), AtomicU64::new(0));
        let first = Cluster::local(3).checkpoints(checkpoints.clone()).cancellation(switch.clone());
        let first = first.observer(move |event: Event| {
            if matches!(event, Event::Superstep { .. }) && done.fetch_add(1, Relaxed) + 1 == cut {
                switch.cancel();
            }
        });
        assert_eq!(run(first).unwrap_err().kind(), ErrorKind::Cancelled);

        let resumed = Arc::new(AtomicBool::new(false));
        let heard = Arc::clone(&resumed);
        let second = Cluster::local(workers).checkpoints(checkpoints.resume(true));
        let second = second.observer(move |event: Event| {
            if matches!(event, Event::Note(note) if note.starts_with("resuming")) {
                heard.store(true, Relaxed);
            }
        });
        assert_eq!(run(second).unwrap().0, expected, "cut after {cut} of {supersteps}");
        assert!(resumed.load(Relaxed), "nothing was resumed after {cut} of {supersteps}");
    }
}

/// Other workers add in another order, which changes the last digits.
fn rounded(result: HubsAndAuthorities) -> Result<Vec<(VertexId, [f32; 2])>> {
    result.scores.map(|_, scores| [scores.hub as f32, scores.authority as f32]).collect()
}

#[test]
fn strong_components_resume() {
    survives(|graph| scc(graph)?.collect());
}

#[test]
fn label_propagation_resumes() {
    survives(|graph| cdlp(graph, 6)?.collect());
}

#[test]
fn triangles_resume() {
    survives(|graph| triangles(graph)?.collect());
}

#[test]
fn clustering_resumes() {
    survives(|graph| lcc(graph)?.collect());
}

#[test]
fn cores_resume() {
    survives(|graph| kcore(graph)?.collect());
}

#[test]
fn hits_resumes() {
    survives(|graph| rounded(hits(graph, &Stopping::within(1e-2))?));
}

#[test]
fn salsa_resumes() {
    survives(|graph| rounded(salsa(graph, &Stopping::within(1e-2))?));
}

#[test]
fn the_forest_resumes() {
    survives(forest);
}

#[test]
fn communities_resume() {
    survives(|graph| cells(graph, "leiden", json!({"weighted": true})));
    survives(|graph| cells(graph, "louvain", json!({})));
}

#[test]
fn centralities_resume() {
    for (name, options) in [
        ("betweenness", json!({})),
        ("closeness", json!({})),
        ("harmonic", json!({"approximate": true})),
        ("eigenvector", json!({"tolerance": 0.1})),
        ("katz", json!({})),
    ] {
        survives(|graph| cells(graph, name, options.clone()));
    }
}

#[test]
fn distances_resume() {
    let sources = Vec::from_iter((1..12).map(|id| id.to_string()));
    for nearest in [false, true] {
        let options = json!({"source": sources, "weighted": true, "nearest": nearest});
        survives(|graph| cells(graph, "distances", options.clone()));
    }
}
