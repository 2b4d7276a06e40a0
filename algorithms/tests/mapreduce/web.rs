//! The generator of URL graphs.

use std::collections::{BTreeMap, BTreeSet};

use superstep::UrlLevel;
use superstep_algorithms::generate::{Generator, Web};

#[test]
fn a_web_has_its_pages_skewed_hosts_and_the_chosen_tightness() {
    for tightness in [0.0, 0.3, 1.0] {
        let web = Web::of(2000).hosts(50).edge_factor(10).tightness(tightness).build().unwrap();
        let links = (0..web.edge_count()).map(|number| web.edge(7, number).map(|id| web.url(id)));
        let links = Vec::from_iter(links);
        assert!(links.len() == 20_000 && links.iter().all(|[from, to]| from != to));
        let host = |url: &String| UrlLevel::Host.block(url);
        let inside = links.iter().filter(|[from, to]| host(from) == host(to)).count();
        assert!((inside as f64 / 20_000.0 - tightness).abs() < 0.01, "{inside}");
        let mut sizes = BTreeMap::<String, u64>::new();
        for page in BTreeSet::from_iter(links.iter().flatten()) {
            *sizes.entry(host(page)).or_default() += 1;
        }
        assert_eq!((sizes.len(), sizes.values().sum()), (50, 2000));
        assert!(*sizes.values().max().unwrap() > 20 * sizes.values().min().unwrap());
    }
}

#[test]
fn a_web_that_cannot_exist_is_refused() {
    for web in
        [Web::of(3), Web::of(100).hosts(51), Web::of(100).tightness(f64::NAN), Web::of(u64::MAX)]
    {
        assert!(web.build().is_err(), "{web:?}");
    }
}
