//! Communities of high modularity, by the Louvain method (Blondel, Guillaume, Lambiotte and
//! Lefebvre, 2008) and the Leiden method (Traag, Waltman and van Eck, 2019).
//!
//! Every vertex ends with the smallest id in its community. A superstep is one level: nodes move
//! between communities while that raises the modularity, and then groups of them become the nodes of
//! the next level. Louvain's groups are the communities. Leiden's are connected pieces of them, and
//! it starts over from its own result. It ends on a level whose nodes are the communities, which are
//! therefore connected.
//!
//! The edges of each level are divided among the workers, while every process knows the community of
//! every node. Weights are integers, and the order of moves follows from the seed and the ids, so the
//! result is the same for any workers.

mod entry;
mod level;
mod moving;
mod partition;
mod refining;
mod sweep;

use std::{rc::Rc, sync::Arc};

use serde::{Deserialize, Serialize};
use superstep::{
    CheckpointReader, CheckpointWriter, Graph, PartitionProgram, Phase, Random, Result, States,
    Step, VertexId,
};

use self::{
    level::Level,
    partition::{Partition, first_members, renumbered},
};
use crate::{matmul::Axis, require_weights};

/// Leiden's iterations, and those on a graph so small that more cost nothing to speak of.
const ITERATIONS: u64 = 2;
const ITERATIONS_IF_SMALL: u64 = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Method {
    Louvain,
    Leiden,
}

pub(crate) struct Communities {
    /// The smallest id in each vertex's community.
    pub labels: States<VertexId>,
    pub count: u64,
    pub modularity: f64,
}

/// The communities of the undirected simple graph. Collective.
///
/// If `weighted` has the same edges, a pair of neighbours weighs as much as all edges between them.
pub(crate) fn communities(
    graph: &Graph,
    weighted: Option<&Graph<f64>>,
    method: Method,
    resolution: f64,
) -> Result<Communities> {
    let worker = graph.worker();
    worker.enter(Phase::Compute);
    if let Some(graph) = weighted {
        let help = "modularity needs finite weights from 0 up; leave out --weighted to ignore them";
        require_weights(
            graph,
            |it| it >= 0.0 && it.is_finite(),
            "is negative or not finite",
            help,
        )?;
    }
    let axis = Axis::of(worker, graph.vertices().map(|vertex| vertex.id().0).collect())?;
    let numbers = graph.states(|vertex| axis.number(vertex.id().0).expect("the axis has every id"));
    let base = Rc::new(Level::of_graph(graph, weighted, numbers.values(), axis.len())?);
    let singletons = worker.share_from((), |_| Vec::from_iter(0..axis.len()))?;
    let mut program = Levels {
        graph,
        weighted,
        method,
        resolution,
        stage: Stage::default(),
        level: Rc::clone(&base),
        base,
        membership: Arc::clone(&singletons),
        communities: singletons,
    };
    worker.iterate(&mut program)?;
    let labels = worker.share_from((), |_| first_members(&program.membership))?;
    Ok(Communities {
        labels: numbers.map(|_, number| VertexId(axis.id(labels[number as usize]))),
        count: program.level.nodes().into(),
        modularity: program.level.modularity(resolution)?,
    })
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Stage {
    iteration: u64,
    depth: u64,
}

struct Levels<'a> {
    graph: &'a Graph,
    weighted: Option<&'a Graph<f64>>,
    method: Method,
    resolution: f64,
    stage: Stage,
    /// The level whose nodes are the vertices, in id order.
    base: Rc<Level>,
    level: Rc<Level>,
    /// The node of this level that each vertex is in.
    membership: Arc<Vec<u32>>,
    /// The community that each node of this level starts in, named by its first node.
    communities: Arc<Vec<u32>>,
}

