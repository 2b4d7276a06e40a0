//! Taking up the socket that the launcher leaves open in this process.
#![allow(unsafe_code)]

use std::{
    env, fs,
    os::{
        fd::{BorrowedFd, RawFd},
        unix::net::UnixStream,
    },
    path::Path,
};

use rustix::io::{FdFlags, fcntl_setfd};

use super::{
    failure,
    protocol::{VARIABLE, VERSION},
};
use crate::error::Result;

/// The socket, if a launcher has started this process.
pub(super) fn socket() -> Result<Option<UnixStream>> {
    let value = env::var(VARIABLE).unwrap_or_default();
    let [version, number, inode] = Vec::from_iter(value.split(':'))[..] else { return Ok(None) };
    let Ok(number) = number.parse::<RawFd>() else { return Ok(None) };
    // A program that a worker starts inherits the variable but not the socket, and runs alone.
    let target = fs::read_link(format!("/proc/self/fd/{number}")).unwrap_or_default();
    if target != Path::new(&format!("socket:[{inode}]")) {
        return Ok(None);
    }
    if version != VERSION.to_string() {
        return Err(failure(format!(
            "the launcher speaks protocol {version}, and this program protocol {VERSION}"
        ))
        .with_help("build the program on the launcher's version of superstep"));
    }
    // SAFETY: the descriptor is open, as its link has just shown. It is the launcher's socket,
    // which nothing in this process owns, and so nothing closes.
    let socket = unsafe { BorrowedFd::borrow_raw(number) };
    fcntl_setfd(socket, FdFlags::CLOEXEC)
        .map_err(Into::into)
        .and_then(|()| socket.try_clone_to_owned())
        .map(|socket| Some(socket.into()))
        .map_err(|cause| failure(format!("cannot reach the launcher: {cause}")))
}
