//! Graphs of URLs.
