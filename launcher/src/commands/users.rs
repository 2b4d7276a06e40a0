//! The users that recommendations are asked for.

use std::path::{Path, PathBuf};

use superstep::{
    Error, Result, VertexId, Worker,
    cluster::FileKind,
    io::{Column, Lines, Table, TextOptions},
    store::Store,
};
use superstep_algorithms::followees::Method;

/// The most users that are answered together.
const BATCH: usize = 256;
/// What a header may call the column of users.
const TITLES: [&str; 9] =
    ["user", "users", "userid", "username", "id", "name", "vertex", "node", "source"];

/// The flags of `recommend followees` that `watch followees` has too.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
#[command(group = clap::ArgGroup::new("who").required(true).multiple(true))]
pub struct UserArgs {
    /// Recommend to this user; may be repeated
    #[arg(long, value_name = "V", allow_negative_numbers = true, group = "who")]
    pub user: Vec<String>,
    /// Recommend to the users in this table, or with - to those on standard input
    #[arg(long, value_name = "FILE", group = "who")]
    pub users: Option<PathBuf>,
    /// The most candidates for each user
    #[arg(long, value_name = "K", default_value_t = 10)]
    pub top: usize,
    /// How candidates are scored
    #[arg(long, default_value = "paths")]
    pub method: Method,
}

fn table(path: &Path) -> Table {
    Table::new(path, [Column::id("user").or_named(&TITLES[1..])])
}

/// Each user in the table at `path` with the place of its row, in order, on the leader. Collective.
pub fn listed(worker: &Worker, path: &Path) -> Result<Vec<(String, String)>> {
    let mut rows = Vec::new();
    table(path).read(worker, |row| {
        rows.push((row.line(), row.text(0).to_owned(), row.place()));
        Ok(())
    })?;
    let mut rows = worker.gather(rows)?;
    rows.sort_by_key(|row| row.0);
    Ok(rows.into_iter().map(|(_, user, place)| (user, place)).collect())
}

/// Looks users up in a store, on the leader, and remembers those that it lacks.
pub(super) struct UserLookup<'a> {
    store: &'a Store,
    lines: Option<Lines>,
    is_first: bool,
    /// The first few that could not be answered, and the number of all.
    unknown: Vec<String>,
    missed: usize,
}

impl<'a> UserLookup<'a> {
    pub fn new(store: &'a Store) -> Self {
        Self { store, lines: None, is_first: true, unknown: Vec::new(), missed: 0 }
    }

    /// Gives `answer` batch after batch of the known users, those of a pipe as they come.
    /// Collective.
    pub fn for_each_batch(
        mut self,
        query: &UserArgs,
        mut answer: impl FnMut(&[VertexId]) -> Result<()>,
    ) -> Result<()> {
        let worker = self.store.worker();
        let mut answer = |users: Vec<VertexId>| users.chunks(BATCH).try_for_each(&mut answer);
        answer(worker.broadcast(|| self.named(&query.user))?)?;
        if let Some(path) = &query.users {
            if worker.broadcast(|| Ok(worker.files().info(path)?.kind == FileKind::Stream))? {
                while let Some(batch) = worker.broadcast(|| self.next_batch(path))? {
                    answer(batch)?;
                }
            } else {
                let rows = listed(worker, path)?;
                let known = rows.iter().filter_map(|(user, at)| self.look_up(user, at).transpose());
                answer(worker.broadcast(|| known.collect())?)?;
            }
        }
        let unanswered = worker.broadcast(|| Ok(self.unknown_users_error()))?;
        unanswered.into_iter().for_each(|error| worker.fail_at_end(error));
        Ok(())
    }

    fn miss(&mut self, user: &str, why: impl std::fmt::Display) {
        self.store.worker().warn(why);
        self.missed += 1;
        self.unknown.extend((self.unknown.len() < 5).then(|| format!("{user:?}")));
    }

    /// The users of the flags, each once and in id order.
    fn named(&mut self, names: &[String]) -> Result<Vec<VertexId>> {
        let mut ids = Vec::new();
        for name in names {
            match self.store.get(name)? {
                Some(id) => ids.push(id),
                None => self.miss(name, format_args!("user {name:?} is unknown")),
            }
        }
        ids.sort_unstable();
        ids.dedup();
        Ok(ids)
    }

    /// Waits for one row, and takes those that have come with it. Nothing at the end of the pipe.
    fn next_batch(&mut self, path: &Path) -> Result<Option<Vec<VertexId>>> {
        let table = table(path).text(TextOptions::new().header(false));
        let lines = self.lines.take().map_or_else(|| table.lines(self.store.worker().files()), Ok);
        let (mut lines, mut batch) = (lines?, None::<Vec<VertexId>>);
        while batch.as_ref().is_none_or(|batch| batch.len() < BATCH && lines.is_ready())
            && let Some(line) = lines.next().transpose()?
        {
            lines.take_warning().into_iter().for_each(|it| self.store.worker().warn(it));
            let batch = batch.get_or_insert_default();
            if let Some(name) = line.fields().first().filter(|name| !name.is_empty()) {
                batch.extend(self.look_up(name, line.place())?);
            }
        }
        self.lines = Some(lines);
        Ok(batch)
    }

    /// A first row that has a column's title is a header, unless there is such a user.
    fn look_up(&mut self, name: &str, place: &str) -> Result<Option<VertexId>> {
        let is_first = std::mem::take(&mut self.is_first);
        let found = self.store.get(name)?;
        let title = name.replace(['_', ' ', '-'], "").to_lowercase();
        if found.is_none() && !(is_first && TITLES.contains(&title.as_str())) {
            self.miss(name, format_args!("{place}: user {name:?} is unknown"));
        }
        Ok(found)
    }

    fn unknown_users_error(&self) -> Option<Error> {
        let more = match self.missed - self.unknown.len() {
            0 => String::new(),
            more => format!(" and {more} more"),
        };
        let message = format!("not in the graph, and so not answered: {}", self.unknown.join(", "));
        let help = "write each id exactly as the graph does: 7, 07 and 7.0 all differ";
        (self.missed > 0).then(|| Error::input(message + &more).with_help(help))
    }
}
