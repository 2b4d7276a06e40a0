//! The abomonation encoding, and all of the `unsafe` that it needs.
#![allow(unsafe_code)]

use abomonation::Abomonation;

use super::{Data, Encoding};
use crate::error::Error;

impl<T: Data + Abomonation> Encoding<T> {
    /// Nested values, copied as they lie in memory with their pointers repaired on arrival.
    ///
    /// The engine uses it between authenticated copies of one binary alone, never for files.
    ///
    /// # Safety
    ///
    /// Abomonation is unsound in general (RUSTSEC-2021-0120): it reads padding and does not align
    /// what it decodes. `T` and all that it owns must have no padding, need an alignment of at most
    /// 8, and own only buffers whose sizes keep the buffers after them aligned. Vectors of `u64` or
    /// `f64`, nested to any depth, qualify.
    pub unsafe fn abomonation() -> Self {
        Self {
            encode: |batch, bytes| {
                for value in batch {
                    // SAFETY: the caller of `abomonation` vouches that `T` has no padding.
                    unsafe { abomonation::encode(value, bytes) }
                        .map_err(|cause| Error::program(cause.to_string()))?;
                }
                Ok(())
            },
            decode: |bytes, batch| {
                let mut aligned = vec![0u64; bytes.len().div_ceil(8)];
                let mut rest = &mut bytemuck::cast_slice_mut(&mut aligned)[..bytes.len()];
                rest.copy_from_slice(bytes);
                while !rest.is_empty() {
                    // SAFETY: the handshake has shown that this same binary wrote the bytes; they
                    // start aligned, and the caller of `abomonation` vouches that they stay so.
                    let (value, after) = unsafe { abomonation::decode::<T>(rest) }
                        .ok_or_else(|| Error::program("an abomonated batch is cut short"))?;
                    batch.push(value.clone());
                    rest = after;
                }
                Ok(())
            },
        }
    }
}
