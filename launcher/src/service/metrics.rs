//! The service's figures, in Prometheus' text format.

use std::{collections::BTreeMap, fmt::Write, time::Duration};

use hdrhistogram::Histogram;
use superstep::HostMetrics;

use super::desk::Books;

const QUANTILES: [f64; 4] = [0.5, 0.9, 0.99, 0.999];

#[derive(Default)]
pub struct Metrics {
    /// By route and status.
    requests: BTreeMap<(&'static str, u16), u64>,
    /// By route: the microseconds of each request, and the seconds of all.
    latencies: BTreeMap<&'static str, (Histogram<u64>, f64)>,
    /// The times that the workers have answered, and the requests that they have answered in all.
    batches: [u64; 2],
    /// The times that the workers have become ready.
    pub starts: u64,
}

impl Metrics {
    pub fn count_request(&mut self, route: &'static str, status: u16, latency: Duration) {
        *self.requests.entry((route, status)).or_default() += 1;
        let new = || (Histogram::new(3).expect("three digits are within its range"), 0.0);
        let (histogram, sum) = self.latencies.entry(route).or_insert_with(new);
        // The histogram grows to fit.
        let _ = histogram.record(latency.as_micros() as u64);
        *sum += latency.as_secs_f64();
    }

    pub fn count_batch(&mut self, requests: usize) {
        self.batches = [self.batches[0] + 1, self.batches[1] + requests as u64];
    }
}

#[derive(Default)]
struct Exposition(String);

impl Exposition {
    /// A metric, with each of its samples after what follows its name.
    fn add(
        &mut self,
        [name, kind, help]: [&str; 3],
        samples: impl IntoIterator<Item = (String, f64)>,
    ) {
        let _ = writeln!(self.0, "# HELP superstep_{name} {help}\n# TYPE superstep_{name} {kind}");
        for (labels, value) in samples {
            let _ = writeln!(self.0, "superstep_{name}{labels} {value}");
        }
    }

    fn add_one(&mut self, metric: [&str; 3], value: u64) {
        self.add(metric, [(String::new(), value as f64)]);
    }
}

/// The figures of the server, and of the `hosts` of its workers.
pub fn text(books: &Books, hosts: &[(HostMetrics, u64)]) -> String {
    let (mut out, Books { metrics, version, jobs, .. }) = (Exposition::default(), books);
    let requests = metrics.requests.iter().map(|((route, status), &count)| {
        (format!(r#"{{route="{route}",status="{status}"}}"#), count as f64)
    });
    out.add(["requests_total", "counter", "Requests that have been answered."], requests);
    let latencies = metrics.latencies.iter().flat_map(|(route, (histogram, sum))| {
        let quantiles = QUANTILES.map(|at| {
            (
                format!(r#"{{route="{route}",quantile="{at}"}}"#),
                histogram.value_at_quantile(at) as f64 / 1e6,
            )
        });
        let totals = [("sum", *sum), ("count", histogram.len() as f64)];
        quantiles
            .into_iter()
            .chain(totals.map(|(part, it)| (format!(r#"_{part}{{route="{route}"}}"#), it)))
    });
    out.add(
        ["request_seconds", "summary", "The time to answer, since the service started."],
        latencies,
    );
    out.add_one(
        ["batches_total", "counter", "Times that the workers have answered."],
        metrics.batches[0],
    );
    out.add_one(
        ["batched_requests_total", "counter", "The requests in those batches."],
        metrics.batches[1],
    );
    let states = ["queued", "running", "done", "failed", "cancelled"].map(|state| {
        (
            format!(r#"{{state="{state}"}}"#),
            jobs.iter().filter(|it| it.1.state_name() == state).count() as f64,
        )
    });
    out.add(["jobs", "gauge", "The jobs that are listed."], states);
    out.add_one(["ready", "gauge", "Whether the workers take requests."], books.is_ready.into());
    out.add_one(
        ["restarts_total", "counter", "Times that they have come back."],
        metrics.starts.saturating_sub(1),
    );
    out.add_one(["vertices", "gauge", "The vertices of the graph."], version.vertices);
    out.add_one(["edges", "gauge", "The edges of the graph."], version.edges);
    out.add_one(["generation", "gauge", "A number that every change raises."], version.generation);

    type Figure = fn(&(HostMetrics, u64)) -> f64;
    let figures: [(&str, &str, Figure); 6] = [
        ("process_memory_bytes", "The memory that a process of workers holds.", |it| it.1 as f64),
        ("host_cores", "The cores of its host.", |it| it.0.cores),
        ("host_load", "The load average there.", |it| it.0.load),
        ("host_memory_bytes", "The memory there.", |it| it.0.memory_bytes as f64),
        ("host_available_memory_bytes", "What is free of that.", |it| {
            it.0.available_memory_bytes as f64
        }),
        ("host_free_disk_bytes", "The room in its temporary folder.", |it| {
            it.0.free_disk_bytes as f64
        }),
    ];
    for (name, help, figure) in figures {
        let samples = hosts.iter().enumerate().map(|(process, it)| {
            let host = it.0.host.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n");
            (format!(r#"{{process="{process}",host="{host}"}}"#), figure(it))
        });
        out.add([name, "gauge", help], samples);
    }
    out.0
}
