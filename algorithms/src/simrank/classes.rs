//! The graph with twins, vertices that have the same in-neighbours, merged.
//!
//! Twins form a *class*: they score alike with every other vertex, so they share a row. Write the
//! scores as S = C M C' + D, where C maps vertices to their classes and the diagonal D is what a
//! vertex scores with itself beyond what it would with a twin. With P the share of each class's
//! in-edges that each vertex sends, an iteration of either variant is
//!
//! ```text
//! M' = c (PC) M (PC)' + c P D P'
//! ```
//!
//! and the variants differ in D alone: 1 - M(a, a) if exact, 1 - c if linear, and 1 at the start.
//! A vertex without in-edges has no class. The *core* classes, those with a member that has
//! out-edges, come first; an iteration reads no others.

use foldhash::fast::FixedState;
use hashbrown::HashMap;

use super::{links::Links, lists::Lists};

/// The class of a vertex without in-edges.
pub(super) const NO_CLASS: u32 = u32::MAX;

/// A vertex or class, and the share of in-edges that goes with it.
pub(super) type Share = (u32, f64);

/// All lists are ascending, so those of classes have the core first.
pub(super) struct Classes {
    /// The number of core classes.
    pub core: u32,
    /// The class of each vertex.
    pub of: Vec<u32>,
    pub members: Lists<u32>,
    /// P: for each class, the vertices that point to it.
    pub parents: Lists<Share>,
    /// P': for each vertex, the classes that it points to.
    pub children: Lists<Share>,
    /// PC: for each class, the classes that point to it.
    pub parent_classes: Lists<Share>,
    /// (PC)': for each core class, the classes that it points to.
    pub child_classes: Lists<Share>,
}

impl Classes {
    pub fn new(links: &Links) -> Self {
        let (of, count, core) = classify(links);
        let classified = of.iter().copied().zip(0..).filter(|&(class, _)| class != NO_CLASS);
        let members = Lists::grouped(count, classified);
        let (mut parents, mut parent_classes, mut above) = (Lists::new(), Lists::new(), Vec::new());
        for class in 0..members.count() {
            let sources = &links.incoming[members[class][0]];
            parents.push(shares(sources, sources.len()));
            above.clear();
            above.extend(sources.iter().map(|&i| of[i as usize]).filter(|&up| up != NO_CLASS));
            above.sort_unstable();
            parent_classes.push(shares(&above, sources.len()));
        }
        let transposed = |lists: &Lists<Share>, count| {
            Lists::grouped(count, lists.entries().map(|(to, (from, share))| (from, (to, share))))
        };
        let children = transposed(&parents, of.len());
        let child_classes = transposed(&parent_classes, core);
        Self { core: core as u32, of, members, parents, children, parent_classes, child_classes }
    }

    pub fn count(&self) -> u32 {
        self.members.count()
    }

    /// The chance that two in-edges of a class, drawn independently, come from one vertex.
    pub fn collision(&self, class: u32) -> f64 {
        self.parents[class].iter().map(|(_, share)| share * share).sum()
    }
}

/// The distinct values in `sorted`, each with its share of `total`.
fn shares(sorted: &[u32], total: usize) -> impl Iterator<Item = Share> {
    sorted.chunk_by(u32::eq).map(move |run| (run[0], run.len() as f64 / total as f64))
}

/// The class of each vertex, the number of classes, and how many of them are core.
fn classify(links: &Links) -> (Vec<u32>, usize, usize) {
    let mut known = HashMap::with_hasher(FixedState::default());
    let mut of = vec![NO_CLASS; links.ids.len()];
    let mut classes_after = |senders: bool| {
        for vertex in (0..links.incoming.count()).filter(|&v| links.sends[v as usize] == senders) {
            if let sources @ [_, ..] = &links.incoming[vertex] {
                let next = known.len() as u32;
                of[vertex as usize] = *known.entry(sources).or_insert(next);
            }
        }
        known.len()
    };
    let (core, count) = (classes_after(true), classes_after(false));
    (of, count, core)
}
