//! One process's part in a run of several: from meeting the others to leaving them.

use std::{
    io,
    sync::{Arc, mpsc},
    thread,
};

use timely::communication::{
    Hooks,
    allocator::{
        AllocatorBuilder,
        zero_copy::{initialize::initialize_networking_from_sockets, stream::Stream},
    },
};

use super::{
    failure,
    handshake::Greeting,
    launched::Launcher,
    link::{Event, Link},
    mesh::{self, Mesh},
    protocol::{Contact, Plan, Report},
    scheduled,
    threads::{self, Job},
    tunnel::Tunnel,
    watch::Watch,
};
use crate::{
    error::{self, Error, Result},
    runtime::{Process, Settings, thread_channels},
};

pub(super) enum Member {
    Launched(&'static Launcher),
    Scheduled(Box<Plan>, Vec<Contact>),
}

impl Member {
    pub fn find() -> Result<Option<Self>> {
        Ok(match Launcher::get()? {
            Some(launcher) => Some(Self::Launched(launcher)),
            None => scheduled::plan()?.map(|(plan, others)| Self::Scheduled(plan.into(), others)),
        })
    }

    fn plan(&self) -> &Plan {
        match self {
            Self::Launched(launcher) => &launcher.plan,
            Self::Scheduled(plan, _) => plan,
        }
    }

    fn launcher(&self) -> Option<&'static Launcher> {
        if let Self::Launched(launcher) = self { Some(launcher) } else { None }
    }

    pub fn run(&self, workers: Option<usize>, settings: Settings, job: Job<'_>) -> Result<()> {
        let workers = workers.or(self.plan().workers);
        let mut process = Process::new(1, 1, 1, settings);
        if let Self::Launched(launcher) = self {
            process.failure = Arc::clone(&launcher.failure);
            process.jobs = Arc::clone(&launcher.jobs);
        }
        let Plan { index, hosts, remote, .. } = self.plan();
        if *remote || hosts.iter().any(|host| *host != hosts[0]) {
            error::HOST.get_or_init(|| hosts[*index].clone());
        }
        let outcome =
            self.meet(workers, &process).and_then(|mesh| self.work(mesh, workers, process, job));
        match (self, &outcome) {
            (Self::Launched(launcher), Ok(())) => launcher.report(Report::Finished),
            (Self::Launched(launcher), Err(error)) => launcher.leave(error),
            (Self::Scheduled(..), _) => {}
        }
        outcome
    }

    fn meet(&self, workers: Option<usize>, process: &Process) -> Result<Mesh> {
        let (listener, port) = mesh::listen(self.plan())?;
        let greeting = Greeting::new(self.plan(), workers, process.settings.seed)?;
        let contacts = match self {
            Self::Launched(launcher) => launcher.meet(port)?,
            Self::Scheduled(_, contacts) => contacts.clone(),
        };
        mesh::connect(self.plan(), listener, contacts, greeting, || process.healthy())
    }

    fn work(&self, mesh: Mesh, workers: Option<usize>, alone: Process, job: Job<'_>) -> Result<()> {
        let (plan, Mesh { wires, machines }) = (self.plan(), mesh);
        let here = &machines[plan.index];
        // Every process sees every machine, so all arrive at the same number.
        let fewest_cores = machines.iter().map(|it| it.own_cores(&machines) as usize).min();
        let threads = workers.or(fewest_cores).unwrap_or(1).max(1);
        let (events, inbox) = mpsc::channel();
        let patience = plan.timeout.peer_patience();
        let (mut links, mut tunnels) = (Vec::new(), Vec::new());
        for (peer, wire) in wires.into_iter().enumerate() {
            let (sender, pieces) = mpsc::channel();
            let link = wire.map(|it| Link::new(peer, it, patience, &alone, events.clone(), sender));
            links.push(link.transpose().map_err(unfit)?);
            tunnels.push(links[peer].clone().map(|link| Tunnel::new(link, pieces)));
        }
        let watch = Watch::new(plan, self.launcher(), links.clone(), &alone);
        let (index, cores) = (plan.index, here.own_cores(&machines) as usize);
        let mut process = Process::new(links.len(), threads, cores, alone.settings);
        (process.index, process.started) = (index, alone.started);
        (process.bytes_sent, process.failure) = (alone.bytes_sent, alone.failure);
        (process.hosts, process.machines) = (plan.hosts.clone(), machines);
        (process.jobs, process.host_files) = (alone.jobs, watch.host_files());
        (process.declared_memory, process.files) = (plan.memory, watch.files());
        process.connect_threads =
            Box::new(move |threads| connect(tunnels.clone(), index, threads, || ()));
        let (process, drained) = (Arc::new(process), events.clone());
        let network =
            connect(links, index, 1, move || drop(drained.send(Event::Drained)))?.remove(0);
        thread::scope(|scope| {
            let ended = move || drop(events.send(Event::WorkerEnded));
            threads::start(scope, &process, network, job, ended);
            watch.run(&process, &inbox)
        })
    }
}

/// Starts a timely network over `streams` with `threads` workers in each process. It calls `drained`
/// once all has been sent and received.
fn connect<S: Stream + 'static>(
    streams: Vec<Option<S>>,
    index: usize,
    threads: usize,
    drained: impl FnOnce() + Send + 'static,
) -> Result<Vec<AllocatorBuilder>> {
    let (channels, hooks) = (thread_channels(threads), Hooks::default());
    let (builders, network) =
        initialize_networking_from_sockets(channels, streams, index, threads, hooks)
            .map_err(unfit)?;
    // Dropping `network` waits for its threads, which a broken link keeps for ever.
    thread::spawn(move || {
        drop(network);
        drained();
    });
    Ok(builders.into_iter().map(AllocatorBuilder::Tcp).collect())
}

fn unfit(cause: io::Error) -> Error {
    failure(format!("cannot set up the network: {cause}")).with_help("ask for fewer processes")
}
