//! `superstep query`.

use superstep::{
    Result, Worker,
    cli::{InputArgs, OutputArgs},
    traversal::{Strategy, TextQuery, Traversal},
};

use super::Job;

pub const AFTER_HELP: &str = r#"A query starts with vertex(ID), vertices(ID, ...) or all(), and chains these steps:
  outgoing(), incoming(), neighbours()   each takes a condition on edges, such as "year >= 2020"
  where("COL OP VALUE")                  the members whose properties pass
  union(Q), intersect(Q), remove(Q)      with the members of another query
  top(K)                                 those that were reached most often
  walk(N, LENGTH)                        the visits of N random walks from each member
  circle_of_trust()                      the 100 of the highest PageRank personalised on each
It may end with ids(), count() or size().

Example:
  superstep query follows.store 'vertex("ann").outgoing().outgoing().top(10).count()'"#;

#[derive(clap::Args)]
pub struct Query {
    /// Which worker handles which vertices; it never changes the answer
    #[arg(long, default_value = "location")]
    mapping: Strategy,
    #[command(flatten)]
    input: InputArgs,
    /// The chain of steps
    #[arg(value_name = "QUERY", help_heading = "Arguments")]
    query: String,
    #[command(flatten)]
    output: OutputArgs,
}

impl Job for Query {
    fn check(&self) -> Result<()> {
        self.query.parse::<TextQuery>().map(drop)
    }

    fn run(&self, worker: &Worker) -> Result<()> {
        let (query, mut input) = (self.query.parse::<TextQuery>()?, self.input.input());
        input.required_vertex_columns.extend(query.vertex_columns());
        let output = self.output.open(worker, &input)?;
        let store = input.open(worker)?;
        let mut traversal = Traversal::new(&store).mapping(self.mapping);
        query.write(traversal.run(&query.question(&store)?)?, &store, output)?;
        traversal.statistics().map(drop)
    }
}
