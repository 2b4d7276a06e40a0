//! Loading the rows of edges and vertices as a user's own types.

use std::{any::Any, path::Path};

use superstep_core::{
    Data, Error, Graph, Phase, Result, States, VertexId, Worker, files::FileKind,
    graph::names::Strings,
};

use super::{Attributes, Decoder, Filter, Loaded, RowValues, VertexSource};
use crate::{
    Input,
    graphs::{self, with_values},
    limits::excerpt,
    source::shown,
};

impl Input {
    /// Reads and partitions the graph, with each edge's row as its value. Collective.
    ///
    /// `E` is a struct whose fields are found by the names of columns or attributes, whatever their
    /// case and punctuation. A field is a number, `bool`, `String` or enum without data, or an
    /// `Option` of one for cells that may be empty. serde's `rename`, `alias` and `default` apply.
    /// A field `weight` takes the edge's weight in any format.
    ///
    /// ```
    /// # mod superstep { pub use {superstep_core::*, superstep_io::{self as io, store}}; }
    /// # use superstep::{Cluster, io::Input};
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("roads.csv");
    /// #[derive(Clone, serde::Serialize, serde::Deserialize)]
    /// struct Road {
    ///     km: u64,
    ///     toll: Option<f64>,
    /// }
    ///
    /// std::fs::write(&path, "from,to,km,toll\nRome,Pisa,355,21.5\nPisa,Lucca,20,\n").unwrap();
    /// let free_km = Cluster::local(2).run(|worker| {
    ///     let graph = Input::new(&path).load_rows::<Road>(worker)?;
    ///     let roads = graph.vertices().flat_map(|town| town.edges()).map(|edge| edge.value());
    ///     worker.sum(roads.filter(|road| road.toll.is_none()).map(|road| road.km).sum())
    /// })?;
    /// assert_eq!(free_km, 20);
    /// # Ok::<(), superstep::Error>(())
    /// ```
    pub fn load_rows<E: Data>(&self, worker: &Worker) -> Result<Graph<E>> {
        let before = worker.enter(Phase::Load);
        let decoder = Box::new(Decoder::<E>::new()?);
        let read = graphs::read(worker, self, self.is_simple(), Some(decoder))?;
        let decoder = read.values.and_then(|values| (values as Box<dyn Any>).downcast().ok());
        let decoder: Box<Decoder<E>> = decoder.expect("the reader gives back its decoder");
        decoder.warn_of_absent_fields(worker, &shown(&self.path).to_string())?;
        let partitioner = self.partitioner(worker, read.list.names())?;
        let graph = if self.is_simple() {
            let weighted = read.weights.into_iter().zip(decoder.values).collect();
            // Of equally light edges, the one that stays must not depend on the workers.
            let text = |row: &E| serde_json::to_vec(row).unwrap_or_default();
            Graph::build(worker, with_values(read.list, weighted), &partitioner)?
                .simplify(|a: &(f64, E), b| a.0 < b.0 || a.0 == b.0 && text(&a.1) < text(&b.1))?
                .map_edges(|_, edge| edge.value().1.clone())
        } else {
            Graph::build(worker, with_values(read.list, decoder.values), &partitioner)?
        };
        crate::output::GraphCopy::offer(&graph, &self.path, None);
        worker.enter(before);
        Ok(graph)
    }

