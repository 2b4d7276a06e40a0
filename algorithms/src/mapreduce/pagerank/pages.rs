//! The forms in which a record is a page, so that every job shuffles the links along with the ranks.

use std::hash::Hash;

use serde::{Deserialize, Serialize};
use superstep::{Data, Result, VertexId, mapreduce::Key};

use super::{Iterated, RankSetup, Sums, Weight, own_names, share};

#[derive(Clone, Serialize, Deserialize)]
struct Page<K, W> {
    rank: f64,
    restarts: bool,
    links: Vec<(K, W)>,
}

impl<K, W: Weight> Page<K, W> {
    fn total(&self) -> f64 {
        self.links.iter().map(|link| link.1.get()).sum()
    }
}

pub(super) fn by_number<W: Weight>(setup: &RankSetup<W>) -> Result<Iterated<Vec<(VertexId, f64)>>> {
    by_key(setup, "numbered pages", |id| id)
}

pub(super) fn by_name<W: Weight>(setup: &RankSetup<W>) -> Result<Iterated<Vec<(VertexId, f64)>>> {
    let (graph, worker) = (setup.graph, setup.graph.worker());
    let view = graph.outgoing().process_view();
    let names = view.share(own_names(graph)?)?;
    let name = move |id| names[view.index_of(id).expect("it is an end of an edge here")].clone();
    let Iterated { ranks, iterations, change } = by_key(setup, "named pages", name)?;
    let (names, ranks): (Vec<_>, Vec<_>) = ranks.into_iter().unzip();
    let ids = graph.names().ids(worker, &names)?;
    let ranks = ids.into_iter().zip(ranks).filter_map(|(id, rank)| Some((id?, rank))).collect();
    Ok(Iterated { ranks, iterations, change })
}

fn by_key<K: Key + Data + Hash + Eq, W: Weight>(
    setup: &RankSetup<W>,
    form: &str,
    key: impl Fn(VertexId) -> K,
) -> Result<Iterated<Vec<(K, f64)>>> {
    let pages = setup.session.dataset(setup.graph.vertices().map(move |vertex| {
        let links = vertex.edges().map(|edge| (key(edge.neighbour()), *edge.value())).collect();
        let (rank, restarts) = (setup.first_rank(), setup.restarts_at(vertex.id()));
        (key(vertex.id()), Page { rank, restarts, links })
    }))?;
    // A value is a share, the page, or once combined both.
    let combine = |(sum, page): &mut (f64, Option<Box<Page<K, W>>>), (share, other)| {
        *sum += share;
        *page = page.take().or(other);
    };
    let Iterated { ranks: pages, iterations, change } =
        setup.iterate(form, pages, |pages, restart| {
            let mut sums = Sums::default();
            let next = (setup.session.job("PageRank").combiner(combine))
                .map(&pages, |(key, page), out| {
                    let share = share(page.rank, page.total());
                    for (target, weight) in &page.links {
                        out.emit(target, (share * weight.get(), None))?;
                    }
                    out.count("PageRank", "shares", page.links.len() as i64);
                    out.emit(&key, (0.0, Some(Box::new(page))))
                })?
                .reduce(|key, values, out| {
                    let mut all = (0.0, None);
                    values.for_each(|value| combine(&mut all, value));
                    let (sum, Some(mut page)) = all else { return Ok(()) };
                    let rank =
                        setup.options.damping * sum + if page.restarts { restart } else { 0.0 };
                    let total = page.total();
                    sums.update(&mut page.rank, rank, total);
                    out.write(&(key, *page))
                })?;
            Ok((next, sums))
        })?;
    let ranks = pages.iter().map(|row| row.map(|(key, page)| (key, page.rank)));
    Ok(Iterated { ranks: ranks.collect::<Result<_>>()?, iterations, change })
}
