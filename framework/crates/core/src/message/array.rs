//! Arrays of any length as states and messages.

use std::{
    array, fmt,
    marker::PhantomData,
    ops::{Deref, DerefMut},
};

use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{Error, SeqAccess, Visitor},
    ser::SerializeTuple,
};

use super::Combiner;

/// `[T; N]` as a state or a message. serde handles plain arrays only up to 32 elements.
///
/// An array of combiners, such as `[Min<u32>; 64]`, merges these element by element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Array<T, const N: usize>(pub [T; N]);

impl<C: Combiner, const N: usize> Combiner for [C; N] {
    type Value = Array<C::Value, N>;

    #[inline]
    fn identity() -> Self::Value {
        Array(array::from_fn(|_| C::identity()))
    }

    #[inline]
    fn combine(held: &mut Self::Value, value: Self::Value) {
        held.iter_mut().zip(value.iter()).for_each(|(held, it)| C::combine(held, it.clone()));
    }

    #[inline]
    fn absorbs(held: &Self::Value, value: &Self::Value) -> bool {
        held.iter().zip(value.iter()).fold(true, |all, (held, value)| all & C::absorbs(held, value))
    }
}

impl<T: Default, const N: usize> Default for Array<T, N> {
    fn default() -> Self {
        Self(array::from_fn(|_| T::default()))
    }
}

impl<T, const N: usize> From<[T; N]> for Array<T, N> {
    fn from(elements: [T; N]) -> Self {
        Self(elements)
    }
}

impl<T, const N: usize> Deref for Array<T, N> {
    type Target = [T; N];

    #[inline]
    fn deref(&self) -> &[T; N] {
        &self.0
    }
}

impl<T, const N: usize> DerefMut for Array<T, N> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T; N] {
        &mut self.0
    }
}

impl<T: Serialize, const N: usize> Serialize for Array<T, N> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut tuple = serializer.serialize_tuple(N)?;
        self.iter().try_for_each(|element| tuple.serialize_element(element))?;
        tuple.end()
    }
}

impl<'de, T: Deserialize<'de>, const N: usize> Deserialize<'de> for Array<T, N> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_tuple(N, Elements(PhantomData))
    }
}

struct Elements<T, const N: usize>(PhantomData<T>);

impl<'de, T: Deserialize<'de>, const N: usize> Visitor<'de> for Elements<T, N> {
    type Value = Array<T, N>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{N} elements")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut sequence: A) -> Result<Self::Value, A::Error> {
        let mut elements = [const { None }; N];
        for (count, element) in elements.iter_mut().enumerate() {
            let next = sequence.next_element()?;
            *element = Some(next.ok_or_else(|| A::Error::invalid_length(count, &self))?);
        }
        Ok(Array(elements.map(|element| element.expect("the loop has set each"))))
    }
}