    /// The row of each vertex of `graph`, which this input has loaded. Collective.
    ///
    /// Rows come from the table of [`vertices`](Self::vertices), or else from the vertex attributes
    /// of the graph's own file. `V` is a struct as for [`load_rows`](Self::load_rows). A vertex
    /// without a row is an error, unless every field is an `Option` or has a default.
    pub fn vertex_rows<V: Data, E>(&self, graph: &Graph<E>) -> Result<States<V>> {
        let worker = graph.worker();
        let before = worker.enter(Phase::Load);
        let (source, mut decoder) = (self.vertex_source(worker)?, Decoder::<V>::new()?);
        let (ids, lines) = self.decode_vertices(worker, &source, &mut decoder)?;
        let origin = source.origin(self);
        decoder.warn_of_absent_fields(worker, &origin)?;
        let default = decoder.decode(&Attributes::default()).ok();

        let ids = graph.names().ids(worker, &Vec::from_iter(ids.iter()))?;
        let rows = ids.into_iter().zip(lines).zip(decoder.values);
        let rows = rows.filter_map(|((id, line), value)| Some((id?, line, value)));
        let mut rows = worker.shuffle(rows, |row| graph.owner(row.0))?;
        rows.sort_by_key(|row| row.1);
        let (mut states, mut repeated) = (graph.states(|_| None), Vec::new());
        for (id, _, value) in rows {
            match graph.vertex(id).map(|vertex| &mut states[vertex.index()]) {
                Some(Some(_)) => repeated.push(id),
                Some(state) => *state = Some(value),
                None => {}
            }
        }
        let name_of_least = |ids: Vec<VertexId>| {
            let least =
                |all: &mut Option<_>, other| *all = all.take().into_iter().chain(other).min();
            let id = worker.all_reduce(ids.into_iter().min(), least)?;
            id.map(|id| graph.name(id).map(|name| excerpt(&name))).transpose()
        };
        if let Some(name) = name_of_least(repeated)? {
            worker.warn(format_args!("{origin}: vertex {name} has several rows; the first counts"));
        }
        let lacking = states.iter().filter(|(_, state)| state.is_none() && default.is_none());
        if let Some(name) = name_of_least(lacking.map(|(id, _)| id).collect())? {
            return Err(Error::input(format!("{origin} has no row for vertex {name}")).with_help(
                "add its row, or make every field an Option or give it #[serde(default)]",
            ));
        }
        worker.enter(before);
        Ok(states.map(|_, state| state.or_else(|| default.clone()).expect("none is lacking")))
    }

    /// Where the rows of the vertices can be read. Collective.
    fn vertex_source(&self, worker: &Worker) -> Result<VertexSource> {
        let known = Loaded::recall(worker, &self.path).and_then(|loaded| loaded.source);
        let source = match (&self.vertices, known) {
            (Some(given), Some(VertexSource::Table { path, ids_lack_spaces, is_grouped }))
                if *given == path =>
            {
                VertexSource::Table { path, ids_lack_spaces, is_grouped }
            }
            (Some(path), _) => VertexSource::Table {
                path: path.clone(),
                ids_lack_spaces: false,
                is_grouped: false,
            },
            (None, Some(known)) => known,
            (None, None) => {
                let store =
                    self.store(worker)?.filter(|store| !store.vertex_properties().is_empty());
                VertexSource::Stored(store.ok_or_else(|| VertexSource::missing(self))?)
            }
        };
        if let VertexSource::Table { path, .. } = &source {
            let is_stream = || Ok(worker.files().info(path)?.kind == FileKind::Stream);
            if path == Path::new("-") || worker.broadcast(is_stream)? {
                let message = format!("{} cannot be read again for its columns", shown(path));
                return Err(Error::usage(message).with_help("put the vertices in a file"));
            }
        }
        Ok(source)
    }

    /// Gives `values` the rows that pass the filter, and returns their ids and lines. Collective.
    fn decode_vertices(
        &self,
        worker: &Worker,
        source: &VertexSource,
        values: &mut dyn RowValues,
    ) -> Result<(Strings, Vec<u64>)> {
        let mut filter = Filter::new(&self.vertices_where, &[]);
        let fields = values.fields().iter().map(|&field| field.to_owned());
        let columns = Vec::from_iter(fields.chain(filter.columns().iter().cloned()));
        let (mut ids, mut lines) = (Strings::default(), Vec::new());
        source.for_each(worker, self, (&columns, false), &mut |row| {
            if filter.passes(row.cells)? {
                values.push(row.cells)?;
                ids.push(row.id);
                lines.push(row.line);
            }
            Ok(())
        })?;
        Ok((ids, lines))
    }
}
