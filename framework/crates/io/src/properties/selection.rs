//! Which edges are kept as a graph is read, and the values that are decoded from them.

use std::sync::Arc;

use foldhash::HashSet;
use superstep_core::{Result, graph::names::Strings};

use super::{Cells, Filter, Record, RowValues};
use crate::Input;

/// What a collector does with the properties of edges.
pub(crate) struct Selection {
    pub filter: Filter,
    pub values: Option<Box<dyn RowValues>>,
    /// Whether weights are of no use, and so are not checked.
    pub ignores_weights: bool,
    vertices: Gate,
}

/// Which vertices may have edges.
enum Gate {
    All,
    /// Not yet known: a file may describe a vertex after its edges, which wait here.
    Pending(Waiting),
    /// These, held once in each process.
    Only(Arc<HashSet<Box<str>>>),
}

#[derive(Default)]
pub(crate) struct Waiting {
    /// Each edge's source and then its target.
    pub ends: Strings,
    /// Each edge's weight, whether it goes both ways, and the properties that a store is to keep.
    pub edges: Vec<(f64, bool, Record)>,
}

impl Selection {
    /// What `input` and `values` ask for, unless that is every edge as it is.
    pub fn new(input: &Input, values: Option<Box<dyn RowValues>>) -> Option<Box<Self>> {
        (input.is_filtered() || values.is_some()).then(|| {
            Box::new(Self {
                filter: Filter::new(&input.edges_where, &[]),
                ignores_weights: values.is_some() && !input.is_simple(),
                values,
                vertices: match input.vertices_where.is_empty() {
                    true => Gate::All,
                    false => Gate::Pending(Waiting::default()),
                },
            })
        })
    }

    /// The names of the properties that are looked at.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        let fields = self.values.iter().flat_map(|values| values.fields()).copied();
        self.filter.columns().iter().map(String::as_str).chain(fields)
    }

    pub fn filters_vertices(&self) -> bool {
        !matches!(self.vertices, Gate::All)
    }

    /// Where edges are to wait, while the vertices that pass are not known.
    pub fn waiting(&mut self) -> Option<&mut Waiting> {
        if let Gate::Pending(waiting) = &mut self.vertices { Some(waiting) } else { None }
    }

    /// Whether an edge passes, as far as is known. If so, its value is decoded.
    pub fn admit(&mut self, ends: [&str; 2], cells: &dyn Cells) -> Result<bool> {
        if !self.filter.passes(cells)? || !self.has_vertices(ends) {
            return Ok(false);
        }
        self.values.iter_mut().try_for_each(|values| values.push(cells)).map(|()| true)
    }

    fn has_vertices(&self, ends: [&str; 2]) -> bool {
        let Gate::Only(passed) = &self.vertices else { return true };
        ends.iter().all(|&id| passed.contains(id))
    }

    /// Names the vertices that pass. Returns the edges that have waited, and which of them stay.
    pub fn settle(&mut self, passed: Arc<HashSet<Box<str>>>) -> (Waiting, Vec<bool>) {
        let waiting = self.waiting().map(std::mem::take).unwrap_or_default();
        self.vertices = Gate::Only(passed);
        let stays = |edge| self.has_vertices([0, 1].map(|end| waiting.ends.get(2 * edge + end)));
        let kept = Vec::from_iter((0..waiting.edges.len()).map(stays));
        self.values.iter_mut().for_each(|values| values.retain(&kept));
        (waiting, kept)
    }
}
