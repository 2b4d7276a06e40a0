//! Which members of an archive are the graph.

use std::path::Path;

use superstep_core::{Error, Result, Worker};

use super::Member;
use crate::source::parts::is_hidden;

/// How many members an error lists.
const MOST_LISTED: usize = 20;
const DOCUMENT_NAMES: [&str; 7] =
    ["readme", "license", "licence", "copying", "citation", "changelog", "meta"];
const DOCUMENT_ENDINGS: [&str; 13] = [
    "md",
    "rst",
    "html",
    "htm",
    "pdf",
    "doc",
    "docx",
    "bib",
    "png",
    "jpg",
    "svg",
    "py",
    "properties",
];
/// Endings that only graphs have.
const GRAPH_ENDINGS: [&str; 14] = [
    "mtx", "gml", "graphml", "gexf", "net", "paj", "dot", "gv", "lgl", "gr", "graph", "edges",
    "edgelist", "adjlist",
];

impl Member {
    /// Its folder, and its own name.
    fn split_name(&self) -> (&str, &str) {
        self.name.rsplit_once('/').unwrap_or(("", &self.name))
    }

    fn has_ending(&self, endings: &[&str]) -> bool {
        let ending = Path::new(&self.name).extension().unwrap_or_default();
        endings.iter().any(|known| ending.eq_ignore_ascii_case(known))
    }

    fn may_be_data(&self) -> bool {
        let name = self.split_name().1.to_lowercase();
        let first_word = name.split(['.', '_', '-']).next().unwrap_or_default();
        self.len > 0
            && !self.name.split('/').any(|name| is_hidden(name.as_bytes()))
            && !DOCUMENT_NAMES.contains(&first_word)
            && !self.has_ending(&DOCUMENT_ENDINGS)
    }

    /// Whether it is named as only a graph is. KONECT names one `out.NAME`.
    fn is_graph(&self) -> bool {
        self.has_ending(&GRAPH_ENDINGS) || self.split_name().1.starts_with("out.")
    }

    /// Whether it is `NAME/NAME_b.mtx` or the like, which SuiteSparse puts beside `NAME/NAME.mtx`.
    fn accompanies(&self, others: &[Member]) -> bool {
        let (folder, name) = self.split_name();
        let own = folder.rsplit('/').next().unwrap_or_default();
        name.strip_prefix(own).is_some_and(|rest| rest.starts_with('_'))
            && others.iter().any(|other| other.name == format!("{folder}/{own}.mtx"))
    }

    /// The folder that it is a part of, if it is named as the parts of Hadoop and Spark are.
    fn parted_folder(&self) -> Option<&Path> {
        let (folder, name) = self.split_name();
        let is_key =
            |path: &&Path| path.file_name().is_some_and(|it| it.to_string_lossy().contains('='));
        Path::new(folder)
            .ancestors()
            .find(|path| !is_key(path))
            .filter(|_| name.starts_with("part-"))
    }
}

/// The member that `within` names, or else the one graph among the members in that folder.
pub(super) fn choose(
    worker: &Worker,
    archive: &Path,
    within: &Path,
    mut members: Vec<Member>,
) -> Result<Vec<Member>> {
    // Of members with one name, the last counts.
    members.reverse();
    members.sort_by(|a, b| a.name.cmp(&b.name));
    members.dedup_by(|a, b| a.name == b.name);
    if let Some(named) = members.iter().find(|member| Path::new(&member.name) == within) {
        return Ok(vec![named.clone()]);
    }
    let is_within = |member: &&Member| Path::new(&member.name).starts_with(within);
    let data = members.iter().filter(is_within).filter(|member| member.may_be_data());
    let data = Vec::from_iter(data.cloned());
    let Some(first) = data.first() else {
        let lacked = if within == Path::new("") { Path::new("graph") } else { within };
        return Err(refusal(archive, &format!("no {}", lacked.display()), &members));
    };
    let folder = first.parted_folder();
    if data.len() == 1 || folder.is_some() && data.iter().all(|it| it.parted_folder() == folder) {
        return Ok(data);
    }
    let mut graphs = data.iter().filter(|member| member.is_graph() && !member.accompanies(&data));
    let (Some(graph), None) = (graphs.next(), graphs.next()) else {
        return Err(refusal(archive, "several files that may be the graph", &data));
    };
    let (archive, name, count) = (archive.display(), graph.name.escape_debug(), data.len());
    worker.note(format_args!(
        "{archive}: of {count} files, {name} is read; the path {archive}/MEMBER chooses another"
    ));
    Ok(vec![graph.clone()])
}

fn refusal(archive: &Path, holds: &str, members: &[Member]) -> Error {
    let archive = archive.display();
    let Some(largest) = members.iter().max_by_key(|member| member.len) else {
        return Error::input(format!("{archive} holds no files")).with_help("check the download");
    };
    let line = |it: &Member| format!("\n  {} ({} bytes)", it.name.escape_debug(), it.len);
    let mut list = String::from_iter(members.iter().take(MOST_LISTED).map(line));
    if members.len() > MOST_LISTED {
        list += &format!("\n  and {} more", members.len() - MOST_LISTED);
    }
    Error::input(format!("{archive} holds {holds}; its files are{list}")).with_help(format!(
        "choose one by its path, as in {archive}/{}",
        largest.name.escape_debug()
    ))
}
