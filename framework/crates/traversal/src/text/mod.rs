//! Queries as text: the chains of [`Query`], for the command line and other front ends.

mod parser;
mod tokens;

use superstep_core::{Error, Result, VertexId};
use superstep_io::{Cell, Frame, FrameColumn, Heading, OutputFile, store::Store};

use crate::{Query, Question};

/// The most visits of walks, and the most hops, that a query may take and still count as short.
const SHORT_VISITS: u64 = 1 << 16;
const SHORT_HOPS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Hop {
    Outgoing,
    Incoming,
    Neighbours,
}

/// A step, after the numbers of the earlier ones that it takes.
#[derive(Clone, Debug, PartialEq)]
enum Step {
    All,
    Vertices(Vec<String>),
    Hop(usize, Hop, Option<String>),
    Where(usize, String),
    Union(usize, usize),
    Intersect(usize, usize),
    Remove(usize, usize),
    Top(usize, u32),
    Walk(usize, u32, u32),
    Circle(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Wanted {
    Ids,
    Counts,
    Size,
}

/// A query that has been parsed, and names its vertices as the input does.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct TextQuery {
    steps: Vec<Step>,
    last: usize,
    wanted: Wanted,
}

/// The answer to a [`TextQuery`].
#[derive(Clone, Debug, PartialEq)]
#[doc(hidden)]
pub enum Answer {
    Members(Vec<(VertexId, u64)>),
    Size(u64),
}

impl std::str::FromStr for TextQuery {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        parser::parse(text)
    }
}

impl TextQuery {
    /// The question on `store`, unless it names a vertex or property that the store lacks.
    pub fn question(&self, store: &Store) -> Result<Question<Answer>> {
        let mut sets = Vec::<Query>::new();
        for step in &self.steps {
            sets.push(match step {
                Step::All => Query::all(),
                Step::Vertices(names) => Query::vertices(
                    names.iter().map(|name| store.find(name)).collect::<Result<Vec<_>>>()?,
                ),
                &Step::Hop(set, hop, None) => match hop {
                    Hop::Outgoing => sets[set].outgoing(),
                    Hop::Incoming => sets[set].incoming(),
                    Hop::Neighbours => sets[set].neighbours(),
                },
                Step::Hop(set, hop, Some(condition)) => {
                    store.condition(condition, true)?;
                    match hop {
                        Hop::Outgoing => sets[*set].outgoing_where(condition),
                        Hop::Incoming => sets[*set].incoming_where(condition),
                        Hop::Neighbours => sets[*set].neighbours_where(condition),
                    }
                }
                Step::Where(set, condition) => store
                    .condition(condition, false)
                    .map(|_| sets[*set].vertices_where(condition))?,
                &Step::Union(set, other) => sets[set].union(&sets[other]),
                &Step::Intersect(set, other) => sets[set].intersect(&sets[other]),
                &Step::Remove(set, other) => sets[set].remove(&sets[other]),
                &Step::Top(set, k) => sets[set].top(k as usize),
                &Step::Walk(set, walks, length) => sets[set].walk(walks, length),
                &Step::Circle(set) => sets[set].circle_of_trust(),
            });
        }
        Ok(sets[self.last].size_or_members(self.wanted == Wanted::Size))
    }

    /// The properties of vertices that it goes by.
    pub fn vertex_columns(&self) -> impl Iterator<Item = String> {
        self.steps.iter().filter_map(|step| match step {
            Step::Where(_, condition) => {
                let column = condition.split_once(['=', '!', '<', '>'])?.0;
                Some(column.trim().trim_matches(['"', '\'']).to_owned())
            }
            _ => None,
        })
    }

    /// Whether it needs the whole graph in memory.
    pub fn ranks_the_graph(&self) -> bool {
        self.steps.iter().any(|step| matches!(step, Step::Circle(_)))
    }

    /// Whether it takes a few passes over the edges at most, and cannot fail by its own fault once it
    /// has a [`question`](Self::question).
    pub fn is_short(&self) -> bool {
        let hops = self.steps.iter().filter(|step| matches!(step, Step::Hop(..))).count();
        let is_long = |step: &Step| match *step {
            Step::Walk(set, walks, length) => {
                let Step::Vertices(starts) = &self.steps[set] else { return true };
                let visits = u64::from(walks) * u64::from(length);
                length > 100 || visits.saturating_mul(starts.len() as u64) > SHORT_VISITS
            }
            _ => matches!(step, Step::Circle(_)),
        };
        hops <= SHORT_HOPS && !self.steps.iter().any(is_long)
    }

    /// Writes the leader's `answer`, and finishes the file. Collective.
    pub fn write(&self, answer: Answer, store: &Store, output: OutputFile) -> Result<()> {
        let (is_leader, vertex) =
            (store.worker().is_leader(), Heading::ids("vertex", store.names()));
        match answer {
            Answer::Size(size) => {
                output.write_table(["size".into()], Vec::from_iter(is_leader.then_some((size,))))
            }
            Answer::Members(mut members) => {
                members.retain(|_| is_leader);
                match self.wanted {
                    Wanted::Counts => output.write_table([vertex, "count".into()], members),
                    _ => output
                        .write_table([vertex], members.into_iter().map(|it| (it.0,)).collect()),
                }
            }
        }
    }

    /// The same table in memory, without labels. It takes no other worker.
    pub fn frame(&self, answer: &Answer, store: &Store) -> Result<Frame> {
        let members = match answer {
            Answer::Members(members) => members,
            &Answer::Size(size) => {
                let mut column = FrameColumn::new("size", Cell::Unsigned(0));
                column.push(Cell::Unsigned(size));
                return Ok(Frame { columns: vec![column] });
            }
        };
        let are_numbers = store.names().are_numbers();
        let mut columns = vec![
            FrameColumn::of_ids("vertex", are_numbers),
            FrameColumn::new("count", Cell::Unsigned(0)),
        ];
        for &(id, count) in members {
            match are_numbers {
                true => columns[0].push(Cell::Id(id)),
                false => columns[0].push(Cell::Text(&store.name(id)?)),
            }
            columns[1].push(Cell::Unsigned(count));
        }
        columns.truncate(if self.wanted == Wanted::Counts { 2 } else { 1 });
        Ok(Frame { columns })
    }
}
