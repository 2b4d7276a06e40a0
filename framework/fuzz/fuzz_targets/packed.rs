//! Archives, and the codecs that have a decoder of their own here.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let starts: [&[u8]; 4] = [b"", b"PK\x03\x04", b"\x78\x9c", b"\0\0\0\x09\0\0\0\x0b\x09"];
    for start in starts {
        let _ = superstep_fuzz::ONE.graph(&[start, bytes].concat(), None);
    }
});
