//! The form in which a record is all links from one block of pages to one block.
//!
//! A block's ranks and outgoing records stay with the worker that reduces it, so only the lists of
//! summed shares are shuffled. The tighter the blocks, the fewer and the better summed they are.

use std::hash::BuildHasher;

use foldhash::{HashMap, HashSet, quality::FixedState};
use serde::{Deserialize, Serialize};
use superstep::{Data, Graph, Result, UrlLevel, VertexId, mapreduce::Dataset};

use super::{Iterated, RankSetup, Sums, Weight, own_names, share};

/// How pages are grouped into blocks.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Blocks {
    /// By partition if a partitioner was chosen or no id is a URL, and otherwise by host.
    #[default]
    Auto,
    /// By a level of their URLs.
    Url(UrlLevel),
    /// By the worker that the graph's partitioner has given them to.
    Partition,
    /// By a table of pages and their blocks, of which each worker gives any share. The pages that
    /// it leaves out form one more block.
    Table(Vec<(VertexId, u64)>),
}

impl Blocks {
    /// The block of each of this worker's vertices. Collective.
    fn assign<E: Data>(&self, graph: &Graph<E>) -> Result<Vec<u64>> {
        let worker = graph.worker();
        let urls = || own_names(graph);
        match self {
            Self::Auto => {
                let has_host = |url: &String| !UrlLevel::Host.block(url).is_empty();
                let by_host = match graph.partition_quality()?.partitioner.as_str() {
                    "auto" => worker.any(urls()?.iter().any(has_host))?,
                    chosen => chosen == "host",
                };
                if by_host { Self::Url(UrlLevel::Host) } else { Self::Partition }.assign(graph)
            }
            Self::Url(level) => {
                // Two blocks with one hash would merely count as one.
                let number = |url: &String| FixedState::default().hash_one(level.block(url));
                Ok(urls()?.iter().map(number).collect())
            }
            Self::Partition => Ok(vec![worker.index() as u64; graph.local_count()]),
            Self::Table(rows) => {
                let mut rows = worker.shuffle(rows.iter().copied(), |row| graph.owner(row.0))?;
                rows.retain(|row| graph.vertex(row.0).is_some());
                Ok(graph.states_from(rows, u64::MAX)?.into_values())
            }
        }
    }
}

/// A page, on the worker that has its block.
struct Page {
    id: VertexId,
    rank: f64,
    total: f64,
}

#[derive(Clone, Serialize, Deserialize)]
struct Record<W> {
    target_block: u64,
    /// Each target, and how many of `sources` link to it.
    targets: Vec<(VertexId, usize)>,
    /// A place among this worker's pages, and the link's weight.
    sources: Vec<(usize, W)>,
}

#[derive(Serialize)]
struct BlockStats {
    count: u64,
    /// The share of links that stay inside their block.
    tightness: f64,
}

