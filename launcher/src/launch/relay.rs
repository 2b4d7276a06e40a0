//! Passing on what processes print: whole lines, marked with their host if it is another one.

use std::{
    fs::File,
    io::{self, Write},
    sync::mpsc::{self, Sender},
    thread::{self, JoinHandle},
};

/// Text beyond this is passed on, whether or not it is a whole line or its process has joined.
const MOST_HELD_BYTES: usize = 64 << 10;

/// Writes on a thread of its own, so that a slow reader never stalls the supervisor.
pub struct Printer {
    queue: Option<Sender<Vec<u8>>>,
    thread: Option<JoinHandle<io::Result<()>>>,
}

impl Printer {
    pub fn new(mut sink: impl Write + Send + 'static) -> Self {
        let (queue, texts) = mpsc::channel::<Vec<u8>>();
        let thread = thread::spawn(move || texts.iter().try_for_each(|text| sink.write_all(&text)));
        Self { queue: Some(queue), thread: Some(thread) }
    }

    pub fn print(&self, text: Vec<u8>) {
        if let Some(queue) = self.queue.as_ref().filter(|_| !text.is_empty()) {
            let _ = queue.send(text);
        }
    }

    /// Whether a write has failed.
    pub fn is_broken(&self) -> bool {
        self.thread.as_ref().is_some_and(JoinHandle::is_finished)
    }

    /// Waits until all is written.
    pub fn finish(&mut self) -> io::Result<()> {
        self.queue = None;
        self.thread.take().and_then(|thread| thread.join().ok()).unwrap_or(Ok(()))
    }
}

/// One output stream of one process.
#[derive(Default)]
pub struct Lines {
    mark: String,
    pending: Vec<u8>,
    /// Whether the current line is redrawn in place, as a progress bar is, and so cannot wait.
    redrawn: bool,
    /// Whether lines are kept back. All processes tend to fail alike before they join.
    pub held: bool,
    /// Whether lines are dropped.
    pub muted: bool,
    /// Whether the stream may hold a progress bar.
    pub live: bool,
}

impl Lines {
    pub fn marked(host: &str) -> Self {
        Self { mark: format!("[{host}] "), ..Self::default() }
    }

    /// Takes `text` in, and returns what is now ready to print.
    pub fn push(&mut self, text: &[u8]) -> Vec<u8> {
        if !self.muted {
            self.pending.extend_from_slice(text);
        }
        let overfull = self.pending.len() > MOST_HELD_BYTES;
        let mut ready = Vec::new();
        if self.held && !overfull {
            return ready;
        }
        for line in std::mem::take(&mut self.pending).split_inclusive(|&byte| byte == b'\n') {
            let whole = line.ends_with(b"\n");
            self.redrawn |= self.live && line.contains(&b'\r');
            if self.redrawn {
                ready.extend_from_slice(line);
            } else if whole || line.len() > MOST_HELD_BYTES {
                ready.extend(self.mark.bytes().chain(line.iter().copied()));
            } else {
                self.pending = line.to_vec();
            }
            self.redrawn &= !whole;
        }
        ready
    }

    /// Takes out what has been kept back, as text.
    pub fn take_held(&mut self) -> String {
        let held = if self.held { std::mem::take(&mut self.pending) } else { Vec::new() };
        String::from_utf8_lossy(&held).trim().to_owned()
    }

    /// The rest, once no more comes. A progress bar that was left standing is wiped.
    pub fn finish(&mut self) -> Vec<u8> {
        self.held = false;
        let mut ready = self.push(&[]);
        if std::mem::take(&mut self.redrawn) {
            ready.extend_from_slice(b"\r\x1b[2K");
        } else if !self.pending.is_empty() {
            ready.extend(self.mark.bytes().chain(self.pending.drain(..)));
            ready.extend((!self.mark.is_empty()).then_some(b'\n'));
        }
        ready
    }
}

/// This process's standard output, without a buffer.
pub fn stdout() -> io::Result<File> {
    std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned().map(File::from)
}
