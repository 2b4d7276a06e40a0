//! Starting the processes of a run, and supervising them.
//!
//! The launcher computes nothing. It starts a group of processes on each host, tells them how to
//! connect to each other, and turns whatever goes wrong into one error.

mod attempts;
mod contacts;
mod failure;
mod front_end;
mod hostfile;
mod layout;
mod process_group;
mod program;
mod relay;
mod remote;
mod spawn;
mod standing;
mod startup;
mod supervisor;

use std::{
    ffi::OsString,
    fmt::Display,
    io::{self, Write},
    path::PathBuf,
    sync::Arc,
};

use clap::value_parser;
use superstep::{
    Error, ErrorKind, Result, Worker,
    cli::RunArgs,
    cluster::protocol::{self, Timeout},
};

pub use self::front_end::{FrontEnd, Messenger};
use self::{
    attempts::Launch,
    layout::Layout,
    program::Program,
    remote::{RemoteConfig, Ssh, Transport, agent},
    standing::{HostArgs, HostsArgs, Key},
};

/// The flags that say which processes a run has.
#[derive(clap::Args)]
#[command(next_help_heading = "Processes and hosts", about = None, long_about = None)]
pub struct LaunchArgs {
    /// Processes on this machine
    #[arg(short = 'n', long, value_name = "N", value_parser = value_parser!(u16).range(1..=64))]
    processes: Option<u16>,
    /// Run on the hosts in this file, one `[user@]host[:port] [slots=N] [memory=SIZE]` a line
    #[arg(long, value_name = "FILE", conflicts_with = "processes")]
    hostfile: Option<PathBuf>,
    /// The command that reaches a host, such as 'ssh -p 2222' [default: ssh]
    #[arg(long, value_name = "COMMAND", requires = "hostfile")]
    ssh: Option<Ssh>,
    /// Run on standing hosts: those found by mDNS, or under these DNS names or addresses
    #[arg(long, value_name = "NAME|ADDRESS,...", num_args = 0..=1, value_delimiter = ',')]
    #[arg(requires = "key_file", conflicts_with_all = ["processes", "hostfile"])]
    discover: Option<Vec<String>>,
    /// The key that the standing hosts were started with
    #[arg(long, value_name = "FILE", requires = "discover")]
    key_file: Option<PathBuf>,
    /// A silent host ends the run within this time [default: 10]
    #[arg(long, value_name = "SECONDS")]
    timeout: Option<Timeout>,
    /// Encrypt and authenticate all traffic between processes
    #[arg(long)]
    encrypt: bool,
    /// Hosts read and write files directly, on a file system that all of them mount
    #[arg(long)]
    shared_files: bool,
    /// Start again, from the last checkpoint, this many times if a process or host is lost
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub retries: u32,
}

impl LaunchArgs {
    /// Does `job` in this process, or starts this same command line in the processes asked for.
    pub fn run(&self, run: &RunArgs, job: &(dyn Fn(&Worker) -> Result<()> + Sync)) -> Result<()> {
        if self.is_for_this_process()? {
            return run.run(job);
        }
        self.launch(Program::own()?, run.workers(), None)
    }

    /// Starts this same command line in the processes asked for, and connects `front_end` to them.
    pub fn launch_behind(&self, run: &RunArgs, front_end: Arc<dyn FrontEnd>) -> Result<()> {
        self.launch(Program::own()?, run.workers(), Some(front_end))
    }

    pub fn is_for_this_process(&self) -> Result<bool> {
        if protocol::is_launched() {
            return Ok(true);
        }
        let has_hosts = self.hostfile.is_some() || self.discover.is_some();
        let alone = self.processes.unwrap_or(1) == 1 && !has_hosts && self.retries == 0;
        let has_settings = self.encrypt || self.shared_files || self.timeout.is_some();
        if protocol::is_scheduled() && (!alone || has_settings) {
            return Err(Error::usage(
                "the launcher's flags do not apply where SUPERSTEP_HOSTS is set",
            )
            .with_help(
                "set SUPERSTEP_TIMEOUT, SUPERSTEP_ENCRYPT=1 or SUPERSTEP_SHARED_FILES=1 instead, \
                 or unset it",
            ));
        }
        Ok(alone)
    }

    fn launch(
        &self,
        program: Program,
        workers: Option<usize>,
        front_end: Option<Arc<dyn FrontEnd>>,
    ) -> Result<()> {
        let timeout = self.timeout.unwrap_or_default();
        let ssh = || Transport::Ssh(self.ssh.clone().unwrap_or_default());
        let (layout, transport) = match (&self.hostfile, &self.key_file) {
            (Some(path), _) => (Layout::new(hostfile::read(path)?, workers)?, ssh()),
            (None, Some(path)) => {
                let (key, names) = (Key::read(path)?, self.discover.as_deref());
                let hosts = standing::discover(names.unwrap_or_default(), &key, timeout)?;
                (Layout::standing(hosts, workers)?, Transport::Standing(key))
            }
            (None, None) => (Layout::local(self.processes.unwrap_or(1).into(), workers)?, ssh()),
        };
        let has_remote_hosts = layout.hosts.iter().any(|host| host.loopback().is_none());
        let remote = has_remote_hosts.then(|| RemoteConfig::new(transport, &program, timeout));
        let (encrypt, shared_files) = (self.encrypt || self.discover.is_some(), self.shared_files);
        Launch {
            layout,
            program,
            remote: remote.transpose()?,
            timeout,
            encrypt,
            shared_files,
            front_end,
        }
        .run(self.retries)
    }
}

/// The commands that start processes.
#[derive(clap::Subcommand)]
pub enum Command {
    /// Run any program built on the superstep library, on several processes or hosts
    #[command(after_help = "Example:\n  superstep launch -n 2 -- ./my-program links.txt")]
    Launch {
        /// The program and its arguments, after `--`
        #[arg(value_name = "PROGRAM", required = true, trailing_var_arg = true)]
        command: Vec<OsString>,
        /// Worker threads per process, unless the program sets them [default: the cores, shared]
        #[arg(short, long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
        workers: Option<u16>,
        #[command(flatten)]
        launch: LaunchArgs,
    },
    /// Wait for runs as a standing host, without ssh
    #[command(after_help = "Example:\n  (umask 077; head -c 32 /dev/urandom > lab.key)\n  \
        superstep host --key-file lab.key")]
    Host(HostArgs),
    /// List the standing hosts that hold a key
    #[command(after_help = "Example:\n  superstep hosts --key-file lab.key")]
    Hosts(HostsArgs),
    /// Keep a host's processes for a launcher; the launcher runs this itself
    #[command(hide = true)]
    Agent {
        /// Print this binary's hash instead
        #[arg(long)]
        digest: bool,
    },
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Launch { command, workers, launch } => {
                launch.launch(Program::find(command)?, workers.map(usize::from), None)
            }
            Self::Host(host) => host.run(),
            Self::Hosts(hosts) => hosts.run(),
            Self::Agent { digest: true } => agent::print_digest(),
            Self::Agent { digest: false } => agent::serve_ssh(),
        }
    }
}

fn cluster_error(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Cluster, message)
}

pub fn warn(warning: impl Display) {
    let _ = writeln!(io::stderr(), "warning: {warning}");
}

pub fn random_bytes<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes)
        .map_err(|cause| cluster_error(format!("cannot draw random numbers: {cause}")))?;
    Ok(bytes)
}
