//! `superstep recommend followees`.

use std::path::Path;

use superstep::{
    Error, Result, Worker,
    cli::{InputArgs, OutputArgs},
    io::{Heading, OutputFile, Value},
    store::Store,
    traversal::{Strategy, Traversal},
};
use superstep_algorithms::followees::{Method, Recommender};

use super::{
    Job,
    users::{UserArgs, UserLookup},
};

#[derive(clap::Args)]
pub struct Followees {
    #[command(flatten)]
    query: UserArgs,
    /// Which worker handles which vertices; it never changes the answer
    #[arg(long, default_value = "location")]
    mapping: Strategy,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    output: OutputArgs,
}

impl Job for Followees {
    fn check(&self) -> Result<()> {
        let piped = Path::new("-");
        if self.query.users.as_deref() == Some(piped) && self.input.input().paths().contains(&piped)
        {
            return Err(Error::usage("standard input is given for both the graph and --users")
                .with_help("put one of them in a file"));
        }
        Ok(())
    }

    fn run(&self, worker: &Worker) -> Result<()> {
        let input = self.input.input();
        let paths = input.paths().into_iter().chain(self.query.users.as_deref());
        let output = self.output.output().open(worker, paths)?;
        // A missing file is reported before the graph is read.
        worker.broadcast(|| {
            self.query.users.iter().try_for_each(|it| worker.files().info(it).map(drop))
        })?;
        let store = input.open(worker)?;
        match self.query.method {
            Method::Paths | Method::Common => self.answer(&store, output, |count| count as u64),
            _ => self.answer(&store, output, |score| score),
        }
    }
}

impl Followees {
    fn answer<T: Value>(
        &self,
        store: &Store,
        output: OutputFile,
        cell: fn(f64) -> T,
    ) -> Result<()> {
        let (worker, ids) = (store.worker(), |title| Heading::ids(title, store.names()));
        let mut table = output.table([ids("user"), ids("candidate"), "score".into()])?;
        let traversal = Traversal::new(store).mapping(self.mapping);
        let mut recommender = Recommender::new(traversal, self.query.method);
        // Who To Follow is slow, so each user is answered without waiting for a batch.
        let batch_size = if self.query.method == Method::Wtf { 1 } else { usize::MAX };
        UserLookup::new(store).for_each_batch(&self.query, |users| {
            users.chunks(batch_size).try_for_each(|users| {
                let mut rows = Vec::new();
                for (&user, best) in users.iter().zip(recommender.recommend(users, self.query.top)?)
                {
                    rows.extend(best.into_iter().map(|(id, score)| (user, id, cell(score))));
                }
                rows.retain(|_| worker.is_leader());
                table.write(rows)
            })
        })?;
        table.finish()?;
        recommender.traversal().statistics().map(drop)
    }
}
