//! Who reads a file: all workers together, or one by itself.

use std::{cell::RefCell, fmt::Display, rc::Rc};

use serde::{Deserialize, Serialize};
use superstep_core::{Data, Result, Worker};

/// Something that the user is to be told about a file.
#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Notice {
    Warning(String),
    Note(String),
}

impl Notice {
    pub fn announce(&self, worker: &Worker) {
        match self {
            Self::Warning(text) => worker.warn(text),
            Self::Note(text) => worker.note(text),
        }
    }
}

/// The workers that read one file. Its collectives span those alone, so a parser is written once
/// for both cases.
#[derive(Clone)]
pub(crate) struct Readers {
    worker: Worker,
    /// What a worker that reads by itself has to say. It is held back to come in part order.
    notices: Option<Rc<RefCell<Vec<Notice>>>>,
}

impl Readers {
    pub fn all(worker: &Worker) -> Self {
        Self { worker: worker.clone(), notices: None }
    }

    pub(super) fn alone(worker: &Worker) -> Self {
        Self { worker: worker.clone(), notices: Some(Rc::default()) }
    }

    pub fn are_all(&self) -> bool {
        self.notices.is_none()
    }

    pub fn warn(&self, text: impl Display) {
        self.tell(Notice::Warning(text.to_string()));
    }

    pub fn note(&self, text: impl Display) {
        self.tell(Notice::Note(text.to_string()));
    }

    fn tell(&self, notice: Notice) {
        match &self.notices {
            Some(notices) => notices.borrow_mut().push(notice),
            None => notice.announce(&self.worker),
        }
    }

    pub(super) fn take_notices(&self) -> Vec<Notice> {
        self.notices.as_ref().map(|notices| notices.take()).unwrap_or_default()
    }

    /// What `merge` makes of every reader's value, in worker order.
    pub fn reduce<T: Data>(&self, value: T, merge: impl Fn(&mut T, T)) -> Result<T> {
        if self.are_all() { self.worker.all_reduce(value, merge) } else { Ok(value) }
    }

    pub fn sum(&self, number: u64) -> Result<u64> {
        self.reduce(number, |sum, number| *sum += number)
    }

    /// As [`Worker::agree`].
    #[cfg(feature = "parquet")]
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        if self.are_all() { self.worker.agree(result) } else { result }
    }
}
