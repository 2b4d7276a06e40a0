//! What all `watch` commands do around their algorithm: read batches, print changes, write `-o`.

use std::path::{Path, PathBuf};

use superstep::{
    Data, Error, Names, Result, Worker,
    cli::{GraphArgs, OutputArgs},
    incremental::{Changes, Feed, Watch},
    io::{Cell, Heading, Input, Labels, Output, Record},
};

use super::columns::Columns;

/// The flags that every `watch` command takes.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub struct Session {
    /// A graph file, a folder of part files, a store, or - for standard input
    #[arg(value_name = "GRAPH", help_heading = "Arguments")]
    graph: PathBuf,
    /// The edges to add and remove: a file, a named pipe, or - for standard input
    #[arg(long, value_name = "FILE")]
    updates: PathBuf,
    /// End the answer to each batch with a row that holds only the batch's number
    #[arg(long)]
    acknowledge: bool,
    #[command(flatten)]
    input: GraphArgs,
    #[command(flatten)]
    output: OutputArgs,
}

impl Session {
    /// Keeps current what `open` computes, in columns with these `titles`. `table` is a further
    /// file that it reads. Collective.
    pub fn run<K: Data, V: Data>(
        &self,
        worker: &Worker,
        table: Option<&Path>,
        titles: &[&str],
        open: impl FnOnce(Input) -> Result<Watch<K, V>>,
    ) -> Result<()>
    where
        (K, V): Columns<Key = K, Value = V>,
    {
        let (input, output) = (self.input.input(&self.graph), self.output.output());
        let mut inputs = input.paths();
        inputs.extend(table.into_iter().chain([self.updates.as_path()]));
        if inputs.iter().filter(|&&path| is_standard(path)).count() > 1 {
            return Err(Error::usage("standard input is given for two files")
                .with_help("put one of them in a file"));
        }
        let file = output.open(worker, inputs)?;
        let feed = Feed::open(worker, &self.updates, &self.input.text())?;
        if input.is_filtered() {
            worker.note("the filters apply to GRAPH; every update is taken as it comes");
        }
        let mut watch = open(input)?;
        let whole = watch.result()?.into_iter().map(|(key, value)| (key, Some(value))).collect();

        let interrupt = worker.catch_interrupt()?;
        let kinds = <(K, V) as Columns>::ChangeRow::KINDS;
        let columns = headings(&[&["batch"], titles].concat(), kinds, file.labels());
        let mut stream = Output::default().open(worker, [&self.graph])?.table(columns)?;
        let mut answer = |batch, changes: Changes<K, V>| {
            let rows =
                changes.into_iter().map(|(key, value)| <(K, V)>::change(batch, Some(key), value));
            let end = self.acknowledge && worker.is_leader();
            stream.write(rows.chain(end.then(|| <(K, V)>::change(batch, None, None))).collect())
        };
        answer(0, whole)?;
        let refused = watch.follow(feed, &interrupt, answer)?;
        stream.finish()?;

        if !is_standard(output.path()) {
            let rows = watch.result()?.into_iter().map(|(key, value)| <(K, V)>::row(key, value));
            file.write_table(headings(titles, &kinds[1..], None), rows.collect())?;
        }
        refused.into_iter().for_each(|error| worker.fail_at_end(error));
        Ok(())
    }
}

fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

fn headings(titles: &[&str], kinds: &[Cell], labels: Option<&Labels>) -> Vec<Heading> {
    let heading = |(&title, kind): (&&str, &Cell)| match kind {
        Cell::Id(_) => Heading::ids(title, &Names::default()).labelled(labels),
        _ => Heading::new(title),
    };
    titles.iter().zip(kinds).map(heading).collect()
}
