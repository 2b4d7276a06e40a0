//! One message on a socket, with its length in front.
#![allow(missing_docs)]

use std::io::{self, Read, Write};

use serde::{Serialize, de::DeserializeOwned};

/// No valid frame comes near this size, so a larger length means a corrupt stream.
const MOST_FRAME_BYTES: usize = 256 << 20;

/// A message, and bytes that travel beside it without being encoded.
pub struct Frame<T> {
    pub message: T,
    pub payload: Vec<u8>,
}

impl<T> From<T> for Frame<T> {
    fn from(message: T) -> Self {
        Self { message, payload: Vec::new() }
    }
}

impl<T> Frame<T> {
    pub fn map<U>(self, wrap: impl FnOnce(T) -> U) -> Frame<U> {
        Frame { message: wrap(self.message), payload: self.payload }
    }
}

impl<T: Serialize + DeserializeOwned> Frame<T> {
    pub fn write_to(&self, sink: &mut impl Write) -> io::Result<()> {
        sink.write_all(&self.head()?)?;
        sink.write_all(&self.payload)
    }

    /// All that comes before the payload.
    pub(crate) fn head(&self) -> io::Result<Vec<u8>> {
        let mut head = postcard::to_extend(&self.message, vec![0; 8]).map_err(io::Error::other)?;
        let lengths = [head.len() - 8, self.payload.len()].map(|n| (n as u32).to_le_bytes());
        head[..8].copy_from_slice(lengths.as_flattened());
        Ok(head)
    }

    pub fn read_from(source: &mut impl Read) -> io::Result<Self> {
        let mut lengths = [[0; 4]; 2];
        source.read_exact(lengths.as_flattened_mut())?;
        let [message, payload] = lengths.map(|length| u32::from_le_bytes(length) as usize);
        let mut read = |length| {
            if length > MOST_FRAME_BYTES {
                return Err(io::Error::from(io::ErrorKind::InvalidData));
            }
            let mut bytes = vec![0; length];
            source.read_exact(&mut bytes).map(|()| bytes)
        };
        let message = postcard::from_bytes(&read(message)?).map_err(io::Error::other)?;
        Ok(Self { message, payload: read(payload)? })
    }
}
