//! A program's progress by vertex id, free of any worker's numbering.
//!
//! This is what a checkpoint holds, and what is carried over when the topology changes.

use std::{iter, ops::Range};

use super::{
    saved_overlay::{self, Restored},
    superstep::Partition,
};
use crate::{
    bitset::{BitSet, members},
    checkpoint::{CheckpointReader, CheckpointWriter},
    delivery::mailbox::Mailbox,
    encoding::{Data, Encoding},
    error::{Error, Result},
    graph::{EdgeList, Graph, VertexInfo},
    id::{LocalIndex, VertexId},
    message::Message,
    runtime::Worker,
};

/// Vertices with keys `K`, states `S` and messages `T`. It has columns rather than rows, so that
/// the code which moves them is compiled for each of the three types, and not for each combination.
pub(super) struct Snapshot<K, S, T> {
    pub keys: Vec<K>,
    pub states: Vec<S>,
    pub awake: Vec<K>,
    pub targets: Vec<K>,
    pub messages: Vec<T>,
}

/// Writes columns, which for numbers is a plain copy, and refers to vertices by position. Their
/// keys come before, in the caller's own form.
#[inline(never)]
pub(super) fn write_vertices<S: Data, M: Message>(
    part: &mut CheckpointWriter,
    states: &[S],
    awake: &BitSet,
    (mailbox, sums): (&Mailbox<M>, &[M::Value]),
) -> Result<()> {
    part.write(states)?;
    part.write(awake.words())?;
    part.write(mailbox.filled.words())?;
    // Messages that combine are one to a vertex, which needs no counts.
    let counts = mailbox.pending(sums).take_while(|_| !M::COMBINES);
    part.write(&Vec::from_iter(counts.map(|(_, messages)| messages.len() as u64)))?;
    part.write_from(mailbox.pending(sums).flat_map(|(_, messages)| messages).cloned())
}

impl<K: Data, S: Data, T: Data> Snapshot<K, S, T> {
    fn new() -> Self {
        let (keys, states, awake, targets, messages) = Default::default();
        Self { keys, states, awake, targets, messages }
    }

    /// Reads the keys and what [`write_vertices`] wrote, and hands each vertex to its `owner`. For each
    /// part, `skipped` may have the ascending places that hold no vertex. Collective.
    #[inline(never)]
    pub fn read(
        worker: &Worker,
        parts: &mut [CheckpointReader],
        read_keys: fn(&mut CheckpointReader) -> Result<Vec<K>>,
        owner: &dyn Fn(&K) -> usize,
        skipped: &[Vec<usize>],
    ) -> Result<Self> {
        let mut all = Self::new();
        for (number, part) in parts.iter_mut().enumerate() {
            let (keys, skipped) = (read_keys(part)?, skipped.get(number).map_or(&[][..], |it| it));
            all.states.append(&mut without(part.read()?, skipped));
            read_marks(part, &keys, &mut all.awake, &mut all.targets)?;
            all.messages.append(&mut part.read()?);
            all.keys.append(&mut without(keys, skipped));
        }
        let [keys, awake, targets] =
            [&all.keys, &all.awake, &all.targets].map(|it| owners(it, owner));
        Ok(Self {
            keys: worker.distribute(all.keys, &keys, Encoding::auto())?,
            states: worker.distribute(all.states, &keys, Encoding::auto())?,
            awake: worker.distribute(all.awake, &awake, Encoding::auto())?,
            targets: worker.distribute(all.targets, &targets, Encoding::auto())?,
            messages: worker.distribute(all.messages, &targets, Encoding::auto())?,
        })
    }
}

fn without<T>(mut values: Vec<T>, places: &[usize]) -> Vec<T> {
    let mut all = 0..;
    values.retain(|_| all.next().is_some_and(|place| places.binary_search(&place).is_err()));
    values
}

fn owners<K>(keys: &[K], owner: &dyn Fn(&K) -> usize) -> Vec<usize> {
    keys.iter().map(owner).collect()
}

/// Reads which of `keys` are `awake`, and which are the `targets` of the messages that follow.
fn read_marks<K: Clone>(
    part: &mut CheckpointReader,
    keys: &[K],
    awake: &mut Vec<K>,
    targets: &mut Vec<K>,
) -> Result<()> {
    let key = |position: usize| keys[position].clone();
    awake.extend(members(part.read()?).map(key));
    let (filled, counts) = (members(part.read()?), part.read::<u64>()?);
    let counts = counts.into_iter().chain(iter::repeat(1));
    targets.extend(filled.zip(counts).flat_map(|(at, n)| iter::repeat_n(at, n as usize)).map(key));
    Ok(())
}

