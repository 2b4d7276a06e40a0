//! A program's progress by vertex id, free of any worker's numbering.
//!
//! This is what a checkpoint holds, and what is carried over when the topology changes.

use super::{Effects, mailbox::Mailbox, superstep::Engine};
use crate::{
    CheckpointReader, CheckpointWriter, Data, EdgeList, Error, Graph, LocalIndex, Message, Result,
    VertexId, VertexProgram, Worker, graph::bitset::BitSet, program::Value,
};

/// Vertices with keys `K`, states `S` and messages `T`.
pub(super) struct Snapshot<K, S, T> {
    pub states: Vec<(K, S)>,
    pub awake: Vec<K>,
    pub mail: Vec<(K, T)>,
}

impl<K: Data, S: Data, T: Data> Snapshot<K, S, T> {
    /// Writes columns, which for numbers is a plain copy, and refers to vertices by position.
    pub fn write<M: Message<Value = T>>(
        part: &mut CheckpointWriter,
        keys: &[K],
        states: &[S],
        awake: &BitSet,
        mailbox: &Mailbox<M>,
    ) -> Result<()> {
        let (targets, messages) = mailbox.pending();
        part.write(keys)?;
        part.write(states)?;
        part.write_from(awake.iter().map(|vertex| vertex as u32))?;
        part.write_from(targets.map(|vertex| vertex as u32))?;
        part.write_from(messages.cloned())
    }

    /// Reads what [`write`](Self::write) wrote, and hands each vertex to its `owner`. Collective.
    pub fn read(
        worker: &Worker,
        parts: &mut [CheckpointReader],
        owner: impl Fn(&K) -> usize,
    ) -> Result<Self> {
        let (mut states, mut awake, mut mail) = (Vec::new(), Vec::new(), Vec::new());
        for part in parts {
            let keys: Vec<K> = part.read()?;
            let key = |position: u32| keys[position as usize].clone();
            states.extend(keys.iter().cloned().zip(part.read::<S>()?));
            awake.extend(part.read()?.into_iter().map(key));
            mail.extend(part.read()?.into_iter().map(key).zip(part.read::<T>()?));
        }
        Ok(Self {
            states: worker.shuffle(states, |(key, _)| owner(key))?,
            awake: worker.shuffle(awake, &owner)?,
            mail: worker.shuffle(mail, |(key, _)| owner(key))?,
        })
    }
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
        let (targets, messages) = self.mailbox.pending();
        Snapshot {
            states: ids.iter().copied().zip(std::mem::take(&mut self.states)).collect(),
            awake: self.awake.iter().map(|vertex| ids[vertex]).collect(),
            mail: targets.map(|vertex| ids[vertex]).zip(messages.cloned()).collect(),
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
        Snapshot::write(part, ids, &self.states, &self.awake, &self.mailbox)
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
                let sources = ids
                    .iter()
                    .zip(degrees)
                    .flat_map(|(&id, n)| std::iter::repeat_n(id, n as usize));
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
        let snapshot = Snapshot::read(worker, parts, |&id| graph.owner(id))?;
        self.apply_snapshot(graph, snapshot, deferred)
    }
}
