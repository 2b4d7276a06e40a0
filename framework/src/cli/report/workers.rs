//! The part of a report that shows a straggler or a bad partition.

use indicatif::HumanCount;
use superstep_core::{PartitionQuality, Statistics};

use super::markup::{bar, key, row, seconds};

/// How far above the mean of the others a worker must be to stand out.
const UNEVEN: f64 = 1.5;
/// Less work than this is too little to tell a straggler from noise.
const SHORTEST_SECONDS: f64 = 0.01;

/// The worker with by far the most, and how many times the others' mean that is.
fn outlier(amounts: &[f64]) -> Option<(usize, String)> {
    let (worker, &most) = amounts.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1))?;
    let others = (amounts.iter().sum::<f64>() - most) / (amounts.len() - 1) as f64;
    let times =
        if most < 100.0 * others { format!("{:.1}", most / others) } else { "over 100".to_owned() };
    (most > UNEVEN * others).then_some((worker, times))
}

pub(super) struct Workers<'a> {
    run: &'a Statistics,
    partition: Option<PartitionQuality>,
    busy: Vec<f64>,
    waiting: Vec<f64>,
}

impl<'a> Workers<'a> {
    pub fn of(run: &'a Statistics) -> Self {
        let (mut busy, mut waiting) = (vec![0.0; run.workers], vec![0.0; run.workers]);
        for (worker, time) in run.steps.iter().flat_map(|step| step.workers.iter().enumerate()) {
            busy[worker] += time.busy_seconds;
            waiting[worker] += time.waiting_seconds;
        }
        Self { run, partition: run.recorded("partition"), busy, waiting }
    }

    fn straggler(&self) -> Option<(usize, String)> {
        outlier(&self.busy).filter(|&(worker, _)| self.busy[worker] >= SHORTEST_SECONDS)
    }

    /// What stands out, in words.
    pub fn findings(&self) -> String {
        let mut findings = Vec::new();
        if let Some((worker, times)) = self.straggler() {
            findings.push(format!("<b>Worker {worker} is a straggler:</b> it was busy {times} times as long as the others, who waited for it."));
        }
        // These two are uneven on purpose.
        let even = self.partition.iter().filter(|it| !matches!(&*it.partitioner, "memory" | "cpu"));
        let edges = even.flat_map(|partition| &partition.edges);
        if let Some((worker, times)) = outlier(&Vec::from_iter(edges.map(|&edges| edges as f64))) {
            findings.push(format!("<b>The partition is uneven:</b> worker {worker} holds {times} times as many edges as the others. Try another <code>--partition</code>."));
        }
        if findings.is_empty() && self.run.workers > 1 && !self.run.steps.is_empty() {
            return r#"<p class="finding good">No worker stands out from the others.</p>"#
                .to_owned();
        }
        findings.iter().map(|finding| format!("<p class=\"finding\">{finding}</p>\n")).collect()
    }

    pub fn table(&self) -> String {
        if self.run.steps.is_empty() {
            return String::new();
        }
        let longest = self
            .busy
            .iter()
            .zip(&self.waiting)
            .map(|(busy, waiting)| busy + waiting)
            .fold(0.0, f64::max);
        let legend = key("first", "busy") + &key("second", "waiting at the barrier");
        let mut table =
            row("th", ["worker", "process", "vertices", "edges", "busy", "waiting", &legend]);
        let straggler = self.straggler().map(|(worker, _)| worker);
        for (worker, (&busy, &waiting)) in self.busy.iter().zip(&self.waiting).enumerate() {
            let held = |counts: Option<&Vec<usize>>| {
                counts.map_or_else(String::new, |counts| {
                    HumanCount(counts[worker] as u64).to_string()
                })
            };
            let style = if straggler == Some(worker) { "alarm" } else { "first" };
            table += &row(
                "td",
                [
                    worker.to_string(),
                    (worker * self.run.processes / self.run.workers).to_string(),
                    held(self.partition.as_ref().map(|partition| &partition.vertices)),
                    held(self.partition.as_ref().map(|partition| &partition.edges)),
                    seconds(busy),
                    seconds(waiting),
                    bar([(style, busy / longest), ("second", waiting / longest)]),
                ],
            );
        }
        let partition = self.partition.iter().map(|PartitionQuality { partitioner, tightness, .. }| {
            format!(r#"<p class="faint">Under the partitioner “{partitioner}”, {:.1}% of the edges stay on one worker.</p>"#, 100.0 * tightness)
        });
        format!(
            r#"<div class="scroll"><table class="wide">{table}</table></div>{}"#,
            String::from_iter(partition)
        )
    }
}
