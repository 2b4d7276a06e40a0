//! One vertex's out-edges.

use std::cmp::Ordering;

use super::VertexKey;

/// An out-edge in a [`LiveGraph`](super::LiveGraph).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// Where it leads.
    pub target: VertexKey,
    /// Its weight; 1 in a graph that keeps none.
    pub weight: f64,
}

impl Link {
    pub(crate) fn new(target: VertexKey, weight: f64) -> Self {
        // Adding zero turns -0 into 0, so that equal weights have equal bits.
        Self { target, weight: weight + 0.0 }
    }

    fn order(&self, other: &Self) -> Ordering {
        self.target.cmp(&other.target).then(self.weight.total_cmp(&other.weight))
    }
}

/// Gives `change` each link that only `current` has, with 1, and each that only `former` has, with
/// -1. Both are in order.
pub(crate) fn compare_links(
    former: impl Iterator<Item = Link>,
    current: impl Iterator<Item = Link>,
    mut change: impl FnMut(Link, i8),
) {
    let mut current = current.peekable();
    for old in former {
        while let Some(new) = current.next_if(|new| new.order(&old).is_lt()) {
            change(new, 1);
        }
        if current.next_if_eq(&old).is_none() {
            change(old, -1);
        }
    }
    current.for_each(|new| change(new, 1));
}

/// Every out-edge that is listed for a vertex, in [`Link::order`].
#[derive(Clone, Default)]
pub(super) struct Links(Vec<Link>);

/// Why an edge cannot be removed.
pub(super) enum RemovalError {
    NoEdge,
    /// There are edges to the target, such as one of this weight, but none that fits.
    OtherWeight(f64),
}

impl Links {
    pub fn new(mut links: Vec<Link>) -> Self {
        links.sort_unstable_by(Link::order);
        links.shrink_to_fit();
        Self(links)
    }

    /// Those that are edges of the graph: in a `simple` one, the lightest to each other vertex.
    #[inline]
    pub fn counted(&self, source: VertexKey, simple: bool) -> impl Iterator<Item = Link> + Clone {
        let mut previous = source;
        self.0.iter().copied().filter(move |link| {
            !simple
                || std::mem::replace(&mut previous, link.target) != link.target
                    && link.target != source
        })
    }

    pub fn add(&mut self, link: Link) {
        // Doubling would double the memory of a graph in which every vertex has gained an edge.
        if self.0.len() == self.0.capacity() {
            self.0.reserve_exact(1 + self.0.len() / 8);
        }
        self.0.insert(self.0.partition_point(|other| other.order(&link).is_le()), link);
    }

    /// Removes one edge. Without a weight that is any, if all weigh the same, or else one of 1.
    pub fn remove(&mut self, target: VertexKey, weight: Option<f64>) -> Result<(), RemovalError> {
        let start = self.0.partition_point(|link| link.target < target);
        let parallel = &self.0[start..self.0.partition_point(|link| link.target <= target)];
        let (lightest, heaviest) =
            parallel.first().zip(parallel.last()).ok_or(RemovalError::NoEdge)?;
        let unstated = if lightest == heaviest { lightest.weight } else { 1.0 };
        let wanted = Link::new(target, weight.unwrap_or(unstated));
        let found = parallel.binary_search_by(|link| link.order(&wanted));
        self.0.remove(start + found.map_err(|_| RemovalError::OtherWeight(lightest.weight))?);
        if self.0.len() < self.0.capacity() / 2 {
            self.0.shrink_to_fit();
        }
        Ok(())
    }
}
