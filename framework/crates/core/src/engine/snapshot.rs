//! A program's progress by vertex id, free of any worker's numbering.
//!
//! This is what a checkpoint holds, and what is carried over when the topology changes.

use std::iter;

use super::superstep::Engine;
use crate::{
    bitset::{BitSet, members},
    checkpoint::{CheckpointReader, CheckpointWriter},
    delivery::mailbox::Mailbox,
    encoding::Data,
    error::{Error, Result},
    graph::{EdgeList, Graph},
    id::{LocalIndex, VertexId},
    message::{Message, Value},
    program::{Effects, VertexProgram},
    runtime::Worker,
};

/// Vertices with keys `K`, states `S` and messages `T`.
pub(super) struct Snapshot<K, S, T> {
    pub states: Vec<(K, S)>,
    pub awake: Vec<K>,
    pub mail: Vec<(K, T)>,
}

impl<K: Data, S: Data, T: Data> Snapshot<K, S, T> {
    /// Writes columns, which for numbers is a plain copy, and refers to vertices by position.
    /// Their keys come before, in the caller's own form.
    pub fn write<M: Message<Value = T>>(
        part: &mut CheckpointWriter,
        states: &[S],
        awake: &BitSet,
        mailbox: &Mailbox<M>,
    ) -> Result<()> {
        part.write(states)?;
        part.write(awake.words())?;
        part.write(mailbox.filled.words())?;
        // Messages that combine are one to a vertex, which needs no counts.
        let counts = mailbox.pending().take_while(|_| !M::COMBINES);
        part.write_from(counts.map(|(_, messages)| messages.len() as u64))?;
        part.write_from(mailbox.pending().flat_map(|(_, messages)| messages).cloned())
    }

    /// Reads the keys and what [`write`](Self::write) wrote, and hands each vertex to its `owner`.
    /// Collective.
    pub fn read(
        worker: &Worker,
        parts: &mut [CheckpointReader],
        read_keys: impl Fn(&mut CheckpointReader) -> Result<Vec<K>>,
        owner: impl Fn(&K) -> usize,
    ) -> Result<Self> {
        let (mut states, mut awake, mut mail) = (Vec::new(), Vec::new(), Vec::new());
        for part in parts {
            let keys = read_keys(part)?;
            let key = |position: usize| keys[position].clone();
            states.extend(keys.iter().cloned().zip(part.read::<S>()?));
            awake.extend(members(part.read()?).map(key));
            let (filled, counts) = (members(part.read()?), part.read::<u64>()?);
            let counts = counts.into_iter().chain(iter::repeat(1));
            let targets = filled.zip(counts).flat_map(|(at, n)| iter::repeat_n(at, n as usize));
            mail.extend(targets.map(key).zip(part.read::<T>()?));
        }
        Ok(Self {
            states: worker.shuffle(states, |(key, _)| owner(key))?,
            awake: worker.shuffle(awake, &owner)?,
            mail: worker.shuffle(mail, |(key, _)| owner(key))?,
        })
    }
}

/// Writes the low halves of `ids`, and then the high halves unless all are zero.
fn write_ids(part: &mut CheckpointWriter, ids: &[VertexId]) -> Result<()> {
    part.write_from(ids.iter().map(|id| id.0 as u32))?;
    let is_wide = ids.iter().fold(0, |bits, id| bits | id.0) >> 32 != 0;
    part.write_from(ids.iter().take_while(|_| is_wide).map(|id| (id.0 >> 32) as u32))
}

fn read_ids(part: &mut CheckpointReader) -> Result<Vec<VertexId>> {
    let (low, high) = (part.read::<u32>()?, part.read::<u32>()?);
    let halves = low.into_iter().zip(high.into_iter().chain(iter::repeat(0)));
    Ok(halves.map(|(low, high)| VertexId(u64::from(high) << 32 | u64::from(low))).collect())
}

pub(super) type SnapshotOf<P, E> =
    Snapshot<VertexId, <P as VertexProgram<E>>::State, Value<<P as VertexProgram<E>>::Message>>;

impl<P: VertexProgram<E>, E: Data> Engine<P, E> {
    /// The deferred vertices, each with its bucket.
    pub fn deferred(&self) -> Vec<(VertexId, u64)> {
        let ids = self.graph.vertices.ids();
        self.effects.buckets.deferred().map(|(vertex, bucket)| (ids[vertex], bucket)).collect()
    }

