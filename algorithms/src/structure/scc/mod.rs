//! Strongly connected components.
//!
//! Every vertex ends with the smallest id in its component. A round first trims vertices that
//! lack in-edges or out-edges, then colours the rest by what reaches them and what they reach.
//! That completes some components, and edges between two colours go, as they lie on no cycle.
//! What remains falls apart at random places, as in quicksort, so rounds are few.
//!
//! Colours cross one edge a superstep. Where that takes long and the remaining edges are few enough
//! for one worker, Tarjan's algorithm finishes there (after Salihoglu and Widom, 2014).
//!
//! One process that takes no checkpoints needs none of that, and has a way of its own in [`shared`].

mod colouring;
mod shared;
mod tarjan;
mod trimming;

use superstep::{Data, EdgeList, Ending, Graph, Min, Result, RunOptions, States, VertexId};

use self::colouring::{Colour, Colouring};
use super::{groups::combine_by_group, shared_memory, wcc};

/// The cap on a colouring's supersteps where Tarjan's algorithm can finish instead.
const MOST_COLOURING_SUPERSTEPS: u64 = 64;

/// The most edges that one worker takes over.
const SERIAL_EDGES: u64 = 1 << 25;

/// The smallest id in each vertex's strongly connected component. Collective.
pub fn scc<E: Data>(graph: &Graph<E>) -> Result<States<VertexId>> {
    if graph.is_undirected() {
        return wcc(graph);
    }
    let labels =
        shared_memory::if_possible(graph, || shared::components(&graph.map_edges(|_, _| ())))?;
    labels.map_or_else(|| components(graph, SERIAL_EDGES), Ok)
}

fn components<E: Data>(graph: &Graph<E>, serial_edges: u64) -> Result<States<VertexId>> {
    // The priority of one member stands for a component. A vertex that is alone may have none.
    let mut keys: States<Option<u64>> = graph.states(|_| None);
    let mut rest = graph.map_edges(|_, _| ());
    let colouring = Colouring::new(graph.worker().seed());
    while rest.edge_count() > 0 {
        let start = trimming::survivors(&rest)?.map(|id, alive| alive.then(|| colouring.start(id)));
        let options = match rest.edge_count() <= serial_edges {
            true => RunOptions::new().max_supersteps(MOST_COLOURING_SUPERSTEPS),
            false => RunOptions::new(),
        };
        let outcome = rest.run_with(colouring, Some(start), options)?;
        let found;
        (found, rest) = if outcome.ending == Ending::Capped {
            let edges = edges_where(&rest, &outcome.states, |_, _| true)?;
            let edges =
                Vec::from_iter(edges.iter().map(|(source, target, ())| [source.0, target.0]));
            let roots = tarjan::roots(graph.worker().gather(edges)?);
            let found = roots.map(|(id, root)| (id, Some(colouring.priority(root))));
            (graph.states_from(found, None)?, rest.with_edges(EdgeList::new())?)
        } else {
            let undecided = |a: Colour, b| a == b && a.component().is_none();
            let edges = edges_where(&rest, &outcome.states, undecided)?;
            let found = outcome.states.map(|_, colour| colour?.component());
            (found.on(graph, |_| None)?, rest.with_edges(edges)?)
        };
        keys = graph.states(|vertex| keys[vertex.index()].or(found[vertex.index()]));
    }
    let members = keys.iter().filter_map(|(id, &key)| Some((key?, id)));
    let smallest = combine_by_group::<Min<VertexId>>(graph.worker(), members)?;
    Ok(keys.map(|id, key| key.map_or(id, |key| smallest[&key])))
}

/// The edges, loops aside, whose two ends have colours that `keep` accepts. Collective.
fn edges_where(
    graph: &Graph,
    colours: &States<Option<Colour>>,
    keep: impl Fn(Colour, Colour) -> bool,
) -> Result<EdgeList<()>> {
    let (edges, mut kept) = (graph.outgoing().process_view(), EdgeList::new());
    let colours = edges.share(colours.values().to_vec())?;
    for vertex in graph.vertices() {
        let near = edges.index(vertex.index());
        for &far in edges.neighbours(vertex.index()).iter().filter(|&&far| far != near) {
            if colours[near].zip(colours[far]).is_some_and(|(a, b)| keep(a, b)) {
                kept.push(edges.ids()[near], edges.ids()[far], ());
            }
        }
    }
    Ok(kept)
}

#[cfg(test)]
mod tests {
    use superstep::Cluster;

    use super::*;

    /// Graphs this small would go to Tarjan's algorithm, so the public function cannot show it.
    #[test]
    fn colouring_alone_takes_near_linear_work_on_chains_of_cycles() {
        const VERTICES: u64 = 4096;
        for (length, stride) in [(1, 1), (2, 1), (4, VERTICES - 1), (4, 1237), (VERTICES, 1)] {
            let id = |place: u64| place * stride % VERTICES;
            let onward = (1..VERTICES).map(|place| (id(place - 1), id(place), ()));
            let starts = (0..VERTICES).step_by(length as usize);
            let edges = onward.chain(starts.map(|start| (id(start + length - 1), id(start), ())));
            let (labels, messages) = Cluster::local(2)
                .run(|worker| {
                    let labels = components(&Graph::from_edges(worker, edges.clone())?, 0)?;
                    Ok((labels.collect()?, worker.statistics()?.messages))
                })
                .unwrap();
            for cycle in Vec::from_iter((0..VERTICES).map(id)).chunks(length as usize) {
                let smallest = VertexId(*cycle.iter().min().unwrap());
                assert!(cycle.iter().all(|&id| labels[id as usize].1 == smallest));
            }
            assert!(messages < 100 * VERTICES, "{messages} messages for cycles of {length}");
        }
    }
}
