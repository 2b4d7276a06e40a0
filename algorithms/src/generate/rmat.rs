//! R-MAT (Chakrabarti, Zhan and Faloutsos, 2004), with the parameters of Graph 500.

use superstep::{Error, Random, Result, VertexId};

use super::Generator;

/// The running sums of the quadrants' chances 0.57, 0.19, 0.19 and 0.05, out of 2^32.
const BOUNDS: [u32; 3] =
    [(0.57 * 4294967296.0) as u32, (0.76 * 4294967296.0) as u32, (0.95 * 4294967296.0) as u32];

/// A graph with skewed degrees. Repeats and loops stay, and the ids are shuffled.
#[derive(Clone, Copy, Debug)]
pub struct Rmat {
    scale: u32,
    edges: u64,
}

impl Rmat {
    /// `edge_factor * 2^scale` edges among the ids below `2^scale`.
    pub fn new(scale: u32, edge_factor: u64) -> Result<Self> {
        match edge_factor.checked_mul(1 << scale.min(63)) {
            Some(edges) if scale <= 40 => Ok(Self { scale, edges }),
            _ => Err(Error::usage(format!(
                "scale {scale} with edge factor {edge_factor} is too large"
            ))
            .with_help(
                "the scale is the logarithm of the number of ids, at most 40: try --scale 20",
            )),
        }
    }

    /// A permutation of the ids: adding, multiplying by an odd number and folding the high bits
    /// onto the low ones each have an inverse.
    fn shuffle(&self, id: u64, keys: [u64; 3]) -> VertexId {
        let mask = (1 << self.scale) - 1;
        VertexId(keys.into_iter().fold(id, |id, key| {
            let id = id.wrapping_add(key >> 24).wrapping_mul(key | 1) & mask;
            id ^ id >> self.scale.div_ceil(2)
        }))
    }
}

impl Generator for Rmat {
    fn edge_count(&self) -> u64 {
        self.edges
    }

    fn edge(&self, seed: u64, number: u64) -> [VertexId; 2] {
        let mut random = Random::new([seed, 0, number]);
        let (mut source, mut target, mut bits) = (0, 0, 0);
        for level in 0..self.scale {
            bits = if level % 2 == 0 { random.bits() } else { bits >> 32 };
            let quadrant: u64 = BOUNDS.iter().map(|&bound| u64::from(bits as u32 >= bound)).sum();
            (source, target) = (source << 1 | quadrant >> 1, target << 1 | quadrant & 1);
        }
        let mut keys = Random::new([seed, 1]);
        let keys = [(); 3].map(|()| keys.bits());
        [source, target].map(|id| self.shuffle(id, keys))
    }
}