/// Writes the low halves of `ids`, and then the high halves unless all are zero.
fn write_ids(part: &mut CheckpointWriter, ids: &[VertexId]) -> Result<()> {
    part.write_from(ids.iter().map(|id| id.0 as u32))?;
    let is_wide = ids.iter().fold(0, |bits, id| bits | id.0) >> 32 != 0;
    part.write_from(ids.iter().take_while(|_| is_wide).map(|id| (id.0 >> 32) as u32))
}

pub(super) fn read_ids(part: &mut CheckpointReader) -> Result<Vec<VertexId>> {
    let (low, high) = (part.read::<u32>()?, part.read::<u32>()?);
    let halves = low.into_iter().zip(high.into_iter().chain(iter::repeat(0)));
    Ok(halves.map(|(low, high)| VertexId(u64::from(high) << 32 | u64::from(low))).collect())
}

fn write_graph<E: Data>(part: &mut CheckpointWriter, graph: &Graph<E>) -> Result<()> {
    let (rows, ids) = (&graph.out.rows, &graph.out.share.numbering.ids);
    part.write(graph.vertices.ids())?;
    part.write_from(graph.vertices().map(|vertex| vertex.degree() as u64))?;
    part.write_from(rows.ends.iter().map(|&end| ids[end]))?;
    part.write(&rows.values)
}

/// Reads what [`write_graph`] wrote of a graph that derives from `original`. Collective.
fn read_graph<E: Data>(parts: &mut [CheckpointReader], original: &Graph<E>) -> Result<Graph<E>> {
    let mut edges = EdgeList::new();
    for part in parts {
        let (ids, degrees) = (part.read::<VertexId>()?, part.read::<u64>()?);
        let sources = ids.iter().zip(degrees).flat_map(|(&id, n)| iter::repeat_n(id, n as usize));
        for ((source, target), value) in sources.zip(part.read::<VertexId>()?).zip(part.read()?) {
            edges.push(source, target, value);
        }
        edges.vertices.extend(ids);
    }
    original.replaced(edges)
}

/// Reads rows of keys and values, and hands each to the owner of the `vertex` in its key.
/// Collective.
#[inline(never)]
pub(super) fn read_rows<K: Data, T: Data, E>(
    graph: &Graph<E>,
    parts: &mut [CheckpointReader],
    vertex: fn(&K) -> VertexId,
) -> Result<Vec<(K, T)>> {
    let rows = parts.iter_mut().map(|part| part.read()).collect::<Result<Vec<Vec<_>>>>()?;
    graph.worker().shuffle(rows.concat(), |(key, _)| graph.owner(vertex(key)))
}

fn index_of<E>(graph: &Graph<E>, id: VertexId) -> Result<LocalIndex> {
    let vertex = graph.current_index(id);
    vertex.ok_or_else(|| Error::program(format!("saved vertex {id} is not in the graph")))
}

impl<S: Data, M: Message, E: Data> Partition<S, M, E> {
    /// The deferred vertices, each with its bucket.
    pub fn deferred(&self) -> Vec<(VertexId, u64)> {
        self.effects.buckets.deferred(&self.graph.place_ids())
    }

    /// Moves out the vertices that `is_kept` accepts.
    #[inline(never)]
    pub fn take_snapshot(
        &mut self,
        is_kept: &dyn Fn(VertexId) -> bool,
    ) -> Snapshot<VertexId, S, M::Value> {
        let (ids, outbox, mut snapshot) =
            (self.graph.place_ids(), &mut self.effects.outboxes[0], Snapshot::new());
        let is_kept = |place: usize| !self.graph.is_removed(place) && is_kept(ids[place]);
        let states = std::mem::take(&mut self.states).into_iter().enumerate();
        for (place, state) in states.filter(|it| is_kept(it.0)) {
            snapshot.keys.push(ids[place]);
            snapshot.states.push(state);
        }
        snapshot.awake.extend(self.awake.iter().filter(|&it| is_kept(it)).map(|it| ids[it]));
        outbox.mailbox.seal();
        let sums = outbox.channel.sums.write(self.graph.worker().thread());
        for (vertex, messages) in outbox.mailbox.pending(&sums).filter(|it| is_kept(it.0)) {
            snapshot.targets.extend(iter::repeat_n(ids[vertex], messages.len()));
            snapshot.messages.extend_from_slice(messages);
        }
        snapshot
    }

