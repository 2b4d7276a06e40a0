//! Keys, and the bytes that sort as they do.

use std::cmp::Reverse;

use superstep_core::VertexId;

/// What a job groups and sorts its records by.
///
/// Numbers, text, byte strings, tuples of keys and [`Reverse`] of a key are keys, each in its usual
/// order. To make a type of your own one, encode its fields one after another.
pub trait Key: Sized {
    /// Appends bytes that compare as the keys do. No key's bytes may begin with another's.
    fn encode(&self, bytes: &mut Vec<u8>);

    /// Takes from the front of `bytes` what `encode` wrote.
    fn decode(bytes: &mut &[u8]) -> Option<Self>;
}

/// The count of significant bytes, then those: small numbers shuffle fewer bytes.
impl Key for u64 {
    #[inline]
    fn encode(&self, bytes: &mut Vec<u8>) {
        let unused = self.leading_zeros() / 8;
        bytes.push(8 - unused as u8);
        // Writing all eight and dropping some is faster than a copy of varying length.
        bytes.extend_from_slice(&self.unbounded_shl(8 * unused).to_be_bytes());
        bytes.truncate(bytes.len() - unused as usize);
    }

    #[inline]
    fn decode(bytes: &mut &[u8]) -> Option<Self> {
        let length = usize::from(*bytes.split_off_first()?);
        Some(bytes.split_off(..length)?.iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte)))
    }
}

/// Makes types keys by a mapping to `u64` that keeps their order.
macro_rules! key_as_u64 {
    ($($key:ty),* => $to:expr, $from:expr) => {$(
        impl Key for $key {
            #[inline]
            fn encode(&self, bytes: &mut Vec<u8>) {
                let to: fn(Self) -> u64 = $to;
                to(*self).encode(bytes);
            }

            #[inline]
            fn decode(bytes: &mut &[u8]) -> Option<Self> {
                let from: fn(u64) -> Option<Self> = $from;
                from(u64::decode(bytes)?)
            }
        }
    )*};
}

const SIGN: u64 = 1 << 63;

key_as_u64!(u8, u16, u32, usize => |key| key as u64, |number| number.try_into().ok());
key_as_u64!(i8, i16, i32, i64 => |key| key as u64 ^ SIGN, |number| Some((number ^ SIGN) as Self));
key_as_u64!(bool => u64::from, |number| Some(number != 0));
key_as_u64!(char => u64::from, |number| char::from_u32(number.try_into().ok()?));
key_as_u64!(VertexId => |id| id.0, |number| Some(VertexId(number)));
// The order of `f64::total_cmp`.
key_as_u64!(f64 =>
    |key| if key.is_sign_negative() { !key.to_bits() } else { key.to_bits() | SIGN },
    |bits| Some(f64::from_bits(if bits & SIGN == 0 { !bits } else { bits ^ SIGN }))
);

/// Appends `text` and a 0. Within it, 0 and 1 become 1 1 and 1 2.
pub(super) fn encode_bytes(mut text: &[u8], bytes: &mut Vec<u8>) {
    while let Some(low) = memchr::memchr2(0, 1, text) {
        bytes.extend_from_slice(&text[..low]);
        bytes.extend([1, text[low] + 1]);
        text = &text[low + 1..];
    }
    bytes.extend_from_slice(text);
    bytes.push(0);
}

impl Key for Vec<u8> {
    fn encode(&self, bytes: &mut Vec<u8>) {
        encode_bytes(self, bytes);
    }

    fn decode(bytes: &mut &[u8]) -> Option<Self> {
        let mut text = Vec::new();
        loop {
            text.extend_from_slice(bytes.split_off(..memchr::memchr2(0, 1, bytes)?)?);
            if *bytes.split_off_first()? == 0 {
                return Some(text);
            }
            text.push(bytes.split_off_first()?.checked_sub(1)?);
        }
    }
}

impl Key for String {
    fn encode(&self, bytes: &mut Vec<u8>) {
        encode_bytes(self.as_bytes(), bytes);
    }

    fn decode(bytes: &mut &[u8]) -> Option<Self> {
        Self::from_utf8(Key::decode(bytes)?).ok()
    }
}

/// Reverses the order of an encoded key.
pub(super) fn invert(bytes: &mut [u8]) {
    bytes.iter_mut().for_each(|byte| *byte = !*byte);
}

impl<K: Key> Key for Reverse<K> {
    fn encode(&self, bytes: &mut Vec<u8>) {
        let start = bytes.len();
        self.0.encode(bytes);
        invert(&mut bytes[start..]);
    }

    fn decode(bytes: &mut &[u8]) -> Option<Self> {
        let mut upright = bytes.to_vec();
        invert(&mut upright);
        let mut rest = &upright[..];
        let key = K::decode(&mut rest)?;
        *bytes = &bytes[upright.len() - rest.len()..];
        Some(Self(key))
    }
}

impl Key for () {
    fn encode(&self, _: &mut Vec<u8>) {}

    fn decode(_: &mut &[u8]) -> Option<Self> {
        Some(())
    }
}

macro_rules! key_of_fields {
    ($($field:ident $position:tt),*) => {
        impl<$($field: Key),*> Key for ($($field,)*) {
            #[inline]
            fn encode(&self, bytes: &mut Vec<u8>) {
                $(self.$position.encode(bytes);)*
            }

            #[inline]
            fn decode(bytes: &mut &[u8]) -> Option<Self> {
                Some(($($field::decode(bytes)?,)*))
            }
        }
    };
}

key_of_fields!(A 0, B 1);
key_of_fields!(A 0, B 1, C 2);
key_of_fields!(A 0, B 1, C 2, D 3);
