//! Passing lines through a command.
//!
//! One thread serves all three of its pipes, whichever is ready, so no order in which the command
//! reads, writes and exits can block both sides.

use std::{
    fs::File,
    io::{self, ErrorKind, Read, Write},
    os::fd::OwnedFd,
    process::{Child, ExitStatus},
    time::{Duration, Instant},
};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use superstep_core::{Error, Result, Worker};

use super::messages::Messages;
use crate::text::{LineEnds, LineFeeds};

/// The capacity of a pipe.
pub(super) const PIPE_BYTES: usize = 64 << 10;

/// The longest wait between checks for a failure elsewhere.
const POLL_TIMEOUT: Timespec = Timespec { tv_sec: 0, tv_nsec: 50_000_000 };

/// Appends text to a buffer, and says whether more may follow.
pub(super) type Source<'a> = &'a mut dyn FnMut(&mut Vec<u8>) -> Result<bool>;

/// Takes whole lines, each with its line feed.
pub(super) type Sink<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

/// Gathers pieces of text into whole lines.
#[derive(Default)]
struct LineBuffer(Vec<u8>);

impl LineBuffer {
    /// Passes on the lines that the text from `from` on has completed.
    fn pass(&mut self, from: usize, sink: Sink<'_>) -> Result<()> {
        if let Some(last) = memchr::memrchr(b'\n', &self.0[from..]) {
            sink(&self.0[..=from + last])?;
            self.0.drain(..=from + last);
        }
        Ok(())
    }
}

/// Passes the lines on as `cat` would.
pub(super) fn copy(worker: &Worker, source: Source<'_>, sink: Sink<'_>) -> Result<()> {
    let (mut text, mut more) = (LineBuffer::default(), true);
    while more {
        let from = text.0.len();
        more = source(&mut text.0)?;
        text.pass(from, sink)?;
        worker.check()?;
    }
    Ok(())
}

/// A running command, with those of its pipes that are still open.
pub(super) struct CommandPipes {
    child: Child,
    stdin: Option<File>,
    stdout: Option<File>,
    stderr: Option<File>,
    /// Text for the command, and how much of it has been written.
    input: (Vec<u8>, usize),
    more_input: bool,
    output: LineBuffer,
    line_feeds: LineFeeds,
}

fn pipe_error(cause: impl Into<io::Error>) -> Error {
    Error::program(format!("cannot talk to a command: {}", cause.into()))
}

/// Appends what the pipe holds to `text`, and closes it at its end.
fn read_ready(pipe: &mut Option<File>, text: &mut Vec<u8>) -> Result<()> {
    let Some(open) = pipe else { return Ok(()) };
    text.reserve(PIPE_BYTES);
    match open.take(PIPE_BYTES as u64).read_to_end(text) {
        Ok(read) if read < PIPE_BYTES => *pipe = None,
        Err(cause) if cause.kind() != ErrorKind::WouldBlock => return Err(pipe_error(cause)),
        _ => {}
    }
    Ok(())
}

impl CommandPipes {
    /// Takes over a child whose three streams are pipes.
    pub fn new(mut child: Child, ends: LineEnds) -> Result<Self> {
        let [stdin, stdout, stderr] = [
            child.stdin.take().map(OwnedFd::from),
            child.stdout.take().map(OwnedFd::from),
            child.stderr.take().map(OwnedFd::from),
        ]
        .map(|pipe| pipe.map(File::from));
        let ((input, output), line_feeds) = (Default::default(), LineFeeds::new(ends));
        let pump =
            Self { child, stdin, stdout, stderr, input, more_input: true, output, line_feeds };
        for pipe in [&pump.stdin, &pump.stdout, &pump.stderr].into_iter().flatten() {
            rustix::io::ioctl_fionbio(pipe, true).map_err(pipe_error)?;
        }
        Ok(pump)
    }

    /// Runs the command to its end, or until it has been idle for `timeout`: then it has no status.
    pub fn run(
        mut self,
        worker: &Worker,
        timeout: Option<Duration>,
        (source, sink): (Source<'_>, Sink<'_>),
        messages: &mut Messages<'_>,
    ) -> Result<Option<ExitStatus>> {
        let (mut active, mut said) = (Instant::now(), Vec::new());
        let mut pause = Duration::from_micros(50);
        loop {
            worker.check()?;
            let status = self.child.try_wait().map_err(pipe_error)?;
            let closed = self.stdin.is_none() && self.stdout.is_none() && self.stderr.is_none();
            let [writable, output, errors] = if closed { [false; 3] } else { self.wait()? };
            if writable {
                self.feed(source)?;
            }
            if output {
                self.collect(sink)?;
            }
            if errors {
                read_ready(&mut self.stderr, &mut said)?;
                messages.add(&said);
                said.clear();
            }
            if writable || output || errors {
                active = Instant::now();
            } else if status.is_some_and(|status| self.stdout.is_none() || !status.success()) {
                // Something that the command left running may hold its pipes open for ever.
                return Ok(status);
            } else if timeout.is_some_and(|timeout| active.elapsed() > timeout) {
                return Ok(None);
            } else if closed {
                std::thread::sleep(pause);
                pause = (pause * 2).min(Duration::from_millis(20));
            }
        }
    }

    /// Waits a while for the pipes, and says which are ready.
    fn wait(&self) -> Result<[bool; 3]> {
        let pipes = [
            (&self.stdin, PollFlags::OUT),
            (&self.stdout, PollFlags::IN),
            (&self.stderr, PollFlags::IN),
        ];
        let mut open = Vec::from_iter(
            pipes.iter().filter_map(|(pipe, wanted)| Some(PollFd::new(pipe.as_ref()?, *wanted))),
        );
        rustix::io::retry_on_intr(|| poll(&mut open, Some(&POLL_TIMEOUT))).map_err(pipe_error)?;
        let mut ready = open.iter().map(|pipe| !pipe.revents().is_empty());
        Ok(pipes.map(|(pipe, _)| pipe.is_some() && ready.next() == Some(true)))
    }

    fn feed(&mut self, source: Source<'_>) -> Result<()> {
        let (Some(stdin), (text, written)) = (&mut self.stdin, &mut self.input) else {
            return Ok(());
        };
        if *written == text.len() {
            text.clear();
            (*written, self.more_input) = (0, source(text)?);
        }
        match stdin.write(&text[*written..]).map_err(|cause| (cause.kind(), cause)) {
            Ok(count) => *written += count,
            // A command need not read all of its input; its status says whether it has failed.
            Err((ErrorKind::BrokenPipe, _)) => self.stdin = None,
            Err((ErrorKind::WouldBlock | ErrorKind::Interrupted, _)) => {}
            Err((_, cause)) => return Err(pipe_error(cause)),
        }
        if *written == text.len() && !self.more_input {
            self.stdin = None;
        }
        Ok(())
    }

    fn collect(&mut self, sink: Sink<'_>) -> Result<()> {
        let text = &mut self.output.0;
        let from = text.len();
        read_ready(&mut self.stdout, text)?;
        self.line_feeds.rewrite(text, from).map_err(|fault| fault.at("the output of a command"))?;
        if self.stdout.is_none() {
            self.line_feeds.finish(text);
        }
        self.output.pass(from, sink)
    }
}

impl Drop for CommandPipes {
    fn drop(&mut self) {
        // Both calls are harmless if the child has already been reaped.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
