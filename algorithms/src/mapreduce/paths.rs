//! Breadth-first search and shortest paths as repeated jobs.
//!
//! A record is a vertex with its distance and out-edges. Map passes the record on and, if the last
//! job changed it, makes an offer along each edge; reduce keeps the least. Jobs repeat until a
//! counter shows no change, so the whole graph is shuffled once for each edge of the longest path.

use serde::{Deserialize, Serialize};
use superstep::{
    Data, Graph, Phase, Result, States, VertexId, VertexInfo,
    mapreduce::{Dataset, MapReduce},
};

use crate::{
    require_vertex,
    sssp::bellman_ford::{Walk, negative_cycle},
};

/// [`bfs`](crate::bfs), a job for each level. Collective.
pub fn bfs<E: Data>(graph: &Graph<E>, source: VertexId) -> Result<States<Option<u64>>> {
    require_vertex(graph, source)?;
    relax_until_stable(
        &graph.map_edges(|_, _| ()),
        ("breadth-first search", source),
        |vertex| if vertex.id() == source { (Some(0), Some(())) } else { (None, None) },
        |(), ()| (),
        |_, job, depth, ()| match depth {
            Some(_) => Decision::Refuse,
            None => Decision::Take(Some(job), ()),
        },
    )
}

/// [`sssp`](crate::sssp), by Bellman-Ford. Collective.
pub fn sssp(graph: &Graph<f64>, source: VertexId) -> Result<States<f64>> {
    require_vertex(graph, source)?;
    let negative = graph.outgoing().all_values().iter().any(|&weight| weight < 0.0);
    if graph.worker().any(negative)? {
        return with_negative_weights(graph, source);
    }
    relax_until_stable(
        graph,
        ("shortest paths", source),
        |vertex| if vertex.id() == source { (0.0, Some(0.0)) } else { (f64::INFINITY, None) },
        |distance, weight| distance + weight,
        |_, _, &distance, offer| match offer < distance {
            true => Decision::Take(offer, offer),
            false => Decision::Refuse,
        },
    )
}

/// Finds negative cycles as the vertex program does, and marks where with a distance of NaN.
fn with_negative_weights(graph: &Graph<f64>, source: VertexId) -> Result<States<f64>> {
    let start = Walk { length: 0.0, rounding: 0.0, remembered: source };
    let distances = relax_until_stable(
        graph,
        ("shortest paths", source),
        |vertex| if vertex.id() == source { (0.0, Some(start)) } else { (f64::INFINITY, None) },
        |walk, &weight| walk.along(weight),
        |id, edges, &distance, walk| match walk.length + walk.rounding < distance {
            false => Decision::Refuse,
            true if walk.remembered == id || edges >= graph.vertex_count() => {
                Decision::Stop(f64::NAN)
            }
            true if edges.is_power_of_two() => {
                Decision::Take(walk.length, Walk { remembered: id, ..walk })
            }
            true => Decision::Take(walk.length, walk),
        },
    )?;
    let marked = distances.iter().filter(|(_, distance)| distance.is_nan()).map(|row| row.0).min();
    match crate::least_id(graph.worker(), marked)? {
        Some(vertex) => negative_cycle(graph, source, vertex),
        None => Ok(distances),
    }
}

/// [`parents`](crate::parents), by a search over the edges on shortest paths. Collective.
pub fn parents(
    graph: &Graph<f64>,
    source: VertexId,
    distances: &States<f64>,
) -> Result<States<Option<VertexId>>> {
    let tree = relax_until_stable(
        graph,
        ("shortest-path tree", source),
        |vertex| {
            let distance = distances[vertex.index()];
            ((distance, None), (vertex.id() == source).then_some((distance, source)))
        },
        |&(distance, neighbour), weight| (distance + weight, neighbour),
        |id, _, &(distance, parent), (offer, neighbour)| match id != source
            && parent.is_none()
            && offer <= distance
            && distance.is_finite()
        {
            true => Decision::Take((distance, Some(neighbour)), (distance, id)),
            false => Decision::Refuse,
        },
    )?;
    Ok(tree.map(|_, (_, parent)| parent))
}

/// What a vertex does with the least offer that it gets in a job.
enum Decision<S, O> {
    Refuse,
    /// Its new state, and what it offers in the next job.
    Take(S, O),
    /// Its last state: no further job is to run.
    Stop(S),
}

#[derive(Clone, Serialize, Deserialize)]
struct Record<S, O, E> {
    state: S,
    offer: Option<O>,
    edges: Vec<(VertexId, E)>,
}

/// Repeats a job until no vertex takes an offer. `decide` is given the job's number, from 1.
fn relax_until_stable<E: Data, S: Data + Default, O: Data + PartialOrd>(
    graph: &Graph<E>,
    (name, source): (&str, VertexId),
    start: impl Fn(&VertexInfo<E>) -> (S, Option<O>),
    along: impl Fn(&O, &E) -> O,
    decide: impl Fn(VertexId, u64, &S, O) -> Decision<S, O>,
) -> Result<States<S>> {
    let session = MapReduce::new(graph.worker())?;
    graph.worker().enter(Phase::Load);
    let records = session.dataset(graph.vertices().map(|vertex| {
        let (state, offer) = start(&vertex);
        let edges = vertex.edges().map(|edge| (edge.neighbour(), edge.value().clone())).collect();
        (vertex.id(), Record { state, offer, edges })
    }))?;
    // A value is the record, an offer, or once combined both.
    let combine = |(record, least): &mut (Option<Record<S, O, E>>, Option<O>), (other, offer)| {
        *record = record.take().or(other);
        if least.is_none() || Option::is_some(&offer) && offer < *least {
            *least = offer;
        }
    };
    let round = |number, records: Dataset<(VertexId, Record<S, O, E>)>, ()| {
        (session.job(name).combiner(combine))
            .map(&records, |(id, mut record), out| {
                if let Some(offer) = record.offer.take() {
                    for (neighbour, value) in &record.edges {
                        out.emit(neighbour, (None, Some(along(&offer, value))))?;
                    }
                }
                out.emit(&id, (Some(record), None))
            })?
            .reduce(|id, values, out| {
                let mut all = (None, None);
                values.for_each(|value| combine(&mut all, value));
                let (Some(mut record), least) = all else { return Ok(()) };
                match least.map(|offer| decide(id, number, &record.state, offer)) {
                    None | Some(Decision::Refuse) => {}
                    Some(Decision::Take(state, offer)) => {
                        (record.state, record.offer) = (state, Some(offer));
                        out.count("vertices", "changed", 1);
                    }
                    Some(Decision::Stop(state)) => {
                        record.state = state;
                        out.count("vertices", "stopped", 1);
                    }
                }
                out.write(&(id, record))
            })
            .map(|records| (records, ()))
    };
    let describe =
        || Ok(format!("{name} by jobs from {source} on graph {:016x}", graph.fingerprint()?));
    let last =
        session.repeat_resumable(describe, (records, ()), u64::MAX, round, |_, records, ()| {
            let counted = |name| records.report().counters.get("vertices", name);
            counted("changed") == 0 || counted("stopped") > 0
        })?;
    let states = last.output.0.iter().map(|row| row.map(|(id, record)| (id, record.state)));
    graph.states_from(states.collect::<Result<Vec<_>>>()?, S::default())
}
