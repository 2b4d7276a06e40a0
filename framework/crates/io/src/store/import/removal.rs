//! Removing edges from a store, alone or among additions.
//!
//! The changes to one pair of vertices meet at the home of its source, which goes through them in
//! order. That leaves tombstones, which the other ends then get too, and the additions that stay.
//! The layer is written on top of the store as it is without those edges.

use std::{path::Path, sync::Arc};

use superstep_core::{Error, Result, Worker};

use super::{Batches, Change, Folder, LayerWriter, WrittenLayer, batches::Ids};
use crate::{
    Input,
    graphs::collector::Collector,
    limits::excerpt,
    store::{Direction, Number, Store, StoredEdge, tombstone::Tombstone},
};

/// About what a change takes in memory until its layer is written.
const CHANGE_BYTES: u64 = 400;

/// One of the edges between a pair of vertices.
enum Repeat<'a> {
    Stored(StoredEdge<'a>),
    Added(&'a Change),
}

/// The entry of a removed edge at its other end: that vertex, the one that it leads to, the layer,
/// and which of the layer's repeats it is.
type FarEntry = (Number, Number, usize, usize);

/// What one worker has made of its changes.
#[derive(Default)]
struct Effects<'a> {
    added: Vec<&'a Change>,
    /// Each with the vertex in whose row it is.
    tombstones: Vec<(Number, Tombstone)>,
    far_entries: Vec<FarEntry>,
}

impl Store {
    /// Removes an edge from the store at `path` for each edge of `input`, and opens it. Collective.
    ///
    /// The result is the graph of one import of what remains: a vertex goes with its last edge,
    /// unless it was listed by itself. If an edge is not there, nothing is removed.
    pub fn remove(worker: &Worker, input: &Input, path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::require_at(worker, path, "--remove")?;
        Self::write(worker, path, &mut |folder| {
            let store = Self::open_with(worker, path, None)?;
            let (plan, batches, _) = LayerWriter::read(worker, input, path)?;
            worker.require_memory(
                CHANGE_BYTES * batches.edge_count() as u64,
                "removing these edges",
            )?;
            let is_two_way = plan.undirected && !store.is_undirected();
            let removals = store.removals(&batches, input.path(), [plan.weighted, is_two_way]);
            store.write_changes(folder, worker.agree(removals)?)
        })
    }

    /// Makes the `changes` of all workers, in order, to the store at `path`, and opens it. They take
    /// effect together or not at all, and are on the disk when this returns. Collective.
    #[doc(hidden)]
    pub fn change(worker: &Worker, changes: &[Change], path: &Path) -> Result<Self> {
        Self::write(worker, path, &mut |folder| {
            Self::open_with(worker, path, None)?.write_changes(folder, changes.to_vec())
        })
    }

    /// A removal for each edge of `batches`, which were read from `origin`.
    fn removals(
        &self,
        batches: &Batches,
        origin: &Path,
        [weighted, is_two_way]: [bool; 2],
    ) -> Result<Vec<Change>> {
        let (mut changes, place) = (Vec::new(), crate::source::shown(origin).to_string());
        let titles =
            batches.edge_schema.properties.iter().map(|it| self.edge_property(&it.name).ok());
        let titles = Vec::from_iter(titles);
        for batch in batches.iter() {
            let (ids, (edges, weights)) = (batches.ids(batch)?, batches.edges(batch)?);
            let mut records = batches.content(batch)?.records.into_iter();
            let name = |position: u32| match &ids {
                Ids::Numbers(ids) => ids[position as usize].to_string(),
                Ids::Text(names) => names.get(position as usize).to_owned(),
            };
            for (edge, ends) in edges.into_iter().enumerate() {
                let record = records.next().unwrap_or_default();
                let cell = |column: usize| record.iter().find(|cell| usize::from(cell.0) == column);
                let properties = titles.iter().enumerate().filter_map(|(column, title)| {
                    Some((
                        (*title)?.to_owned(),
                        cell(column).map_or(String::new(), |it| it.1.clone()),
                    ))
                });
                let change = Change {
                    adds: false,
                    ends: ends.map(name),
                    weight: weighted.then(|| weights.get(edge).copied().unwrap_or(1.0)),
                    place: place.clone(),
                    properties: properties.collect(),
                };
                let is_marked = batches.two_way.get(batch.start + edge) == Some(&true);
                if (is_two_way || is_marked && !self.is_undirected()) && ends[0] != ends[1] {
                    changes.push(Change { ends: [ends[1], ends[0]].map(name), ..change.clone() });
                }
                changes.push(change);
            }
        }
        Ok(changes)
    }

