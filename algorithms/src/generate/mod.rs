//! Seeded graph generators.
//!
//! Each edge follows from the seed and its own number, so workers draw any range of edges by
//! themselves and the graph is the same for any number of them.

mod grid;
mod matrix;
mod rmat;
mod web;

use std::{ops::Range, str::FromStr};

pub use grid::Grid;
pub use matrix::RandomMatrix;
pub use rmat::Rmat;
use superstep::{EdgeList, Error, Random, Result, VertexId, Worker};
pub use web::{Web, WebBuilder};

/// A graph whose edges can be drawn in any order.
pub trait Generator {
    /// The number of edges.
    fn edge_count(&self) -> u64;

    /// The source and target of one edge, numbered from 0.
    fn edge(&self, seed: u64, number: u64) -> [VertexId; 2];

    /// This worker's share of the edges, for [`Graph::build`](superstep::Graph::build), each with
    /// what `value` makes of its number.
    fn edge_list<E>(&self, worker: &Worker, mut value: impl FnMut(u64) -> E) -> EdgeList<E> {
        let edges = share(worker, 0..self.edge_count()).map(|number| {
            let [source, target] = self.edge(worker.seed(), number);
            (source, target, value(number))
        });
        edges.collect()
    }
}

/// This worker's even share of `numbers`, in worker order.
pub fn share(worker: &Worker, numbers: Range<u64>) -> Range<u64> {
    let length = u128::from(numbers.end - numbers.start);
    let start =
        |index: usize| numbers.start + (length * index as u128 / worker.peers() as u128) as u64;
    start(worker.index())..start(worker.index() + 1)
}

/// Whole-number weights, uniform between two ends that both occur. As text, `LO..HI`.
#[derive(Clone, Copy, Debug)]
pub struct Weights {
    lowest: i64,
    choices: u64,
}

impl Weights {
    /// Weights from `lowest` to `highest`.
    pub fn new(lowest: i64, highest: i64) -> Result<Self> {
        match highest.checked_sub(lowest).and_then(|span| u64::try_from(span).ok()) {
            Some(span) => Ok(Self { lowest, choices: span + 1 }),
            None => {
                Err(Error::usage(format!("{lowest}..{highest} is not a range from low to high")))
            }
        }
    }

    /// The weight of one edge.
    pub fn draw(&self, seed: u64, number: u64) -> i64 {
        self.lowest + Random::new([seed, u64::MAX, number]).below(self.choices) as i64
    }
}

impl FromStr for Weights {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.split_once("..").map(|(lowest, highest)| (lowest.parse(), highest.parse())) {
            Some((Ok(lowest), Ok(highest))) => Self::new(lowest, highest),
            _ => Err(Error::usage("give two whole numbers, such as 1..255")),
        }
    }
}
