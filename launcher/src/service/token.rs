//! The token that requests must carry.

use std::{fs::File, io::Read, os::unix::fs::PermissionsExt, path::Path};

use superstep::{Error, Result};

use crate::launch::{random_bytes, warn};

const MOST_BYTES: u64 = 4096;
const SAFE_LENGTH: usize = 16;
const MAKE_ONE: &str = "make one with `(umask 077; head -c 24 /dev/urandom | base64 > FILE)`";

/// Only its hash is kept. Hashes have one length, and compare in constant time.
pub struct Token(blake3::Hash);

/// Text that nobody can guess.
pub fn random_text() -> Result<String> {
    Ok(random_bytes::<24>()?.iter().map(|byte| format!("{byte:02x}")).collect())
}

impl Token {
    pub fn new(text: &str) -> Self {
        Self(blake3::hash(text.as_bytes()))
    }

    pub fn read(path: &Path) -> Result<Self> {
        let mut bytes = Vec::new();
        let found = File::open(path)
            .and_then(|file| {
                (&file).take(MOST_BYTES + 1).read_to_end(&mut bytes).and(file.metadata())
            })
            .map_err(|cause| Error::io("read", path, &cause))?;
        let (text, path) = (bytes.trim_ascii(), path.display());
        if text.is_empty()
            || bytes.len() as u64 > MOST_BYTES
            || !text.iter().all(u8::is_ascii_graphic)
        {
            let message = format!("{path} does not hold a token, which is one word of ASCII");
            return Err(Error::usage(message).with_help(MAKE_ONE));
        }
        if text.len() < SAFE_LENGTH {
            warn(format_args!("the token in {path} is short enough to guess; {MAKE_ONE}"));
        } else if found.is_file() && found.permissions().mode() & 0o077 != 0 {
            warn(format_args!("the token in {path} is open to other users; run `chmod 600` on it"));
        }
        Ok(Self(blake3::hash(text)))
    }

    pub fn matches(&self, given: &[u8]) -> bool {
        self.0 == blake3::hash(given)
    }
}
