//! The progress of a long job, and a warning if it will take hours.

use std::{cell::Cell, time::Instant};

use superstep::Worker;

use crate::scratch::threads_at_once;

const HOUR: f64 = 3600.0;
/// The seconds that a job runs before its pace is trusted.
const WARM_UP: f64 = 5.0;

pub(crate) struct Forecast<'a> {
    worker: &'a Worker,
    job: &'static str,
    /// The way out, until the warning has given it.
    advice: Cell<Option<&'static str>>,
    /// When progress was first reported, and how much. A resumed job does not start from 0.
    first: Cell<Option<(Instant, f64)>>,
}

impl<'a> Forecast<'a> {
    /// Warns at once if `core_seconds`, a rough estimate from the size of the job, come to hours.
    pub fn new(
        worker: &'a Worker,
        job: &'static str,
        core_seconds: f64,
        advice: &'static str,
    ) -> Self {
        let forecast =
            Self { worker, job, advice: Cell::new(Some(advice)), first: Cell::new(None) };
        let cores = threads_at_once(worker) * worker.peers() / worker.local_peers().len();
        forecast.expect(core_seconds / cores as f64);
        forecast
    }

    /// Reports the part that is `done`, and warns if at this pace the rest takes hours.
    pub fn progress(&self, done: f64) {
        self.worker.progress(done);
        let (since, before) = self.first.get().unwrap_or_else(|| (Instant::now(), done));
        self.first.set(Some((since, before)));
        let seconds = since.elapsed().as_secs_f64();
        if seconds > WARM_UP && done > before {
            self.expect(seconds * (1.0 - done) / (done - before));
        }
    }

    fn expect(&self, seconds: f64) {
        if seconds >= 1.5 * HOUR
            && let Some(advice) = self.advice.take()
        {
            let (job, hours) = (self.job, seconds / HOUR);
            self.worker.warn(format_args!("{job} may take about {hours:.0} hours; {advice}"));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use superstep::{Cluster, Event};

    use super::*;

    #[test]
    fn only_a_job_of_hours_is_warned_of_and_only_once() {
        let (sender, warnings) = mpsc::channel();
        let cluster = Cluster::local(1).observer(move |event: Event| {
            if let Event::Warning(text) = event {
                sender.send(text.to_owned()).unwrap();
            }
        });
        let run = cluster.run(|worker| {
            Forecast::new(worker, "this", 600.0, "wait");
            Forecast::new(worker, "that", 5.0 * HOUR, "sample").expect(9.0 * HOUR);
            Ok(())
        });
        run.unwrap();
        assert_eq!(Vec::from_iter(warnings.try_iter()), ["that may take about 5 hours; sample"]);
    }
}
