//! The flags that every run takes.

use std::{
    io::Write,
    path::{Path, PathBuf},
};

use bytesize::ByteSize;
use clap::value_parser;
use superstep_core::{
    Checkpoints, Cluster, Error, Result, Worker, cluster::is_retry, files::FileWriter,
};
use superstep_io::CompanionFiles;
use superstep_io::Preview;

use super::{console::Console, report};

/// The flags that every run takes: workers, statistics, memory, seed and checkpoints.
#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Run", about = None, long_about = None)]
pub struct RunArgs {
    /// Worker threads per process [default: the cores, shared among local processes]
    #[arg(short, long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    workers: Option<u16>,
    /// Write the run's statistics to this file as JSON
    #[arg(long, value_name = "FILE")]
    stats: Option<PathBuf>,
    /// Write the run to this file as one self-contained HTML page
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// The most memory that a process may hold, such as 512M or 4G
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory_limit: Option<u64>,
    /// The seed of all randomness
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Save progress in this folder
    #[arg(long, value_name = "DIR")]
    checkpoint_dir: Option<PathBuf>,
    /// Supersteps between checkpoints
    #[arg(long, value_name = "K", default_value_t = 10, requires = "checkpoint_dir")]
    #[arg(value_parser = value_parser!(u64).range(1..))]
    checkpoint_every: u64,
    /// Continue from the last checkpoint
    #[arg(long, requires = "checkpoint_dir")]
    resume: bool,
    /// Show no progress, notes or summary
    #[arg(short, long)]
    quiet: bool,
}

/// Reads a size in bytes. `K`, `M`, `G` and `T` are powers of 1024, as `KiB` is; `KB` is 1000.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let binary = text.ends_with(|unit: char| "KMGT".contains(unit.to_ascii_uppercase()));
    match format!("{text}{}", if binary { "iB" } else { "" }).parse() {
        Ok(ByteSize(bytes)) if bytes > 0 => Ok(bytes),
        _ => Err("give a size such as 512M or 4G".to_owned()),
    }
}

impl RunArgs {
    /// The worker threads per process that were asked for.
    pub fn workers(&self) -> Option<usize> {
        self.workers.map(usize::from)
    }

    /// Whether progress, notes and the summary are left out.
    pub fn is_quiet(&self) -> bool {
        self.quiet
    }

    /// Joins the run and does `job` on every worker, with progress, statistics and a summary.
    pub fn run(&self, job: impl Fn(&Worker) -> Result<()> + Sync) -> Result<()> {
        self.run_erased(&job)
    }

    // Not generic, so that a binary with many commands holds one copy.
    fn run_erased(&self, job: &(dyn Fn(&Worker) -> Result<()> + Sync)) -> Result<()> {
        let console = Console::new(self.quiet);
        let mut cluster = Cluster::join()?
            .seed(self.seed)
            .record_steps(self.stats.is_some() || self.report.is_some())
            .observer(console.clone());
        if let Some(workers) = self.workers() {
            cluster = cluster.workers(workers);
        }
        if let Some(bytes) = self.memory_limit {
            cluster = cluster.memory_limit(bytes);
        }
        if let Some(folder) = &self.checkpoint_dir {
            let checkpoints = Checkpoints::new(folder).every(self.checkpoint_every);
            cluster = cluster.checkpoints(match is_retry() && !self.resume {
                true => checkpoints.retry(),
                false => checkpoints.resume(self.resume),
            });
        }
        let outcome = cluster.run(|worker| {
            // Opened first, so that a bad path does not cost the run.
            let stats = Companion::create(worker, "--stats", &self.stats)?;
            let report = Companion::create(worker, "--report", &self.report)?;
            worker.extension().replace(self.report.is_some().then(Preview::default));
            job(worker)?;
            if self.checkpoint_dir.is_some() && !worker.has_begun_programs() {
                worker.warn("this run had no supersteps to save, so --checkpoint-dir did nothing");
            }
            let statistics = worker.statistics()?;
            let preview = Preview::gather(worker)?;
            if let Some(file) = stats {
                let json = serde_json::to_string(&statistics).expect("statistics have text keys");
                file.finish(&(json + "\n"))?;
            }
            if let Some(file) = report {
                file.finish(&report::page(&statistics, &preview))?;
            }
            Ok(worker.is_leader().then_some(statistics))
        });
        console.clear();
        outcome?.inspect(|statistics| console.summary(statistics));
        Ok(())
    }
}

/// A file that the leader writes beside the results.
struct Companion<'a>(&'a Path, FileWriter);

impl<'a> Companion<'a> {
    fn create(
        worker: &Worker,
        flag: &'static str,
        path: &'a Option<PathBuf>,
    ) -> Result<Option<Self>> {
        let Some(path) = path.as_ref().filter(|_| worker.is_leader()) else { return Ok(None) };
        let companions = worker.extension::<CompanionFiles>();
        let taken = &mut companions.borrow_mut().0;
        if let Some((other, _)) = taken.iter().find(|(_, other)| other == path) {
            return Err(Error::usage(format!("{flag} and {other} both name {}", path.display()))
                .with_help(format!("give {flag} another path")));
        }
        taken.push((flag, path.clone()));
        Ok(Some(Self(path, worker.files().create(path)?)))
    }

    fn finish(mut self, text: &str) -> Result<()> {
        self.1.write_all(text.as_bytes()).map_err(|cause| Error::io("write", self.0, &cause))?;
        self.1.commit()
    }
}
