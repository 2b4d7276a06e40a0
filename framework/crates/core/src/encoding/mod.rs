//! How values become bytes when they cross between processes.
//!
//! Between the threads of one process values move as they are.

#[cfg(feature = "abomonation")]
mod abomonated;

use std::any::Any;

use bytemuck::Pod;
use serde::{Serialize, de::DeserializeOwned};

use crate::error::{Error, Result};

/// A value that can go to another worker or into a checkpoint.
///
/// Every owned type that derives `Clone`, `Serialize` and `Deserialize` is one.
pub trait Data: Clone + Send + Sync + Serialize + DeserializeOwned + 'static {}

impl<T: Clone + Send + Sync + Serialize + DeserializeOwned + 'static> Data for T {}

/// A way to turn batches of `T` into bytes and back.
pub struct Encoding<T> {
    encode: fn(&[T], &mut Vec<u8>) -> Result<()>,
    decode: fn(&[u8], &mut Vec<T>) -> Result<()>,
}

impl<T> Clone for Encoding<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Encoding<T> {}

impl<T: Data> Encoding<T> {
    /// [`plain`](Self::plain) for numbers and pairs of them, [`serde`](Self::serde) otherwise.
    pub fn auto() -> Self {
        macro_rules! plain_if_one_of {
            ($($plain:ty),*) => {$(
                if let Some(same) = (&Encoding::<$plain>::plain() as &dyn Any).downcast_ref() {
                    return *same;
                }
            )*};
        }
        // Checkpoints store values this way, so a change to the list is a change of their format.
        plain_if_one_of!(u8, u16, u32, u64, i32, i64, f32, f64, crate::id::VertexId);
        plain_if_one_of!([u32; 2], [u64; 2], [f32; 2], [f64; 2]);
        Self::serde()
    }

    /// Any type, through serde in the postcard format.
    pub fn serde() -> Self {
        Self {
            encode: encode_into,
            decode: |bytes, batch| {
                batch.append(&mut decode(bytes)?);
                Ok(())
            },
        }
    }
}

impl<T: Pod> Encoding<T> {
    /// Plain data, copied as the bytes it has in memory.
    pub fn plain() -> Self {
        if size_of::<T>() == 0 {
            return Self {
                encode: |batch, bytes| encode_into(&batch.len(), bytes),
                decode: |bytes, batch| {
                    batch.resize(batch.len() + decode::<usize>(bytes)?, T::zeroed());
                    Ok(())
                },
            };
        }
        Self {
            encode: |batch, bytes| {
                bytes.extend_from_slice(bytemuck::cast_slice(batch));
                Ok(())
            },
            decode: |bytes, batch| {
                match bytemuck::try_cast_slice(bytes) {
                    Ok(aligned) => batch.extend_from_slice(aligned),
                    Err(_) => batch.extend(
                        bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned::<T>),
                    ),
                }
                Ok(())
            },
        }
    }
}

impl<T> Encoding<T> {
    /// Appends `batch` to `bytes`.
    pub fn encode(&self, batch: &[T], bytes: &mut Vec<u8>) -> Result<()> {
        (self.encode)(batch, bytes)
    }

    /// Appends to `batch` the values of one call to `encode`.
    // Not public: abomonation trusts these bytes, so they may come from a peer alone.
    pub(crate) fn decode(&self, bytes: &[u8], batch: &mut Vec<T>) -> Result<()> {
        (self.decode)(bytes, batch)
    }
}

/// Appends the postcard form of `value` to `bytes`.
pub fn encode_into<T: Serialize + ?Sized>(value: &T, bytes: &mut Vec<u8>) -> Result<()> {
    *bytes = postcard::to_extend(value, std::mem::take(bytes)).map_err(unfit::<T>)?;
    Ok(())
}

/// Reads a value that [`encode_into`] wrote.
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    postcard::from_bytes(bytes).map_err(unfit::<T>)
}

fn unfit<T: ?Sized>(cause: postcard::Error) -> Error {
    Error::program(format!("a {} does not survive encoding: {cause}", std::any::type_name::<T>()))
        .with_help("avoid serde's `untagged`, `flatten` and `skip_serializing_if` in data types")
}
