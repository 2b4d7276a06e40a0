//! What the parsers of documents share: choosing the weight, and telling of what is not read.

use std::path::Path;

use serde::{Deserialize, Serialize};
use superstep_core::{Error, Result};

use super::listed::ListedNodes;
use crate::{
    Column,
    graphs::{collector::Collector, declared::number},
    limits::{self, excerpt},
    properties::{Attributes, Cells, WEIGHT, no_column},
    source::{Text, place, shown},
};

/// What the reader of a document tells the other workers.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Summary {
    /// Whether the document says so of all its edges at once.
    pub is_undirected: bool,
    /// The vertices from 1 to this exist.
    pub numbered: u64,
    /// The attribute that is the weight.
    pub weight: Option<String>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// Takes the vertices and edges of one document.
pub(super) struct Builder<'a> {
    collector: &'a mut Collector,
    path: &'a Path,
    pub summary: Summary,
    /// Whether the format says that an edge without a weight weighs 1.
    pub has_default_weight: bool,
    /// Nothing where the format does not list every node.
    pub listed: Option<ListedNodes>,
    /// The names that a weight goes by, the likeliest first; none once the user has chosen.
    candidates: Vec<String>,
    is_chosen: bool,
    /// The names of the attributes of edges, while the chosen weight has not been seen.
    titles: Vec<String>,
    edges: u64,
    weighted_edges: u64,
    ignored: Vec<&'static str>,
}

fn check_id(id: &str) -> Result<()> {
    if id.is_empty() {
        return Err(Error::input("an id is empty").with_help("give each vertex a number or a name"));
    }
    limits::check_id(id)
}

impl<'a> Builder<'a> {
    /// `columns` are those of `--columns`, whose third names the weight.
    pub fn new(collector: &'a mut Collector, path: &'a Path, columns: &[String]) -> Result<Self> {
        let is_chosen = !columns.is_empty();
        let names_ends = |source: &str, target: &str| {
            [["source", "target"], ["1", "2"]].contains(&[source.trim(), target.trim()])
        };
        if is_chosen && !matches!(columns, [a, b] | [a, b, _] if names_ends(a, b)) {
            return Err(Error::usage(format!("{} says itself where edges lead", shown(path)))
                .with_help("choose only the weight, as in --columns source,target,distance"));
        }
        let weight = columns.get(2).map(|name| name.trim().to_owned());
        Ok(Self {
            collector,
            path,
            summary: Summary { weight, ..Summary::default() },
            has_default_weight: false,
            listed: Some(ListedNodes::default()),
            candidates: if is_chosen { Vec::new() } else { Column::weight().into_names() },
            is_chosen,
            titles: Vec::new(),
            edges: 0,
            weighted_edges: 0,
            ignored: Vec::new(),
        })
    }

    /// Says that the weight is called `weight`, so that no other attribute is taken for it.
    pub fn expect_weight(&mut self) {
        self.candidates.truncate(1);
    }

    /// Warns, once, that the document has `what`, which is not read.
    pub fn ignore(&mut self, what: &'static str) {
        if !self.ignored.contains(&what) {
            self.ignored.push(what);
        }
    }

    pub fn note(&mut self, guess: &str) {
        self.summary.notes.push(format!("{}: {guess}", shown(self.path)));
    }

    /// Puts the next line that is not blank in `line`, and says whether there was one. It is for
    /// formats without an end mark, where a missing line end is the only sign of a cut.
    pub fn next_line(&mut self, text: &mut Text, line: &mut String) -> bool {
        let has_line = text.next_line(line);
        if has_line && text.peek().is_none() {
            let place = place(self.path, text.line());
            let warning = format!("{place} has no line end, so the file may be cut short");
            self.summary.warnings.push(warning);
        }
        has_line
    }

    pub fn vertex(&mut self, id: &str, attributes: &Attributes, line: u64) -> Result<()> {
        check_id(id)?;
        self.listed.iter_mut().for_each(|listed| listed.add_node(id));
        self.collector.vertex_with(id, attributes, self.path, line)
    }

    pub fn edge(&mut self, ends: [&str; 2], both_ways: bool, cells: &mut Attributes) -> Result<()> {
        ends.into_iter().try_for_each(check_id)?;
        self.listed.iter_mut().for_each(|listed| listed.add_edge(ends));
        self.edges += 1;
        if self.summary.weight.is_none() && cells.len() > 0 {
            self.summary.weight = self.guess_weight(cells);
        }
        let name = self.summary.weight.as_deref().filter(|_| cells.len() > 0);
        let text = name.and_then(|name| cells.get(name)).map(str::trim).filter(|it| !it.is_empty());
        let weight = text.map_or(Ok(1.0), |text| number(Some(text), "weight")).map_err(|fault| {
            fault.with_help("correct it, or leave weights out with --columns source,target")
        });
        self.weighted_edges += u64::from(text.is_some());
        if self.is_chosen && self.weighted_edges == 0 && cells.len() > self.titles.len() {
            self.titles = cells.titles();
        }
        let needs_alias = self.collector.selection.is_some() && cells.get(WEIGHT).is_none();
        if let (true, Ok(weight)) = (needs_alias, &weight)
            && (self.has_default_weight || text.is_some())
        {
            cells.push(WEIGHT, &weight.to_string());
        }
        if name.is_some_and(|name| name != WEIGHT)
            && !self.is_chosen
            && !needs_alias
            && cells.get(WEIGHT).is_some()
        {
            self.ignore("an attribute \"weight\" after the first edges; --columns chooses it");
        }
        self.collector.edge_with(ends, both_ways, cells, || weight)
    }

    /// The likeliest attribute of an edge to be its weight.
    fn guess_weight(&self, cells: &Attributes) -> Option<String> {
        let fits = |candidate: &&String| {
            cells.iter().any(|(name, value)| {
                name.eq_ignore_ascii_case(candidate)
                    && (*candidate == WEIGHT || value.trim().parse().is_ok_and(f64::is_finite))
            })
        };
        self.candidates.iter().find(fits).cloned()
    }

    pub fn finish(&mut self) -> Result<Summary> {
        let (mut summary, path) = (std::mem::take(&mut self.summary), shown(self.path));
        if let Some(name) = &summary.weight {
            let (title, lacking) = (excerpt(name), self.edges - self.weighted_edges);
            if self.is_chosen && lacking > 0 && self.weighted_edges == 0 {
                return Err(no_column(name, &self.titles).at(path));
            }
            if !self.is_chosen && name != WEIGHT {
                summary.notes.push(format!(
                    "{path}: the attribute {title} is the weight; \
                     --columns source,target[,NAME] chooses another or none"
                ));
            }
            if lacking > 0 && !(self.has_default_weight && name == WEIGHT) {
                let all = self.edges;
                let warning =
                    format!("{path}: {lacking} of {all} edges have no {title}, and weigh 1");
                summary.warnings.push(warning);
            }
        }
        if let Some(end) = self.listed.as_ref().and_then(ListedNodes::unlisted_end) {
            summary.warnings.push(format!(
                "{path}: an edge has the end {}, which is not the id of a listed node, and so \
                 becomes a further vertex; have edges name their ends by the nodes' ids",
                excerpt(end)
            ));
        }
        let warn = |what| format!("{path} has what is not read: {what}");
        summary.warnings.extend(self.ignored.iter().map(warn));
        Ok(summary)
    }
}
