//! A maximal matching of a bipartite graph by randomised handshakes, as in the Pregel paper.
//!
//! Edges lead from the left side to the right. In each round of three supersteps free left
//! vertices ask all their neighbours, free right vertices grant one request at random, and each
//! left vertex accepts one grant. The matching follows from the seed, not from the workers.

use superstep::{
    Cluster, Each, Graph, Inbox, Master, Max, Result, Vertex, VertexId, VertexInfo, VertexProgram,
};

struct Matching;

impl VertexProgram for Matching {
    /// The partner.
    type State = Option<VertexId>;
    /// The sender; the superstep says what it means.
    type Message = Each<VertexId>;
    /// Whether a request was granted.
    type Aggregate = Max<bool>;
    type Global = ();

    fn init(&self, _: &VertexInfo) -> Option<VertexId> {
        None
    }

    fn compute(&mut self, vertex: &mut Vertex<Self>, mut inbox: Inbox<VertexId>) {
        if vertex.state().is_some() {
            return vertex.halt();
        }
        // Messages that do not combine arrive in an order that depends on the workers.
        inbox.sort_unstable();
        let chosen = inbox.get(vertex.random().below(inbox.len() as u64) as usize).copied();
        match (vertex.superstep() % 3, chosen) {
            (0, None) => vertex.broadcast(vertex.id()),
            (0, accepting) => vertex.set_state(accepting),
            (1, Some(asking)) => {
                vertex.send(asking, vertex.id());
                vertex.aggregate(true);
            }
            (2, Some(granting)) => {
                vertex.set_state(Some(granting));
                vertex.send(granting, vertex.id());
            }
            _ => {}
        }
    }

    fn master(&self, master: &mut Master<bool>) -> Result<()> {
        if master.superstep() % 3 == 1 && !master.aggregate() {
            master.stop();
        }
        Ok(())
    }
}

/// Each of the vertices below 10 knows three of those from 10 on.
fn edges() -> impl Iterator<Item = (u64, u64, ())> {
    (0..30).map(|edge| (edge / 3, 10 + edge * edge % 11, ()))
}

fn partners(cluster: Cluster) -> Result<Vec<(VertexId, Option<VertexId>)>> {
    cluster.run(|worker| Graph::from_edges(worker, edges())?.run(Matching)?.states.collect())
}

fn main() -> Result<()> {
    for (vertex, partner) in partners(Cluster::join()?)? {
        if let Some(partner) = partner.filter(|&partner| vertex < partner) {
            println!("{vertex}\t{partner}");
        }
    }
    Ok(())
}

#[test]
fn the_matching_is_maximal_and_the_same_for_any_workers() {
    for seed in 0..10 {
        let found = partners(Cluster::local(1).seed(seed)).unwrap();
        assert_eq!(found, partners(Cluster::local(3).seed(seed)).unwrap());
        let partner = |id| found.iter().find(|row| row.0.0 == id).unwrap().1.map(|other| other.0);
        assert!(edges().all(|(left, right, ())| partner(left).or(partner(right)).is_some()));
        for (left, right) in (0..10).filter_map(|left| Some((left, partner(left)?))) {
            assert!(partner(right) == Some(left) && edges().any(|edge| edge == (left, right, ())));
        }
    }
}
