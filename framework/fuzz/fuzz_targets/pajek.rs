//! Pajek.
#![no_main]

use superstep::io::Format;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = superstep_fuzz::ONE.graph(bytes, Some(Format::Pajek));
});
