//! The one error type of the library.

use std::{fmt, io, path::Path, sync::OnceLock};

use serde::{Deserialize, Serialize};

/// The result of anything in this library that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The name of this process's host, in a run that spans machines.
pub(crate) static HOST: OnceLock<String> = OnceLock::new();

/// What went wrong, broadly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An option is out of range, or options contradict each other.
    Usage,
    /// The input is malformed or does not suit the algorithm.
    Input,
    /// A file could not be read or written.
    Io,
    /// The job does not fit in memory.
    Memory,
    /// A program panicked, gave up or broke a rule of the model.
    Program,
    /// A process or host could not be reached, or was lost.
    Cluster,
    /// The run was cancelled.
    Cancelled,
    /// Whoever was reading the output has stopped.
    ClosedPipe,
}

/// A failure that says where, what and, if there is one, the way out.
///
/// It is plain text inside, so that it can cross between processes.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Error {
    kind: ErrorKind,
    message: Box<str>,
    help: Option<Box<str>>,
}

impl Error {
    /// An error of any kind.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into().into(), help: None }
    }

    /// An [`ErrorKind::Usage`] error.
    pub fn usage(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    /// An [`ErrorKind::Input`] error.
    pub fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    /// An [`ErrorKind::Program`] error.
    pub fn program(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Program, message)
    }

    /// A failure to `verb` (such as "read") the file at `path`.
    pub fn io(verb: &str, path: impl AsRef<Path>, cause: &io::Error) -> Self {
        use io::ErrorKind as Cause;
        let kind =
            if cause.kind() == Cause::BrokenPipe { ErrorKind::ClosedPipe } else { ErrorKind::Io };
        let error = Self::new(kind, format!("cannot {verb} {}: {cause}", path.as_ref().display()));
        match cause.kind() {
            Cause::NotFound => error.with_help("check the path; its folder must exist"),
            Cause::PermissionDenied | Cause::ReadOnlyFilesystem => {
                error.with_help("check its permissions, or choose another place")
            }
            Cause::StorageFull | Cause::QuotaExceeded | Cause::FileTooLarge => {
                // Only an error of this machine's own disks has a number.
                let host = HOST.get().filter(|_| cause.raw_os_error().is_some());
                (host.into_iter().fold(error, |error, host| error.on_host(host)))
                    .with_help("free some space, or choose a place on another disk")
            }
            _ => error,
        }
    }

    /// The error for a format that this build of the library leaves out.
    #[doc(hidden)]
    pub fn missing_feature(format: &str, feature: &str) -> Self {
        Self::usage(format!("this program was built without {format}"))
            .with_help(format!("turn on the `{feature}` feature of the superstep crate"))
    }

    /// Adds the way out.
    #[must_use]
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into().into());
        self
    }

    /// Puts a place, such as a file and line, in front of the message.
    #[must_use]
    pub fn at(mut self, place: impl fmt::Display) -> Self {
        self.message = format!("{place}: {}", self.message).into();
        self
    }

    /// Names the host where it has happened, unless the message does.
    pub(crate) fn on_host(self, host: &str) -> Self {
        let place = format!("host {host}");
        if self.message.starts_with(&place) { self } else { self.at(place) }
    }

    /// What went wrong, broadly.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Where and what, without the way out.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The way out, if one is known.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }
}

/// `message` with escapes for what a terminal would obey, as a file's name may hold.
pub(crate) fn printable(message: &str) -> String {
    let mut text = String::with_capacity(message.len());
    for letter in message.chars() {
        match letter.is_control() && !matches!(letter, '\n' | '\t') {
            true => text.extend(letter.escape_debug()),
            false => text.push(letter),
        }
    }
    text
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&self.message))?;
        self.help.iter().try_for_each(|help| write!(f, "\n  help: {}", printable(help)))
    }
}

// `fn main() -> Result<()>` and `unwrap` print the debug form, so it reads like the display form.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
