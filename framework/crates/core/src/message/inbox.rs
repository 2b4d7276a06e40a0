//! The messages that a vertex has received.

use std::ops::{Deref, DerefMut};

/// The messages sent to a vertex in the last superstep, as a slice: at most one if they combine.
///
/// They are dropped after the vertex has run, so it may reorder them or take their contents.
pub struct Inbox<'a, T>(pub(crate) &'a mut [T]);

impl<T: Clone> Inbox<'_, T> {
    /// The combined message, or `default` if none came.
    #[inline]
    pub fn or(&self, default: T) -> T {
        self.first().cloned().unwrap_or(default)
    }
}

impl<T> Deref for Inbox<'_, T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        self.0
    }
}

impl<T> DerefMut for Inbox<'_, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        self.0
    }
}

impl<'a, T> IntoIterator for Inbox<'a, T> {
    type Item = &'a mut T;
    type IntoIter = std::slice::IterMut<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter_mut()
    }
}
