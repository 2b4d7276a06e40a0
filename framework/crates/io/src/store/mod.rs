//! A graph on disk: parsed once, and then read a block at a time.
//!
//! A store is a stack of *layers*, the first from an import and the rest from changes. Each numbers
//! its new vertices after the earlier ones, so no file ever changes: a writer adds files and then
//! replaces the manifest that lists them.

mod columns;
mod content;
mod dictionary;
mod import;
mod layout;
mod manifest;
mod open;
mod partition;
mod snapshot;
mod stripes;
mod tombstone;

use std::{ops::Deref, path::Path, rc::Rc};

use dictionary::Dictionary;
pub(crate) use import::Batches;
use partition::Partition;
#[doc(hidden)]
pub use {
    content::{StoredCell, StoredCondition, StoredEdge},
    import::Change,
    partition::{Direction, Side},
    snapshot::Snapshot,
};

use superstep_core::{Error, Names, Result, VertexId, Worker, graph::names::StoredNames};

use crate::Detected;

#[cfg(target_endian = "big")]
compile_error!("stores are little-endian, and are read in place");

/// A vertex's dense number in a store, which appends do not change.
pub type Number = u32;

/// One worker's handle on a graph on disk. Clones are cheap.
///
/// It shows the graph as it was when it was opened, whatever is changed meanwhile. Query it with
/// a `Traversal`, or [`load`](Self::load) it for vertex programs.
///
/// ```
/// # mod superstep { pub use {superstep_core::*, superstep_io::{self as io, store}}; }
/// use superstep::{Cluster, io::Input, store::Store};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let (text, path) = (folder.path().join("follows.txt"), folder.path().join("follows"));
/// std::fs::write(&text, "1 2\n2 3\n").unwrap();
/// Cluster::local(2).run(|worker| Store::import(worker, &Input::new(&text), &path).map(drop))?;
/// let edges = Cluster::local(3).run(|worker| Ok(Store::open(worker, &path)?.edge_count()))?;
/// assert_eq!(edges, 2);
/// # Ok::<(), superstep::Error>(())
/// ```
#[derive(Clone)]
pub struct Store(Rc<Opened>);

struct Opened {
    worker: Worker,
    snapshot: Snapshot,
    names: Names,
    /// For each partition, the workers that can read it.
    holders: Vec<Vec<usize>>,
    /// The names of the properties of edges, and of vertices, in all layers.
    properties: [Vec<String>; 2],
}

impl Deref for Opened {
    type Target = Snapshot;

    fn deref(&self) -> &Snapshot {
        &self.snapshot
    }
}