impl Levels<'_> {
    fn iterations(&self) -> u64 {
        match self.method {
            Method::Louvain => 1,
            Method::Leiden if self.base.is_small => ITERATIONS_IF_SMALL,
            Method::Leiden => ITERATIONS,
        }
    }

    /// Ends an iteration, and starts the next if there is to be one. Collective.
    fn conclude(&mut self) -> Result<bool> {
        let worker = self.graph.worker();
        self.stage = Stage { iteration: self.stage.iteration + 1, depth: 0 };
        let more = self.stage.iteration < self.iterations();
        if more {
            self.communities = worker.share_from((), |_| first_members(&self.membership))?;
            self.membership = worker.share_from((), |_| Vec::from_iter(0..self.base.nodes()))?;
            self.level = Rc::clone(&self.base);
        }
        Ok(more)
    }
}

impl PartitionProgram for Levels<'_> {
    fn step(&mut self, _: u64) -> Result<Step> {
        let (worker, level) = (self.graph.worker(), Rc::clone(&self.level));
        let Stage { iteration, depth } = self.stage;
        let mut random = Random::new([worker.seed(), iteration, depth]);
        let communities =
            Partition::new(&level, self.resolution, |it| self.communities[it as usize])?;
        let moves = moving::move_nodes(&level, &communities, &mut random)?;
        let groups = match self.method {
            Method::Louvain => Arc::clone(&communities),
            Method::Leiden => refining::pieces(&level, &communities, self.resolution, &mut random)?,
        };

        let (coarse, count) = &*worker.share_from((), |_| renumbered(groups.labels()))?;
        let more = if *count == level.nodes() {
            self.conclude()?
        } else {
            self.level = Rc::new(level.aggregate(coarse, *count)?);
            self.communities = worker.share_from((), |_| {
                let mut labels = vec![0; *count as usize];
                coarse
                    .iter()
                    .zip(communities.labels())
                    .for_each(|(&to, it)| labels[to as usize] = it);
                first_members(&labels)
            })?;
            self.membership = worker.share_from((), |_| {
                self.membership.iter().map(|&node| coarse[node as usize]).collect()
            })?;
            self.stage.depth += 1;
            true
        };
        // A level takes about half as long as the one before.
        let done = self.stage.iteration as f64 + 1.0 - 0.5f64.powi(self.stage.depth as i32);
        worker.progress(done / self.iterations() as f64);
        Step::total(worker, level.once(level.held() as u64), level.once(moves), more)
    }

    fn describe(&self) -> Result<String> {
        let graph = self.weighted.map_or_else(|| self.graph.fingerprint(), Graph::fingerprint)?;
        Ok(format!("{:?} (resolution {}) on graph {graph:016x}", self.method, self.resolution))
    }

    /// Each worker saves a range of the vertices, with the node and the community of each.
    fn save(&self, part: &mut CheckpointWriter) -> Result<()> {
        let (worker, count) = (self.graph.worker(), self.membership.len());
        let [start, end] = [0, 1].map(|it| (worker.index() + it) * count / worker.peers());
        part.write_value(&self.stage)?;
        part.write_from((start..end).map(|vertex| {
            let node = self.membership[vertex];
            [vertex as u32, node, self.communities[node as usize]]
        }))
    }

    fn restore(&mut self, parts: &mut [CheckpointReader]) -> Result<()> {
        let worker = self.graph.worker();
        self.stage = CheckpointReader::read_agreed(worker, parts)?;
        let saved = worker.replicate(crate::read_parts(parts)?, |rows: Vec<[u32; 3]>| {
            let nodes = rows.iter().map(|row| row[1] as usize + 1).max().unwrap_or(0);
            let (mut membership, mut communities) = (vec![0; rows.len()], vec![0; nodes]);
            for [vertex, node, community] in rows {
                (membership[vertex as usize], communities[node as usize]) = (node, community);
            }
            (Arc::new(membership), Arc::new(communities))
        })?;
        (self.membership, self.communities) = Arc::unwrap_or_clone(saved);
        self.level = Rc::new(self.base.aggregate(&self.membership, self.communities.len() as u32)?);
        Ok(())
    }
}
