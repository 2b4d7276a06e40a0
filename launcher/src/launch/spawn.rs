//! Starting a child that cannot outlive this process.
#![allow(unsafe_code)]

use std::{
    io,
    os::{fd::OwnedFd, unix::process::CommandExt},
    process::{Child, Command},
};

use rustix::{
    io::{Errno, FdFlags, fcntl_setfd},
    process::{getpid, getppid},
};
use superstep::cluster::protocol::set_killed_with_parent;

/// Starts `command` with `inherited` left open in it.
///
/// The kernel kills the child when the calling *thread* ends, so call this on one that lasts.
pub fn tied_to_parent(mut command: Command, inherited: Option<OwnedFd>) -> io::Result<Child> {
    let parent = getpid();
    let prepare = move || {
        set_killed_with_parent(true)?;
        if getppid() != Some(parent) {
            return Err(Errno::SRCH.into());
        }
        inherited.iter().try_for_each(|kept| fcntl_setfd(kept, FdFlags::empty()))?;
        Ok(())
    };
    // SAFETY: between fork and exec, `prepare` makes bare system calls: it takes no lock and
    // allocates nothing.
    unsafe { command.pre_exec(prepare) };
    command.spawn()
}
