//! The launcher's hand on another host. It lives as long as its session, and no process outlives it.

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

use super::{Assignment, Binary, Directive, Dispatch};
use crate::launch::{
    crew::{Crew, News, Team},
    failure,
    program::Program,
    relay,
};

/// A cached binary that no run has used for this long is removed.
const CACHE_LIFE: Duration = Duration::from_secs(30 * 24 * 60 * 60);

/// The way back to the launcher.
#[derive(Clone)]
struct Uplink(Arc<Mutex<File>>);

impl Uplink {
    fn send(&self, dispatch: impl Into<Frame<Dispatch>>) {
        // A launcher that has gone shows on the reading side.
        let _ = self.0.lock().map(|mut stdout| dispatch.into().write_to(&mut *stdout));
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
    uplink.send(Dispatch::Ready(reached_at()));
    let directives = listen();
    let Ok(Frame { message: Directive::Start(assignment), .. }) = directives.recv() else {
        return Ok(());
    };
    let timeout = assignment.plans.first().map(|plan| plan.timeout).unwrap_or_default();
    let beats = uplink.clone();
    thread::spawn(move || {
        loop {
            beats.send(Dispatch::Beat);
            thread::sleep(timeout.beat());
        }
    });
    // It ends when the launcher hangs up or falls silent.
    let mut directives =
        std::iter::from_fn(|| directives.recv_timeout(timeout.peer_patience()).ok());
    let (mut crew, (living, ended)) = (Crew::default(), mpsc::channel());
    if let Err(error) = start(*assignment, &mut directives, &uplink, &mut crew, living) {
        uplink.send(Dispatch::Failed(error));
    }
    for Frame { message, payload } in directives {
        match message {
            Directive::Order(process, message) => crew.order(process, Frame { message, payload }),
            Directive::Kill => crew.kill(),
            _ => {}
        }
    }
    disband(&crew, &ended, timeout);
    Ok(())
}

/// The address of this host's end of the ssh connection.
fn reached_at() -> Option<IpAddr> {
    let address: IpAddr = env::var("SSH_CONNECTION").ok()?.split(' ').nth(2)?.parse().ok()?;
    // Through a tunnel that is loopback, which leads no other host here.
    Some(address.to_canonical()).filter(|address| !address.is_loopback())
}

fn listen() -> Receiver<Frame<Directive>> {
    let (sender, directives) = mpsc::channel();
    thread::spawn(move || {
        let mut stdin = BufReader::new(io::stdin());
        std::iter::from_fn(|| Frame::read_from(&mut stdin).ok()).try_for_each(|it| sender.send(it))
    });
    directives
}

/// Starts the processes. Each keeps a clone of `living` until it has ended.
fn start(
    assignment: Assignment,
    directives: &mut impl Iterator<Item = Frame<Directive>>,
    uplink: &Uplink,
    crew: &mut Crew,
    living: Sender<()>,
) -> Result<()> {
    let path = fetch(&assignment.program, directives, uplink)?;
    let program = Program { path, command: assignment.command };
    // Relative paths mean what they mean to the launcher, if this host has its folder.
    let _ = env::set_current_dir(&assignment.folder);
    for mut plan in assignment.plans {
        if reached_at().is_some_and(|address| address.is_ipv6()) {
            plan.listen.set_ip(std::net::Ipv6Addr::UNSPECIFIED.into());
        }
        let (index, uplink, living) = (plan.index, uplink.clone(), living.clone());
        let tell = move |news: Frame<News>| {
            let _kept = &living;
            uplink.send(news.map(|news| Dispatch::News(index, news)));
        };
        crew.start(&program, plan, None, tell).map_err(|cause| {
            failure(format!("cannot run {}: {cause}", program.command[0].display()))
                .with_help("build it for this host's processor and C library")
        })?;
    }
    Ok(())
}

/// The cached program, which the launcher sends if it is missing or differs.
fn fetch(
    digest: &str,
    directives: &mut impl Iterator<Item = Frame<Directive>>,
    uplink: &Uplink,
) -> Result<PathBuf> {
    let agent = Program::own()?.path;
    let path = agent.with_file_name(digest);
    // The agent has been checked before it was started.
    if path != agent && !protocol::digest(&path).is_ok_and(|found| found.to_string() == digest) {
        uplink.send(Dispatch::NeedProgram);
        receive(&path, directives).map_err(|cause| Error::io("write", &path, &cause))?;
    }
    prune([&agent, &path]);
    Ok(path)
}

fn receive(path: &Path, directives: &mut impl Iterator<Item = Frame<Directive>>) -> io::Result<()> {
    let folder = path.parent().ok_or(io::ErrorKind::NotFound)?;
    // Nameless for as long as the network takes.
    let mut whole = tempfile::tempfile_in(folder)?;
    loop {
        match directives.next().ok_or(io::ErrorKind::UnexpectedEof)? {
            Frame { message: Directive::Program, payload } if payload.is_empty() => break,
            Frame { message: Directive::Program, payload } => whole.write_all(&payload)?,
            Frame { message: Directive::Beat, .. } => {}
            _ => return Err(io::ErrorKind::Interrupted.into()),
        }
    }
    let mut named =
        tempfile::Builder::new().permissions(Permissions::from_mode(0o700)).tempfile_in(folder)?;
    whole.rewind()?;
    io::copy(&mut whole, named.as_file_mut())?;
    named.into_temp_path().persist(path).map_err(|failed| failed.error)
}

/// Marks `used` as fresh, and removes the binaries beside them that have long lain idle.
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
fn disband(crew: &Crew, ended: &Receiver<()>, timeout: Timeout) {
    crew.stop(&failure("the launcher has gone"));
    let _ = ended.recv_timeout(timeout.grace());
    crew.kill();
    let _ = ended.recv_timeout(timeout.grace());
}
