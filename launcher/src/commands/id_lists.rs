//! Tables that list vertices, such as those of `--sources`, `--targets` and `--users`.

use std::path::{Path, PathBuf};

use superstep::{
    Error, Result, Worker,
    io::{Column, Table},
};

/// What a header may call a column of ids, whatever they are for.
const TITLES: [&str; 7] = ["id", "ids", "name", "vertex", "vertices", "node", "nodes"];

/// The table at `path`, whose ids are in a column with one of `titles`, or else in the first.
pub fn table(path: &Path, titles: &[&str]) -> Table {
    Table::new(path, [Column::id(titles[0]).or_named(&titles[1..]).or_named(&TITLES)])
}

/// Each id in that table with the place of its row, in order, on the leader. Collective.
pub fn read(worker: &Worker, path: &Path, titles: &[&str]) -> Result<Vec<(String, String)>> {
    let (mut rows, mut is_wide) = (Vec::new(), false);
    table(path, titles).read(worker, |row| {
        is_wide |= row.unnamed_fields() > Some(1);
        rows.push((row.line(), row.text(0).to_owned(), row.place()));
        Ok(())
    })?;
    if worker.any(is_wide)? && worker.sum(rows.len() as u64)? == 1 {
        let path = path.display();
        worker.warn(format_args!(
            "{path} is one row, of which only the first field is taken; put an id on each line"
        ));
    }
    let mut rows = worker.gather(rows)?;
    rows.sort_by_key(|row| row.0);
    Ok(rows.into_iter().map(|(_, id, place)| (id, place)).collect())
}

/// [`read`] for the flag `--sources` or `--targets`, as `role` says, if a `path` is given. A list
/// of none is refused, as it would otherwise stand for all. Collective.
pub fn chosen(worker: &Worker, path: Option<&Path>, role: &str) -> Result<Vec<(String, String)>> {
    let Some(path) = path else { return Ok(Vec::new()) };
    let rows = read(worker, path, &[role, &format!("{role}s")])?;
    if worker.any(!rows.is_empty())? {
        return Ok(rows);
    }
    Err(Error::input(format!("{} lists no {role}", path.display()))
        .with_help(format!("put an id on each line, or leave out --{role}s")))
}

/// The ids that are `named` and those that are [`chosen`], on every worker. Collective.
pub fn named_and_chosen(
    worker: &Worker,
    named: &[String],
    path: Option<&Path>,
    role: &str,
) -> Result<Vec<String>> {
    let listed = chosen(worker, path, role)?.into_iter().map(|(id, _)| id);
    worker.broadcast(|| Ok(named.iter().cloned().chain(listed).collect()))
}

/// Refuses a `list` on standard input, under `flag`, if one of the `others` is there too.
pub fn refuse_second_pipe<'a>(
    flag: &str,
    list: Option<&Path>,
    others: impl IntoIterator<Item = &'a Path>,
) -> Result<()> {
    let piped = Path::new("-");
    if list == Some(piped) && others.into_iter().any(|other| other == piped) {
        return Err(Error::usage(format!(
            "standard input is given for both {flag} and another input"
        ))
        .with_help("put one of them in a file"));
    }
    Ok(())
}

/// The flag that goes with a `--source` that may be repeated.
#[derive(clap::Args, Default)]
#[command(about = None, long_about = None)]
pub struct SourceList {
    /// A table of ids, each of which counts as a --source
    #[arg(long = "sources", value_name = "FILE")]
    source_list: Option<PathBuf>,
}

impl SourceList {
    pub fn path(&self) -> Option<&Path> {
        self.source_list.as_deref()
    }
}
