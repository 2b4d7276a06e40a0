//! Queries as text.
#![no_main]

use superstep::{ErrorKind, traversal::TextQuery};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match String::from_utf8_lossy(bytes).parse::<TextQuery>() {
        Ok(query) => assert!(!(query.is_short() && query.ranks_the_graph())),
        Err(error) => {
            assert!(error.kind() == ErrorKind::Usage && error.help().is_some(), "{error}")
        }
    }
});
