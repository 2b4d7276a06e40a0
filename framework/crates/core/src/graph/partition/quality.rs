//! How good a partition is.

use std::iter::zip;

use serde::{Deserialize, Serialize};

use super::url::UrlParts;
use crate::{
    encoding::Data,
    error::Result,
    graph::{Graph, UrlLevel},
    random::{mix, mix_bytes},
};

/// How evenly and how tightly a graph is divided among the workers.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PartitionQuality {
    /// The name of the partitioner.
    pub partitioner: String,
    /// The most vertices on one worker, over the mean. 1 is even.
    pub vertex_balance: f64,
    /// The most edges on one worker, over the mean. 1 is even.
    pub edge_balance: f64,
    /// The share of edges that have both ends on one worker.
    pub tightness: f64,
    /// The vertices on each worker.
    pub vertices: Vec<usize>,
    /// The edges on each worker.
    pub edges: Vec<usize>,
}

impl<E: Data> Graph<E> {
    /// Measures the partition. Collective.
    #[inline(never)]
    pub fn partition_quality(&self) -> Result<PartitionQuality> {
        let own = self.local_count();
        let inside =
            self.out.rows.ends.iter().filter(|&&end| self.out.share.local(end).is_some()).count();
        let counts = self.worker().all_gather([own, self.out.edge_count(), inside])?;
        let column = |column: usize| counts.iter().map(move |counts| counts[column]);
        let share = |part: usize, of| match column(of).sum::<usize>() {
            0 => 1.0,
            all => part as f64 / all as f64,
        };
        let balance = |of| share(column(of).max().unwrap_or(0) * counts.len(), of);
        Ok(PartitionQuality {
            partitioner: self.vertices.placement.rule.to_owned(),
            vertex_balance: balance(0),
            edge_balance: balance(1),
            tightness: share(column(2).sum(), 1),
            vertices: column(0).collect(),
            edges: column(1).collect(),
        })
    }

    /// The share of links that stay inside their block, for each way to block URLs. Collective.
    ///
    /// `None` if no id holds `//`, so that the graph is not one of URLs.
    #[inline(never)]
    pub fn url_tightness(&self) -> Result<Option<[(UrlLevel, f64); 4]>> {
        let (worker, out) = (self.worker(), self.outgoing());
        if !worker.any(self.names().held(worker).any(|(_, name)| name.contains("//")))? {
            return Ok(None);
        }
        let urls = self.names().packed_names(worker, self.vertices.ids())?;
        let blocks = Vec::from_iter(urls.iter().map(|url| {
            let parts = UrlParts::new(url);
            let [domain, host, directory] =
                [parts.domain(), &parts.host, parts.directory].map(|it| mix_bytes(it.as_bytes()));
            [domain, host, mix(host) ^ directory]
        }));
        let view = out.process_view();
        let blocks = view.share(blocks)?;
        let mut inside = [0u64; 4];
        for own in out.own() {
            let page = view.index(own);
            for &end in view.neighbours(own) {
                for (count, (from, to)) in zip(&mut inside, zip(blocks[page], blocks[end])) {
                    *count += u64::from(from == to);
                }
                inside[3] += u64::from(end == page);
            }
        }
        let links = worker.sum(out.edge_count() as u64)?.max(1);
        let levels = [UrlLevel::Domain, UrlLevel::Host, UrlLevel::Directory, UrlLevel::Page];
        let mut shares = levels.map(|level| (level, 0.0));
        for ((_, share), inside) in zip(&mut shares, inside) {
            *share = worker.sum(inside)? as f64 / links as f64;
        }
        Ok(Some(shares))
    }

    /// Puts the graph's size and partition in the run's statistics. Collective.
    #[doc(hidden)]
    #[inline(never)]
    pub fn record(&self) -> Result<()> {
        let worker = self.worker();
        worker.record_size(self.vertex_count(), self.edge_count());
        // These take passes over the edges, which only a run with full statistics pays for.
        if worker.process().settings.record_steps {
            worker.record("partition", self.partition_quality()?);
            if let Some(shares) = self.url_tightness()? {
                let shares = shares.map(|(level, share)| (level.to_string(), share.into()));
                worker.record("url_tightness", serde_json::Map::from_iter(shares));
            }
        }
        Ok(())
    }
}
