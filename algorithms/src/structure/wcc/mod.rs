//! Weakly connected components.
//!
//! Every vertex ends with the smallest id in its component. Each process first finds the components
//! of its own edges; a worker's part of one is a *piece*. Pieces then merge across processes,
//! after Shiloach
//! and Vishkin (1982): in a superstep every tree of pieces hooks onto its smallest neighbour, and
//! pointer jumping flattens the trees. Two supersteps at least halve the trees of a component, so
//! a long path takes no more than a logarithmic number.

mod pieces;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use foldhash::{HashMap, HashSet};
use superstep::{
    Bounded, CheckpointReader, CheckpointWriter, Data, Graph, PartitionProgram, Phase, Result,
    States, Step, VertexId, large_vec,
};

use self::pieces::{GIANT, Pieces};

/// The smallest id in each vertex's component, with edges taken both ways. Collective.
pub fn wcc<E: Data>(graph: &Graph<E>) -> Result<States<VertexId>> {
    graph.worker().enter(Phase::Compute);
    let mut forest = Forest::of_pieces(graph)?;
    graph.worker().iterate(&mut forest)?;
    Ok(graph.states(|vertex| forest.labels[forest.piece_of[vertex.index()] as usize]))
}

struct Forest<'a, E> {
    graph: &'a Graph<E>,
    /// The piece of each own vertex.
    piece_of: Vec<u32>,
    /// For each piece, the smallest vertex known in its component. That vertex's piece is its
    /// parent, and between supersteps a root.
    labels: Vec<VertexId>,
    /// Pairs of vertices of one component that may be in two trees.
    links: Vec<[VertexId; 2]>,
}

impl<'a, E: Data> Forest<'a, E> {
    /// A tree for each component of each process's edges. Collective.
    fn of_pieces(graph: &'a Graph<E>) -> Result<Self> {
        let (worker, edges) = (graph.worker(), graph.outgoing().process_view());
        let pieces = Pieces::of(graph)?;
        // The root of each piece of this worker, with its smallest id. The giant one is the first.
        let (mut roots, mut numbers) = (vec![(GIANT, VertexId::HIGHEST)], HashMap::default());
        let mut piece_of = large_vec(graph.local_count());
        piece_of.extend(graph.vertices().map(|vertex| {
            let piece = match pieces.root(edges.index(vertex.index())) {
                GIANT => 0,
                root => *numbers.entry(root).or_insert_with(|| {
                    roots.push((root, VertexId::HIGHEST));
                    roots.len() as u32 - 1
                }),
            };
            let least = &mut roots[piece as usize].1;
            *least = vertex.id().min(*least);
            piece
        }));
        // By root, the complement of the smallest id in the process, so that all can start at zero.
        let least =
            worker.share_from((), |_| bytemuck::zeroed_vec::<AtomicU64>(edges.ids().len() + 1))?;
        roots.iter().for_each(|&(root, id)| _ = least[root as usize].fetch_max(!id.0, Relaxed));
        worker.local_barrier()?;
        let label = |root: u32| VertexId(!least[root as usize].load(Relaxed));
        let mut labels = Vec::from_iter(roots.iter().map(|&(root, _)| label(root)));
        if !piece_of.contains(&0) {
            // This worker has no part of the giant piece, and any other takes its number.
            let last = labels.len() as u32 - 1;
            labels.swap_remove(0);
            piece_of.iter_mut().filter(|piece| **piece == last).for_each(|piece| *piece = 0);
        }
        let mut links = Vec::new();
        edges.reduce(
            |ghost| label(pieces.root(ghost)),
            |vertex, elsewhere| {
                let link = [labels[piece_of[vertex] as usize], elsewhere];
                // Nearly all links join the processes' giant pieces, again and again.
                if links.last() != Some(&link) {
                    links.push(link);
                }
            },
        )?;
        Ok(Self { graph, piece_of, labels, links })
    }

    fn piece(&self, own: VertexId) -> usize {
        let vertex = self.graph.vertex(own).expect("labels are vertices, and go to their owners");
        self.piece_of[vertex.index()] as usize
    }

    /// The label of each of `vertices`, from its owner. Collective.
    fn look_up(&self, vertices: &[VertexId]) -> Result<Vec<VertexId>> {
        let (graph, reply) = (self.graph, &mut |&id: &VertexId| Ok(self.labels[self.piece(id)]));
        graph.worker().request_merged(vertices.to_vec(), &|&id| graph.owner(id), reply)
    }

    /// Moves the links to the roots, larger end first, and drops those within a tree. Collective.
    fn contract_links(&mut self) -> Result<()> {
        let roots = self.look_up(self.links.as_flattened())?;
        let apart = roots.as_chunks().0.iter().filter(|[a, b]| a != b);
        let mut seen = HashSet::default();
        self.links =
            apart.map(|&[a, b]| [a.max(b), a.min(b)]).filter(|&link| seen.insert(link)).collect();
        Ok(())
    }

    /// Gives each root the smallest root that it is linked to as its parent. Collective.
    fn hook(&mut self) -> Result<()> {
        let (graph, links) = (self.graph, self.links.iter().copied());
        for [root, smaller] in graph.worker().shuffle(links, |&[root, _]| graph.owner(root))? {
            let piece = self.piece(root);
            self.labels[piece] = self.labels[piece].min(smaller);
        }
        Ok(())
    }

    /// Points every piece at its root. Collective.
    fn flatten(&mut self) -> Result<()> {
        let mut moving = Vec::from_iter(0..self.labels.len());
        while self.graph.worker().any(!moving.is_empty())? {
            let parents = Vec::from_iter(moving.iter().map(|&piece| self.labels[piece]));
            let jumps = moving.into_iter().zip(self.look_up(&parents)?);
            moving = Vec::new();
            for (piece, grandparent) in jumps {
                if std::mem::replace(&mut self.labels[piece], grandparent) != grandparent {
                    moving.push(piece);
                }
            }
        }
        Ok(())
    }
}

impl<E: Data> PartitionProgram for Forest<'_, E> {
    fn step(&mut self, _: u64) -> Result<Step> {
        self.contract_links()?;
        let (worker, hooks) = (self.graph.worker(), self.links.len() as u64);
        if worker.any(hooks > 0)? {
            self.hook()?;
            self.flatten()?;
        }
        Step::total(worker, self.labels.len() as u64, hooks, hooks > 0)
    }

    fn describe(&self) -> Result<String> {
        Ok(format!("weakly connected components on graph {:016x}", self.graph.fingerprint()?))
    }

    /// Pieces depend on the workers, so this saves what was learnt about them: a link from a
    /// member of each to its label.
    fn save(&self, part: &mut CheckpointWriter) -> Result<()> {
        let mut saved = vec![false; self.labels.len()];
        let members = self.graph.vertices().zip(&self.piece_of);
        let first =
            members.filter(|&(_, &piece)| !std::mem::replace(&mut saved[piece as usize], true));
        part.write_from(first.map(|(vertex, &piece)| [vertex.id(), self.labels[piece as usize]]))
    }

    fn restore(&mut self, parts: &mut [CheckpointReader]) -> Result<()> {
        parts
            .iter_mut()
            .try_for_each(|part| part.read::<[VertexId; 2]>().map(|links| self.links.extend(links)))
    }
}
