//! Writing a layer: for a new store, on top of an old one, or for one run alone.
//!
//! Edges are parsed into batches on disk. Two MapReduce jobs number their vertices, and a third
//! sorts them into rows, so neither edges nor ids have to fit in memory.

mod batches;
mod changes;
mod folder;
mod numbering;
mod part_writer;
mod removal;
mod rows;

use std::{env, path::Path, sync::Arc};

pub(crate) use batches::Batches;
pub use changes::Change;
use folder::Folder;
use superstep_core::{Error, Phase, Result, Worker, files::Draft};
use superstep_mapreduce::MapReduce;

use super::{
    Dictionary, Snapshot, Store,
    columns::backing,
    manifest::{Content, Layer, Manifest, Stamp},
    open::is_first_of_process,
    partition::Partition,
    stripes::Stripes,
};
use crate::{Detected, Input};

/// A layer is written anew with an addition unless it is this many times as large. So the layers
/// are few, and over many appends an edge is rewritten only a logarithmic number of times.
const GROWTH: u64 = 2;

/// The layers of an earlier store that stay as they are.
#[derive(Clone, Copy)]
struct Base<'a> {
    store: &'a Store,
    layers: usize,
}

/// What the steps of writing a layer have in common.
struct LayerWriter<'a> {
    worker: &'a Worker,
    folder: &'a Path,
    generation: u64,
    base: Option<Base<'a>>,
    text: bool,
    undirected: bool,
    simple: bool,
    weighted: bool,
}

/// This worker's files of a new layer, as yet without names, and the manifest that lists it.
struct WrittenLayer {
    manifest: Manifest,
    dictionary: Option<Draft>,
    parts: Vec<(usize, Draft)>,
}

impl Store {
    /// Writes the graph of `input` as a store in the folder `path`, and opens it. Collective.
    ///
    /// Each worker writes a partition on its own host. A store that is there already is replaced
    /// at a stroke; any other folder must be empty.
    pub fn import(worker: &Worker, input: &Input, path: impl AsRef<Path>) -> Result<Self> {
        // A copy of a simple store is one too, also for what is appended to it.
        let simple = input.unchanged_store(worker)?.is_some_and(|store| store.is_simple());
        let (input, path) = (input.clone().simple(simple || input.is_simple()), path.as_ref());
        Self::write(worker, path, &mut |folder| {
            let (plan, batches, _) = LayerWriter::read(worker, &input, path)?;
            plan.write_in(folder, batches)
        })
    }

    /// Adds the edges and vertices of `input` to the store at `path`, and opens it. Collective.
    ///
    /// The result is the graph of one import of everything. A store that was imported as
    /// undirected or simple stays so. New properties of a vertex replace those that it has.
    pub fn append(worker: &Worker, input: &Input, path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::require_at(worker, path, "--append")?;
        Self::write(worker, path, &mut |folder| {
            let earlier = Self::open_with(worker, path, None)?;
            let (plan, batches, _) = LayerWriter::read(worker, input, path)?;
            plan.check_fit(&earlier, input, &batches)?;
            let (plan, batches) =
                plan.on_top_of(&earlier, &input.path().display().to_string(), batches)?;
            plan.write_in(folder, batches)
        })
    }

    /// Collective.
    fn require_at(worker: &Worker, path: &Path, flag: &str) -> Result<()> {
        if Self::is_at(worker, path)? {
            return Ok(());
        }
        Err(Error::input(format!("there is no store at {}", path.display()))
            .with_help(format!("check the path, or leave out {flag} to make a store")))
    }

    /// Locks the folder, puts in place the layer that `make` writes, and opens the store. Collective.
    fn write(
        worker: &Worker,
        path: &Path,
        make: &mut dyn FnMut(&Folder) -> Result<WrittenLayer>,
    ) -> Result<Self> {
        let phase = worker.enter(Phase::Load);
        let folder = Folder::claim(worker, path)?;
        let written = make(&folder)?;
        worker.enter(Phase::Write);
        folder.commit(written)?;
        let store = Self::open_with(worker, path, None)?;
        worker.enter(phase);
        Ok(store)
    }

    /// A store in nameless files under `TMPDIR`, which go when it is dropped. Collective.
    pub(crate) fn temporary(worker: &Worker, input: &Input) -> Result<Self> {
        let folder = env::temp_dir();
        let (plan, batches, detected) = LayerWriter::read(worker, input, &folder)?;
        let WrittenLayer { manifest, dictionary, parts } =
            plan.write(batches, is_first_of_process(worker))?;
        let reopen = |draft: Option<&Draft>, path: &Path| {
            let draft = draft.ok_or_else(|| Error::program("a file of the store is unwritten"))?;
            draft.file().try_clone().map_err(|cause| Error::io("read", path, &cause))
        };
        let backing = backing(worker, &manifest);
        let dictionary = worker.share(|| {
            let open = |path: &Path| reopen(dictionary.as_ref(), path);
            Dictionary::new(&folder, manifest.text, &manifest.layers, backing, open)
        })?;
        let mut partitions = vec![None; worker.peers()];
        for (index, draft) in &parts {
            let open = |path: &Path| reopen(Some(draft), path).map(Some);
            partitions[*index] =
                Partition::new(&folder, &manifest, *index, backing, open)?.map(Arc::new);
        }
        let (path, read_from) = (input.path().to_owned(), Some(detected));
        Snapshot { read_from, ..Snapshot::new(path, manifest, dictionary, partitions) }.open(worker)
    }
}

