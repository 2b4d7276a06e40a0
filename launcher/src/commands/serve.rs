//! `superstep serve`.

use std::{
    io,
    path::PathBuf,
    sync::{Arc, OnceLock},
    thread,
};

use rustix::process::{Signal, getpid, kill_process};
use superstep::{
    Result, Worker,
    cli::{InputArgs, RunArgs},
    cluster::protocol,
};

use crate::{
    launch::LaunchArgs,
    service::{Backend, Server},
};

#[derive(clap::Args)]
pub struct Serve {
    /// The address to listen on; port 0 takes a free one
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:7450")]
    listen: String,
    /// A file with the token that requests must carry [default: one is made, and shown]
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Stop once standard input ends, as it does when the program that holds its pipe is gone
    #[arg(long)]
    stop_with_stdin: bool,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    run: RunArgs,
    #[command(flatten)]
    launch: LaunchArgs,
}

impl Serve {
    /// The server is in the launcher if there is one, so that it stays up while the run is retried.
    /// Otherwise it is in the leader's process.
    pub fn run(self) -> Result<()> {
        if self.stop_with_stdin && !protocol::is_launched() {
            thread::spawn(|| {
                let _ = io::copy(&mut io::stdin(), &mut io::sink());
                let _ = kill_process(getpid(), Signal::TERM);
            });
        }
        let start = || Server::start(&self.listen, self.token_file.as_deref());
        if !self.launch.is_for_this_process()? {
            let server = start()?;
            return self.launch.launch_behind(&self.run, server.front_end());
        }
        let (input, own_server) = (self.input.input(), OnceLock::new());
        self.run.run(|worker: &Worker| {
            let connect = || -> Result<Arc<Backend>> {
                if protocol::is_launched() {
                    return Ok(Backend::behind_launcher());
                }
                let server = start()?;
                Ok(Backend::behind(own_server.get_or_init(|| server).front_end()))
            };
            let backend = worker.agree(worker.is_leader().then(connect).transpose())?;
            crate::service::work(worker, &input, backend.as_ref())
        })
    }
}
