//! A process's connection to the launcher that started it.
//!
//! It lasts as long as the process, over any number of jobs. Threads of its own send heartbeats and
//! receive orders, so a busy worker never looks dead.

use std::{
    os::unix::net::UnixStream,
    sync::{
        Arc, Mutex, Once, OnceLock,
        atomic::{AtomicUsize, Ordering},
        mpsc::{self, Receiver, Sender},
    },
    thread,
};

use rustix::process::{self, Signal};

use super::{
    failure, inherited,
    protocol::{self, Contact, Order, Plan, Report},
};
use crate::{
    error::{Error, Result},
    files::{Calls, Frame},
    platform,
    runtime::Cancellation,
    sync::lock,
};

pub(super) struct Launcher {
    pub plan: Plan,
    /// The failure that has ended the run, here or elsewhere.
    pub failure: Arc<OnceLock<Error>>,
    pub files: Arc<Calls>,
    /// The runs on this host.
    pub jobs: Arc<AtomicUsize>,
    socket: Arc<Mutex<UnixStream>>,
    meetings: Mutex<Receiver<Result<Vec<Contact>>>>,
    dismissals: Mutex<Receiver<()>>,
    messages: Mutex<Receiver<Vec<u8>>>,
    /// Held while the pieces of a message are sent.
    telling: Mutex<()>,
    interrupt: Cancellation,
    left: Once,
}

fn gone() -> Error {
    failure("the launcher has gone")
}

fn send(socket: &Mutex<UnixStream>, report: Frame<Report>) {
    // The reading thread reports a closed socket.
    let _ = report.write_to(&mut *lock(socket));
}

impl Launcher {
    /// The launcher of this process, if it has one.
    pub fn get() -> Result<Option<&'static Self>> {
        static LAUNCHER: OnceLock<Result<Option<Arc<Launcher>>>> = OnceLock::new();
        let found = LAUNCHER.get_or_init(|| inherited::socket()?.map(Self::connect).transpose());
        found.as_ref().map(Option::as_deref).map_err(Error::clone)
    }

    fn connect(mut socket: UnixStream) -> Result<Arc<Self>> {
        let Ok(Frame { message: Order::Plan(plan), .. }) = Frame::read_from(&mut socket) else {
            return Err(gone());
        };
        let (meet, meetings) = mpsc::channel();
        let (dismiss, dismissals) = mpsc::channel();
        let (pass_on, messages) = mpsc::channel();
        let writer = Arc::new(Mutex::new(socket.try_clone().map_err(|_| gone())?));
        let (failure, caller) = (Arc::default(), Arc::clone(&writer));
        let files =
            Calls::new(Arc::clone(&failure), move |call| send(&caller, call.map(Report::Call)));
        let launcher = Arc::new(Self {
            plan: *plan,
            failure,
            files,
            jobs: Arc::new(AtomicUsize::new(1)),
            socket: writer,
            meetings: Mutex::new(meetings),
            dismissals: Mutex::new(dismissals),
            messages: Mutex::new(messages),
            telling: Mutex::default(),
            interrupt: Cancellation::new(),
            left: Once::new(),
        });
        // From here on the process watches the socket itself, so that its workers can remove their
        // files when the launcher dies.
        let _ = platform::set_killed_with_parent(false);
        let reporter = Arc::clone(&launcher);
        let _ = crate::files::ON_STREAM_OPENED
            .set(Box::new(move || reporter.report(Report::OpenedStream)));
        let (listener, heartbeat) = (Arc::clone(&launcher), Arc::clone(&launcher));
        thread::spawn(move || {
            listener.receive_orders(socket, meet, dismiss, pass_on);
            listener.exit_after_grace();
        });
        thread::spawn(move || {
            loop {
                heartbeat.report(Report::Beat);
                thread::sleep(heartbeat.plan.timeout.beat());
            }
        });
        Ok(launcher)
    }

    fn receive_orders(
        &self,
        mut socket: UnixStream,
        meet: Sender<Result<Vec<Contact>>>,
        dismiss: Sender<()>,
        pass_on: Sender<Vec<u8>>,
    ) {
        let mut pieces = Vec::new();
        let stop = |error| {
            let _ = meet.send(Err(self.failure.get_or_init(|| error).clone()));
        };
        while let Ok(Frame { message, payload }) = Frame::read_from(&mut socket) {
            match message {
                Order::Plan(_) => {}
                Order::Jobs(count) => self.jobs.store(count, Ordering::Relaxed),
                Order::Interrupt => self.interrupt.cancel(),
                Order::Answer(message) => self.files.deliver(Frame { message, payload }),
                Order::Meet(contacts) => drop(meet.send(Ok(contacts))),
                Order::Stop(error) => stop(error),
                Order::Message(false) => pieces.extend(payload),
                Order::Message(true) => drop(pass_on.send(std::mem::take(&mut pieces))),
                Order::Dismissed => drop(dismiss.send(())),
            }
        }
        stop(gone());
    }

    /// With the launcher gone, kills this process and its children unless it exits in time.
    fn exit_after_grace(&self) {
        thread::sleep(self.plan.timeout.grace());
        let _ = process::kill_process_group(process::getpid(), Signal::KILL);
        let _ = process::kill_process(process::getpid(), Signal::KILL);
    }

    pub fn report(&self, report: impl Into<Frame<Report>>) {
        send(&self.socket, report.into());
    }

    pub fn tell(&self, message: &[u8]) {
        let _telling = lock(&self.telling);
        protocol::pieces(message, Report::Message).for_each(|piece| self.report(piece));
    }

    pub fn hear(&self) -> Option<Vec<u8>> {
        lock(&self.messages).recv().ok()
    }

    /// Has the launcher cancel the returned token on Ctrl-C, rather than stop the run.
    pub fn catch_interrupt(&self) -> Cancellation {
        self.report(Report::CatchesInterrupt);
        self.interrupt.clone()
    }

    /// Reports this process's port, and waits for the addresses of all its peers.
    pub fn meet(&self, port: u16) -> Result<Vec<Contact>> {
        if let Some(error) = self.failure.get() {
            return Err(error.clone());
        }
        self.report(Report::Listening { port, network: protocol::network() });
        lock(&self.meetings).recv().unwrap_or_else(|_| Err(gone()))
    }

    /// Hands `error` over, and waits until the launcher has stopped relaying standard error.
    pub fn leave(&self, error: &Error) {
        self.left.call_once(|| {
            self.report(Report::Failed(self.failure.get_or_init(|| error.clone()).clone()));
            self.report(Report::Leaving);
            let _ = lock(&self.dismissals).recv_timeout(self.plan.timeout.patience());
        });
    }
}