/// Takes each page to the worker that has its block, and groups its links into records there.
fn lay_out<W: Weight>(
    setup: &RankSetup<W>,
    blocks: &Blocks,
) -> Result<(Vec<Page>, Dataset<Record<W>>)> {
    let (graph, worker) = (setup.graph, setup.graph.worker());
    let view = graph.outgoing().process_view();
    let block_of = view.share(blocks.assign(graph)?)?;
    let leaving = graph.vertices().map(|vertex| {
        let ends = view.neighbours(vertex.index()).iter().zip(vertex.edges());
        let links = ends.map(|(&end, edge)| (block_of[end], edge.neighbour(), *edge.value()));
        let (index, links) = (vertex.index(), Vec::from_iter(links));
        (block_of[view.index(index)], vertex.id(), setup.totals[index], links)
    });
    let mut arrived = worker.shuffle(leaving, |page| (page.0 % worker.peers() as u64) as usize)?;
    arrived.sort_unstable_by_key(|page| (page.0, page.1));
    let (mut pages, mut links, mut own_blocks) = (Vec::new(), Vec::new(), HashSet::default());
    for (block, id, total, targets) in arrived {
        let source = pages.len();
        links.extend(targets.into_iter().map(|(to, target, w)| ([block, to], target, (source, w))));
        pages.push(Page { id, rank: setup.first_rank(), total });
        own_blocks.insert(block);
    }
    links.sort_by_key(|link| (link.0, link.1));
    let inside = links.iter().filter(|([from, to], ..)| from == to).count();
    let (inside, all) = (worker.sum(inside as u64)?, worker.sum(links.len() as u64)?);
    let tightness = if all == 0 { 1.0 } else { inside as f64 / all as f64 };
    worker.record("blocks", BlockStats { count: worker.sum(own_blocks.len() as u64)?, tightness });
    let records = links.chunk_by(|a, b| a.0 == b.0).map(|links| Record {
        target_block: links[0].0[1],
        targets: links.chunk_by(|a, b| a.1 == b.1).map(|same| (same[0].1, same.len())).collect(),
        sources: links.iter().map(|link| link.2).collect(),
    });
    Ok((pages, setup.session.dataset(records)?))
}

pub(super) fn by_block<W: Weight>(
    setup: &RankSetup<W>,
    blocks: &Blocks,
) -> Result<Iterated<Vec<(VertexId, f64)>>> {
    let (mut pages, records) = lay_out(setup, blocks)?;
    let places = HashMap::from_iter(pages.iter().enumerate().map(|(place, page)| (page.id, place)));
    // The ranks pass from round to round only for checkpoints; the pages have them too.
    let ranks_of = |pages: &[Page]| setup.session.dataset(pages.iter().map(|it| (it.id, it.rank)));
    let Iterated { ranks, iterations, change } =
        setup.iterate("blocks", ranks_of(&pages)?, |ranks, restart| {
            if ranks.is_restored() {
                restore_ranks(setup.graph, &ranks, &mut pages)?;
            }
            let shares = Vec::from_iter(pages.iter().map(|page| share(page.rank, page.total)));
            let mut received = vec![0.0; pages.len()];
            (setup.session.job("PageRank").partitioner(|&block: &u64| block))
                .map(&records, |Record { target_block, targets, sources }, out| {
                    let mut terms = sources.iter().map(|&(source, w)| shares[source] * w.get());
                    let sum = |(target, links)| (target, terms.by_ref().take(links).sum::<f64>());
                    let list = Vec::from_iter(targets.into_iter().map(sum));
                    out.count("PageRank", "shares", list.len() as i64);
                    out.emit(&target_block, list)
                })?
                .reduce::<()>(|_, lists, _| {
                    lists.flatten().for_each(|(target, share)| received[places[&target]] += share);
                    Ok(())
                })?;
            let mut sums = Sums::default();
            for (page, sum) in pages.iter_mut().zip(received) {
                let restart = if setup.restarts_at(page.id) { restart } else { 0.0 };
                sums.update(&mut page.rank, setup.options.damping * sum + restart, page.total);
            }
            Ok((ranks_of(&pages)?, sums))
        })?;
    Ok(Iterated { ranks: ranks.to_vec()?, iterations, change })
}

/// Gives `pages` their `ranks`, whichever workers hold those. Collective.
fn restore_ranks<W: Weight>(
    graph: &Graph<W>,
    ranks: &Dataset<(VertexId, f64)>,
    pages: &mut [Page],
) -> Result<()> {
    let ranks = graph.states_from(ranks.to_vec()?, 0.0)?;
    let rank = |id| ranks[graph.vertex(id).expect("a page's owner has it").index()];
    let reply = |ids: Vec<VertexId>| Ok(ids.into_iter().map(rank).collect());
    let found =
        graph.worker().request(pages.iter().map(|it| it.id), |&id| graph.owner(id), reply)?;
    pages.iter_mut().zip(found).for_each(|(page, rank)| page.rank = rank);
    Ok(())
}
