//! The messages that a vertex has received.

use std::{
    ops::{Deref, DerefMut},
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

use crate::error::Error;

/// The messages sent to a vertex in the last superstep, as a slice: at most one if they combine.
///
/// They are dropped after the vertex has run, so it may reorder them or take their contents.
pub struct Inbox<'a, T> {
    pub(crate) messages: &'a mut [T],
    /// Whether the vertex has taken one of several messages for all of them.
    pub(crate) is_misread: &'a AtomicBool,
}

/// The error for an inbox that [`is_misread`](Inbox::is_misread).
#[cold]
pub(crate) fn misread_inbox() -> Error {
    Error::program("a vertex called `inbox.or` on several messages that do not combine")
        .with_help("loop over the inbox, or give the program a combiner such as `Sum` or `Min`")
}

impl<T: Clone> Inbox<'_, T> {
    /// The combined message, or `default` if none came. Several messages that do not combine end the
    /// run with an error.
    #[inline]
    pub fn or(&self, default: T) -> T {
        if self.len() > 1 {
            self.is_misread.store(true, Relaxed);
        }
        self.first().cloned().unwrap_or(default)
    }
}

impl<T> Deref for Inbox<'_, T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        self.messages
    }
}

impl<T> DerefMut for Inbox<'_, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        self.messages
    }
}

impl<'a, T> IntoIterator for Inbox<'a, T> {
    type Item = &'a mut T;
    type IntoIter = std::slice::IterMut<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.messages.iter_mut()
    }
}
