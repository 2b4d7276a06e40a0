//! Finding a store's files on the hosts of a run.
//!
//! Each process opens what its own host has. What no host has is copied from the machine on which
//! the run was started.

use std::{fs::File, io, path::Path, sync::Arc};

use superstep_core::{Error, Files, Phase, Result, Worker, files::FileKind};

use super::{
    Dictionary, Snapshot, Store,
    columns::backing,
    manifest::{self, MANIFEST, Manifest, marks_a_store, open_local},
    partition::Partition,
    snapshot::holders,
};

/// Whether this worker acts for its process.
pub(super) fn is_first_of_process(worker: &Worker) -> bool {
    worker.index() == worker.local_peers().start
}

impl Store {
    /// Opens the store in the folder `path`, reading next to nothing of it. Collective.
    pub fn open(worker: &Worker, path: impl AsRef<Path>) -> Result<Self> {
        let phase = worker.enter(Phase::Load);
        let store = Self::open_with(worker, path.as_ref(), Some(worker.files()))?;
        worker.enter(phase);
        Ok(store)
    }

    /// Whether `path` is a store, be it unfinished or damaged. Collective.
    pub(crate) fn is_at(worker: &Worker, path: &Path) -> Result<bool> {
        let seen_by = |files: &Files| match files.info(path).ok()?.kind {
            FileKind::Folder => {
                let names = files.list(path).ok().filter(|names| !names.is_empty())?;
                Some(names.iter().any(|name| marks_a_store(name)))
            }
            _ => Some(false),
        };
        // Other hosts are consulted only if the machine that started the run has nothing at `path`.
        match worker.broadcast(|| Ok(seen_by(worker.files())))? {
            Some(answer) => Ok(answer),
            None => worker.any(seen_by(&Files::local()) == Some(true)),
        }
    }

    /// Opens the store, with what the hosts lack copied from `origin`. Collective.
    pub(super) fn open_with(worker: &Worker, path: &Path, origin: Option<&Files>) -> Result<Self> {
        let mut manifest = newest_manifest(worker, path, origin)?;
        loop {
            let tried = manifest.generation();
            let failure = match Self::open_files(worker, path, manifest, origin) {
                Ok(store) => return Ok(store),
                Err(failure) => failure,
            };
            // A writer may have replaced the manifest meanwhile, and removed the files it listed.
            manifest = newest_manifest(worker, path, origin)?;
            if manifest.generation() == tried {
                return Err(failure);
            }
        }
    }

    fn open_files(
        worker: &Worker,
        folder: &Path,
        manifest: Manifest,
        origin: Option<&Files>,
    ) -> Result<Self> {
        let backing = backing(worker, &manifest);
        let anywhere = |path: &Path| open_local(path)?.map_or_else(|| copy(path, origin), Ok);
        let dictionary = worker.share(|| {
            Dictionary::new(folder, manifest.text, &manifest.layers, backing, anywhere)
        })?;
        let open_each = |open: &dyn Fn(usize, &Path) -> Result<Option<File>>| {
            let partition =
                |index| Partition::new(folder, &manifest, index, backing, |path| open(index, path));
            let all = 0..manifest.stripes.partitions as usize;
            all.map(|index| Ok(partition(index)?.map(Arc::new))).collect::<Result<Vec<_>>>()
        };
        let mut partitions = worker.share(|| open_each(&|_, path| open_local(path)))?.to_vec();
        let holders = holders(worker, &partitions)?;
        if holders.iter().any(Vec::is_empty) {
            let threads = worker.local_peers().len();
            let is_ours =
                |index: usize| index % (worker.peers() / threads) == worker.index() / threads;
            let copies = worker.share(|| {
                open_each(&|index, path| {
                    (holders[index].is_empty() && is_ours(index))
                        .then(|| anywhere(path))
                        .transpose()
                })
            })?;
            for (partition, copy) in partitions.iter_mut().zip(&*copies) {
                *partition = partition.take().or_else(|| copy.clone());
            }
        }
        Snapshot::new(folder.to_owned(), manifest, dictionary, partitions).open(worker)
    }
}

/// The manifest of the highest generation on any host. Collective.
///
/// Hosts differ only where a writer was killed, and it had stored all its files by then.
fn newest_manifest(worker: &Worker, folder: &Path, origin: Option<&Files>) -> Result<Manifest> {
    let path = folder.join(MANIFEST);
    let decode = |file: &mut dyn io::Read| Manifest::decode(&path, &manifest::read(&path, file)?);
    let here = || match (open_local(&path)?, origin) {
        (Some(mut file), _) => decode(&mut file).map(Some),
        (None, Some(files)) if worker.is_leader() => {
            files.open(&path).ok().map(|mut file| decode(&mut file)).transpose()
        }
        (None, _) => Ok(None),
    };
    let found = worker.agree(if is_first_of_process(worker) { here() } else { Ok(None) })?;
    let newest = worker.all_reduce(found, |newest, other| {
        *newest = newest.take().into_iter().chain(other).max_by_key(Manifest::generation);
    })?;
    newest.ok_or_else(|| {
        Error::input(format!("{} holds no finished store: {MANIFEST} is missing", folder.display()))
            .with_help("make the store with `superstep import GRAPH STORE`")
    })
}

/// A nameless copy of the file at `path` on the machine that started the run.
fn copy(path: &Path, origin: Option<&Files>) -> Result<File> {
    let Some(mut original) = origin.and_then(|files| files.open(path).ok()) else {
        return Err(Error::input(format!("{} is missing from the store", path.display()))
            .with_help(
                "run on the hosts that imported it, restore it, or import the graph again",
            ));
    };
    let copied =
        tempfile::tempfile().and_then(|mut copy| io::copy(&mut original, &mut copy).map(|_| copy));
    copied.map_err(|cause| Error::io("copy", path, &cause))
}
