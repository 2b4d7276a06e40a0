//! `superstep hosts`.

use std::path::PathBuf;

use superstep::{Cluster, Result, cli::DestinationArgs, cluster::protocol::Timeout, io::Heading};

use super::{Key, StandingHost, discover};

#[derive(clap::Args)]
pub struct HostsArgs {
    /// The key that the hosts were started with
    #[arg(long, value_name = "FILE")]
    key_file: PathBuf,
    /// Look under these DNS names or addresses [default: by mDNS]
    #[arg(long, value_name = "NAME|ADDRESS,...", num_args = 0..=1, value_delimiter = ',')]
    discover: Vec<String>,
    /// A silent address is given up within this time [default: 10]
    #[arg(long, value_name = "SECONDS")]
    timeout: Option<Timeout>,
    #[command(flatten)]
    output: DestinationArgs,
}

impl HostsArgs {
    pub fn run(&self) -> Result<()> {
        let key = Key::read(&self.key_file)?;
        let hosts = discover(&self.discover, &key, self.timeout.unwrap_or_default())?;
        let row = |StandingHost { address, slots, metrics, .. }: &StandingHost| {
            let [slots, jobs] = [*slots, metrics.jobs].map(|count| count as u64);
            (address.to_string(), slots, metrics.memory_bytes, metrics.load, jobs)
        };
        Cluster::local(1).run(|worker| {
            let headings = ["host", "slots", "memory", "load", "jobs"].map(Heading::new);
            let file = self.output.output().open(worker, [&self.key_file])?;
            file.write_table(headings, hosts.iter().map(row).collect())
        })
    }
}
