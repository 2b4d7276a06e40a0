//! The class that a `Graph` or a `Network` in this process is built on.

use std::{collections::HashMap, ffi::OsString, path::PathBuf};

use pyo3::prelude::*;
use serde::de::DeserializeOwned;
use superstep::{
    Cluster, Error, Result,
    cli::{InputArgs, clap, parse_size},
    cluster::protocol::cores,
    io::{Frame, Heading, MemoryTables},
    traversal::TextQuery,
};
use superstep_algorithms::catalogue::{self, GraphSource, KeptGraph};

use crate::{
    arrays::Broadcast,
    buffers::{Array, Columns, Results, Table},
    failure,
    frames::{Column, columns},
    network::{self, RelationTable, Search},
    workers::{Kept, Workers},
};

/// The input options are parsed as the command parses them.
#[derive(clap::Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct Arguments {
    #[command(flatten)]
    input: InputArgs,
}

/// Every call takes a listener, with the methods `progress` and `remark`.
#[pyclass(frozen, module = "superstep_graph._native")]
pub struct Session(Workers);

fn parse<T: DeserializeOwned>(json: &str) -> PyResult<T> {
    serde_json::from_str(json).map_err(|cause| {
        let cause = cause.to_string();
        failure(Error::usage(cause.split(" at line ").next().unwrap_or_default()))
    })
}

fn graph(kept: &Kept) -> Result<&KeptGraph> {
    kept.graph.as_ref().ok_or_else(|| Error::program("no graph has been loaded"))
}

impl Session {
    fn table(
        &self,
        listener: &Bound<'_, PyAny>,
        seed: Option<u64>,
        work: impl Fn(&KeptGraph) -> Result<Frame> + Send + Sync + 'static,
    ) -> PyResult<Vec<Column>> {
        Ok(columns(listener.py(), self.0.call(listener, seed, move |kept| work(graph(kept)?))?))
    }
}

#[pymethods]
impl Session {
    #[new]
    fn new(workers: Option<usize>, seed: u64, memory_limit: Option<&str>) -> PyResult<Self> {
        let count = workers.unwrap_or_else(cores);
        if !(1..=1024).contains(&count) {
            return Err(failure(Error::usage("workers is not from 1 to 1024")));
        }
        let limit = memory_limit.map(parse_size).transpose();
        let limit = limit
            .map_err(|help| failure(Error::usage("memory_limit is not a size").with_help(help)))?;
        let cluster =
            limit.into_iter().fold(Cluster::local(count).seed(seed), Cluster::memory_limit);
        Ok(Self(Workers::start(count, cluster)))
    }

    /// Has the workers read these tables in place of the files at their paths, or the files again.
    fn provide(
        &self,
        listener: &Bound<'_, PyAny>,
        tables: HashMap<PathBuf, Option<Columns>>,
    ) -> PyResult<()> {
        let tables = tables
            .into_iter()
            .map(|(path, table)| Ok((path, table.map(Table::shared).transpose()?)));
        let tables = tables.collect::<PyResult<Vec<_>>>()?;
        self.0.call(listener, None, move |kept| {
            tables
                .iter()
                .for_each(|(path, table)| MemoryTables::set(&kept.worker, path, table.clone()));
            Ok(())
        })
    }

    /// Returns the numbers of vertices and edges, and whether the graph is undirected and weighted.
    fn load(
        &self,
        listener: &Bound<'_, PyAny>,
        arguments: Vec<OsString>,
        may_have_weights: bool,
    ) -> PyResult<(u64, u64, bool, bool)> {
        let Arguments { input } = clap::Parser::try_parse_from(arguments).map_err(|cause| {
            let cause = cause.to_string();
            failure(Error::usage(
                cause.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default().trim(),
            ))
        })?;
        self.0.call(listener, None, move |kept| {
            let loaded = kept.graph.insert(KeptGraph::new(&kept.worker, input.input(), None));
            loaded.load(may_have_weights)?;
            let (graph, detected) = loaded.unweighted()?;
            Ok((graph.vertex_count(), graph.edge_count(), graph.is_undirected(), detected.weighted))
        })
    }

    fn run(
        &self,
        listener: &Bound<'_, PyAny>,
        name: &str,
        options: &str,
        seed: Option<u64>,
    ) -> PyResult<Vec<Column>> {
        let options = parse(options)?;
        let task = catalogue::find(name)
            .and_then(|algorithm| algorithm.from_json(options))
            .map_err(failure)?;
        self.table(listener, seed, move |graph| graph.run(&task, u64::MAX))
    }

    fn query(
        &self,
        listener: &Bound<'_, PyAny>,
        query: &str,
        mapping: &str,
    ) -> PyResult<Vec<Column>> {
        let (query, mapping) = (query.parse::<TextQuery>().map_err(failure)?, parse(mapping)?);
        self.table(listener, None, move |graph| graph.answer(&query, mapping))
    }

    /// Each vertex and its number of out-edges, in id order.
    fn vertices(&self, listener: &Bound<'_, PyAny>) -> PyResult<Vec<Column>> {
        self.table(listener, None, |kept| {
            let graph = kept.unweighted()?.0;
            let rows = Vec::from_iter(
                graph.vertices().map(|vertex| (vertex.id(), vertex.degree() as u64)),
            );
            let rows = graph.worker().sort_by(rows, |a, b| a.0.cmp(&b.0))?;
            kept.collect(u64::MAX, |output| {
                output
                    .write_table([Heading::ids("vertex", graph.names()), "out_degree".into()], rows)
            })
        })
    }

    fn broadcast(
        &self,
        listener: &Bound<'_, PyAny>,
        delivery: &str,
        values: &Bound<'_, PyAny>,
        senders: Option<&Bound<'_, PyAny>>,
        received: &Bound<'_, PyAny>,
    ) -> PyResult<()> {
        let broadcast = Broadcast {
            delivery: parse(delivery)?,
            values: Array::new(values)?,
            senders: senders.map(Array::new).transpose()?,
            received: Results::new(received)?,
        };
        self.0.call(listener, None, move |Kept { graph, arrays, .. }| {
            graph.iter().try_for_each(|graph| arrays.deliver(graph, &broadcast))
        })
    }

    fn load_network(
        &self,
        listener: &Bound<'_, PyAny>,
        relations: Vec<RelationTable>,
    ) -> PyResult<()> {
        self.0.call(listener, None, move |kept| {
            network::read(&kept.worker, &relations).map(|it| kept.network = Some(it))
        })
    }

    /// The scores, and the types of their sources and targets.
    fn metapath(
        &self,
        listener: &Bound<'_, PyAny>,
        search: &str,
    ) -> PyResult<(Vec<Column>, [String; 2])> {
        let search: Search = parse(search)?;
        let (frame, types) = self.0.call(listener, None, move |kept| {
            search.run(
                kept.network
                    .as_ref()
                    .ok_or_else(|| Error::program("no network has been loaded"))?,
            )
        })?;
        Ok((columns(listener.py(), frame), types))
    }

    fn close(&self) {
        self.0.close();
    }
}
