//! `superstep recommend followees`.

use superstep::{
    Result, Worker,
    cli::{InputArgs, OutputArgs},
    io::{Heading, OutputFile, Value},
    store::Store,
    traversal::Traversal,
};
use superstep_algorithms::{catalogue::Stages, followees::Method};

use super::{
    Job, id_lists,
    users::{UserArgs, UserLookup},
};

#[derive(clap::Args)]
pub struct Followees {
    #[command(flatten)]
    query: UserArgs,
    /// Recommend to every vertex
    #[arg(long, group = "who", conflicts_with_all = ["user", "users"])]
    all: bool,
    #[command(flatten)]
    stages: Stages,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    output: OutputArgs,
}

impl Job for Followees {
    fn check(&self) -> Result<()> {
        let input = self.input.input();
        id_lists::refuse_second_pipe("--users", self.query.users.as_deref(), input.paths())
    }

    fn run(&self, worker: &Worker) -> Result<()> {
        let mut input = self.input.input();
        input.required_vertex_columns.extend(self.stages.rerank.clone());
        let paths = input.paths().into_iter().chain(self.query.users.as_deref());
        let output = self.output.output().open(worker, paths)?;
        // A missing file is reported before the graph is read.
        worker.broadcast(|| {
            self.query.users.iter().try_for_each(|it| worker.files().info(it).map(drop))
        })?;
        let store = input.open(worker)?;
        match self.stages.are_counts(self.query.method) {
            true => self.answer(&store, output, |count| count as u64),
            false => self.answer(&store, output, |score| score),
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
        let mut recommender = self.stages.recommender(Traversal::new(store), self.query.method)?;
        let mut table = output.table([ids("user"), ids("candidate"), "score".into()])?;
        // Who To Follow is slow, so its answers are written a few users at a time.
        let batch_size = if self.query.method == Method::Wtf { 8 } else { usize::MAX };
        UserLookup::new(store).for_each_batch(&self.query, self.all, |users| {
            let mut lacking = Vec::new();
            for users in users.chunks(batch_size) {
                let (answers, mut rows) =
                    (recommender.recommend(users, self.query.top)?, Vec::new());
                for (&user, best) in users.iter().zip(answers).filter(|_| worker.is_leader()) {
                    lacking.extend((best.is_empty() && self.query.top > 0).then_some(user));
                    rows.extend(best.into_iter().map(|(id, score)| (user, id, cell(score))));
                }
                table.write(rows)?;
            }
            Ok(lacking)
        })?;
        table.finish()?;
        recommender.traversal().statistics().map(drop)
    }
}