    /// Collective.
    fn write_changes(&self, folder: &Folder, mut changes: Vec<Change>) -> Result<WrittenLayer> {
        let (worker, dictionary) = (self.worker(), self.dictionary());
        if self.is_undirected() {
            changes.iter_mut().for_each(|change| change.ends.sort());
        }
        let homes = changes
            .iter()
            .map(|it| Ok(dictionary.number_of(&it.ends[0])?.map_or(0, |it| self.home(it))));
        let mut homes = worker.agree(homes.collect::<Result<Vec<_>>>())?.into_iter();
        let mut changes = worker.shuffle(changes, |_| homes.next().unwrap_or(0))?;
        // The sort is stable, so the changes to a pair keep their order.
        changes.sort_by(|a, b| a.ends.cmp(&b.ends));
        let mut effects = Effects::default();
        let mut pairs = changes.chunk_by(|a, b| a.ends == b.ends);
        worker.agree(pairs.try_for_each(|changes| self.apply(changes, &mut effects)))?;
        let Effects { added, mut tombstones, far_entries } = effects;
        let far_entries = worker.shuffle(far_entries, |entry| self.home(entry.0))?;
        let far = far_entries.into_iter().filter_map(|entry| self.far_tombstone(entry).transpose());
        tombstones.extend(worker.agree(far.collect::<Result<Vec<_>>>())?);
        let remainder = self.without(tombstones)?;

        let mut collector = Collector::overflowing(Batches::new(worker, self.path())?);
        worker.agree(added.iter().try_for_each(|Change { ends, weight, place, .. }| {
            collector
                .edge(&ends[0], &ends[1], weight.unwrap_or(1.0))
                .map_err(|fault| fault.at(place))
        }))?;
        let batches = collector.into_batches()?;
        let mut plan = LayerWriter::new(worker, self.path(), worker.any(batches.has_text())?);
        plan.weighted = worker.any(added.iter().any(|change| change.weight.is_some()))?;
        let (plan, batches) = plan.on_top_of(&remainder, "the batch", batches)?;
        plan.write_in(folder, batches)
    }

