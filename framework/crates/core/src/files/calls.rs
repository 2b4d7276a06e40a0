//! Remote file operations: the requests, the replies, and matching one to the other.

use std::{
    collections::HashMap,
    ffi::OsString,
    io,
    path::PathBuf,
    sync::{
        Arc, Mutex, OnceLock,
        atomic::{AtomicU64, Ordering},
        mpsc::{self, Receiver, RecvTimeoutError, Sender},
    },
    time::Duration,
};

use serde::{Deserialize, Serialize};

use super::{FileInfo, Frame};
use crate::{error::Error, sync::lock};

/// The longest that a worker waits for an answer without looking for a failure elsewhere.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// A file that the server holds open.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct Handle(pub u64);

#[derive(Serialize, Deserialize)]
pub(super) enum Request {
    Info(OsString),
    List(OsString),
    CreateFolder(OsString),
    /// Gives a file another name in its folder.
    Rename(OsString, String),
    Remove(OsString),
    WorkingFolder,
    Open(OsString),
    Create(OsString),
    /// Reads a block of a file. `have` is the hash of the caller's own copy.
    ReadBlock {
        file: Handle,
        offset: u64,
        have: Option<[u8; 32]>,
    },
    /// Reads the next bytes of a stream.
    ReadOn(Handle),
    /// Appends the payload.
    Write(Handle),
    Commit(Handle),
    Close(Handle),
}

#[derive(Serialize, Deserialize)]
pub(super) enum Reply {
    /// With the payload, for a read.
    Done,
    /// The caller has the block already.
    Same,
    Info(FileInfo),
    Names(Vec<OsString>),
    Path(OsString),
    /// With the length, unless it is a stream.
    Opened(Handle, Option<u64>),
    Failed {
        errno: Option<i32>,
        text: String,
    },
}

impl Reply {
    pub fn done(self) -> Option<()> {
        matches!(self, Self::Done).then_some(())
    }

    pub fn info(self) -> Option<FileInfo> {
        if let Self::Info(info) = self { Some(info) } else { None }
    }

    pub fn names(self) -> Option<Vec<OsString>> {
        if let Self::Names(names) = self { Some(names) } else { None }
    }

    pub fn path(self) -> Option<PathBuf> {
        if let Self::Path(path) = self { Some(path.into()) } else { None }
    }

    pub fn opened(self) -> Option<(Handle, Option<u64>)> {
        if let Self::Opened(handle, len) = self { Some((handle, len)) } else { None }
    }
}

/// A numbered request.
#[derive(Serialize, Deserialize)]
pub struct Call(pub(super) u64, pub(super) Request);

/// The reply to the call of the same number.
#[derive(Serialize, Deserialize)]
pub struct Answer(pub(super) u64, pub(super) Reply);

/// A call that has been sent. Dropping this discards the answer.
pub(super) struct PendingCall(Receiver<Frame<Reply>>);

/// The calls of one process. Any number may be on their way at once.
pub(crate) struct Calls {
    send: Box<dyn Fn(Frame<Call>) + Send + Sync>,
    next: AtomicU64,
    /// `None` once no answer can come.
    waiting: Mutex<Option<HashMap<u64, Sender<Frame<Reply>>>>>,
    failure: Arc<OnceLock<Error>>,
}

impl Calls {
    pub fn new(
        failure: Arc<OnceLock<Error>>,
        send: impl Fn(Frame<Call>) + Send + Sync + 'static,
    ) -> Arc<Self> {
        let waiting = Mutex::new(Some(HashMap::new()));
        Arc::new(Self { send: Box::new(send), next: AtomicU64::new(0), waiting, failure })
    }

    pub fn deliver(&self, Frame { message: Answer(number, message), payload }: Frame<Answer>) {
        if let Some(caller) = lock(&self.waiting).as_mut().and_then(|all| all.remove(&number)) {
            let _ = caller.send(Frame { message, payload });
        }
    }

    /// Makes every call fail from now on.
    pub fn close(&self) {
        *lock(&self.waiting) = None;
    }

    pub(super) fn start(&self, request: impl Into<Frame<Request>>) -> PendingCall {
        let number = self.next.fetch_add(1, Ordering::Relaxed);
        let (caller, ticket) = mpsc::channel();
        if lock(&self.waiting).as_mut().map(|all| all.insert(number, caller)).is_some() {
            (self.send)(request.into().map(|request| Call(number, request)));
        }
        PendingCall(ticket)
    }

    pub(super) fn wait(&self, ticket: PendingCall) -> io::Result<Frame<Reply>> {
        loop {
            match ticket.0.recv_timeout(POLL_INTERVAL) {
                Ok(Frame { message: Reply::Failed { errno, text }, .. }) => {
                    let kind = errno.map(|errno| io::Error::from_raw_os_error(errno).kind());
                    return Err(io::Error::new(kind.unwrap_or(io::ErrorKind::Other), text));
                }
                Ok(reply) => return Ok(reply),
                Err(RecvTimeoutError::Timeout) if self.failure.get().is_none() => {}
                Err(_) => return Err(io::Error::other("the run has ended")),
            }
        }
    }

    /// Makes a call, and returns what `expected` finds in the reply.
    pub(super) fn ask<T>(
        &self,
        request: Request,
        expected: fn(Reply) -> Option<T>,
    ) -> io::Result<T> {
        expected(self.wait(self.start(request))?.message).ok_or(io::ErrorKind::InvalidData.into())
    }
}
