//! Any file, with nothing said about it.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = superstep_fuzz::ONE.graph(bytes, None);
});
