//! A graph on disk: parsed once, and then read a block at a time.
//!
//! A store is a stack of *layers*, the first from an import and the rest from appends. Each numbers
//! its new vertices after the earlier ones, so no file ever changes: a writer adds files and then
//! replaces the manifest that lists them.

mod columns;
mod dictionary;
mod import;
mod layout;
mod manifest;
mod open;
mod partition;
mod stripes;

use std::{
    path::{Path, PathBuf},
    rc::Rc,
    sync::Arc,
};

use dictionary::Dictionary;
pub(crate) use import::Batches;
use manifest::Manifest;
use partition::Partition;
#[doc(hidden)]
pub use partition::{Direction, Side};

use superstep_core::{Error, Names, Result, VertexId, Worker, graph::names::StoredNames};

use crate::Detected;

#[cfg(target_endian = "big")]
compile_error!("stores are little-endian, and are read in place");

/// A vertex's dense number in a store, which appends do not change.
pub type Number = u32;

/// One worker's handle on a graph on disk. Clones are cheap.
///
/// It shows the graph as it was when it was opened, whatever is appended meanwhile. Query it with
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
    path: PathBuf,
    manifest: Manifest,
    dictionary: Arc<Dictionary>,
    names: Names,
    /// Those that this worker can read.
    partitions: Vec<Option<Arc<Partition>>>,
    /// For each partition, the workers that can read it.
    holders: Vec<Vec<usize>>,
}

impl Store {
    /// The worker that holds this handle.
    pub fn worker(&self) -> &Worker {
        &self.0.worker
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> u64 {
        self.0.dictionary.len().into()
    }

    /// The number of edges. An undirected edge counts once.
    pub fn edge_count(&self) -> u64 {
        self.0.manifest.layers.iter().map(|layer| layer.edges).sum()
    }

    /// Whether every edge goes both ways.
    pub fn is_undirected(&self) -> bool {
        self.0.manifest.undirected
    }

    /// What the ids stand for. Text ids are ranks, so they may differ after an append.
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
        let (worker, Opened { dictionary, holders, .. }) = (self.worker(), &*self.0);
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

    pub(crate) fn detected(&self) -> Detected {
        let manifest = &self.0.manifest;
        let weighted = manifest.layers.iter().any(|layer| layer.weighted);
        let yes_or_no = |yes| if yes { "yes" } else { "no" }.to_owned();
        let properties = [
            ("format", "store".to_owned()),
            ("partitions", manifest.stripes.partitions.to_string()),
            ("layers", manifest.layers.len().to_string()),
            ("ids", if manifest.text { "text" } else { "integer" }.to_owned()),
            ("directed", yes_or_no(!manifest.undirected)),
            ("weighted", yes_or_no(weighted)),
        ];
        Detected { properties: properties.map(|(key, it)| (key.to_owned(), it)).into(), weighted }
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
