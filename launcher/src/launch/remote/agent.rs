//! The agent, which runs a remote host's processes. All end with the session.

use std::{
    env,
    fs::File,
    io::{self, BufReader, Read, Write},
    net::{IpAddr, Ipv6Addr},
    path::{Path, PathBuf},
    sync::{
        Arc, Mutex,
        mpsc::{self, Receiver, Sender},
    },
    thread,
    time::Duration,
};

use rustix::fs::{Access, access};
use superstep::{
    Error, Result,
    cluster::protocol::{Frame, Timeout},
};

use super::{Assignment, Binary, FromAgent, ToAgent, cache};
use crate::launch::{
    cluster_error,
    process_group::{ChildEvent, HostProcesses, ProcessGroup},
    program::Program,
    relay,
};

/// How long the launcher may take to say what is to run, which includes its own timeout.
const ASSIGNMENT_WAIT: Duration = Duration::from_secs(60);

/// The launcher's messages. They end when it hangs up or falls silent.
type Inbox<'a> = &'a mut dyn Iterator<Item = Frame<ToAgent>>;

/// Sends messages to the launcher.
#[derive(Clone)]
struct Uplink(Arc<Mutex<dyn Write + Send>>);

impl Uplink {
    fn send(&self, message: impl Into<Frame<FromAgent>>) {
        // The reading side notices a lost launcher, so errors here are ignored.
        let _ = self.0.lock().map(|mut sink| message.into().write_to(&mut &mut *sink));
    }

    /// Sends heartbeats for as long as any clone lives.
    fn keep_alive(&self, timeout: Timeout) {
        let uplink = Arc::downgrade(&self.0);
        thread::spawn(move || {
            while uplink.upgrade().map(|it| Self(it).send(FromAgent::Beat)).is_some() {
                thread::sleep(timeout.beat());
            }
        });
    }
}

/// Prints the hash of this binary, by which a cached copy shows that it is whole and runs.
pub fn print_digest() -> Result<()> {
    let digest = Binary::at(&Program::own()?.path)?.digest;
    writeln!(io::stdout(), "{digest}").map_err(|cause| Error::io("write", "-", &cause))
}

/// Serves the launcher at the other end of the ssh session that has started this process.
pub fn serve_ssh() -> Result<()> {
    let stdout = relay::stdout().map_err(|cause| Error::io("write", "-", &cause))?;
    let connection = env::var("SSH_CONNECTION").unwrap_or_default();
    let address = connection.split(' ').nth(2).and_then(|address| address.parse().ok());
    Agent { address, interface: None, jobs: &|| 1 }.serve(io::stdin(), stdout);
    Ok(())
}

pub struct Agent<'a> {
    /// This host's end of the session.
    pub address: Option<IpAddr>,
    /// Where processes listen for their peers, unless everywhere.
    pub interface: Option<IpAddr>,
    /// Counts the runs on this host.
    pub jobs: &'a dyn Fn() -> usize,
}