    /// Gives the vertices in the next `places` their `states`. One that has none starts afresh,
    /// awake, and a second state for any vertex is a `conflict`.
    fn fill_states(
        &mut self,
        places: Range<usize>,
        states: &mut dyn Iterator<Item = (VertexId, S)>,
        init: &dyn Fn(&VertexInfo<E>) -> S,
        conflict: &dyn Fn(VertexId, &mut S, S),
    ) -> Result<()> {
        let mut new = vec![None; places.len()];
        for (id, state) in states {
            let index = index_of(&self.graph, id)?;
            match index.get().checked_sub(places.start).map(|place| &mut new[place]) {
                None => conflict(id, &mut self.states[index], state),
                Some(Some(existing)) => conflict(id, existing, state),
                Some(place) => *place = Some(state),
            }
        }
        for (place, state) in places.zip(new) {
            self.states.push(state.unwrap_or_else(|| {
                self.awake.insert(place);
                init(&self.graph.current_vertex(LocalIndex(place as u32)))
            }));
        }
        Ok(())
    }

    /// [`fill_states`](Self::fill_states) with those that a program has `added`, which wake.
    pub fn add_states(
        &mut self,
        places: Range<usize>,
        added: Vec<(VertexId, S)>,
        init: &dyn Fn(&VertexInfo<E>) -> S,
        conflict: &dyn Fn(VertexId, &mut S, S),
    ) -> Result<()> {
        for &(id, _) in &added {
            self.awake.insert(index_of(&self.graph, id)?.get());
        }
        self.fill_states(places, &mut added.into_iter(), init, conflict)
    }

    /// Fills a new partition from `snapshot`.
    #[inline(never)]
    pub fn apply(
        &mut self,
        snapshot: Snapshot<VertexId, S, M::Value>,
        deferred: Vec<(VertexId, u64)>,
        init: &dyn Fn(&VertexInfo<E>) -> S,
        conflict: &dyn Fn(VertexId, &mut S, S),
    ) -> Result<()> {
        let states = &mut snapshot.keys.into_iter().zip(snapshot.states);
        self.fill_states(0..self.graph.place_count(), states, init, conflict)?;
        if let Some(overlay) = &self.graph.overlay {
            self.awake.remove_all(&overlay.removed);
        }
        let index = |id| index_of(&self.graph, id);
        for id in snapshot.awake {
            self.awake.insert(index(id)?.get());
        }
        let outbox = &mut self.effects.outboxes[0];
        let mut sums = outbox.channel.sums.write(self.graph.worker().thread());
        for (id, message) in snapshot.targets.into_iter().zip(snapshot.messages) {
            outbox.mailbox.put(&mut sums, index(id)?, message);
        }
        for (id, bucket) in deferred {
            self.effects.buckets.defer(index(id)?, bucket);
        }
        Ok(())
    }

    /// Writes the graph if that has changed, and any overlay. They come before the vertices.
    pub fn save_changes(&self, part: &mut CheckpointWriter, graph_changed: bool) -> Result<()> {
        if graph_changed {
            write_graph(part, &self.graph)?;
        }
        if let Some(overlay) = &self.graph.overlay {
            saved_overlay::write(
                part,
                overlay,
                [self.graph.local_count(), self.sent_along_changed],
            )?;
        }
        Ok(())
    }

    /// Writes the vertices.
    #[inline(never)]
    pub fn save(&self, part: &mut CheckpointWriter) -> Result<()> {
        part.write(&self.deferred())?;
        write_ids(part, &self.graph.place_ids())?;
        let outbox = &self.effects.outboxes[0];
        let sums = outbox.channel.sums.write(self.graph.worker().thread());
        write_vertices(part, &self.states, &self.awake, (&outbox.mailbox, &sums))
    }
}

/// Reads the graph that [`Partition::save_changes`] wrote for a program that began on `graph`. Collective.
pub(super) fn read_changes<E: Data>(
    graph: &Graph<E>,
    parts: &mut [CheckpointReader],
    [graph_changed, has_overlay]: [bool; 2],
) -> Result<Restored<E>> {
    let graph = if graph_changed { read_graph(parts, graph)? } else { graph.clone() };
    match has_overlay {
        true => saved_overlay::read(parts, graph),
        false => Ok(Restored::unchanged(graph)),
    }
}

pub(super) fn changed_in_checkpoint() -> Error {
    Error::program("the checkpoint holds changes to the graph, but the program has `FIXED_GRAPH`")
        .with_help("resume with the program that wrote it, or start afresh")
}