impl<'a> LayerWriter<'a> {
    /// A first layer, of a graph that is neither undirected, simple nor weighted.
    fn new(worker: &'a Worker, folder: &'a Path, text: bool) -> Self {
        let (undirected, simple, weighted) = Default::default();
        Self { worker, folder, generation: 1, base: None, text, undirected, simple, weighted }
    }

    /// Reads all that `input` gives the new layer. Collective.
    fn read(
        worker: &'a Worker,
        input: &Input,
        folder: &'a Path,
    ) -> Result<(Self, Batches, Detected)> {
        let (batches, undirected, detected) = input.read_batches(Batches::new(worker, folder)?)?;
        let (text, simple, weighted) =
            (worker.any(batches.has_text())?, input.is_simple(), detected.weighted);
        Ok((
            Self { undirected, simple, weighted, ..Self::new(worker, folder, text) },
            batches,
            detected,
        ))
    }

    /// Refuses an `input` that is read otherwise than `store` was. Collective.
    fn check_fit(&self, store: &Store, input: &Input, batches: &Batches) -> Result<()> {
        let (path, added) = (store.path().display(), input.path().display());
        for (quality, asked, has) in [
            ("undirected", self.undirected, store.is_undirected()),
            ("simple", self.simple, store.is_simple()),
        ] {
            if asked && !has {
                return Err(Error::input(format!(
                    "{added} is read as {quality}, but {path} is not"
                ))
                .with_help(format!("import the store again with --{quality}, then append")));
            }
        }
        let has_edges = self.worker.any(batches.edge_count() > 0)? && store.edge_count() > 0;
        if has_edges && self.weighted != store.detected().weighted {
            self.worker.warn(format_args!(
                "of {added} and {path}, only one has weights; the other's edges weigh 1"
            ));
        }
        Ok(())
    }

    /// Fits what is `added` to its store, and adds to it the layers that it replaces. Collective.
    fn on_top_of(self, store: &'a Store, added: &str, batches: Batches) -> Result<(Self, Batches)> {
        let Manifest { text, undirected, simple, ref layers, .. } = store.0.manifest;
        let (path, mut size) =
            (store.path().display(), self.worker.sum(batches.size())? + store.0.pending);
        let mut kept = layers.len();
        if self.text && !text {
            // Text orders differently, and the first layer's numbers follow the order.
            kept = 0;
            if store.vertex_count() > 0 {
                self.worker.warn(format_args!(
                    "{added} has ids that are not numbers, so all ids of {path} become text"
                ));
            }
        }
        while let Some(last) = layers[..kept].last().map(Layer::size)
            && last <= GROWTH * size
        {
            (kept, size) = (kept - 1, size + last);
        }
        let weighted = self.weighted || layers[kept..].iter().any(|layer| layer.weighted);
        let base = (kept > 0).then_some(Base { store, layers: kept });
        let plan = Self { base, text: text || self.text, undirected, simple, weighted, ..self };
        Ok((plan, store.replay_into(kept, batches)?))
    }

    /// Writes the layer as the next in `folder`. Collective.
    fn write_in(self, folder: &Folder, batches: Batches) -> Result<WrittenLayer> {
        Self { generation: folder.next_generation()?, ..self }.write(batches, folder.holds_lock())
    }

    /// Writes the layer; its dictionary on the workers that `keep_dictionary`. Collective.
    fn write(&self, batches: Batches, keep_dictionary: bool) -> Result<WrittenLayer> {
        let (worker, session) = (self.worker, MapReduce::spilling_to(self.worker, self.folder)?);
        let numbering = self.number(&session, &batches, keep_dictionary)?;
        let (stripes, mut layers) = match self.base {
            Some(Base { store, layers }) => {
                (store.0.manifest.stripes, store.0.manifest.layers[..layers].to_vec())
            }
            None => (Stripes::new(worker.peers(), numbering.added), Vec::new()),
        };
        let negative = worker.any(batches.has_negative_weights())?;
        let (parts, edges, content) = self.write_rows(&session, batches, &numbering, stripes)?;

        let mut stamps = vec![Stamp::default(); stripes.partitions as usize];
        let own = Vec::from_iter(parts.iter().map(|(index, (_, stamp))| (*index, *stamp)));
        for &(index, stamp) in worker.concatenate_all(own)?.iter() {
            stamps[index] = stamp;
        }
        let (dictionary, stamp) = numbering.file.unzip();
        layers.push(Layer {
            generation: self.generation,
            vertices: numbering.added,
            edges: worker.sum(edges)?,
            weighted: self.weighted,
            negative,
            dictionary: worker.broadcast(|| Ok(stamp.unwrap_or_default()))?,
            parts: stamps,
            content: Some(Content {
                removed: worker.sum(content.removed)?,
                listed: worker.sum(content.listed)?,
                ..content
            }),
        });
        let Self { text, undirected, simple, .. } = *self;
        Ok(WrittenLayer {
            manifest: Manifest { text, undirected, simple, stripes, layers },
            dictionary,
            parts: parts.into_iter().map(|(index, (draft, _))| (index, draft)).collect(),
        })
    }
}
