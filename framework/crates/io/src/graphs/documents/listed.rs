//! Noticing edges whose ends are not among the nodes that their document lists.

use std::hash::BuildHasher;

use foldhash::{HashSet, fast::FixedState};

/// The edges whose ends are checked. Looking up all ends would slow loading, and a document that
/// names its nodes in two ways shows that from its first edges.
const SAMPLED_EDGES: usize = 1 << 10;

/// The nodes that a document lists, and the ends of its first edges. Either may come first.
#[derive(Default)]
pub(super) struct ListedNodes {
    hashes: HashSet<u64>,
    ends: Vec<String>,
}

fn hash(id: &str) -> u64 {
    FixedState::default().hash_one(id)
}

impl ListedNodes {
    pub fn add_node(&mut self, id: &str) {
        self.hashes.insert(hash(id));
    }

    pub fn add_edge(&mut self, ends: [&str; 2]) {
        if self.ends.len() < 2 * SAMPLED_EDGES {
            self.ends.extend(ends.map(String::from));
        }
    }

    fn contains(&self, id: &str) -> bool {
        self.hashes.contains(&hash(id))
    }

    /// An end that is no listed node, if any nodes are listed.
    pub fn unlisted_end(&self) -> Option<&str> {
        let unlisted = self.ends.iter().find(|end| !self.contains(end));
        unlisted.filter(|_| !self.hashes.is_empty()).map(String::as_str)
    }
}
