//! Writing to a host's ssh session, on a thread of its own: a host may be slow, or frozen.

use std::{
    fs::File,
    io::{self, Read, Write},
    path::Path,
    process::ChildStdin,
    sync::{
        Arc,
        mpsc::{Receiver, RecvTimeoutError},
    },
};

use superstep::cluster::protocol::Frame;

use super::{Assignment, Directive, Mission, progress::Tracker};

const PIECE_BYTES: u64 = 64 << 10;

pub enum Outbound {
    /// The agent's binary, for the script.
    Agent,
    /// The agent runs, so directives can flow.
    Begin(Box<Assignment>),
    Program,
    Directive(Frame<Directive>),
    HangUp,
}

pub struct Writer {
    pub stdin: ChildStdin,
    pub mission: Arc<Mission>,
    pub progress: Tracker,
}

impl Writer {
    /// Writes what is queued, and signs of life in between. Its end tells the host to stop.
    pub fn run(mut self, queue: &Receiver<Outbound>) -> io::Result<()> {
        let mission = Arc::clone(&self.mission);
        let mut begun = false;
        loop {
            match queue.recv_timeout(mission.timeout.beat()) {
                Ok(Outbound::Agent) => {
                    self.copy(&mission.agent.path, |stdin, piece| stdin.write_all(&piece))?;
                }
                Ok(Outbound::Begin(assignment)) => {
                    Frame::from(Directive::Start(assignment)).write_to(&mut self.stdin)?;
                    begun = true;
                }
                Ok(Outbound::Program) => self.copy(&mission.program.path, |stdin, payload| {
                    Frame { message: Directive::Program, payload }.write_to(stdin)
                })?,
                Ok(Outbound::Directive(frame)) if begun => frame.write_to(&mut self.stdin)?,
                Err(RecvTimeoutError::Timeout) if begun => {
                    Frame::from(Directive::Beat).write_to(&mut self.stdin)?;
                }
                Err(RecvTimeoutError::Timeout) => {}
                // The only order for a process that has not started is to stop.
                Ok(Outbound::Directive(_) | Outbound::HangUp) | Err(_) => return Ok(()),
            }
        }
    }

    /// Sends a file in pieces, the last of them empty.
    fn copy(
        &mut self,
        path: &Path,
        send: impl Fn(&mut ChildStdin, Vec<u8>) -> io::Result<()>,
    ) -> io::Result<()> {
        let file = File::open(path)?;
        loop {
            let mut piece = Vec::with_capacity(PIECE_BYTES as usize);
            let read = (&file).take(PIECE_BYTES).read_to_end(&mut piece)?;
            send(&mut self.stdin, piece)?;
            self.progress.lock().pieces_sent += 1;
            if read == 0 {
                return Ok(());
            }
        }
    }
}
