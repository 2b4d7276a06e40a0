//! The users that recommendations are asked for.

use std::path::{Path, PathBuf};

use superstep::{
    Error, Names, Result, VertexId, Worker,
    cluster::FileKind,
    io::{Lines, TextOptions},
    store::Store,
};
use superstep_algorithms::followees::Method;

use super::id_lists;

/// The most users that are answered together.
const BATCH: usize = 256;
/// What a header may call the column of users.
const TITLES: [&str; 9] =
    ["user", "users", "userid", "username", "id", "name", "vertex", "node", "source"];
/// The most users that a message names.
const NAMED: usize = 5;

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

/// Each user in the table at `path` with the place of its row, in order, on the leader. Collective.
pub fn listed(worker: &Worker, path: &Path) -> Result<Vec<(String, String)>> {
    id_lists::read(worker, path, &TITLES)
}

/// Notes that `users`, of which each worker gives any share, have no candidates. Collective.
pub fn note_no_candidates(worker: &Worker, names: &Names, users: Vec<VertexId>) -> Result<()> {
    let count = worker.sum(users.len() as u64)? as usize;
    if count > 0 {
        let first = names.names(worker, &worker.top_by(users, NAMED, Ord::cmp)?)?;
        let noun = if count == 1 { "user" } else { "users" };
        worker.note(format_args!("no candidates for {noun} {}", some_of(&first, count)));
    }
    Ok(())
}

/// The `first` names of `count`, and how many more there are.
fn some_of(first: &[String], count: usize) -> String {
    let named = Vec::from_iter(first.iter().map(|name| format!("{name:?}"))).join(", ");
    match count - first.len() {
        0 => named,
        more => format!("{named} and {more} more"),
    }
}

/// A range of all vertices in id order, worker 0's first. Collective.
fn share_of_all(store: &Store) -> Result<Vec<VertexId>> {
    let worker = store.worker();
    let ids = store.vertices_from(0).map(|number| store.dictionary().id(number)).collect();
    worker.sort_by(worker.agree(ids)?, Ord::cmp)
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

    /// Gives `answer` batch after batch of the known users, those of a pipe as they come, or else of
    /// `all` vertices. It returns those that have no candidates. Collective.
    pub fn for_each_batch(
        mut self,
        query: &UserArgs,
        all: bool,
        mut answer: impl FnMut(&[VertexId]) -> Result<Vec<VertexId>>,
    ) -> Result<()> {
        let (store, worker) = (self.store, self.store.worker());
        let mut answer = |users: Vec<VertexId>, lacking: &mut Vec<VertexId>| {
            users.chunks(BATCH).try_for_each(|batch| answer(batch).map(|it| lacking.extend(it)))
        };
        let (note, mut lacking) =
            (|users| note_no_candidates(worker, store.names(), users), Vec::new());
        answer(worker.broadcast(|| self.named(&query.user))?, &mut lacking)?;
        if all {
            let (own, mut done) = (share_of_all(store)?, 0);
            for (holder, count) in worker.all_gather(own.len())?.into_iter().enumerate() {
                let mut batches = own.chunks(BATCH).filter(|_| holder == worker.index());
                for _ in 0..count.div_ceil(BATCH) {
                    let batch = batches.next().unwrap_or_default().to_vec();
                    let batch = worker.all_reduce(batch, |all, more| all.extend(more))?;
                    done += batch.len();
                    answer(batch, &mut lacking)?;
                    worker.progress(done as f64 / store.vertex_count() as f64);
                }
            }
        } else if let Some(path) = &query.users {
            if worker.broadcast(|| Ok(worker.files().info(path)?.kind == FileKind::Stream))? {
                while let Some(batch) = worker.broadcast(|| self.next_batch(path))? {
                    answer(batch, &mut lacking)?;
                    note(std::mem::take(&mut lacking))?;
                }
            } else {
                let rows = listed(worker, path)?;
                let known = rows.iter().filter_map(|(user, at)| self.look_up(user, at).transpose());
                answer(worker.broadcast(|| known.collect())?, &mut lacking)?;
            }
        }
        note(lacking)?;
        let unanswered = worker.broadcast(|| Ok(self.unknown_users_error()))?;
        unanswered.into_iter().for_each(|error| worker.fail_at_end(error));
        Ok(())
    }

    fn miss(&mut self, user: &str, why: impl std::fmt::Display) {
        self.store.worker().warn(why);
        self.missed += 1;
        self.unknown.extend((self.unknown.len() < NAMED).then(|| user.to_owned()));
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
        let table = id_lists::table(path, &TITLES).text(TextOptions::new().header(false));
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
        let message = format!(
            "not in the graph, and so not answered: {}",
            some_of(&self.unknown, self.missed)
        );
        let help = "write each id exactly as the graph does: 7, 07 and 7.0 all differ";
        (self.missed > 0).then(|| Error::input(message).with_help(help))
    }
}
