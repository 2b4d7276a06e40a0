//! Taking up the socket that the launcher leaves open in this process.
#![allow(unsafe_code)]

use std::{
    env,
    os::{
        fd::{BorrowedFd, RawFd},
        unix::net::UnixStream,
    },
};

use rustix::io::{FdFlags, fcntl_setfd};

use super::{
    failure,
    protocol::{VARIABLE, VERSION},
};
use crate::error::Result;

/// The inode of `descriptor`, if that is open and a socket.
fn socket_inode(descriptor: RawFd) -> Option<libc::ino_t> {
    // SAFETY: zeros are a valid `stat`, and the call fails cleanly on a descriptor that is closed.
    unsafe {
        let mut status: libc::stat = std::mem::zeroed();
        let is_open = libc::fstat(descriptor, &mut status) == 0;
        (is_open && status.st_mode & libc::S_IFMT == libc::S_IFSOCK).then_some(status.st_ino)
    }
}

/// The socket, if a launcher has started this process.
pub(super) fn socket() -> Result<Option<UnixStream>> {
    let value = env::var(VARIABLE).unwrap_or_default();
    let [version, number, inode] = Vec::from_iter(value.split(':'))[..] else { return Ok(None) };
    let Ok(number) = number.parse::<RawFd>() else { return Ok(None) };
    // A program that a worker starts inherits the variable but not the socket, and runs alone.
    if socket_inode(number).is_none_or(|found| found.to_string() != inode) {
        return Ok(None);
    }
    if version != VERSION.to_string() {
        return Err(failure(format!(
            "the launcher speaks protocol {version}, and this program protocol {VERSION}"
        ))
        .with_help("build the program on the launcher's version of superstep"));
    }
    // SAFETY: the descriptor is open, as its inode has just shown. It is the launcher's socket,
    // which nothing in this process owns, and so nothing closes.
    let socket = unsafe { BorrowedFd::borrow_raw(number) };
    fcntl_setfd(socket, FdFlags::CLOEXEC)
        .map_err(Into::into)
        .and_then(|()| socket.try_clone_to_owned())
        .map(|socket| Some(socket.into()))
        .map_err(|cause| failure(format!("cannot reach the launcher: {cause}")))
}
