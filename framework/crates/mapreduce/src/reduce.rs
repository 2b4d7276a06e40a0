//! The merged records of a job, as keys with streams of values.

use std::{any::type_name, marker::PhantomData};

use superstep_core::{Data, Error, Result, encoding::decode};

use crate::{Key, merge::Merge};

/// Says whether the second key is reduced along with the first.
pub(super) type Grouping<'a, K> = Box<dyn Fn(&K, &K) -> bool + 'a>;

/// The values of one key. They are read as they are asked for, so they need not fit in memory.
///
/// A failure to read ends them early, and fails the job when the reducer returns.
pub struct Values<'a, K, V> {
    merge: Merge,
    /// The bytes in front of each key that name its partition.
    width: usize,
    /// The key being read, as shuffled.
    current: Vec<u8>,
    /// Whether a reducer has been given a key yet.
    begun: bool,
    grouping: Option<Grouping<'a, K>>,
    /// The first key of the group, if there is a grouping.
    first: Option<K>,
    failure: Option<Error>,
    values: PhantomData<V>,
}

fn decode_key<K: Key>(mut bytes: &[u8]) -> Result<K> {
    K::decode(&mut bytes).ok_or_else(|| {
        Error::program(format!("a key of type {} does not survive encoding", type_name::<K>()))
            .with_help("`Key::decode` must read exactly what `Key::encode` writes")
    })
}

impl<'a, K: Key, V: Data> Values<'a, K, V> {
    pub(super) fn new(merge: Merge, width: usize, grouping: Option<Grouping<'a, K>>) -> Self {
        let (current, begun, first, failure, values) = Default::default();
        Self { merge, width, current, begun, grouping, first, failure, values }
    }

    /// Skips the values that the reducer has left, and moves to the next key.
    pub(super) fn next_key(&mut self) -> Result<Option<K>> {
        self.failure.take().map_or(Ok(()), Err)?;
        while self.begun && self.peek_value()?.is_some() {
            self.merge.advance()?;
        }
        self.begun = true;
        let Some((key, _)) = self.merge.peek() else { return Ok(None) };
        key.clone_into(&mut self.current);
        if self.grouping.is_some() {
            self.first = Some(decode_key(&key[self.width..])?);
        }
        decode_key(&key[self.width..]).map(Some)
    }

    #[inline]
    fn peek_value(&mut self) -> Result<Option<&[u8]>> {
        let Some((key, value)) = self.merge.peek() else { return Ok(None) };
        if key != self.current {
            match self.grouping.as_ref().zip(self.first.as_ref()) {
                Some((together, first)) if together(first, &decode_key(&key[self.width..])?) => {
                    key.clone_into(&mut self.current);
                }
                _ => return Ok(None),
            }
        }
        Ok(Some(value))
    }

    #[inline]
    fn read(&mut self) -> Result<Option<V>> {
        let Some(bytes) = self.peek_value()? else { return Ok(None) };
        let value = decode(bytes)?;
        self.merge.advance()?;
        Ok(Some(value))
    }
}

impl<K: Key, V: Data> Iterator for Values<'_, K, V> {
    type Item = V;

    #[inline]
    fn next(&mut self) -> Option<V> {
        if self.failure.is_some() {
            return None;
        }
        self.read().unwrap_or_else(|error| {
            self.failure = Some(error);
            None
        })
    }
}
