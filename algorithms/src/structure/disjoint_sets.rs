//! Union-find over the vertices and ghosts of a process.

use superstep::ProcessIndex;

/// Sets that merge. No vertex has a parent above itself, so a set's root is its first member.
pub(super) struct DisjointSets {
    parents: Vec<ProcessIndex>,
}

impl DisjointSets {
    /// A set for each of `count` vertices.
    pub fn singletons(count: usize) -> Self {
        Self { parents: (0..count as u32).map(ProcessIndex).collect() }
    }

    #[inline]
    fn root(&mut self, mut vertex: ProcessIndex) -> ProcessIndex {
        while self.parents[vertex] != vertex {
            let grandparent = self.parents[self.parents[vertex]];
            self.parents[vertex] = grandparent;
            vertex = grandparent;
        }
        vertex
    }

    /// The root of each vertex's set.
    pub fn roots(&mut self) -> Vec<ProcessIndex> {
        (0..self.parents.len() as u32).map(|vertex| self.root(ProcessIndex(vertex))).collect()
    }

    /// Merges the sets of two vertices, and says whether they were apart.
    #[inline]
    pub fn join(&mut self, a: ProcessIndex, b: ProcessIndex) -> bool {
        let (a, b) = (self.root(a), self.root(b));
        self.parents[a.max(b)] = a.min(b);
        a != b
    }
}
