//! Secrets that a user keeps in files.

use std::{fs::File, io::Read, os::unix::fs::PermissionsExt, path::Path};

use crate::error::{Error, Result};

const LEAST_BYTES: usize = 16;
/// More is not read, so that a device without an end does no harm.
const MOST_BYTES: u64 = 4096;

/// A key from the file at `path`, unless that is short or open to other users.
///
/// Errors call it `what`. Keys for different purposes differ in `context`.
pub fn read_secret(path: &Path, what: &str, context: &str) -> Result<[u8; 32]> {
    let mut bytes = Vec::new();
    let found = File::open(path)
        .and_then(|file| (&file).take(MOST_BYTES).read_to_end(&mut bytes).and(file.metadata()))
        .map_err(|cause| Error::io("read", path, &cause))?;
    let (fault, help) = if found.permissions().mode() & 0o077 != 0 {
        (
            "is open to other users",
            "run `chmod 600` on it, or if others may have read it make a new",
        )
    } else if bytes.len() < LEAST_BYTES {
        ("is too short", "it needs 16 random bytes or more; make")
    } else {
        return Ok(blake3::derive_key(context, &bytes));
    };
    Err(Error::usage(format!("the {what} in {} {fault}", path.display()))
        .with_help(format!("{help} one with `(umask 077; head -c 32 /dev/urandom > FILE)`")))
}
