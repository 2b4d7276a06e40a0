//! `superstep recommend items`.

use std::{collections::HashSet, path::PathBuf};

use serde_json::json;
use superstep::{
    Error, Names, Random, Result, VertexId, Worker,
    cli::{DestinationArgs, TextArgs},
    io::{Column, Heading, Interner, Labels, Table},
};
use superstep_algorithms::simrank::{SimRankOptions, Tagging, rank_items, recommend_items};

use super::{Job, users::note_no_candidates};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Rank {
    /// SimRank of the user and the item, which favours rare items
    Simrank,
    /// The item's popularity, weighed by the tags that it shares with the user
    Tags,
}

#[derive(clap::Args)]
pub struct Items {
    /// A table with a row for each tag that a user gave an item, or - for standard input
    #[arg(value_name = "TABLE")]
    table: PathBuf,
    /// The user, tag and item columns, by header name or by position from 1
    #[arg(long, value_name = "USER,TAG,ITEM", value_delimiter = ',', action = clap::ArgAction::Set)]
    columns: Vec<String>,
    /// Recommend to this user; may be repeated [default: every user]
    #[arg(long, value_name = "V", allow_negative_numbers = true)]
    user: Vec<String>,
    /// The most items for each user
    #[arg(long, value_name = "K", default_value_t = 10)]
    top: usize,
    /// What to rank the items by
    #[arg(long, default_value = "simrank")]
    rank: Rank,
    /// A table of items and their titles, to show beside the items
    #[arg(long, value_name = "FILE")]
    labels: Option<PathBuf>,
    #[command(flatten)]
    options: SimRankOptions,
    #[command(flatten)]
    text: TextArgs,
    #[command(flatten)]
    output: DestinationArgs,
}

impl Items {
    /// A flag that was given and means something to SimRank alone.
    fn simrank_flag(&self) -> Option<String> {
        let [given, default] = [&self.options, &SimRankOptions::default()].map(|it| json!(it));
        let mut flags = given.as_object()?.keys();
        flags.find(|&flag| flag != "min-score" && given[flag] != default[flag]).cloned()
    }

    /// This worker's share of the table, and the names of users and of items. Collective.
    fn read(&self, worker: &Worker) -> Result<(Vec<Tagging>, Names, Names)> {
        let columns = [
            Column::id("user").or_named(&["customer", "member", "person"]),
            Column::id("tag").or_named(&["keyword", "label"]),
            Column::id("item").or_named(&["movie", "product", "book", "artist", "resource"]),
        ];
        let table = Table::new(&self.table, columns).columns(&self.columns);
        let (mut kinds, mut rows) = ([(); 3].map(|()| Interner::new()), Vec::new());
        table.text(self.text.options()).read(worker, |row| {
            rows.push([0, 1, 2].map(|kind| kinds[kind].add(row.text(kind))));
            Ok(())
        })?;
        if !worker.any(!rows.is_empty())? {
            worker.warn(format_args!("{} holds no rows", self.table.display()));
        }
        let [users, tags, items] = kinds;
        let (user_names, users) = users.finish(worker)?;
        let (_, tags) = tags.finish(worker)?;
        let (item_names, items) = items.finish(worker)?;
        let taggings = rows.into_iter().map(|[u, t, i]| Tagging::new(users[u], tags[t], items[i]));
        Ok((taggings.collect(), user_names, item_names))
    }

    /// The users that were asked for, or an error that names one who is unknown. Collective.
    fn users(&self, worker: &Worker, names: &Names, taggings: &[Tagging]) -> Result<Vec<VertexId>> {
        let here = HashSet::<_>::from_iter(taggings.iter().map(|tagging| tagging.user));
        let known = |(name, id): (&String, Option<VertexId>)| match id {
            Some(id) if worker.any(here.contains(&id))? => Ok(id),
            _ => Err(Error::input(format!("user {name:?} is not in {}", self.table.display()))
                .with_help(
                    "ids are case-sensitive, and --columns says which column has the users",
                )),
        };
        self.user.iter().zip(names.ids(worker, &self.user)?).map(known).collect()
    }
}

impl Job for Items {
    fn check(&self) -> Result<()> {
        if !matches!(self.columns.len(), 0 | 3) {
            return Err(Error::usage(format!(
                "--columns {} does not name three columns",
                self.columns.join(",")
            ))
            .with_help("name the user, tag and item, for example --columns userId,tag,movieId"));
        }
        if self.rank == Rank::Tags
            && let Some(flag) = self.simrank_flag()
        {
            return Err(Error::usage(format!("--{flag} does not apply to --rank tags"))
                .with_help("leave it out, or use --rank simrank"));
        }
        self.options.check()
    }

    fn run(&self, worker: &Worker) -> Result<()> {
        let output = self.output.output().open(worker, self.labels.iter().chain([&self.table]))?;
        let labels = self.labels.as_ref().map(|path| Labels::read(worker, path)).transpose()?;
        let (taggings, users, items) = self.read(worker)?;
        let asked = self.users(worker, &users, &taggings)?;
        let options = self.options.clone().sources(asked.clone()).top(self.top);
        let scores = match self.rank {
            Rank::Simrank => recommend_items(worker, &taggings, &options)?.scores,
            Rank::Tags => rank_items(worker, &taggings, &options)?,
        };
        let item = Heading::ids("item", &items).labelled(labels.as_ref());
        let mut table = output.table([Heading::ids("user", &users), item, "score".into()])?;
        let mut answered = HashSet::new();
        scores.for_each_batch(|rows| {
            answered.extend(rows.iter().map(|row| row.0));
            table.write(rows)
        })?;
        table.finish()?;
        let asked = match (self.top, asked.is_empty()) {
            (0, _) => HashSet::new(),
            (_, true) => taggings.iter().map(|tagging| tagging.user).collect(),
            (_, false) => asked.into_iter().collect(),
        };
        note_no_candidates(worker, &users, difference(worker, asked, answered)?)
    }
}

/// This worker's share of the ids that are in any worker's `all` and in none's `some`. Collective.
fn difference(
    worker: &Worker,
    all: HashSet<VertexId>,
    some: HashSet<VertexId>,
) -> Result<Vec<VertexId>> {
    let collect = |ids| -> Result<HashSet<_>> {
        let owner = |id: &VertexId| Random::new([id.0]).below(worker.peers() as u64) as usize;
        Ok(worker.shuffle(ids, owner)?.into_iter().collect())
    };
    Ok(collect(all)?.difference(&collect(some)?).copied().collect())
}
