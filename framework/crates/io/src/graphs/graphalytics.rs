//! The files of a Graphalytics data set: `NAME.e` for edges, `NAME.v` for vertices, and
//! `NAME.properties`, which says whether the graph is directed.

use std::{
    io::Read,
    path::{Path, PathBuf},
};

use superstep_core::{Result, Worker, files::FileKind};

/// A data set, found by either of its two tables.
pub(super) struct DataSet {
    pub edges: PathBuf,
    pub vertices: PathBuf,
    pub undirected: bool,
}

impl DataSet {
    /// The data set that `path` belongs to, if both of its tables are there. Collective.
    pub fn around(worker: &Worker, path: &Path) -> Result<Option<Self>> {
        if !path.extension().is_some_and(|ending| ending == "e" || ending == "v") {
            return Ok(None);
        }
        let [edges, vertices, properties] =
            ["e", "v", "properties"].map(|e| path.with_extension(e));
        let undirected = worker.broadcast(|| {
            let files = worker.files();
            let exists = |path| files.info(path).is_ok_and(|info| info.kind == FileKind::File);
            let mut text = String::new();
            if exists(&properties) {
                // It is an optional hint, so one that cannot be read says nothing.
                let _ = files
                    .open(&properties)
                    .map(|file| file.take(1 << 20).read_to_string(&mut text));
            }
            let says_so = |line: &str| {
                line.replace(' ', "").ends_with(".directed=false") && !line.starts_with('#')
            };
            Ok((exists(&edges) && exists(&vertices)).then(|| text.lines().any(says_so)))
        })?;
        Ok(undirected.map(|undirected| Self { edges, vertices, undirected }))
    }
}
