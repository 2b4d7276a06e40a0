//! Walks as a vertex program, whose messages are walkers.
//!
//! A vertex moves its walkers on for as long as they stay within the process, and then sends them
//! to where they have come to. The program runs once for each batch of walks.

use std::marker::PhantomData;

use bytemuck::Pod;
use superstep::{
    CheckpointReader, CheckpointWriter, Data, Each, Encoding, Graph, Inbox, Result, Vertex,
    VertexId, VertexInfo, VertexProgram,
};

use super::{
    legs::Legs,
    steps::{Advance, Walker},
};

/// More walkers than this take one step from a vertex, so that other threads get some of them.
const CROWD: usize = 1 << 10;

/// The walkers of one batch.
pub(super) struct Walkers<'a> {
    pub description: String,
    /// This worker's walkers before their first step, each with the index of its vertex, descending.
    pub starting: Vec<(u32, Walker)>,
    /// Whether a superstep is one step, so that checkpoints come at regular distances.
    pub takes_single_steps: bool,
    pub stepper: &'a mut dyn Advance,
    pub legs: &'a mut Legs,
}

impl Walkers<'_> {
    /// Collective.
    pub fn run(self, graph: &Graph, is_biased: bool) -> Result<()> {
        match is_biased {
            true => graph.run(Program::<[u64; 6]>(self, Vec::new(), PhantomData)).map(drop),
            false => graph.run(Program::<[u64; 2]>(self, Vec::new(), PhantomData)).map(drop),
        }
    }
}

/// With room for the walkers at one vertex. A message `M` is as many words of a walker as it uses.
struct Program<'a, M>(Walkers<'a>, Vec<Walker>, PhantomData<M>);

impl<M: Data + Pod> VertexProgram for Program<'_, M> {
    type State = ();
    type Message = Each<M>;
    type Aggregate = ();
    type Global = ();

    const FIXED_GRAPH: bool = true;

    fn init(&self, _: &VertexInfo) {}

    fn compute(&mut self, vertex: &mut Vertex<Self>, inbox: Inbox<M>) {
        let Self(Walkers { starting, takes_single_steps, stepper, legs, .. }, here, _) = self;
        let (id, index) = (vertex.id(), vertex.index().0);
        while let Some((_, walker)) =
            starting.pop_if(|start| start.0 == index && vertex.superstep() == 0)
        {
            here.push(walker);
        }
        here.extend(inbox.iter().map(|words| Walker::from_start(bytemuck::bytes_of(words))));
        if !here.is_empty() {
            let steps = if *takes_single_steps || here.len() > CROWD { 1 } else { u32::MAX };
            stepper.advance(id, here, steps, legs, &mut |target: VertexId, walker| {
                vertex.send(
                    target,
                    *bytemuck::from_bytes(&bytemuck::bytes_of(walker)[..size_of::<M>()]),
                );
            });
            here.clear();
        }
        vertex.halt();
    }

    fn encoding() -> Encoding<M> {
        Encoding::plain()
    }

    fn describe(&self) -> String {
        self.0.description.clone()
    }

    fn save_fields(&self, part: &mut CheckpointWriter) -> Result<()> {
        self.0.legs.save(part)
    }

    fn restore_fields(&mut self, parts: &mut [CheckpointReader]) -> Result<()> {
        parts.iter_mut().try_for_each(|part| self.0.legs.restore(part))
    }
}
