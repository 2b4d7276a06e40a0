//! The agent, which runs a remote host's processes. All end with the ssh session.

use std::{
    env,
    fs::{self, File, Permissions},
    io::{self, BufReader, Seek, Write},
    net::IpAddr,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
    sync::{
        Arc, Mutex,
        mpsc::{self, Receiver, Sender},
    },
    thread,
    time::Duration,
};

use superstep::{
    Error, Result,
    cluster::protocol::{self, Frame, Timeout},
};

use super::{Assignment, Binary, FromAgent, ToAgent};
use crate::launch::{
    cluster_error,
    process_group::{ChildEvent, HostProcesses, ProcessGroup},
    program::Program,
    relay,
};

/// A cached binary that no run has used for this long is removed.
const CACHE_LIFE: Duration = Duration::from_secs(30 * 24 * 60 * 60);

/// Sends messages to the launcher.
#[derive(Clone)]
struct Uplink(Arc<Mutex<File>>);

impl Uplink {
    fn send(&self, message: impl Into<Frame<FromAgent>>) {
        // The reading side notices a lost launcher, so errors here are ignored.
        let _ = self.0.lock().map(|mut stdout| message.into().write_to(&mut *stdout));
    }
}

/// Prints the hash of this binary, by which a cached copy shows that it is whole and runs.
pub fn print_digest() -> Result<()> {
    let digest = Binary::at(&Program::own()?.path)?.digest;
    writeln!(io::stdout(), "{digest}").map_err(|cause| Error::io("write", "-", &cause))
}

pub fn serve() -> Result<()> {
    let stdout = relay::stdout().map_err(|cause| Error::io("write", "-", &cause))?;
    let uplink = Uplink(Arc::new(Mutex::new(stdout)));
    uplink.send(FromAgent::Ready(reached_at()));
    let inbox = listen();
    let Ok(Frame { message: ToAgent::Start(assignment), .. }) = inbox.recv() else {
        return Ok(());
    };
    let timeout = assignment.plans.first().map(|plan| plan.timeout).unwrap_or_default();
    let beats = uplink.clone();
    thread::spawn(move || {
        loop {
            beats.send(FromAgent::Beat);
            thread::sleep(timeout.beat());
        }
    });
    // It ends when the launcher hangs up or falls silent.
    let mut inbox = std::iter::from_fn(|| inbox.recv_timeout(timeout.peer_patience()).ok());
    let (mut group, (running, ended)) = (ProcessGroup::default(), mpsc::channel());
    if let Err(error) = start(*assignment, &mut inbox, &uplink, &mut group, running) {
        uplink.send(FromAgent::Failed(error));
    }
    for Frame { message, payload } in inbox {
        match message {
            ToAgent::Order(process, message) => group.order(process, Frame { message, payload }),
            ToAgent::Kill => group.kill(),
            _ => {}
        }
    }
    shut_down(&group, &ended, timeout);
    Ok(())
}

/// The address of this host's end of the ssh connection.
fn reached_at() -> Option<IpAddr> {
    let address: IpAddr = env::var("SSH_CONNECTION").ok()?.split(' ').nth(2)?.parse().ok()?;
    // Through a tunnel the address is loopback, which other hosts cannot use.
    Some(address.to_canonical()).filter(|address| !address.is_loopback())
}

fn listen() -> Receiver<Frame<ToAgent>> {
    let (sender, inbox) = mpsc::channel();
    thread::spawn(move || {
        let mut stdin = BufReader::new(io::stdin());
        std::iter::from_fn(|| Frame::read_from(&mut stdin).ok()).try_for_each(|it| sender.send(it))
    });
    inbox
}

/// Starts the processes. Each keeps a clone of `running` until it has ended.
fn start(
    assignment: Assignment,
    inbox: &mut impl Iterator<Item = Frame<ToAgent>>,
    uplink: &Uplink,
    group: &mut ProcessGroup,
    running: Sender<()>,
) -> Result<()> {
    let path = fetch(&assignment.program, inbox, uplink)?;
    let program = Program { path, command: assignment.command };
    // Relative paths mean what they mean to the launcher, if this host has its folder.
    let _ = env::set_current_dir(&assignment.folder);
    for mut plan in assignment.plans {
        if reached_at().is_some_and(|address| address.is_ipv6()) {
            plan.listen.set_ip(std::net::Ipv6Addr::UNSPECIFIED.into());
        }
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

/// The cached program, which the launcher sends if it is missing or differs.
fn fetch(
    digest: &str,
    inbox: &mut impl Iterator<Item = Frame<ToAgent>>,
    uplink: &Uplink,
) -> Result<PathBuf> {
    let agent = Program::own()?.path;
    let path = agent.with_file_name(digest);
    // The agent has been checked before it was started.
    if path != agent && !protocol::digest(&path).is_ok_and(|found| found.to_string() == digest) {
        uplink.send(FromAgent::NeedProgram);
        receive(&path, inbox).map_err(|cause| Error::io("write", &path, &cause))?;
    }
    prune([&agent, &path]);
    Ok(path)
}

fn receive(path: &Path, inbox: &mut impl Iterator<Item = Frame<ToAgent>>) -> io::Result<()> {
    let folder = path.parent().ok_or(io::ErrorKind::NotFound)?;
    // Unnamed during the transfer, so that an interrupted one leaves no file.
    let mut whole = tempfile::tempfile_in(folder)?;
    loop {
        match inbox.next().ok_or(io::ErrorKind::UnexpectedEof)? {
            Frame { message: ToAgent::Program, payload } if payload.is_empty() => break,
            Frame { message: ToAgent::Program, payload } => whole.write_all(&payload)?,
            Frame { message: ToAgent::Beat, .. } => {}
            _ => return Err(io::ErrorKind::Interrupted.into()),
        }
    }
    let mut named =
        tempfile::Builder::new().permissions(Permissions::from_mode(0o700)).tempfile_in(folder)?;
    whole.rewind()?;
    io::copy(&mut whole, named.as_file_mut())?;
    named.into_temp_path().persist(path).map_err(|failed| failed.error)
}

/// Marks `used` as fresh, and removes the binaries beside them that have long been unused.
fn prune(used: [&Path; 2]) {
    for path in used {
        let _ = File::open(path).and_then(|file| file.set_modified(std::time::SystemTime::now()));
    }
    for entry in used[0].parent().into_iter().flat_map(fs::read_dir).flatten().flatten() {
        let is_binary = blake3::Hash::from_hex(entry.file_name().as_encoded_bytes()).is_ok();
        let idle = entry.metadata().and_then(|found| found.modified()).map(|time| time.elapsed());
        if is_binary && matches!(idle, Ok(Ok(idle)) if idle > CACHE_LIFE) {
            let _ = fs::remove_file(entry.path());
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
