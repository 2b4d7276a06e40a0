//! What the calling thread does while the workers compute: it keeps the links alive, and passes on
//! failures and requests for files.

use std::{
    sync::{Arc, OnceLock, mpsc::Receiver},
    time::Instant,
};

use super::{
    failure,
    launched::Launcher,
    link::{Event, Link, Signal},
    protocol::{Plan, Report, describe},
};
use crate::{
    error::{Error, ErrorKind, Result},
    files::{Calls, FileServer, Files, Frame},
    runtime::Process,
};

/// A failure that this process has shared with the first, in a run without a launcher.
static SHARED_FAILURE: OnceLock<Error> = OnceLock::new();

pub(super) fn is_known_to_first_process(error: &Error) -> bool {
    SHARED_FAILURE.get() == Some(error)
}

pub(super) struct Watch<'a> {
    plan: &'a Plan,
    launcher: Option<&'static Launcher>,
    links: Vec<Option<Link>>,
    /// Serves this host's files: copies of checkpoints, and without a launcher those of the run.
    server: Arc<FileServer>,
    /// The calls to each other process.
    calls: Vec<Option<Arc<Calls>>>,
}

impl<'a> Watch<'a> {
    pub fn new(
        plan: &'a Plan,
        launcher: Option<&'static Launcher>,
        links: Vec<Option<Link>>,
        process: &Process,
    ) -> Self {
        let calls_over = |link: Link| {
            Calls::new(process.failure.clone(), move |call| link.signal(call.map(Signal::Call)))
        };
        let calls = links.iter().map(|link| link.clone().map(calls_over)).collect();
        Self { plan, launcher, links, server: FileServer::new(None), calls }
    }

    /// The files that this process's workers see.
    pub fn files(&self) -> Files {
        let calls = self.launcher.map(|launcher| &launcher.files).or(self.calls[0].as_ref());
        match calls.filter(|_| self.plan.remote).cloned() {
            Some(server) if self.plan.shared_files => {
                Files::shared(self.plan.hosts[self.plan.index].clone(), server)
            }
            Some(server) => Files::served(server),
            None => Files::local(),
        }
    }

    /// The files on each process's own host.
    pub fn host_files(&self) -> Vec<Files> {
        self.calls.iter().map(|it| it.clone().map_or_else(Files::local, Files::served)).collect()
    }

    /// Watches until the workers have ended and, unless the run has failed, all data has arrived.
    pub fn run(&self, process: &Process, inbox: &Receiver<Event>) -> Result<()> {
        let beat = self.plan.timeout.beat();
        let (mut working, mut drained, mut announced) = (process.threads, false, false);
        let mut last_beat = Instant::now();
        loop {
            match inbox.recv_timeout(beat.saturating_sub(last_beat.elapsed())) {
                Ok(Event::WorkerEnded) => working -= 1,
                Ok(Event::Drained) => drained = true,
                Ok(Event::Lost { peer, cause }) => self.lose(process, peer, cause),
                Ok(Event::Signal(peer, signal)) => self.hear(process, peer, signal),
                Err(_) => {}
            }
            if last_beat.elapsed() >= beat {
                self.links.iter().flatten().for_each(Link::beat);
                last_beat = Instant::now();
            }
            let health = process.healthy();
            if let (Err(error), false) = (&health, announced) {
                self.announce(error);
                announced = true;
            }
            if working == 0 && (drained || health.is_err()) {
                self.calls.iter().flatten().for_each(|calls| calls.close());
                return health;
            }
        }
    }

    fn hear(&self, process: &Process, peer: usize, Frame { message, payload }: Frame<Signal>) {
        match (message, self.links[peer].clone(), &self.calls[peer]) {
            (Signal::Failure(error), ..) => process.fail(error),
            (Signal::Call(message), Some(caller), _) => {
                let answer = move |answer: Frame<_>| caller.signal(answer.map(Signal::Answer));
                self.server.serve(Frame { message, payload }, answer);
            }
            (Signal::Answer(message), _, Some(calls)) => calls.deliver(Frame { message, payload }),
            _ => {}
        }
    }

    fn lose(&self, process: &Process, peer: usize, cause: String) {
        let name = |index: usize| describe(&self.plan.hosts[index], index);
        match self.launcher {
            // The launcher collects the reports of all processes, finds the cause, and stops this
            // one.
            Some(launcher) => launcher.report(Report::Lost { peer, cause }),
            None => process.fail(
                failure(format!("{} was lost to {}: {cause}", name(peer), name(process.index)))
                    .with_help("check that host and the network; checkpoints let a run resume"),
            ),
        }
    }

    fn announce(&self, error: &Error) {
        if let Some(launcher) = self.launcher {
            return launcher.report(Report::Failed(error.clone()));
        }
        self.links.iter().flatten().for_each(|link| link.signal(Signal::Failure(error.clone())));
        // The first process may itself be the lost one, or be unreachable.
        if self.plan.index > 0 && error.kind() != ErrorKind::Cluster {
            let _ = SHARED_FAILURE.set(error.clone());
        }
    }
}