    /// Moves the vertices out of the engine.
    pub fn take_snapshot(&mut self) -> SnapshotOf<P, E> {
        let ids = self.graph.vertices.ids();
        let mail = self.mailbox.pending().flat_map(|(vertex, messages)| {
            messages.iter().map(move |message| (ids[vertex], message.clone()))
        });
        Snapshot {
            states: ids.iter().copied().zip(std::mem::take(&mut self.states)).collect(),
            awake: self.awake.iter().map(|vertex| ids[vertex]).collect(),
            mail: mail.collect(),
        }
    }

    /// Continues on `graph` from `snapshot`. A vertex that is not in it starts afresh, awake.
    /// Collective.
    pub fn apply_snapshot(
        &mut self,
        graph: Graph<E>,
        snapshot: SnapshotOf<P, E>,
        deferred: Vec<(VertexId, u64)>,
    ) -> Result<()> {
        let index = |id| -> Result<LocalIndex> {
            let vertex = graph.vertices.index_of(id);
            vertex.ok_or_else(|| Error::program(format!("saved vertex {id} is not in the graph")))
        };
        let mut states = vec![None; graph.local_count()];
        for (id, state) in snapshot.states {
            states[index(id)?] = Some(state);
        }
        self.awake = BitSet::new(graph.outgoing().span());
        let states = graph.vertices().zip(states).map(|(vertex, state)| {
            state.unwrap_or_else(|| {
                self.awake.insert(vertex.index.get());
                self.program.init(&vertex)
            })
        });
        self.states = states.collect();
        for id in snapshot.awake {
            self.awake.insert(index(id)?.get());
        }
        self.mailbox = Mailbox::new(graph.outgoing().span());
        for (id, message) in snapshot.mail {
            self.mailbox.put(index(id)?, message);
        }
        self.mailbox.seal();
        let current = self.effects.buckets.current;
        self.effects = Effects::new(&graph)?;
        self.effects.buckets.current = current;
        for (id, bucket) in deferred {
            self.effects.buckets.defer(index(id)?, bucket);
        }
        self.graph = graph;
        Ok(())
    }

    pub fn write_snapshot(&self, part: &mut CheckpointWriter) -> Result<()> {
        let (ids, out) = (self.graph.vertices.ids(), self.graph.outgoing());
        part.write_value(&(self.shared.clone(), self.effects.buckets.current, self.graph_changed))?;
        if self.graph_changed {
            part.write(ids)?;
            part.write_from(self.graph.vertices().map(|vertex| vertex.degree() as u64))?;
            part.write_from(out.ends.iter().map(|&end| out.ids()[end]))?;
            part.write(out.all_values())?;
        }
        part.write(&self.deferred())?;
        write_ids(part, ids)?;
        SnapshotOf::<P, E>::write(part, &self.states, &self.awake, &self.mailbox)
    }

    pub fn read_snapshot(&mut self, parts: &mut [CheckpointReader]) -> Result<()> {
        let mut graph = self.graph.clone();
        let worker = &graph.worker().clone();
        (self.shared, self.effects.buckets.current, self.graph_changed) =
            CheckpointReader::read_agreed(worker, parts)?;
        if self.graph_changed {
            let mut edges = EdgeList::new();
            for part in &mut *parts {
                let (ids, degrees) = (part.read::<VertexId>()?, part.read::<u64>()?);
                let sources =
                    ids.iter().zip(degrees).flat_map(|(&id, n)| iter::repeat_n(id, n as usize));
                for ((source, target), value) in
                    sources.zip(part.read::<VertexId>()?).zip(part.read()?)
                {
                    edges.push(source, target, value);
                }
                edges.vertices.extend(ids);
            }
            graph = graph.replaced(edges)?;
        }
        let deferred = parts
            .iter_mut()
            .map(|part| part.read())
            .collect::<Result<Vec<Vec<(VertexId, u64)>>>>()?;
        let deferred = worker.shuffle(deferred.concat(), |&(id, _)| graph.owner(id))?;
        let snapshot = Snapshot::read(worker, parts, read_ids, |&id| graph.owner(id))?;
        self.apply_snapshot(graph, snapshot, deferred)
    }
}
