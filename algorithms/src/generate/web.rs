//! Graphs of URLs, with hosts of skewed sizes and a chosen share of links inside a host.

use std::ops::Range;

use superstep::{Error, Random, Result, VertexId};

use super::Generator;

const MOST_HOSTS: u64 = 1 << 24;
const HOSTS_PER_DOMAIN: u64 = 3;
const PAGES_PER_DIRECTORY: u64 = 20;

/// The options of a [`Web`].
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct WebBuilder {
    pages: u64,
    edge_factor: u64,
    hosts: Option<u64>,
    tightness: f64,
}

impl WebBuilder {
    /// Sets the links there are for each page. The default is 16.
    pub fn edge_factor(self, edge_factor: u64) -> Self {
        Self { edge_factor, ..self }
    }

    /// Sets the number of hosts. The default is one for 100 pages, and at least 2.
    pub fn hosts(self, hosts: u64) -> Self {
        Self { hosts: Some(hosts), ..self }
    }

    /// Sets the chance that a link stays inside its host. The default is 0.8.
    pub fn tightness(self, tightness: f64) -> Self {
        Self { tightness, ..self }
    }

    /// The graph, or what is wrong with the options.
    pub fn build(self) -> Result<Web> {
        let Self { pages, edge_factor, tightness, .. } = self;
        let hosts = self.hosts.unwrap_or((pages / 100).clamp(2, MOST_HOSTS));
        if !(0.0..=1.0).contains(&tightness) {
            return Err(Error::usage(format!("tightness {tightness} is not between 0 and 1"))
                .with_help("it is the share of links inside a host: try --tightness 0.8"));
        }
        if pages > 1 << 40 || pages.checked_mul(edge_factor).is_none() {
            return Err(Error::usage(format!(
                "{pages} pages with {edge_factor} links each are too many"
            ))
            .with_help("ask for 2^40 pages at most"));
        }
        if !(2..=MOST_HOSTS.min(pages / 2)).contains(&hosts) {
            return Err(Error::usage(format!("{pages} pages cannot be spread over {hosts} hosts"))
                .with_help("there must be 2 to 2^24 hosts, and at least two pages for each"));
        }
        // Every host has two pages, so that it can link inside. The rest follow Zipf's law.
        let harmonic = (1..=hosts).scan(0.0, |sum, rank| {
            *sum += 1.0 / rank as f64;
            Some(*sum)
        });
        let (spare, whole) = ((pages - 2 * hosts) as f64, harmonic.clone().last().unwrap_or(1.0));
        let ends = (1..).zip(harmonic).map(|(rank, sum)| 2 * rank + (spare * (sum / whole)) as u64);
        Ok(Web { starts: [0].into_iter().chain(ends).collect(), edge_factor, tightness })
    }
}

/// A graph of pages, numbered host by host from the largest. Every page is linked to, a host's
/// first pages most of all. Links may repeat, but none is a loop.
#[derive(Clone, Debug)]
pub struct Web {
    /// The first page of each host, and then the number of pages.
    starts: Vec<u64>,
    edge_factor: u64,
    tightness: f64,
}

impl Web {
    /// Begins a graph of `pages` pages.
    pub fn of(pages: u64) -> WebBuilder {
        WebBuilder { pages, edge_factor: 16, hosts: None, tightness: 0.8 }
    }

    /// The URL of a page.
    pub fn url(&self, page: VertexId) -> String {
        let host = self.host(page.0);
        let (number, host) = (page.0 - self.starts[host], host as u64);
        format!(
            "http://www{}.site{}.example/section{}/page{number}.html",
            host % HOSTS_PER_DOMAIN,
            host / HOSTS_PER_DOMAIN,
            number / PAGES_PER_DIRECTORY,
        )
    }

    fn pages(&self) -> u64 {
        self.starts[self.starts.len() - 1]
    }

    fn host(&self, page: u64) -> usize {
        self.starts.partition_point(|&start| start <= page) - 1
    }

    fn host_pages(&self, page: u64) -> Range<u64> {
        let host = self.host(page);
        self.starts[host]..self.starts[host + 1]
    }

    /// The other end of a link at `page`. A `skew` above 1 favours the first pages of a host.
    fn other_end(&self, page: u64, skew: i32, random: &mut Random) -> u64 {
        let own = self.host_pages(page);
        let inside = random.fraction() < self.tightness;
        let (first, choices) = if inside {
            (own.start, own.end - own.start - 1)
        } else {
            let size = own.end - own.start;
            let outside = random.below(self.pages() - size);
            let host = self.host_pages(if outside < own.start { outside } else { outside + size });
            (host.start, host.end - host.start)
        };
        let other = first + (random.fraction().powi(skew) * choices as f64) as u64;
        other + u64::from(inside && other >= page)
    }
}

impl Generator for Web {
    fn edge_count(&self) -> u64 {
        self.pages() * self.edge_factor
    }

    fn edge(&self, seed: u64, number: u64) -> [VertexId; 2] {
        let mut random = Random::new([seed, 2, number]);
        if number < self.pages() {
            return [self.other_end(number, 1, &mut random), number].map(VertexId);
        }
        let source = random.below(self.pages());
        [source, self.other_end(source, 3, &mut random)].map(VertexId)
    }
}
