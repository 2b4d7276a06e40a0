//! Whom to follow.
