//! Writing to a host's session, on a thread of its own: a host may be slow, or frozen.

use std::{
    fs::File,
    io::{self, Read, Write},
    path::Path,
    sync::{
        Arc,
        mpsc::{Receiver, RecvTimeoutError},
    },
};

use superstep::cluster::protocol::Frame;

use super::{Assignment, RemoteConfig, ToAgent, progress::SharedProgress};

const PIECE_BYTES: u64 = 64 << 10;

type Sink = Box<dyn Write + Send>;

pub enum Outbound {
    /// The agent's binary, for the script.
    Agent,
    /// The agent runs, so messages can follow.
    Begin(Box<Assignment>),
    Program,
    ToAgent(Frame<ToAgent>),
    HangUp,
}

pub struct Writer {
    pub sink: Sink,
    pub remote: Arc<RemoteConfig>,
    pub progress: SharedProgress,
}

impl Writer {
    /// Writes what is queued, and heartbeats in between. Its end tells the host to stop.
    pub fn run(mut self, queue: &Receiver<Outbound>) -> io::Result<()> {
        let remote = Arc::clone(&self.remote);
        let mut begun = false;
        loop {
            match queue.recv_timeout(remote.timeout.beat()) {
                Ok(Outbound::Agent) => {
                    self.copy(&remote.agent.path, |sink, piece| sink.write_all(&piece))?;
                }
                Ok(Outbound::Begin(assignment)) => {
                    Frame::from(ToAgent::Start(assignment)).write_to(&mut self.sink)?;
                    begun = true;
                }
                Ok(Outbound::Program) => self.copy(&remote.program.path, |sink, payload| {
                    Frame { message: ToAgent::Program, payload }.write_to(sink)
                })?,
                Ok(Outbound::ToAgent(frame)) if begun => frame.write_to(&mut self.sink)?,
                Err(RecvTimeoutError::Timeout) if begun => {
                    Frame::from(ToAgent::Beat).write_to(&mut self.sink)?;
                }
                Err(RecvTimeoutError::Timeout) => {}
                // The only order for a process that has not started is to stop.
                Ok(Outbound::ToAgent(_) | Outbound::HangUp) | Err(_) => return Ok(()),
            }
        }
    }

    /// Sends a file in pieces, the last of them empty.
    fn copy(
        &mut self,
        path: &Path,
        send: impl Fn(&mut Sink, Vec<u8>) -> io::Result<()>,
    ) -> io::Result<()> {
        let file = File::open(path)?;
        loop {
            let mut piece = Vec::with_capacity(PIECE_BYTES as usize);
            let read = (&file).take(PIECE_BYTES).read_to_end(&mut piece)?;
            send(&mut self.sink, piece)?;
            self.progress.lock().pieces_sent += 1;
            if read == 0 {
                return Ok(());
            }
        }
    }
}