impl Agent<'_> {
    /// Serves one session, and returns when its processes have ended.
    pub fn serve(&self, input: impl Read + Send + 'static, output: impl Write + Send + 'static) {
        let uplink = Uplink(Arc::new(Mutex::new(output)));
        uplink.send(FromAgent::Ready(self.reached_at()));
        let inbox = listen(input);
        let Ok(Frame { message: ToAgent::Start(assignment), .. }) =
            inbox.recv_timeout(ASSIGNMENT_WAIT)
        else {
            return;
        };
        let timeout = assignment.plans.first().map(|plan| plan.timeout).unwrap_or_default();
        uplink.keep_alive(timeout);
        let mut inbox = std::iter::from_fn(|| inbox.recv_timeout(timeout.peer_patience()).ok());
        let (mut group, (running, ended)) = (ProcessGroup::default(), mpsc::channel());
        if let Err(error) = self.start(*assignment, &mut inbox, &uplink, &mut group, running) {
            uplink.send(FromAgent::Failed(error));
        }
        let mut jobs = 1;
        for Frame { message, payload } in inbox {
            let before = std::mem::replace(&mut jobs, (self.jobs)());
            if before != jobs {
                group.count_jobs(jobs);
            }
            match message {
                ToAgent::Order(process, message) => {
                    group.order(process, Frame { message, payload })
                }
                ToAgent::Kill => group.kill(),
                _ => {}
            }
        }
        shut_down(&group, &ended, timeout);
    }

    /// The address for other hosts. Through a tunnel it is loopback, which they cannot use.
    fn reached_at(&self) -> Option<IpAddr> {
        Some(self.address?.to_canonical()).filter(|address| !address.is_loopback())
    }

    /// Starts the processes. Each keeps a clone of `running` until it has ended.
    fn start(
        &self,
        assignment: Assignment,
        inbox: Inbox<'_>,
        uplink: &Uplink,
        group: &mut ProcessGroup,
        running: Sender<()>,
    ) -> Result<()> {
        let own = Program::own()?.path;
        let path = match find(&assignment.program, &own) {
            Some(path) => path,
            None => fetch(&assignment.program, inbox, uplink)?,
        };
        cache::prune([&own, &path]);
        // Relative paths mean what they mean to the launcher, if this host has its folder.
        let folder = Some(PathBuf::from(assignment.folder))
            .filter(|folder| folder.is_dir() && access(folder, Access::EXEC_OK).is_ok());
        let program = Program { path, command: assignment.command, folder };
        let everywhere = self.reached_at().filter(IpAddr::is_ipv6).map(|_| Ipv6Addr::UNSPECIFIED);
        let _lock = cache::lock_spawning();
        for mut plan in assignment.plans {
            plan.listen
                .set_ip(self.interface.or(everywhere.map(IpAddr::V6)).unwrap_or(plan.listen.ip()));
            let (index, uplink, running) = (plan.index, uplink.clone(), running.clone());
            let notify = move |event: Frame<ChildEvent>| {
                let _kept = &running;
                uplink.send(event.map(|event| FromAgent::Process(index, event)));
            };
            group.start(&program, plan, None, notify).map_err(|cause| {
                cluster_error(format!("cannot run {}: {cause}", program.command[0].display()))
                    .with_help("build it for this host's processor and C library")
            })?;
        }
        Ok(())
    }
}

fn listen(input: impl Read + Send + 'static) -> Receiver<Frame<ToAgent>> {
    let (sender, inbox) = mpsc::channel();
    thread::spawn(move || {
        let mut input = BufReader::new(input);
        std::iter::from_fn(|| Frame::read_from(&mut input).ok()).try_for_each(|it| sender.send(it))
    });
    inbox
}

/// The program with this hash, if it is this process's `own` binary or a cached one.
fn find(digest: &str, own: &Path) -> Option<PathBuf> {
    // The bootstrap script has checked an agent that is named by its hash.
    if own.ends_with(digest) {
        return Some(own.to_owned());
    }
    let folders = cache::folders().into_iter().filter(|folder| cache::is_own(folder));
    let mut paths = folders.map(|folder| folder.join(digest)).chain([own.to_owned()]);
    paths.find(|path| cache::is_program(path, digest))
}

/// Has the launcher send the program, into the first cache folder that takes it.
fn fetch(digest: &str, inbox: Inbox<'_>, uplink: &Uplink) -> Result<PathBuf> {
    let mut failure = cluster_error("there is no folder for programs");
    for folder in cache::folders() {
        let installed = cache::draft_in(&folder).and_then(|mut draft| {
            uplink.send(FromAgent::NeedProgram);
            receive(&mut draft, inbox).and_then(|()| cache::install(draft, &folder, digest))
        });
        match installed {
            Ok(()) => return Ok(folder.join(digest)),
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {
                return Err(cluster_error("the run ended while its program was being copied"));
            }
            Err(cause) => failure = Error::io("keep the program in", &folder, &cause),
        }
    }
    Err(failure
        .with_help("set SUPERSTEP_CACHE there to a folder that has room and allows programs"))
}

/// Takes all pieces of the program, even after one could not be written.
fn receive(draft: &mut File, inbox: Inbox<'_>) -> io::Result<()> {
    let mut written = Ok(());
    loop {
        match inbox.next() {
            Some(Frame { message: ToAgent::Program, payload }) if payload.is_empty() => {
                return written;
            }
            Some(Frame { message: ToAgent::Program, payload }) => {
                written = written.and_then(|()| draft.write_all(&payload));
            }
            Some(Frame { message: ToAgent::Beat, .. }) => {}
            _ => return Err(io::ErrorKind::Interrupted.into()),
        }
    }
}

/// Ends the processes of a launcher that has gone, giving them a moment to tidy up.
fn shut_down(group: &ProcessGroup, ended: &Receiver<()>, timeout: Timeout) {
    group.stop(&cluster_error("the launcher has gone"));
    let _ = ended.recv_timeout(timeout.grace());
    group.kill();
    let _ = ended.recv_timeout(timeout.grace());
}
