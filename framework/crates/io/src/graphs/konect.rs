//! What the first lines of a file from KONECT say: its directions, its sizes, and whether its rows
//! are edges or changes.

use superstep_core::{Error, Result};

use super::{
    Load,
    declared::{number, whole_number},
};
use crate::{
    limits::{self, excerpt},
    source::{Block, Parser, Source, is_blank_or_comment, shown},
};

/// What the first line of a file from KONECT or Network Repository says.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Konect {
    Directed,
    Undirected,
    Bipartite,
}

impl Konect {
    pub fn of(source: &Source) -> Option<Self> {
        let (_, first) = source.head_lines().find(|(_, line)| !line.trim().is_empty())?;
        let words = Vec::from_iter(first.trim().strip_prefix('%')?.split_whitespace().take(3));
        match words[..] {
            ["asym" | "directed"] | ["asym" | "directed", _] => Some(Self::Directed),
            ["sym" | "undirected"] | ["sym" | "undirected", _] => Some(Self::Undirected),
            ["bip" | "bipartite"] | ["bip" | "bipartite", _] => Some(Self::Bipartite),
            _ => None,
        }
    }
}

/// The second word of the first line, such as `unweighted`. Network Repository writes none.
pub(super) fn kind_of_weights(source: &Source) -> Option<&str> {
    let (_, first) = source.head_lines().find(|(_, line)| !line.trim().is_empty())?;
    Konect::of(source).and(first.trim().strip_prefix('%')?.split_whitespace().nth(1))
}

/// Whether rows add and remove edges.
pub(super) fn is_dynamic(source: &Source) -> bool {
    kind_of_weights(source) == Some("dynamic")
}

/// The numbers of edges, sources and targets that the second line declares.
pub(super) fn declared_sizes(source: &Source) -> Option<[u64; 3]> {
    let (_, second) = Konect::of(source).and(source.head_lines().nth(1))?;
    let numbers = second.strip_prefix('%')?.split_whitespace().map(|word| word.parse().ok());
    numbers.collect::<Option<Vec<u64>>>()?.try_into().ok()
}

impl Load<'_> {
    /// Takes on what a header from KONECT says.
    pub(super) fn heed(&mut self, konect: Option<Konect>) {
        self.bipartite |= konect == Some(Konect::Bipartite);
        self.undirected |= self.bipartite || konect == Some(Konect::Undirected);
    }

    /// Adds the vertices that the header declares, if the first rows number theirs from 1 too.
    /// Collective.
    pub(super) fn add_declared_vertices(&mut self, source: &Source) -> Result<()> {
        let Some([_, left, right]) = kind_of_weights(source).and(declared_sizes(source)) else {
            return Ok(());
        };
        let is_within =
            |(id, count): (&str, u64)| id.parse().is_ok_and(|id| (1..=count).contains(&id));
        let mut rows = source.head_lines().filter(|(_, line)| !is_blank_or_comment(line));
        if !rows.all(|(_, row)| row.split_ascii_whitespace().zip([left, right]).all(is_within)) {
            return Ok(());
        }
        limits::check_vertices(left.max(right), "vertices")
            .map_err(|e| e.at(shown(&source.path)))?;
        if !self.bipartite {
            return self.number_vertices(left.max(right));
        }
        for (side, count) in [("left", left), ("right", right)] {
            let mut share = self.share_of_vertices(count)?;
            share.try_for_each(|id| self.collector.vertex(&format!("{side}:{id}")))?;
        }
        Ok(())
    }
}

/// A row of a dynamic network: its ends, time and line, and whether it adds the edge.
type Change = ([u64; 2], f64, u64, bool);

/// Reads the edges that a dynamic network has in the end. Collective.
pub(super) fn read_dynamic(load: &mut Load<'_>, source: &mut Source) -> Result<()> {
    let (worker, is_symmetric) = (load.worker, Konect::of(source) == Some(Konect::Undirected));
    let mut changes = Changes(Vec::new());
    source.scan(worker, 0, &mut changes)?;
    changes.0.iter_mut().filter(|_| is_symmetric).for_each(|(ends, ..)| ends.sort_unstable());
    let owner =
        |(ends, ..): &Change| crc32fast::hash(bytemuck::bytes_of(ends)) as usize % worker.peers();
    let mut changes = worker.shuffle(changes.0, owner)?;
    changes.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then(a.2.cmp(&b.2)));
    let mut last = changes.chunk_by(|a, b| a.0 == b.0).filter_map(<[_]>::last);
    let [left, right] = if load.bipartite { ["left:", "right:"] } else { [""; 2] };
    worker.agree(last.try_for_each(|&([from, to], _, _, is_added)| {
        let (from, to) = (format!("{left}{from}"), format!("{right}{to}"));
        match is_added {
            true => load.collector.edge(&from, &to, 1.0),
            false => load.collector.vertex(&from).and_then(|()| load.collector.vertex(&to)),
        }
    }))?;
    worker.note(format_args!(
        "{}: rows add and remove edges, and the graph is what is left in the end; \
         --columns 1,2 reads each row as an edge",
        shown(&source.path)
    ));
    load.add_declared_vertices(source)
}

struct Changes(Vec<Change>);

impl Parser for Changes {
    fn parse(&mut self, block: Block<'_>) -> Result<()> {
        let mut number_of_line = block.first_line - 1;
        block.for_each_line(|line| {
            number_of_line += 1;
            if is_blank_or_comment(line) {
                return Ok(());
            }
            let mut words = line.split_ascii_whitespace();
            let ends =
                [whole_number(words.next(), "source")?, whole_number(words.next(), "target")?];
            let is_added = match words.next().unwrap_or("1") {
                "1" | "+1" => true,
                "-1" => false,
                other => {
                    return Err(Error::input(format!(
                        "the change {} is not +1 or -1",
                        excerpt(other)
                    ))
                    .with_help("correct it; --columns 1,2 reads each row as an edge"));
                }
            };
            self.0.push((
                ends,
                number(words.next().or(Some("0")), "time")?,
                number_of_line,
                is_added,
            ));
            Ok(())
        })
    }
}
