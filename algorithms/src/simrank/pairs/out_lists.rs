//! The out-neighbours of every vertex, divided among the workers.
//!
//! Vertices are numbered from 0 in the order of their ids, as in [`Links`], and dealt to the workers
//! in turn. A worker fetches the list of another's vertex when one of its pairs first needs it.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use serde::{Deserialize, Serialize};
use superstep::{Data, Error, Graph, Result, States, VertexId, Worker};

use crate::{
    counters::Counters,
    simrank::links::{Links, digest_from},
};

/// The far end of an edge.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Target {
    pub number: u32,
    /// Twice its in-degree, and one more if it has out-edges.
    facts: u32,
}

impl Target {
    fn new(number: u32, in_degree: u64, sends: bool) -> Result<Self> {
        let facts = u32::try_from(2 * in_degree + u64::from(sends)).map_err(|_| {
            Error::input("a vertex has over 2^31 in-edges").with_help("drop repeats with --simple")
        });
        Ok(Self { number, facts: facts? })
    }

    #[inline]
    pub fn in_degree(self) -> f64 {
        f64::from(self.facts / 2)
    }

    #[inline]
    pub fn sends(self) -> bool {
        self.facts % 2 == 1
    }
}

/// Ascending, with repeats. The threads of a process share one copy.
pub(super) type List = Arc<[Target]>;

pub(super) struct OutLists {
    worker: Worker,
    /// The id and the list of each own vertex, ascending.
    own: Vec<(VertexId, List)>,
    fetched: HashMap<u32, List>,
}

/// The number of each vertex. Collective.
pub(super) fn numbers<E: Data>(graph: &Graph<E>) -> Result<States<u32>> {
    let worker = graph.worker();
    Links::require_numbers(graph.vertex_count())?;
    let ids = worker.sort_by(graph.vertices().map(|vertex| vertex.id()).collect(), Ord::cmp)?;
    let first = worker.all_gather(ids.len() as u32)?[..worker.index()].iter().sum();
    graph.states_from(ids.into_iter().zip(first..), 0)
}

impl OutLists {
    /// Collective.
    pub fn of_graph<E: Data>(graph: &Graph<E>, numbers: &States<u32>) -> Result<Self> {
        let (worker, view) = (graph.worker(), graph.outgoing().process_view());
        let in_degrees = Counters::new(graph)?;
        let ends = graph.vertices().flat_map(|vertex| view.neighbours(vertex.index()));
        ends.for_each(|&end| in_degrees.add(end, 1));
        in_degrees.total_at_owners()?;
        let targets = graph.vertices().map(|vertex| {
            let in_degree = in_degrees.get(view.index(vertex.index()));
            Target::new(numbers[vertex.index()], in_degree, vertex.degree() > 0)
        });
        let targets = view.share(targets.collect::<Result<_>>()?)?;

        let (mut vertices, mut own, mut list) = (graph.vertices(), Vec::new(), Vec::new());
        let next = || {
            let (mut batches, mut edges) = (vec![Vec::new(); worker.peers()], 0);
            while let Some(vertex) = (edges < 1 << 18).then(|| vertices.next()).flatten() {
                list.clear();
                list.extend(view.neighbours(vertex.index()).iter().map(|&end| targets[end]));
                list.sort_unstable();
                edges += list.len() + 4;
                let owner = numbers[vertex.index()] as usize % worker.peers();
                batches[owner].push((vertex.id(), List::from(&list[..])));
            }
            Ok(batches)
        };
        worker.exchange_in_rounds(next, |batches| {
            own.extend(batches.into_iter().flatten());
            Ok(())
        })?;
        own.sort_unstable_by_key(|&(id, _)| id);
        Ok(Self { worker: worker.clone(), own, fetched: HashMap::default() })
    }

    /// Collective.
    pub fn of_links(worker: &Worker, links: &Links) -> Result<Self> {
        let outgoing = worker.share(|| Ok(links.outgoing()))?;
        let target =
            |&to: &u32| Target::new(to, links.incoming[to].len() as u64, links.sends[to as usize]);
        let own = (worker.index() as u32..outgoing.count()).step_by(worker.peers()).map(|number| {
            Ok((
                links.ids[number as usize],
                outgoing[number].iter().map(target).collect::<Result<_>>()?,
            ))
        });
        Ok(Self {
            worker: worker.clone(),
            own: own.collect::<Result<_>>()?,
            fetched: HashMap::default(),
        })
    }

    #[inline]
    pub fn owner(&self, vertex: u32) -> usize {
        vertex as usize % self.worker.peers()
    }

    /// The numbers of this worker's vertices.
    pub fn own_numbers(&self) -> impl Iterator<Item = u32> + use<> {
        (self.worker.index() as u32..u32::MAX).step_by(self.worker.peers()).take(self.own.len())
    }

    fn own(&self, vertex: u32) -> &(VertexId, List) {
        &self.own[vertex as usize / self.worker.peers()]
    }

    /// The list of an own vertex, or of one that has been fetched.
    #[inline]
    pub fn get(&self, vertex: u32) -> &[Target] {
        if self.owner(vertex) == self.worker.index() {
            &self.own(vertex).1
        } else {
            &self.fetched[&vertex]
        }
    }

    /// Fetches those lists of `vertices` that are not here. Collective.
    pub fn fetch(&mut self, vertices: impl Iterator<Item = u32>) -> Result<()> {
        let is_here =
            |it: &u32| self.owner(*it) == self.worker.index() || self.fetched.contains_key(it);
        let missing = Vec::from_iter(HashSet::from_iter(vertices.filter(|it| !is_here(it))));
        let reply = &mut |&vertex: &u32| Ok(Arc::clone(&self.own(vertex).1));
        let lists = self.worker.request_merged(missing.clone(), &|&it| self.owner(it), reply)?;
        self.fetched.extend(missing.into_iter().zip(lists));
        Ok(())
    }

    /// The id of each of `vertices`. Collective.
    pub fn ids(&self, vertices: Vec<u32>) -> Result<Vec<VertexId>> {
        self.worker.request(
            vertices,
            |&it| self.owner(it),
            |asked| Ok(asked.into_iter().map(|it| self.own(it).0).collect()),
        )
    }

    /// As [`Links::fingerprint`], which passes through the workers in turn. Collective.
    pub fn fingerprint(&self) -> Result<u64> {
        let (worker, mut digest) = (&self.worker, 0);
        let edges = self.own_numbers().zip(&self.own).flat_map(|(from, (_, list))| {
            list.iter().map(move |to| u64::from(to.number) << 32 | u64::from(from))
        });
        for numbers in [Vec::from_iter(self.own.iter().map(|(id, _)| id.0)), edges.collect()] {
            let numbers = worker.sort_by(numbers, Ord::cmp)?;
            for turn in 0..worker.peers() {
                let here =
                    (turn == worker.index()).then(|| digest_from(digest, numbers.iter().copied()));
                digest = worker.max(here.unwrap_or(0))?;
            }
        }
        Ok(digest)
    }
}
