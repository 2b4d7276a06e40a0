//! Union-find over a worker's own vertices and ghosts.

use superstep::LocalIndex;

/// Sets that merge. No vertex has a parent above itself, so a set's root is its first member.
pub(super) struct DisjointSets {
    parents: Vec<LocalIndex>,
}

impl DisjointSets {
    /// A set for each of `count` vertices.
    pub fn singletons(count: usize) -> Self {
        Self { parents: (0..count as u32).map(LocalIndex).collect() }
    }

    #[inline]
    fn root(&mut self, mut vertex: LocalIndex) -> LocalIndex {
        while self.parents[vertex] != vertex {
            let grandparent = self.parents[self.parents[vertex]];
            self.parents[vertex] = grandparent;
            vertex = grandparent;
        }
        vertex
    }

    /// Merges the sets of two vertices, and says whether they were apart.
    #[inline]
    pub fn join(&mut self, a: LocalIndex, b: LocalIndex) -> bool {
        let (a, b) = (self.root(a), self.root(b));
        self.parents[a.max(b)] = a.min(b);
        a != b
    }
}
