//! The vertices of a graph that is being read: listing, filtering and keeping their columns.

use std::{path::Path, rc::Rc};

use foldhash::HashSet;
use superstep_core::{EdgeList, Result, VertexId, Worker, graph::names::Strings};

use super::Load;
use crate::{
    Labels,
    properties::{Filter, VertexRow, VertexSource},
    source::shown,
    table::Delimiter,
};

impl Load<'_> {
    /// Takes the vertices of the table at `path`. Collective.
    pub(super) fn read_vertex_table(&mut self, path: &Path) -> Result<()> {
        let delimiter = self.shape.as_ref().and_then(|shape| shape.delimiter);
        self.select_vertices(VertexSource::Table {
            path: path.to_owned(),
            ids_lack_spaces: delimiter == Some(Delimiter::Spaces),
            is_grouped: self.is_grouped,
        })
    }

    /// Takes the vertices that the graph's own file has described so far, if there are any. They
    /// give labels, and other properties unless a table does. Collective.
    pub(super) fn take_own_vertices(&mut self) -> Result<()> {
        let own = std::mem::take(&mut self.collector.own_vertices);
        if self.worker.any(!own.is_empty())? {
            self.loaded.labels = own.labels(self.worker)?;
            if self.input.vertices.is_none() {
                return self.select_vertices(VertexSource::Own(Rc::new(own)));
            }
        }
        Ok(())
    }

    /// Adds the vertices of `source` that pass, and keeps the columns that results are to have.
    /// Collective.
    pub(super) fn select_vertices(&mut self, source: VertexSource) -> Result<()> {
        let (worker, input) = (self.worker, self.input);
        let is_filtered = !input.vertices_where.is_empty();
        let is_table = matches!(source, VertexSource::Table { .. });
        let required = [&input.keep[..], &input.required_vertex_columns].concat();
        let mut filter = Filter::new(&input.vertices_where, &required);
        let (mut passed, mut kept) = (Strings::default(), vec![Vec::new(); input.keep.len()]);
        let columns = filter.columns().to_vec();
        let is_import = !self.collector.holds_all();
        source.for_each(
            worker,
            input,
            (&columns, is_import),
            &mut |VertexRow { id, line, cells }| {
                if !filter.passes(cells)? {
                    return Ok(());
                }
                for (column, rows) in input.keep.iter().zip(&mut kept) {
                    rows.push((
                        line,
                        id.to_owned(),
                        cells.get(column).unwrap_or_default().to_owned(),
                    ));
                }
                self.collector.describe_vertex(id, cells, line)?;
                match is_filtered {
                    true => passed.push(id),
                    false if is_table && !is_import => self.collector.vertex(id)?,
                    false => {}
                }
                Ok(())
            },
        )?;
        let origin = source.origin(input);
        filter.finish(worker, &origin)?;
        for (column, rows) in input.keep.iter().zip(kept) {
            self.loaded.kept.push((column.clone(), Labels::from_rows(worker, rows)?));
        }
        self.loaded.source = Some(source);
        if is_filtered {
            let all = worker.replicate(vec![passed.clone()], |shares| {
                HashSet::from_iter(shares.iter().flat_map(Strings::iter).map(Box::from))
            })?;
            if all.is_empty() {
                let conditions = input.vertices_where.join(" and ");
                worker.warn(format_args!("{origin}: no vertex passes the filter {conditions:?}"));
            }
            worker.agree(self.collector.settle_vertices(&passed, all))?;
        }
        Ok(())
    }
}

/// Warns if no edge has any of a sample of the `ids` of a `table` of vertices, as when they come from
/// the wrong column. Collective.
pub(super) fn warn_if_unrelated(
    worker: &Worker,
    table: &Path,
    ids: &[VertexId],
    edges: &EdgeList<()>,
) -> Result<()> {
    const SAMPLE: usize = 1 << 12;
    let own = ids.iter().step_by(1 + ids.len() * worker.peers() / SAMPLE).copied().collect();
    let sample = worker.replicate(own, HashSet::<VertexId>::from_iter)?;
    let has_one = |edge| edges.ends(edge).iter().any(|end| sample.contains(end));
    if !sample.is_empty() && !worker.any((0..edges.len()).any(has_one))? {
        worker.warn(format_args!(
            "{}: its ids seem to be in no edge; they are read from a column called vertex, id, \
             node or name, or else from the first",
            shown(table)
        ));
    }
    Ok(())
}
