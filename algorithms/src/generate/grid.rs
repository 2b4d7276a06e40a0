//! A square grid: low degrees and a long diameter, like a road network.

use superstep::{Error, Result, VertexId};

use super::Generator;

/// A grid with ids in row order from 0, and an edge each way between neighbours.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    size: u64,
}

impl Grid {
    /// A grid of `size` vertices a side.
    pub fn new(size: u64) -> Result<Self> {
        if (1..=1 << 30).contains(&size) {
            return Ok(Self { size });
        }
        Err(Error::usage(format!("size {size} is not between 1 and 2^30"))
            .with_help("it is the number of vertices along one side: try --size 1000"))
    }
}

impl Generator for Grid {
    fn edge_count(&self) -> u64 {
        4 * self.size * (self.size - 1)
    }

    fn edge(&self, _: u64, number: u64) -> [VertexId; 2] {
        // There are as many links along rows as down columns, so four edges share an index.
        let (link, kind) = (number / 4, number % 4);
        let (first, step) =
            if kind < 2 { (link + link / (self.size - 1), 1) } else { (link, self.size) };
        let ends = [first, first + step].map(VertexId);
        if kind % 2 == 0 { ends } else { [ends[1], ends[0]] }
    }
}
