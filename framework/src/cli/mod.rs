//! The flags, progress bar, summary and exit status of `superstep`, for programs of your own.
//!
//! This is the one part of the library that prints.

mod console;
mod file_args;
mod run_args;

use std::{io::Write, process::ExitCode};

pub use clap;
pub use file_args::{InputArgs, OutputArgs};
pub use run_args::{RunArgs, parse_size};

use crate::{ErrorKind, Result};

/// Prints the error, if there is one, and gives the exit status that goes with it.
///
/// That is 0 when done or when the reader of the output has left, 2 for wrong usage, otherwise 1.
pub fn exit(result: Result<()>) -> ExitCode {
    match result {
        Err(error) if error.kind() != ErrorKind::ClosedPipe => {
            if !crate::cluster::is_reported(&error) {
                let _ = writeln!(std::io::stderr(), "error: {error}");
            }
            ExitCode::from(if error.kind() == ErrorKind::Usage { 2 } else { 1 })
        }
        _ => ExitCode::SUCCESS,
    }
}
