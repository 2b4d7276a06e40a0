//! Running a vertex program on a graph.

use super::superstep::{Engine, Partition};
use crate::{
    delivery::Delivery,
    encoding::Data,
    error::{Error, Result},
    graph::{Graph, States},
    message::Combiner,
    program::VertexProgram,
    runtime::Phase,
};

/// The options of one program's run.
#[derive(Clone, Copy, Debug, Default)]
pub struct RunOptions {
    pub(super) cap: Option<u64>,
    pub(super) delivery: Delivery,
}

impl RunOptions {
    /// No cap, and delivery chosen by the engine.
    pub fn new() -> Self {
        Self::default()
    }

    /// Ends the program after this many supersteps, at least one, with [`Ending::Capped`].
    #[must_use]
    pub fn max_supersteps(self, supersteps: u64) -> Self {
        Self { cap: Some(supersteps), ..self }
    }

    /// Forces one kind of delivery.
    #[must_use]
    pub fn delivery(self, delivery: Delivery) -> Self {
        Self { delivery, ..self }
    }
}

/// Why a program ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// Every vertex halted, with nothing pending.
    Halted,
    /// The master step stopped it.
    Stopped,
    /// It reached [`RunOptions::max_supersteps`].
    Capped,
}

/// What a program leaves behind.
#[non_exhaustive]
pub struct Outcome<S, A, G, E> {
    /// Each vertex's last state.
    pub states: States<S>,
    /// The aggregate of the last superstep.
    pub aggregate: A,
    /// What the master step last published.
    pub global: G,
    /// The graph, with whatever changes the program made.
    pub graph: Graph<E>,
    /// How many supersteps ran.
    pub supersteps: u64,
    /// Why there were no more.
    pub ending: Ending,
}

type OutcomeOf<P, E> = Outcome<
    <P as VertexProgram<E>>::State,
    <<P as VertexProgram<E>>::Aggregate as Combiner>::Value,
    <P as VertexProgram<E>>::Global,
    E,
>;

impl<E: Data> Graph<E> {
    /// Runs `program` to its end. Collective.
    pub fn run<P: VertexProgram<E>>(&self, program: P) -> Result<OutcomeOf<P, E>> {
        self.run_with(program, None, RunOptions::new())
    }

    /// Runs `program` from `states`, such as the last program's, in place of its `init`.
    /// Collective.
    pub fn run_from<P: VertexProgram<E>>(
        &self,
        program: P,
        states: States<P::State>,
    ) -> Result<OutcomeOf<P, E>> {
        self.run_with(program, Some(states), RunOptions::new())
    }

    /// Runs `program` under `options`, from `states` if there are any. Collective.
    pub fn run_with<P: VertexProgram<E>>(
        &self,
        program: P,
        states: Option<States<P::State>>,
        options: RunOptions,
    ) -> Result<OutcomeOf<P, E>> {
        options.check()?;
        self.worker().enter(Phase::Compute);
        self.worker().require_same(options.cap.unwrap_or(0), "the most supersteps")?;
        let states = match states {
            Some(states) => states.on(self, |_| None)?,
            None => self.states(|vertex| program.init(vertex)),
        };
        let mut engine = Engine::new(program, self.clone(), states.into_values(), options)?;
        let supersteps = self.worker().drive(&mut engine)?;
        let Engine { partition: Partition { graph, states, .. }, shared, ending, .. } = engine;
        Ok(Outcome {
            states: States { vertices: graph.vertices.clone(), values: states },
            aggregate: shared.aggregated,
            global: shared.global,
            graph,
            supersteps,
            ending: ending.unwrap_or(Ending::Halted),
        })
    }
}

impl RunOptions {
    /// A program's description, with those of these options that change its result.
    pub(super) fn describe(&self, program: String) -> String {
        self.cap.into_iter().fold(program, |program, cap| format!("{program}, capped at {cap}"))
    }

    pub(super) fn check(&self) -> Result<()> {
        match self.cap {
            Some(0) => Err(Error::usage("a program cannot be capped at 0 supersteps")
                .with_help("allow at least one")),
            _ => Ok(()),
        }
    }
}
