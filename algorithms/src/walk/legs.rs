//! The parts of walks that one worker has made, on their way to the workers that hand them out.
//!
//! The walks of a batch are numbered, and each worker is *home* to a range of them.

use superstep::{CheckpointReader, CheckpointWriter, Result, VertexId, Worker};

use super::Walks;

/// Consecutive vertices of one walk.
pub(super) struct Leg<'a> {
    pub walk: u32,
    /// The number of the walk's vertices before these.
    pub step: u32,
    pub ids: &'a [u64],
}

pub(super) struct Legs {
    worker: Worker,
    walks: u64,
    /// Each worker is home to `1 << home_bits` walks, so that finding a home takes no division.
    home_bits: u32,
    /// For each home, leg after leg: the walk and the step in one word, the length, and the ids.
    by_home: Vec<Vec<u64>>,
}

fn legs_in(mut words: &[u64]) -> impl Iterator<Item = Leg<'_>> + Clone {
    std::iter::from_fn(move || {
        let (&[place, length], rest) = words.split_first_chunk()?;
        let ids;
        (ids, words) = rest.split_at_checked(length as usize)?;
        Some(Leg { walk: (place >> 32) as u32, step: place as u32, ids })
    })
}

impl Legs {
    /// For a batch of this many walks.
    pub fn new(worker: &Worker, walks: u64) -> Self {
        let home_bits = walks.div_ceil(worker.peers() as u64).next_power_of_two().ilog2();
        let by_home = vec![Vec::new(); walks.div_ceil(1 << home_bits) as usize];
        Self { worker: worker.clone(), walks, home_bits, by_home }
    }

    #[inline]
    pub fn push(&mut self, walk: u32, step: u32, ids: impl ExactSizeIterator<Item = VertexId>) {
        if ids.len() > 0 {
            let words = &mut self.by_home[(walk >> self.home_bits) as usize];
            words.extend([u64::from(walk) << 32 | u64::from(step), ids.len() as u64]);
            words.extend(ids.map(|id| id.0));
        }
    }

    pub fn save(&self, part: &mut CheckpointWriter) -> Result<()> {
        part.write(&self.by_home.concat())
    }

    pub fn restore(&mut self, part: &mut CheckpointReader) -> Result<()> {
        for Leg { walk, step, ids } in legs_in(&part.read()?) {
            self.push(walk, step, ids.iter().map(|&id| VertexId(id)));
        }
        Ok(())
    }

    /// Sends the legs home, and fills `batch` with those that come here. Collective.
    pub fn deliver(self, batch: &mut Walks) -> Result<()> {
        let first = (self.worker.index() as u64) << self.home_bits;
        let own = self.walks.saturating_sub(first).min(1 << self.home_bits);
        let arrived = self.worker.exchange(self.by_home)?;
        let legs = arrived.iter().flat_map(|words| legs_in(words));
        batch.fill(own as usize, legs.map(|leg| Leg { walk: leg.walk - first as u32, ..leg }));
        Ok(())
    }
}
