//! Mappings move the work, and leave the answer.

use superstep::{
    Cluster, Random, Result, Worker,
    io::Input,
    traversal::{HostMetric, Mapping, Query, Shares, Strategy, Task, Traversal, WorkerLoad},
};

use crate::{Site, queries::STRATEGIES};

const VERTICES: u64 = 3000;

/// A graph whose low ids have by far the most edges.
fn skewed(edges: usize) -> Site {
    let (site, mut random) = (Site::new(), Random::new([1]));
    let ring = (0..VERTICES).map(|id| format!("{id} {}\n", (id + 1) % VERTICES));
    let mut line = |_| {
        let source = (random.fraction().powi(3) * VERTICES as f64) as u64;
        format!("{source} {}\n", random.below(VERTICES))
    };
    site.fill([(
        site.input("edges", &String::from_iter(ring.chain((0..edges).map(&mut line)))),
        2,
    )]);
    site
}

/// The sum of the counts after a hop from every vertex, and what it cost each of three workers.
fn hop<M: Mapping + 'static>(
    site: &Site,
    mapping: impl Fn(&Worker) -> M + Sync,
) -> Result<(u64, Vec<WorkerLoad>)> {
    let input = Input::new(site.store());
    Cluster::local(3).run(|worker| {
        let mut traversal = Traversal::new(&input.open(worker)?).mapping(mapping(worker));
        let counts = traversal.run(&Query::vertices(0..VERTICES).outgoing().count())?;
        Ok((counts.iter().map(|(id, n)| id.0 * n).sum(), traversal.statistics()?.workers))
    })
}

fn fractions(loads: &[WorkerLoad], of: fn(&WorkerLoad) -> u64) -> Vec<f64> {
    let total: u64 = loads.iter().map(of).sum();
    loads.iter().map(|load| of(load) as f64 / total as f64).collect()
}

#[track_caller]
fn assert_about(found: Vec<f64>, expected: [f64; 3], tolerance: f64) {
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < tolerance), "{found:?}");
}

#[test]
fn strategies_divide_what_they_say_and_location_sends_least() {
    let site = skewed(60_000);
    let runs = STRATEGIES.map(|strategy| hop(&site, |_| strategy).unwrap());
    let sent = |loads: &[WorkerLoad]| loads.iter().map(|load| load.bytes_sent).sum::<u64>();
    let (answer, location) = &runs[0];
    assert!(location.iter().all(|load| load.edges_fetched == 0));
    for (other, loads) in &runs[1..] {
        assert_eq!(other, answer);
        assert!(sent(loads) > 2 * sent(location));
        assert!(loads.iter().all(|load| load.edges_fetched > 0));
    }
    assert_about(fractions(&runs[1].1, |load| load.vertices_handled), [1.0 / 3.0; 3], 0.002);
    let by_degree = hop(&site, |_| Strategy::Degree).unwrap().1;
    assert_about(fractions(&by_degree, |load| load.edges_handled), [1.0 / 3.0; 3], 0.01);
}

#[test]
fn a_metric_sets_the_proportions() {
    let metric = |worker: &Worker| {
        let index = worker.index();
        HostMetric(move || [1.0, 0.0, 3.0][index])
    };
    let loads = hop(&skewed(5000), metric).unwrap().1;
    assert_about(fractions(&loads, |load| load.vertices_handled), [0.25, 0.0, 0.75], 0.002);
    assert_about(fractions(&loads, |load| load.vertices_merged), [0.25, 0.0, 0.75], 0.06);
}

struct AllOn(usize);

impl Mapping for AllOn {
    fn assign(&self, _: &Task, _: &mut Shares) -> usize {
        self.0
    }
}

#[test]
fn a_mapping_of_ones_own_may_move_more_edges_than_a_round_holds() {
    let site = skewed(900_000);
    let (answer, loads) = hop(&site, |_| AllOn(2)).unwrap();
    assert_eq!(answer, hop(&site, |_| Strategy::Location).unwrap().0);
    assert_eq!(Vec::from_iter(loads.iter().map(|load| load.vertices_handled)), [0, 0, VERTICES]);
}

#[test]
fn a_faulty_mapping_is_an_error() {
    let site = skewed(0);
    assert!(hop(&site, |_| AllOn(3)).unwrap_err().message().contains("worker 3 of 3"));
    assert!(hop(&site, |_| HostMetric(|| f64::NAN)).unwrap_err().message().contains("NaN"));
}
