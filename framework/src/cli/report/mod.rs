//! A run as one self-contained HTML page.
//!
//! The page has no script and fetches nothing, and its content security policy says so.

mod markup;
mod workers;

use bytesize::ByteSize;
use indicatif::HumanCount;
use superstep_core::{Statistics, StepStatistics};
use superstep_io::Preview;

use self::{
    markup::{Scale, bar, chart, escape, key, row, seconds},
    workers::Workers,
};

pub(super) fn page(run: &Statistics, results: &Preview) -> String {
    let workers = Workers::of(run);
    let sections = [
        ("Phases", phases(run)),
        ("Workers", workers.table()),
        ("Supersteps", supersteps(run)),
        ("Convergence", convergence(run)),
        ("Jobs", jobs(run)),
        ("Traffic between processes", traffic(run)),
        ("Top results", top(results)),
    ];
    let sections = sections.into_iter().filter(|(_, body)| !body.is_empty());
    let sections =
        sections.map(|(title, body)| format!("<section><h2>{title}</h2>\n{body}</section>\n"));
    format!(
        r#"<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Superstep run</title>
<style>{}</style></head>
<body><h1>Superstep run</h1>
<p><code>{}</code></p>
{}{}{}</body></html>
"#,
        include_str!("page.css"),
        escape(&command_line()),
        figures(run),
        workers.findings(),
        String::from_iter(sections),
    )
}

fn command_line() -> String {
    let words = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
    shlex::try_join(Vec::from_iter(words).iter().map(String::as_str)).unwrap_or_default()
}

fn figures(run: &Statistics) -> String {
    let counts = [
        ("vertices", run.vertices),
        ("edges", run.edges),
        ("processes", run.processes as u64),
        ("workers", run.workers as u64),
        ("supersteps", run.supersteps),
        ("messages", run.messages),
    ];
    let counts = counts
        .into_iter()
        .filter(|&(_, count)| count > 0)
        .map(|(name, count)| (name, HumanCount(count).to_string()));
    let time = seconds(run.load_seconds + run.compute_seconds + run.write_seconds);
    let all =
        counts.chain([("time", time), ("peak memory", ByteSize(run.peak_rss_bytes).to_string())]);
    format!(
        "<dl>{}</dl>\n",
        String::from_iter(
            all.map(|(name, value)| format!("<div><dt>{name}</dt><dd>{value}</dd></div>"))
        )
    )
}

fn phases(run: &Statistics) -> String {
    let phases = [
        ("second", "load", run.load_seconds),
        ("first", "compute", run.compute_seconds),
        ("third", "write", run.write_seconds),
    ];
    let all: f64 = phases.iter().map(|phase| phase.2).sum();
    let legend =
        phases.map(|(style, name, time)| key(style, format_args!("{name} {}", seconds(time))));
    format!("{}<p>{}</p>", bar(phases.map(|(style, _, time)| (style, time / all))), legend.concat())
}

fn series(run: &Statistics, value: impl Fn(&StepStatistics) -> f64) -> Vec<f64> {
    run.steps.iter().map(value).collect()
}

fn supersteps(run: &Statistics) -> String {
    let slowest = |step: &StepStatistics| {
        step.workers.iter().map(|time| time.busy_seconds * 1e3).fold(0.0, f64::max)
    };
    let charts = [
        chart("Active vertices", Scale::Linear, &series(run, |step| step.active_vertices as f64)),
        chart(
            "Messages, after combining",
            Scale::Linear,
            &series(run, |step| step.messages as f64),
        ),
        chart("The busiest worker, in milliseconds", Scale::Linear, &series(run, slowest)),
    ];
    if run.steps.is_empty() {
        String::new()
    } else {
        format!(r#"<div class="charts">{}</div>"#, charts.concat())
    }
}

/// The change that a program reports, or else how its activity dies down.
fn convergence(run: &Statistics) -> String {
    if run.steps.iter().any(|step| step.change.is_some()) {
        chart(
            "Change of the result",
            Scale::Logarithmic,
            &series(run, |step| step.change.unwrap_or(f64::NAN)),
        )
    } else {
        chart(
            "Vertices still active",
            Scale::Logarithmic,
            &series(run, |step| step.active_vertices as f64),
        )
    }
}

/// The MapReduce jobs, which have no supersteps.
fn jobs(run: &Statistics) -> String {
    let Some(jobs) = run.recorded::<Vec<serde_json::Value>>("jobs") else { return String::new() };
    let count = |job: &serde_json::Value, name: &str| job[name].as_u64().unwrap_or(0);
    let rows = jobs.iter().enumerate().map(|(number, job)| {
        row(
            "td",
            [
                number.to_string(),
                escape(job["name"].as_str().unwrap_or_default()),
                HumanCount(count(job, "map_output_records")).to_string(),
                ByteSize(count(job, "shuffle_bytes")).to_string(),
                ByteSize(count(job, "spilled_bytes")).to_string(),
            ],
        )
    });
    format!(
        "<table>{}{}</table>",
        row("th", ["job", "name", "records mapped", "shuffled", "spilled"]),
        String::from_iter(rows)
    )
}

fn traffic(run: &Statistics) -> String {
    if run.processes == 1 {
        return r#"<p class="faint">None: the run had one process.</p>"#.to_owned();
    }
    let most = run.traffic.iter().flatten().copied().max().unwrap_or(0).max(1);
    let mut table = row(
        "th",
        std::iter::once(String::new()).chain((0..run.processes).map(|to| format!("to {to}"))),
    );
    for (from, sent) in run.traffic.iter().enumerate() {
        let cells = sent.iter().map(|&bytes| {
            let text = if bytes == 0 { String::new() } else { ByteSize(bytes).to_string() };
            format!(
                r#"<td class="heat" style="background:rgb(42 111 219/{:.2})">{text}</td>"#,
                0.5 * bytes as f64 / most as f64
            )
        });
        table += &format!("<tr><th>from {from}</th>{}</tr>\n", String::from_iter(cells));
    }
    format!(r#"<div class="scroll"><table>{table}</table></div>"#)
}

fn top(results: &Preview) -> String {
    if results.rows.is_empty() {
        return String::new();
    }
    let texts = |tag, cells: &[String]| row(tag, cells.iter().map(|cell| escape(cell)));
    let rows = results.rows.iter().map(|(_, cells)| texts("td", cells));
    format!(
        r#"<table id="results">{}{}</table>"#,
        texts("th", &results.titles),
        String::from_iter(rows)
    )
}
