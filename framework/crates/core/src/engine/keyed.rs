//! The superstep of a program on keyed vertices.

use std::sync::atomic::AtomicBool;

use super::{
    Ending, RunOptions,
    master_step::Counts,
    snapshot::{Snapshot, write_vertices},
};
use crate::{
    bitset::BitSet,
    checkpoint::{CheckpointReader, CheckpointWriter},
    delivery::{
        block::{Ran, VertexBlock},
        keyed_outbox::{KeyList, KeyedOutbox, hash},
        mailbox::Mailbox,
    },
    encoding::Encoding,
    error::{Error, Result},
    id::LocalIndex,
    message::{Combiner, Inbox, Message, Value, misread_inbox},
    program::{KeyedProgram, KeyedVertex, PartitionProgram, Shared, Step},
    runtime::{Phase, Worker},
};

type Aggregate<P> = <<P as KeyedProgram>::Aggregate as Combiner>::Value;

/// What a [`KeyedProgram`] leaves behind.
#[non_exhaustive]
pub struct KeyedOutcome<P: KeyedProgram> {
    /// The vertices that came to exist on this worker, with their last states.
    pub states: Vec<(P::Key, P::State)>,
    /// The aggregate of the last superstep.
    pub aggregate: <P::Aggregate as Combiner>::Value,
    /// What the master step last published.
    pub global: P::Global,
    /// How many supersteps ran.
    pub supersteps: u64,
    /// Why there were no more.
    pub ending: Ending,
}

impl Worker {
    /// Runs `program`, whose first superstep receives the messages that the workers give in
    /// `first`. Collective.
    pub fn run_keyed<P: KeyedProgram>(
        &self,
        program: P,
        first: impl IntoIterator<Item = (P::Key, <P::Message as Message>::Value)>,
        options: RunOptions,
    ) -> Result<KeyedOutcome<P>> {
        options.check()?;
        self.enter(Phase::Compute);
        let mut engine = KeyedEngine {
            worker: self,
            program,
            vertices: Vertices::new(),
            outbox: KeyedOutbox::new(self.peers()),
            shared: Shared::new::<P::Aggregate>(self.seed()),
            options,
            ending: Ending::Halted,
            failure: None,
        };
        route(self, &engine.program, &mut engine.outbox, first)?;
        engine.exchange(P::Aggregate::identity(), 0)?;
        let supersteps = self.iterate(&mut engine)?;
        let KeyedEngine { vertices, shared, ending, .. } = engine;
        let states = vertices.list.keys.into_iter().zip(vertices.states).collect();
        Ok(KeyedOutcome {
            states,
            aggregate: shared.aggregated,
            global: shared.global,
            supersteps,
            ending,
        })
    }
}

/// Puts each message in the batch for its owner.
#[inline]
fn route<P: KeyedProgram>(
    worker: &Worker,
    program: &P,
    outbox: &mut KeyedOutbox<P::Key, P::Message>,
    messages: impl IntoIterator<Item = (P::Key, Value<P::Message>)>,
) -> Result<()> {
    messages.into_iter().try_for_each(|(key, message)| {
        let owner = program.owner(&key);
        owner.map_or(Ok(()), |owner| worker.require_peer(owner))?;
        outbox.send(key, owner, message);
        Ok(())
    })
}

struct Vertices<P: KeyedProgram> {
    list: KeyList<P::Key>,
    states: Vec<P::State>,
    awake: BitSet,
    mailbox: Mailbox<P::Message>,
    sums: Vec<Value<P::Message>>,
}

impl<P: KeyedProgram> Vertices<P> {
    fn new() -> Self {
        Self {
            list: KeyList::new(),
            states: Vec::new(),
            awake: BitSet::default(),
            mailbox: Mailbox::default(),
            sums: Vec::new(),
        }
    }

    /// The vertex with this key, which is made by `init` if it is new.
    #[inline]
    fn find(&mut self, key: P::Key, init: impl FnOnce(&P::Key) -> P::State) -> LocalIndex {
        let (place, new) = self.list.insert(hash(&key), key);
        if new {
            self.states.push(init(&self.list.keys[place]));
            self.awake.grow(place + 1);
            self.mailbox.grow(place + 1);
            self.sums.extend(P::Message::COMBINES.then(P::Message::nothing));
        }
        LocalIndex(place as u32)
    }

    fn deliver(
        &mut self,
        worker: &Worker,
        program: &P,
        targets: Vec<P::Key>,
        messages: Vec<Value<P::Message>>,
    ) -> Result<()> {
        for (count, (key, message)) in targets.into_iter().zip(messages).enumerate() {
            let vertex = self.find(key, |key| program.init(key));
            self.mailbox.put(&mut self.sums, vertex, message);
            // New vertices are what takes the memory.
            if count % (1 << 14) == 0 {
                worker.check()?;
            }
        }
        Ok(())
    }
}

