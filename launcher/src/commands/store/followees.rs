//! `superstep recommend followees`.

use std::path::{Path, PathBuf};

use superstep::{
    Error, Result, VertexId, Worker,
    cli::{InputArgs, OutputArgs},
    io::{Column, Heading, Lines, OutputFile, Table, TextOptions, Value},
    store::Store,
    traversal::{Strategy, Traversal},
};
use superstep_algorithms::followees::{Method, Recommender};

use crate::commands::Job;

/// The most users that are answered together.
const BATCH: usize = 256;
/// A first row that says one of these is a header, unless there is such a user.
const TITLES: [&str; 9] =
    ["user", "users", "userid", "username", "id", "name", "vertex", "node", "source"];

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("who").required(true).multiple(true))]
pub struct Followees {
    /// Recommend to this user; may be repeated
    #[arg(long, value_name = "V", allow_negative_numbers = true, group = "who")]
    user: Vec<String>,
    /// Recommend to the user on each line of this file, or with - of standard input as they come
    #[arg(long, value_name = "FILE", group = "who")]
    users: Option<PathBuf>,
    /// The most candidates for each user
    #[arg(long, value_name = "K", default_value_t = 10)]
    top: usize,
    /// How candidates are scored
    #[arg(long, default_value = "paths")]
    method: Method,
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
        if self.users.as_deref() == Some(piped) && self.input.input().paths().contains(&piped) {
            return Err(Error::usage("standard input is given for both the graph and --users")
                .with_help("put one of them in a file"));
        }
        Ok(())
    }

    fn run(&self, worker: &Worker) -> Result<()> {
        let input = self.input.input();
        let paths = input.paths().into_iter().chain(self.users.as_deref());
        let output = self.output.output().open(worker, paths)?;
        // A file that is missing shows before the graph is read.
        worker
            .broadcast(|| self.users.iter().try_for_each(|it| worker.files().info(it).map(drop)))?;
        let store = input.open(worker)?;
        match self.method {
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
        let mut recommender = Recommender::new(traversal, self.method);
        // One user by this method takes too long for another to wait for.
        let together = if self.method == Method::Wtf { 1 } else { BATCH };
        let mut answer = |users: &[VertexId]| {
            users.chunks(together).try_for_each(|users| {
                let mut rows = Vec::new();
                for (&user, best) in users.iter().zip(recommender.recommend(users, self.top)?) {
                    rows.extend(best.into_iter().map(|(id, score)| (user, id, cell(score))));
                }
                rows.retain(|_| worker.is_leader());
                table.write(rows)
            })
        };

        let mut users =
            Users { store, lines: None, is_first: true, unknown: Vec::new(), missed: 0 };
        answer(&worker.broadcast(|| users.named(&self.user))?)?;
        if let Some(path) = &self.users {
            while let Some(batch) = worker.broadcast(|| users.next_batch(path))? {
                answer(&batch)?;
            }
        }
        table.finish()?;
        recommender.traversal().statistics()?;
        if let Some(error) = worker.broadcast(|| Ok(users.verdict()))? {
            worker.fail_at_end(error);
        }
        Ok(())
    }
}

/// The users that are asked for. The leader alone reads them.
struct Users<'a> {
    store: &'a Store,
    lines: Option<Lines>,
    is_first: bool,
    /// The first few that could not be answered, and the number of all.
    unknown: Vec<String>,
    missed: usize,
}

impl Users<'_> {
    fn miss(&mut self, user: String, why: impl std::fmt::Display) {
        self.store.worker().warn(why);
        self.missed += 1;
        self.unknown.extend((self.unknown.len() < 5).then_some(user));
    }

    /// The users of the flags, each once and in id order.
    fn named(&mut self, names: &[String]) -> Result<Vec<VertexId>> {
        let mut ids = Vec::new();
        for name in names {
            match self.store.get(name)? {
                Some(id) => ids.push(id),
                None => self.miss(format!("{name:?}"), format_args!("user {name:?} is unknown")),
            }
        }
        ids.sort_unstable();
        ids.dedup();
        Ok(ids)
    }

    /// Waits for one row, and takes those that have come with it. Nothing at the end of the file.
    fn next_batch(&mut self, path: &Path) -> Result<Option<Vec<VertexId>>> {
        let table = Table::new(path, [Column::id("user")]).text(TextOptions::new().header(false));
        let lines = self.lines.take().map_or_else(|| table.lines(self.store.worker().files()), Ok);
        let (mut lines, mut batch) = (lines?, None::<Vec<VertexId>>);
        while batch.as_ref().is_none_or(|batch| batch.len() < BATCH && lines.is_ready())
            && let Some(line) = lines.next().transpose()?
        {
            batch.get_or_insert_default().extend(self.look_up(line.fields(), line.place())?);
        }
        self.lines = Some(lines);
        Ok(batch)
    }

    fn look_up(&mut self, fields: &[String], place: &str) -> Result<Option<VertexId>> {
        let Some(name) = fields.first().filter(|name| !name.is_empty()) else { return Ok(None) };
        let is_first = std::mem::take(&mut self.is_first);
        let found = self.store.get(name)?;
        let title = name.replace(['_', ' ', '-'], "").to_lowercase();
        if found.is_none() && !(is_first && TITLES.contains(&title.as_str())) {
            self.miss(format!("{name:?}"), format_args!("{place}: user {name:?} is unknown"));
        }
        Ok(found)
    }

    fn verdict(&self) -> Option<Error> {
        let more = match self.missed - self.unknown.len() {
            0 => String::new(),
            more => format!(" and {more} more"),
        };
        let message = format!("not in the graph, and so not answered: {}", self.unknown.join(", "));
        let help = "write each id exactly as the graph does: 7, 07 and 7.0 all differ";
        (self.missed > 0).then(|| Error::input(message + &more).with_help(help))
    }
}
