//! One worker and three give the same edges, or the same error.
#![no_main]

use superstep::ErrorKind;
use superstep_fuzz::{ONE, THREE};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let outcomes = [ONE.graph(bytes, None), THREE.graph(bytes, None)];
    if !outcomes
        .iter()
        .any(|outcome| outcome.as_ref().is_err_and(|e| e.kind() == ErrorKind::Memory))
    {
        assert_eq!(outcomes[0], outcomes[1]);
    }
});
