//! The same nested message in each of the three encodings.
//!
//! ```text
//! cargo build --release --example encodings --features abomonation
//! superstep launch -n 2 -w 1 -- target/release/examples/encodings plain|serde|abomonation VERTICES
//! ```
//!
//! It prints the seconds of computing, the bytes sent, and a checksum of what arrived.

use superstep::{
    Cluster, Data, Each, Encoding, Error, Graph, Inbox, Random, Result, Vertex, VertexInfo,
    VertexProgram, Worker,
};

const ROUNDS: u64 = 20;

/// Four rows of eight numbers, and a way to encode them.
trait Form {
    type Rows: Data;
    fn encoding() -> Encoding<Self::Rows>;
    fn from_array(rows: [[u64; 8]; 4]) -> Self::Rows;
    fn sum(rows: &Self::Rows) -> u64;
}

/// Plain data has a fixed size, so it nests only as arrays.
struct Plain;

impl Form for Plain {
    type Rows = [[u64; 8]; 4];

    fn encoding() -> Encoding<Self::Rows> {
        Encoding::plain()
    }

    fn from_array(rows: Self::Rows) -> Self::Rows {
        rows
    }

    fn sum(rows: &Self::Rows) -> u64 {
        rows.iter().flatten().sum()
    }
}

struct Nested<const ABOMONATED: bool>;

impl<const ABOMONATED: bool> Form for Nested<ABOMONATED> {
    type Rows = Vec<Vec<u64>>;

    #[allow(unsafe_code)]
    fn encoding() -> Encoding<Self::Rows> {
        // SAFETY: vectors of `u64` have no padding, and each buffer keeps the next one aligned.
        if ABOMONATED { unsafe { Encoding::abomonation() } } else { Encoding::serde() }
    }

    fn from_array(rows: [[u64; 8]; 4]) -> Self::Rows {
        rows.map(Vec::from).into()
    }

    fn sum(rows: &Self::Rows) -> u64 {
        rows.iter().flatten().sum()
    }
}

struct Gossip<F>(F);

impl<F: Form> VertexProgram for Gossip<F> {
    type State = u64;
    type Message = Each<F::Rows>;
    type Aggregate = ();
    type Global = ();

    fn init(&self, _: &VertexInfo) -> u64 {
        0
    }

    fn compute(&mut self, vertex: &mut Vertex<Self>, inbox: Inbox<F::Rows>) {
        *vertex.state_mut() += inbox.iter().map(F::sum).sum::<u64>();
        if vertex.superstep() == ROUNDS {
            return vertex.halt();
        }
        let rows = [(); 4].map(|()| [(); 8].map(|()| vertex.random().below(1 << 32)));
        vertex.broadcast(F::from_array(rows));
    }

    fn encoding() -> Encoding<F::Rows> {
        F::encoding()
    }
}

fn gossip(worker: &Worker, form: &str, vertices: u64) -> Result<()> {
    let edges = (0..4 * vertices).map(|edge| (edge / 4, Random::new([edge]).below(vertices), ()));
    let graph = Graph::from_edges(worker, edges)?;
    let sums = match form {
        "plain" => graph.run(Gossip(Plain))?.states,
        "serde" => graph.run(Gossip(Nested::<false>))?.states,
        "abomonation" => graph.run(Gossip(Nested::<true>))?.states,
        _ => return Err(Error::usage("the encodings are plain, serde and abomonation")),
    };
    let run = worker.statistics()?;
    let checksum =
        sums.collect()?.into_iter().fold(0, |all, (id, sum)| Random::new([all, id.0, sum]).bits());
    if worker.is_leader() {
        println!("{} {} {checksum}", run.compute_seconds, run.bytes_sent);
    }
    Ok(())
}

fn main() -> Result<()> {
    let form = std::env::args().nth(1).unwrap_or_default();
    let vertices = std::env::args().nth(2).and_then(|count| count.parse().ok());
    let vertices =
        vertices.ok_or_else(|| Error::usage("give an encoding and a number of vertices"))?;
    Cluster::join()?.run(|worker| gossip(worker, &form, vertices))
}