struct KeyedEngine<'a, P: KeyedProgram> {
    worker: &'a Worker,
    program: P,
    vertices: Vertices<P>,
    outbox: KeyedOutbox<P::Key, P::Message>,
    shared: Shared<Aggregate<P>, P::Global>,
    options: RunOptions,
    ending: Ending,
    failure: Option<Error>,
}

impl<P: KeyedProgram> KeyedEngine<'_, P> {
    /// Delivers the messages, and returns the totals of all workers. Collective.
    fn exchange(&mut self, aggregate: Aggregate<P>, active: u64) -> Result<(Counts, Aggregate<P>)> {
        let (worker, has_active) = (self.worker, !self.vertices.awake.is_empty());
        let counts =
            Counts { active, messages: self.outbox.post(worker, P::encoding())?, has_active };
        let here = (counts, aggregate, self.failure.take());
        let (counts, aggregate, failure) = worker.all_reduce(here, |total, other| {
            total.0.add(other.0);
            P::Aggregate::combine(&mut total.1, other.1);
            total.2 = total.2.take().or(other.2);
        })?;
        failure.map_or(Ok(()), Err)?;
        while let Some(from) = worker.next_sender() {
            let (mut keys, mut messages) = (Vec::new(), Vec::new());
            worker.take(from, &mut keys, Encoding::auto())?;
            worker.take(from, &mut messages, P::encoding())?;
            self.vertices.deliver(worker, &self.program, keys, messages)?;
        }
        self.vertices.mailbox.seal();
        Ok((counts, aggregate))
    }
}

impl<P: KeyedProgram> PartitionProgram for KeyedEngine<'_, P> {
    fn step(&mut self, _: u64) -> Result<Step> {
        let Vertices { list, states, awake, mailbox, sums } = &mut self.vertices;
        let with_mail = mailbox.filled.iter().filter(|&vertex| !awake.contains(vertex));
        self.program.prepare(&mut awake.iter().chain(with_mail).map(|it| &list.keys[it]))?;
        let (mut aggregate, count, mut sent) = (P::Aggregate::identity(), states.len(), Vec::new());
        let run = &mut |VertexBlock { words, mut mail }: VertexBlock<P::Message>| {
            for word in words {
                mail.run_word(word, false, |index, messages| {
                    let is_misread = AtomicBool::new(false);
                    let mut vertex = KeyedVertex {
                        key: &list.keys[index],
                        state: &mut states[index],
                        sent: &mut sent,
                        failure: &mut self.failure,
                        shared: &self.shared,
                        aggregate: &mut aggregate,
                        random: None,
                        halted: false,
                    };
                    if vertex.failure.is_none() {
                        self.program
                            .compute(&mut vertex, Inbox { messages, is_misread: &is_misread });
                    }
                    if !P::Message::COMBINES && is_misread.into_inner() {
                        vertex.fail(misread_inbox());
                    }
                    let sent = vertex.sent.drain(..);
                    if let Err(error) = route(self.worker, &self.program, &mut self.outbox, sent) {
                        vertex.fail(error);
                    }
                    Ran { awake: !vertex.halted, has_broadcast: false }
                });
            }
        };
        let active = mailbox.for_each_active(
            self.worker,
            (count, sums),
            [awake, &mut BitSet::default()],
            run,
        )?;
        let totals = self.exchange(aggregate, active)?;
        let verdict =
            self.shared.conclude(totals, self.options.cap, |master| self.program.master(master))?;
        if verdict.wake_all {
            self.vertices.awake.insert_below(self.vertices.states.len());
        }
        self.ending = verdict.ending.unwrap_or(self.ending);
        Ok(verdict.step)
    }

    fn describe(&self) -> Result<String> {
        Ok(self.options.describe(self.program.describe()))
    }

    fn save(&self, part: &mut CheckpointWriter) -> Result<()> {
        let Vertices { list, states, awake, mailbox, sums } = &self.vertices;
        part.write_value(&self.shared)?;
        part.write(&list.keys)?;
        write_vertices(part, states, awake, (mailbox, sums))
    }

    fn restore(&mut self, parts: &mut [CheckpointReader]) -> Result<()> {
        self.shared = CheckpointReader::read_agreed(self.worker, parts)?;
        let Snapshot { keys, states, awake, targets, messages } = Snapshot::read(
            self.worker,
            parts,
            CheckpointReader::read,
            &|key| self.program.owner(key).unwrap_or_else(|| self.outbox.owner(hash(key))),
            &[],
        )?;
        self.vertices = Vertices::new();
        for (key, state) in keys.into_iter().zip(states) {
            self.vertices.find(key, |_| state);
        }
        for key in awake {
            let vertex = self.vertices.find(key, |key| self.program.init(key));
            self.vertices.awake.insert(vertex.get());
        }
        self.vertices.deliver(self.worker, &self.program, targets, messages)?;
        self.vertices.mailbox.seal();
        Ok(())
    }
}