    /// Goes through the `changes` to one pair of vertices.
    fn apply<'a>(&'a self, changes: &'a [Change], effects: &mut Effects<'a>) -> Result<()> {
        let [source, target] = changes[0].ends.each_ref().map(|it| self.dictionary().number_of(it));
        let (mut repeats, ends) = (Vec::new(), source?.zip(target?));
        if let Some((source, end)) = ends.filter(|_| changes.iter().any(|change| !change.adds)) {
            for row in
                self.rows_to((source, end), Direction::Out, 0..self.0.manifest.layers.len())?
            {
                let row = row?;
                let edge = |position| Repeat::Stored(StoredEdge { part: row.part, position, end });
                repeats.extend(row.positions.clone().map(edge));
            }
        }
        // A simple store has dropped loops and repeats, so removing those again is no mistake.
        let mut may_lack = self.is_simple() && changes[0].ends[0] == changes[0].ends[1];
        for change in changes {
            if change.adds {
                repeats.push(Repeat::Added(change));
                continue;
            }
            if repeats.is_empty() && !may_lack {
                return Err(not_removable(change, None));
            }
            may_lack = self.is_simple();
            let chosen = match self.is_simple() {
                true => 0..repeats.len(),
                false => self.choose(change, &repeats).map(|at| at..at + 1)?,
            };
            for (nth, repeat) in repeats.drain(chosen).enumerate() {
                if let (Repeat::Stored(edge), Some((source, _))) = (repeat, ends) {
                    self.bury(source, edge, nth == 0, effects)?;
                }
            }
        }
        effects.added.extend(repeats.into_iter().filter_map(|repeat| match repeat {
            Repeat::Added(change) => Some(change),
            Repeat::Stored(_) => None,
        }));
        Ok(())
    }

    /// Which of `repeats` a removal means: one of its weight, and if possible with its properties.
    fn choose(&self, change: &Change, repeats: &[Repeat]) -> Result<usize> {
        let weights = repeats.iter().map(|repeat| match repeat {
            Repeat::Stored(edge) => edge.weight(),
            Repeat::Added(change) => Ok(change.weight.unwrap_or(1.0)),
        });
        let weights = weights.collect::<Result<Vec<_>>>()?;
        let has_weights = self.0.manifest.layers.iter().any(|layer| layer.weighted);
        let are_alike = weights.iter().all(|&weight| weight == weights[0]);
        let weight = match change.weight {
            Some(weight) if has_weights || !are_alike => weight,
            _ if are_alike => weights[0],
            _ => 1.0,
        };
        let mut fitting = (0..repeats.len()).filter(|&at| weights[at] == weight).peekable();
        let first = *fitting.peek().ok_or_else(|| not_removable(change, Some(weights[0])))?;
        for at in fitting {
            let Repeat::Stored(edge) = &repeats[at] else { continue };
            let same =
                change.properties.iter().map(|(name, text)| Ok(edge.cell(name)?.text() == *text));
            if same.collect::<Result<Vec<_>>>()?.into_iter().all(|same| same) {
                return Ok(at);
            }
        }
        Ok(first)
    }

    /// Marks an `edge` of `source` as removed, and notes its other entry.
    fn bury(
        &self,
        source: Number,
        edge: StoredEdge,
        counts: bool,
        effects: &mut Effects,
    ) -> Result<()> {
        let StoredEdge { part, position, end } = edge;
        effects
            .tombstones
            .push((source, Tombstone::new(part.layer, Direction::Out, position, counts)));
        if !self.is_undirected() || end != source {
            let row = part.row(source, self.partition_of(source)?.1, Direction::Out)?;
            let repeat = position - row.leading_to(end)?.positions.start;
            effects.far_entries.push((end, source, part.layer, repeat));
        }
        Ok(())
    }

    /// None for an edge that has replaced one of an earlier layer, whose in-edge it shares.
    fn far_tombstone(
        &self,
        (vertex, end, layer, repeat): FarEntry,
    ) -> Result<Option<(Number, Tombstone)>> {
        let direction = if self.is_undirected() { Direction::Out } else { Direction::In };
        let (partition, slot) = self.partition_of(vertex)?;
        let mut row = partition.parts[layer].row(vertex, slot, direction)?.leading_to(end)?;
        Ok(row
            .positions
            .nth(repeat)
            .map(|at| (vertex, Tombstone::new(layer, direction, at, false))))
    }

    /// The store without the edges of all workers' `tombstones`, and without the vertices that this
    /// leaves with none. Collective.
    fn without(&self, tombstones: Vec<(Number, Tombstone)>) -> Result<Self> {
        let (worker, mut snapshot) = (self.worker(), self.snapshot());
        let mut touched = Vec::from_iter(tombstones.iter().map(|it| it.0));
        snapshot.pending =
            worker.sum(tombstones.iter().filter(|it| it.1.counts()).count() as u64)?;
        let partitions = worker.replicate(tombstones, |all| {
            let mut pending = vec![Vec::new(); self.0.partitions.len()];
            all.iter().for_each(|&(vertex, it)| {
                pending[self.0.manifest.stripes.locate(vertex).0].push(it)
            });
            Vec::from_iter(self.0.partitions.iter().zip(pending).map(|(partition, mut pending)| {
                pending.sort_unstable();
                Some(Arc::new(partition.as_ref()?.without(pending)))
            }))
        })?;
        snapshot.partitions = partitions.to_vec();
        let remainder = snapshot.clone().open(worker)?;
        touched.sort_unstable();
        touched.dedup();
        let leaving = touched.into_iter().map(|vertex| {
            let stays = remainder.has_edges(vertex)? || remainder.last_listing(vertex)?.is_some();
            Ok((!stays).then_some(vertex))
        });
        let leaving = worker.agree(leaving.filter_map(Result::transpose).collect::<Result<_>>())?;
        snapshot.leaving = worker.replicate(leaving, |mut all| {
            all.sort_unstable();
            all
        })?;
        snapshot.open(worker)
    }

    fn has_edges(&self, vertex: Number) -> Result<bool> {
        for row in self.rows(vertex, Direction::Out)?.chain(self.rows(vertex, Direction::In)?) {
            if !row?.positions.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// The error for a removal that fits no edge, where one between its ends has this `weight`.
fn not_removable(change: &Change, weight: Option<f64>) -> Error {
    let [source, target] = change.ends.each_ref().map(|end| excerpt(end));
    let ends = format!("from {source} to {target}");
    let error = match (weight, change.weight) {
        (None, _) => Error::input(format!("there is no edge {ends} to remove")).with_help(
            "nothing has changed; check the ids and their order, and that no other line removes it",
        ),
        (Some(other), Some(weight)) => Error::input(format!(
            "there is no edge {ends} of weight {weight} to remove"
        ))
        .with_help(format!(
            "nothing has changed; give the weight of one that is there, such as {other}"
        )),
        (Some(other), None) => Error::input(format!("the edges {ends} differ in weight"))
            .with_help(format!(
                "nothing has changed; say which to remove by its weight, such as {other}"
            )),
    };
    error.at(&change.place)
}
