//! `superstep hadoop`: the stand-in for `hadoop` that mrjob calls.

use std::{ffi::OsString, os::unix::process::CommandExt, process::Command};

use superstep::{Error, Result};

#[derive(clap::Args)]
pub struct Hadoop {
    /// `version`, `jar NAME` and the flags of `superstep mapreduce`, or `fs` and an action on local files
    #[arg(required = true, trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

impl Hadoop {
    pub fn run(self) -> Result<()> {
        let cause = match std::env::current_exe() {
            Ok(program) => Command::new("/bin/sh")
                .args(["-c", include_str!("hadoop.sh"), "hadoop"])
                .args(self.arguments)
                .env("SUPERSTEP", program)
                .exec(),
            Err(cause) => cause,
        };
        Err(Error::io("run", "/bin/sh", &cause))
    }
}
