//! A collective that is misused gives an error or the right value, and never a plausible one.

use superstep::io::Interner;

use super::*;

/// The path a > b > c.
fn named(worker: &Worker) -> Result<Graph> {
    let mut interner = Interner::new();
    let numbers = ["a", "b", "c"].map(|name| interner.add(name));
    let (names, ids) = interner.finish(worker)?;
    let edges = numbers.array_windows().map(|&[from, to]| (ids[from], ids[to], ()));
    let edges = EdgeList::from_iter(edges.filter(|_| worker.is_leader()));
    Graph::build(worker, edges.with_names(names), &Partitioner::hash())
}

#[test]
fn each_worker_may_ask_about_another_vertex() {
    let job = |worker: &Worker| {
        let (graph, own) = (named(worker)?, worker.index());
        let (id, degrees) = (VertexId(own as u64), graph.states(|vertex| vertex.degree()));
        let found = graph.find(["a", "b", "c", "d"][own]).ok();
        worker.gather(vec![(degrees.get(id)?, graph.contains(id)?, graph.name(id)?, found)])
    };
    let vertex = |degree, name: &str, id| (Some(degree), true, name.to_owned(), Some(VertexId(id)));
    let missing = (None, false, "3".to_owned(), None);
    let expected = [vertex(1, "a", 0), vertex(1, "b", 1), vertex(0, "c", 2), missing];
    assert_eq!(Cluster::local(4).run(job).unwrap(), expected);
}

#[test]
fn a_result_has_its_names_before_the_leader_takes_it() {
    let top = |worker: &Worker| {
        let degrees = named(worker)?.states(|vertex| vertex.degree());
        degrees.with_names()?.top(1, |a, b| a.1.cmp(&b.1))
    };
    assert_always(top, Ok(vec![(VertexId(2), ("c".to_owned(), 0))]));
}

#[track_caller]
fn assert_refused(words: &str, job: impl Fn(&Graph) -> Result<()> + Sync) {
    let error = Cluster::local(2).run(|worker| job(&named(worker)?)).unwrap_err();
    assert!(error.message().contains(words), "{error}");
}

#[test]
fn calls_that_differ_between_workers_are_refused() {
    assert_refused("same collective call", |graph| {
        let top = graph.states(|vertex| vertex.degree()).top(3, Ord::cmp)?;
        top.into_iter().try_for_each(|(id, _)| graph.name(id).map(drop))
    });
    assert_refused("how many rows", |graph| {
        graph.states(|_| 0).top(2 - graph.worker().index(), u8::cmp).map(drop)
    });
    assert_refused("undirected", |graph| {
        graph.with_edges(EdgeList::<()>::new().undirected(graph.worker().is_leader())).map(drop)
    });
}

#[test]
fn arguments_out_of_range_are_refused() {
    assert_refused("only 2", |graph| graph.worker().shuffle([0u8], |_| 2).map(drop));
    assert_refused("only 2", |graph| graph.worker().request([0u8], |_| 2, Ok).map(drop));
    assert_refused("7 values", |graph| graph.outgoing().mirror(vec![0u8; 7]).map(drop));
    assert_refused("7 values", |graph| {
        graph.outgoing().process_view().share(vec![0u8; 7]).map(drop)
    });
    assert_refused("2^64", |graph| graph.worker().sum(u64::MAX).map(drop));
}
