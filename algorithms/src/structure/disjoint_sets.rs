//! Union-find over a worker's own vertices and ghosts.

use superstep::{LocalIndex, large_vec};

/// Sets that merge. No vertex has a parent above itself, so a set's root is its first member.
pub(super) struct DisjointSets {
    parents: Vec<LocalIndex>,
}

impl DisjointSets {
    /// A set for each of `count` vertices.
    pub fn singletons(count: usize) -> Self {
        Self { parents: (0..count as u32).map(LocalIndex).collect() }
    }

    /// One set of vertex 0 and those that are `with_first`, and a set for each of the others.
    pub fn around_first(with_first: &[bool]) -> Self {
        let parent = |(vertex, &joined)| LocalIndex(if joined { 0 } else { vertex as u32 });
        let mut parents = large_vec(with_first.len());
        parents.extend(with_first.iter().enumerate().map(parent));
        Self { parents }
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

    /// The number of each vertex's set, and how many sets there are.
    pub fn into_numbers(self) -> (Vec<u32>, usize) {
        let mut numbers: Vec<u32> = bytemuck::cast_vec(self.parents);
        let mut count = 0;
        // A parent comes before its children, so it holds its set's number by their turn.
        for vertex in 0..numbers.len() {
            let parent = numbers[vertex] as usize;
            numbers[vertex] = if parent == vertex { count } else { numbers[parent] };
            count += u32::from(parent == vertex);
        }
        (numbers, count as usize)
    }
}
