//! Serving this machine's files to processes on other hosts.

use std::{
    collections::HashMap,
    fs::File,
    io::{self, Read, Write},
    os::unix::fs::FileExt,
    path::Path,
    sync::{
        Arc, Mutex,
        atomic::{AtomicU64, Ordering},
    },
    thread,
};

use super::{
    FileKind, Frame,
    calls::{Answer, Call, Handle, Reply, Request},
    local::{self, Output},
    pool::Pool,
};
use crate::sync::lock;

/// Files are read in blocks of this size; only the last is shorter.
pub(super) const BLOCK_BYTES: usize = 256 << 10;

enum Open {
    Input(File),
    Output(Output),
}

/// Answers remote file operations. Dropping it discards the files that are not committed.
pub struct FileServer {
    stdout: Option<File>,
    next: AtomicU64,
    open: Mutex<HashMap<Handle, Arc<Open>>>,
    pool: Pool,
}

impl FileServer {
    /// A server whose `-` is `stdout`, if that is given.
    pub fn new(stdout: Option<File>) -> Arc<Self> {
        Arc::new(Self {
            stdout,
            next: AtomicU64::new(0),
            open: Mutex::default(),
            pool: Pool::default(),
        })
    }

    /// Answers on one of a few threads, without keeping the caller waiting.
    pub fn serve(
        self: &Arc<Self>,
        call: Frame<Call>,
        answer: impl FnOnce(Frame<Answer>) + Send + 'static,
    ) {
        let server = Arc::clone(self);
        self.pool.run(move || {
            let Frame { message: Call(number, request), payload } = call;
            let is_on_stream = server.is_on_stream(&request);
            let respond = move || {
                let reply = server.reply(request, &payload).unwrap_or_else(|cause| {
                    Reply::Failed { errno: cause.raw_os_error(), text: cause.to_string() }.into()
                });
                answer(reply.map(|reply| Answer(number, reply)));
            };
            // A pipe may keep a call waiting for any time, so it must not hold up the pool. A
            // stream has one call at a time.
            if is_on_stream { drop(thread::spawn(respond)) } else { respond() }
        });
    }

    fn is_on_stream(&self, request: &Request) -> bool {
        match request {
            Request::ReadOn(_) => true,
            Request::Open(path) | Request::Create(path) => {
                local::info(path.as_ref()).is_ok_and(|info| info.kind == FileKind::Stream)
            }
            Request::Write(file) => {
                self.held(*file).is_ok_and(|open| matches!(*open, Open::Output(Output::Direct(_))))
            }
            _ => false,
        }
    }

    fn reply(&self, request: Request, payload: &[u8]) -> io::Result<Frame<Reply>> {
        let reply = match request {
            Request::Info(path) => Reply::Info(local::info(path.as_ref())?),
            Request::List(path) => Reply::Names(local::list(path.as_ref())?),
            Request::CreateFolder(path) => local::create_folder(path.as_ref()).map(done)?,
            Request::Rename(path, name) => local::rename(path.as_ref(), &name).map(done)?,
            Request::Remove(path) => local::remove(path.as_ref()).map(done)?,
            Request::WorkingFolder => Reply::Path(std::env::current_dir()?.into()),
            Request::Open(path) => {
                let (file, len) = local::open(path.as_ref())?;
                Reply::Opened(self.hold(Open::Input(file)), len)
            }
            Request::Create(path) => {
                Reply::Opened(self.hold(Open::Output(self.create(path.as_ref())?)), None)
            }
            Request::ReadBlock { file, offset, have } => {
                let payload = read_block(self.held(file)?.file(), offset)?;
                if have.is_none_or(|hash| blake3::hash(&payload) != hash) {
                    return Ok(Frame { message: Reply::Done, payload });
                }
                Reply::Same
            }
            Request::ReadOn(file) => {
                let mut payload = vec![0; BLOCK_BYTES];
                let read = self.held(file)?.file().read(&mut payload)?;
                payload.truncate(read);
                return Ok(Frame { message: Reply::Done, payload });
            }
            Request::Write(file) => self.held(file)?.file().write_all(payload).map(done)?,
            Request::Commit(file) => match self.release(file) {
                Some(Open::Output(output)) => output.commit().map(done)?,
                _ => return Err(io::ErrorKind::InvalidInput.into()),
            },
            Request::Close(file) => {
                self.release(file);
                Reply::Done
            }
        };
        Ok(reply.into())
    }

    fn create(&self, path: &Path) -> io::Result<Output> {
        match &self.stdout {
            Some(stdout) if local::is_standard(path) => stdout.try_clone().map(Output::Direct),
            _ => Output::create(path),
        }
    }

    fn hold(&self, file: Open) -> Handle {
        let handle = Handle(self.next.fetch_add(1, Ordering::Relaxed));
        lock(&self.open).insert(handle, Arc::new(file));
        handle
    }

    fn held(&self, handle: Handle) -> io::Result<Arc<Open>> {
        lock(&self.open).get(&handle).cloned().ok_or(io::ErrorKind::InvalidInput.into())
    }

    fn release(&self, handle: Handle) -> Option<Open> {
        lock(&self.open).remove(&handle).and_then(Arc::into_inner)
    }
}

impl Open {
    fn file(&self) -> &File {
        match self {
            Self::Input(file) => file,
            Self::Output(output) => output.file(),
        }
    }
}

fn done((): ()) -> Reply {
    Reply::Done
}

pub(super) fn read_block(file: &File, offset: u64) -> io::Result<Vec<u8>> {
    let (mut block, mut filled) = (vec![0; BLOCK_BYTES], 0);
    while filled < BLOCK_BYTES {
        match file.read_at(&mut block[filled..], offset + filled as u64)? {
            0 => break,
            read => filled += read,
        }
    }
    block.truncate(filled);
    Ok(block)
}
