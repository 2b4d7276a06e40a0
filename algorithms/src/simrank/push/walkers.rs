//! Many random walkers that step against the edges together.

use superstep::Random;

use crate::simrank::lists::Lists;

/// Where a walker is once it has come to a vertex without parents.
pub(super) const ENDED: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Walkers {
    /// The vertex of each.
    pub at: Vec<u32>,
    edges: Vec<usize>,
}

impl Walkers {
    /// Moves the walkers from `first` on to random parents.
    ///
    /// Each pass does one look-up and has no branch, so that the cache misses of many overlap.
    pub fn step(&mut self, first: usize, incoming: &Lists<u32>, random: &mut Random) {
        let (at, mut draws) = (&mut self.at[first..], random.clone());
        self.edges.clear();
        self.edges.extend(at.iter().map(|&vertex| {
            let parents = incoming.places(vertex);
            let chosen = parents.start + draws.below(parents.len() as u64) as usize;
            std::hint::select_unpredictable(parents.is_empty(), usize::MAX, chosen)
        }));
        *random = draws;
        let parents = incoming.items();
        for (at, &edge) in at.iter_mut().zip(&self.edges) {
            let parent = parents[edge.min(parents.len() - 1)];
            *at = std::hint::select_unpredictable(edge == usize::MAX, ENDED, parent);
        }
    }

    /// Keeps those groups of `N` walkers that have not ended and that `goes_on` accepts, each with
    /// a chance of `survival`.
    #[inline]
    pub fn thin<const N: usize>(
        &mut self,
        survival: f64,
        random: &mut Random,
        mut goes_on: impl FnMut([u32; N]) -> bool,
    ) {
        let (groups, mut kept) = (self.at.as_chunks_mut::<N>().0, 0);
        let bound = (survival * 2f64.powi(64)) as u64;
        for place in 0..groups.len() {
            let group = groups[place];
            let is_alive =
                group.iter().fold(random.bits() <= bound, |alive, &at| alive & (at != ENDED));
            groups[kept] = group;
            kept += usize::from(is_alive & goes_on(group));
        }
        self.at.truncate(N * kept);
    }
}
