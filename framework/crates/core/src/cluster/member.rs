//! One process's part in a run of several: from meeting the others to leaving them.

use std::{
    io,
    sync::{Arc, mpsc},
    thread,
};

use timely::communication::{
    Allocator, Hooks, allocator::zero_copy::initialize::initialize_networking_from_sockets,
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
    watch::Watch,
};
use crate::{
    error::{Error, Result},
    runtime::{Process, Settings},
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
        let mut process = Process::alone(1, settings);
        if let Self::Launched(launcher) = self {
            process.failure = Arc::clone(&launcher.failure);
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
        let fewest_cores = machines.iter().map(|machine| machine.own_cores(&machines)).min();
        let threads = workers.or(fewest_cores).unwrap_or(1).max(1);
        let (events, inbox) = mpsc::channel();
        let patience = plan.timeout.peer_patience();
        let link = |peer, wire| Link::new(peer, wire, patience, &alone, events.clone());
        let links = wires.into_iter().enumerate().map(|(peer, wire)| wire.map(|w| link(peer, w)));
        let links: Vec<_> =
            links.map(Option::transpose).collect::<io::Result<_>>().map_err(unfit)?;
        let watch = Watch::new(plan, self.launcher(), links.clone(), &alone);
        let process = Arc::new(Process {
            index: plan.index,
            count: links.len(),
            threads,
            on_host: here.sharers(&machines).into(),
            namesakes: plan.hosts.iter().filter(|&host| *host == plan.hosts[plan.index]).count(),
            declared_memory: plan.memory,
            files: watch.files(),
            ..alone
        });
        let allocators = threads::allocators(threads);
        let (builders, network) = initialize_networking_from_sockets(
            allocators,
            links,
            plan.index,
            threads,
            Hooks::default(),
        )
        .map_err(unfit)?;
        // Dropping `network` waits for its threads, which a broken link keeps for ever.
        let drained = events.clone();
        thread::spawn(move || {
            drop(network);
            let _ = drained.send(Event::Drained);
        });
        // The network threads need a core too, and a spinning worker would keep them waiting.
        let spin = threads < here.own_cores(&machines);
        thread::scope(|scope| {
            let builders = builders.into_iter().map(|it| || Allocator::Tcp(it.build()));
            let ended = move || drop(events.send(Event::WorkerEnded));
            threads::start(scope, &process, builders, spin, job, ended);
            watch.run(&process, &inbox)
        })
    }
}

fn unfit(cause: io::Error) -> Error {
    failure(format!("cannot set up the network: {cause}")).with_help("ask for fewer processes")
}
