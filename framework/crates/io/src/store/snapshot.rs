//! The open files of a store, apart from the worker that reads them.

use std::{path::PathBuf, rc::Rc, sync::Arc};

use superstep_core::{Names, Result, Worker};

use super::{Dictionary, Number, Opened, Store, manifest::Manifest, partition::Partition};
use crate::{Detected, Labels, properties::Loaded};

type KeptColumns = Vec<(String, Labels)>;

/// One worker's view of a store, which another thread may take.
#[derive(Clone)]
#[doc(hidden)]
pub struct Snapshot {
    pub(super) path: PathBuf,
    pub(super) manifest: Manifest,
    pub(super) dictionary: Arc<Dictionary>,
    /// Those that the worker can read.
    pub(super) partitions: Vec<Option<Arc<Partition>>>,
    /// For a temporary store, what was detected of its input.
    pub(super) read_from: Option<Detected>,
    /// The labels and kept columns of that input.
    pub(super) labels: Option<(Option<Labels>, KeptColumns)>,
    /// How many edges a layer that is being written removes, and the vertices that go with them.
    pub(super) pending: u64,
    pub(super) leaving: Arc<Vec<Number>>,
}

impl Snapshot {
    pub(super) fn new(
        path: PathBuf,
        manifest: Manifest,
        dictionary: Arc<Dictionary>,
        partitions: Vec<Option<Arc<Partition>>>,
    ) -> Self {
        let (read_from, labels, pending, leaving) = Default::default();
        Self { path, manifest, dictionary, partitions, read_from, labels, pending, leaving }
    }

    /// The store on `worker`, where every partition is in the snapshot of some worker. Collective.
    pub fn open(mut self, worker: &Worker) -> Result<Store> {
        if let Some((labels, kept)) = self.labels.take() {
            Loaded { source: None, labels, kept }.remember(worker, &self.path);
        }
        let names = match self.manifest.text {
            true => Names::stored(worker, self.dictionary.clone()),
            false => Names::default(),
        };
        let mut properties = [Vec::new(), Vec::new()];
        for content in self.manifest.layers.iter().filter_map(|layer| layer.content.as_ref()) {
            for (names, more) in
                properties.iter_mut().zip([&content.edge_properties, &content.vertex_properties])
            {
                let new =
                    more.iter().map(|it| it.name.clone()).filter(|name| !names.contains(name));
                names.extend(Vec::from_iter(new));
            }
        }
        let (holders, worker) = (holders(worker, &self.partitions)?, worker.clone());
        let store = Store(Rc::new(Opened { worker, snapshot: self, names, holders, properties }));
        store.worker().record_size(store.vertex_count(), store.edge_count());
        Ok(store)
    }
}

impl Store {
    /// The same files, for a worker of this one's number on another thread.
    #[doc(hidden)]
    pub fn snapshot(&self) -> Snapshot {
        let loaded = Loaded::recall(self.worker(), self.path()).filter(|_| self.is_temporary());
        Snapshot { labels: loaded.map(|it| (it.labels, it.kept)), ..self.0.snapshot.clone() }
    }
}

/// For each partition, the workers that have it. Collective.
pub(super) fn holders<T>(worker: &Worker, partitions: &[Option<T>]) -> Result<Vec<Vec<usize>>> {
    let held = worker.concatenate_all(Vec::from_iter(partitions.iter().map(Option::is_some)))?;
    let holders = |index: usize| {
        (0..worker.peers()).filter(|&peer| held[peer * partitions.len() + index]).collect()
    };
    Ok((0..partitions.len()).map(holders).collect())
}