impl Store {
    /// The worker that holds this handle.
    pub fn worker(&self) -> &Worker {
        &self.0.worker
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> u64 {
        u64::from(self.0.dictionary.len()) - self.0.dictionary.absent().len() as u64
    }

    /// The number of edges. An undirected edge counts once.
    pub fn edge_count(&self) -> u64 {
        let layers = self.0.manifest.layers.iter();
        layers.fold(0, |count, layer| (count + layer.edges).saturating_sub(layer.removed()))
    }

    /// Whether every edge goes both ways.
    pub fn is_undirected(&self) -> bool {
        self.0.manifest.undirected
    }

    /// What the ids stand for. Text ids are ranks, so they may differ after a change.
    pub fn names(&self) -> &Names {
        &self.0.names
    }

    /// The vertex that the input calls `name`, if there is one.
    pub fn get(&self, name: &str) -> Result<Option<VertexId>> {
        self.0.dictionary.id_of(name)
    }

    /// The vertex that the input calls `name`, or an error that names it.
    pub fn find(&self, name: &str) -> Result<VertexId> {
        self.get(name)?.ok_or_else(|| {
            Error::input(format!("vertex {name:?} is not in the graph"))
                .with_help("write the id exactly as the input does: 7, 07 and 7.0 all differ")
        })
    }

    /// What the input calls the vertex `id`.
    pub fn name(&self, id: VertexId) -> Result<String> {
        Ok(self.0.dictionary.name_of(id)?.into_owned())
    }

    /// Checks every byte against its checksum. Collective.
    ///
    /// Queries check what they read, and loading checks all.
    pub fn verify(&self) -> Result<()> {
        let (worker, dictionary, holders) = (self.worker(), &self.0.dictionary, &self.0.holders);
        let local_peers = worker.local_peers();
        let share = (worker.index() - local_peers.start, local_peers.len());
        let checked = dictionary.files().try_for_each(|file| file.verify(share));
        worker.agree(checked.and_then(|()| {
            self.held().try_for_each(|(index, partition)| {
                let holders = &holders[index];
                let place = holders.partition_point(|&holder| holder < worker.index());
                partition.files().try_for_each(|file| file.verify((place, holders.len())))
            })
        }))
    }

    /// Fails if an open file has been cut or written to, so that what was read may be wrong.
    #[doc(hidden)]
    pub fn check_unchanged(&self) -> Result<()> {
        let parts = self.held().flat_map(|(_, partition)| partition.files());
        self.0.dictionary.files().chain(parts).try_for_each(|file| file.check_unchanged())
    }

    /// Whether it is a copy in temporary files, made for an input that is no store as it stands.
    #[doc(hidden)]
    pub fn is_temporary(&self) -> bool {
        self.0.read_from.is_some()
    }

    /// A number that every change makes higher.
    #[doc(hidden)]
    pub fn generation(&self) -> u64 {
        self.0.manifest.generation()
    }

    /// Whether `vertex` is in the graph, and stays there with the layer that is being written.
    #[inline]
    fn is_present(&self, vertex: Number) -> bool {
        self.0.dictionary.is_present(vertex) && self.0.leaving.binary_search(&vertex).is_err()
    }

    pub(crate) fn path(&self) -> &Path {
        &self.0.path
    }

    #[doc(hidden)]
    pub fn dictionary(&self) -> &Dictionary {
        &self.0.dictionary
    }

    /// Whether loops and repeated edges have been dropped.
    pub(crate) fn is_simple(&self) -> bool {
        self.0.manifest.simple
    }

    pub(crate) fn has_negative_weights(&self) -> bool {
        self.0.manifest.layers.iter().any(|layer| layer.negative)
    }

    /// What `info` says of its input.
    #[doc(hidden)]
    pub fn detected(&self) -> Detected {
        let manifest = &self.0.manifest;
        let weighted = manifest.layers.iter().any(|layer| layer.weighted);
        let properties = [
            ("format", "store".to_owned()),
            ("partitions", manifest.stripes.partitions.to_string()),
            ("layers", manifest.layers.len().to_string()),
            ("edge_properties", self.edge_properties().join(",")),
            ("vertex_properties", self.vertex_properties().join(",")),
        ];
        let properties = properties.into_iter().filter(|(_, value)| !value.is_empty());
        let properties = properties.map(|(key, value)| (key.to_owned(), value)).collect();
        let own = || Detected::new(properties, [manifest.text, manifest.undirected, weighted]);
        self.0.read_from.clone().unwrap_or_else(own)
    }

    fn held(&self) -> impl Iterator<Item = (usize, &Partition)> {
        let partitions = self.0.partitions.iter().enumerate();
        partitions.filter_map(|(index, partition)| Some((index, partition.as_deref()?)))
    }

    /// The run of consecutive numbers that `vertex` is in. Such a run has one home.
    #[inline]
    #[doc(hidden)]
    pub fn stripe(&self, vertex: Number) -> u32 {
        vertex >> self.0.manifest.stripes.shift
    }

    /// The worker that reads this vertex's edges. A partition's holders take its stripes in turn.
    #[inline]
    #[doc(hidden)]
    pub fn home(&self, vertex: Number) -> usize {
        let (partition, slot) = self.0.manifest.stripes.locate(vertex);
        let holders = &self.0.holders[partition];
        holders[(self.stripe(slot) as usize + partition) % holders.len()]
    }
}
