//! Batches from a file or a pipe.
//!
//! A thread of its own reads them, since a pipe may be silent for hours, and the leader has to
//! notice a failure or an interrupt meanwhile.

use std::{
    path::{Path, PathBuf},
    sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender},
    thread,
    time::Duration,
};

use serde::{Deserialize, Serialize};
use superstep_core::{Cancellation, Error, ErrorKind, Files, Result, Worker, files::FileKind};
use superstep_io::{Lines, TextOptions, store::Change};

use crate::{Batch, batch::Update};

/// The longest that the leader waits for input before it looks for a reason to stop.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// Ctrl-C also ends the writer of a pipe. At the end of input the leader waits this long for the
/// signal, so that it does not apply a truncated batch.
const INTERRUPT_LAG: Duration = Duration::from_millis(100);

/// A file or pipe of updates, for [`Watch::follow`](super::Watch::follow).
///
/// `+ SOURCE TARGET [WEIGHT]` adds an edge and `- SOURCE TARGET [WEIGHT]` removes one. A blank line
/// or the end of input closes a batch.
pub struct Feed {
    worker: Worker,
    /// On the leader alone.
    arrivals: Option<Receiver<FeedEvent>>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) enum FeedEvent {
    Batch(Batch),
    /// The input cannot be read any further.
    Broken(Error),
    End,
}

impl Feed {
    /// Starts reading `path`, where `-` is standard input. Collective.
    ///
    /// Of `text`, the encoding and the decimal mark apply. Each line shows its own delimiter.
    pub fn open(worker: &Worker, path: impl Into<PathBuf>, text: &TextOptions) -> Result<Self> {
        let start = || start(worker.files().clone(), path.into(), text.clone());
        let arrivals = worker.agree(worker.is_leader().then(start).transpose())?;
        Ok(Self { worker: worker.clone(), arrivals })
    }

    /// On the leader, waits for the next event. Once `stop` is cancelled, that is the end of input.
    pub(super) fn wait(&self, stop: &Cancellation) -> Result<FeedEvent> {
        let Some(arrivals) = &self.arrivals else { return Ok(FeedEvent::End) };
        loop {
            match arrivals.recv_timeout(POLL_INTERVAL) {
                _ if stop.is_cancelled() => return Ok(FeedEvent::End),
                Ok(arrival) => return Ok(arrival),
                Err(RecvTimeoutError::Timeout) => self.worker.check()?,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error::program("the reader of the updates has failed"));
                }
            }
        }
    }
}

fn start(files: Files, path: PathBuf, text: TextOptions) -> Result<Receiver<FeedEvent>> {
    let kind = files.info(&path)?.kind;
    if kind == FileKind::Folder {
        return Err(Error::usage(format!("the updates {} are a folder", path.display()))
            .with_help("give one file, or - for standard input"));
    }
    let (sender, arrivals) = mpsc::sync_channel(1);
    let work = move || {
        let outcome = read(&files, &path, &text, kind, &sender);
        let _ = sender.send(outcome.map_or_else(FeedEvent::Broken, |()| FeedEvent::End));
    };
    // Never joined: nothing can end a read of a silent pipe.
    thread::Builder::new().name("updates".to_owned()).spawn(work).map_err(|cause| {
        Error::new(ErrorKind::Memory, format!("cannot start a thread: {cause}"))
            .with_help("ask for fewer workers")
    })?;
    Ok(arrivals)
}

/// Sends each batch, for as long as anybody listens.
fn read(
    files: &Files,
    path: &Path,
    text: &TextOptions,
    kind: FileKind,
    sender: &SyncSender<FeedEvent>,
) -> Result<()> {
    let mut lines = Lines::open(files, path, text)?;
    let mut batch = Batch::new();
    while let Some(change) = Change::next_in(&mut lines)? {
        batch.warning = batch.warning.or(lines.take_warning());
        match change {
            Ok(Some(Change { adds, ends, weight, place, .. })) => {
                let (ends, place) = (ends.map(|end| end.as_str().into()), Some(place.into()));
                batch.updates.push(Update { adds, ends, weight, place });
            }
            Err(error) => batch.malformed.push((batch.updates.len(), error)),
            Ok(None) => {
                if sender.send(FeedEvent::Batch(std::mem::take(&mut batch))).is_err() {
                    return Ok(());
                }
            }
        }
    }
    if !batch.is_empty() {
        if kind == FileKind::Stream {
            thread::sleep(INTERRUPT_LAG);
        }
        let _ = sender.send(FeedEvent::Batch(batch));
    }
    Ok(())
}
