//! Archives, and the codecs that have a decoder of their own here.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let starts: [&[u8]; 4] = [b"", b"PK\x03\x04", b"\x78\x9c", b"\0\0\0\x09\0\0\0\x0b\x09"];
    for start in starts {
        let _ = superstep_fuzz::ONE.graph(&[start, bytes].concat(), None);
    }
    let _ = superstep_fuzz::ONE.graph(&as_tar(bytes), None);
});

/// `bytes` with the mark and the checksum of a tar header, which chance would never give them.
fn as_tar(bytes: &[u8]) -> Vec<u8> {
    let mut tar = bytes.to_vec();
    tar.resize(bytes.len().max(512).next_multiple_of(512) + 1024, 0);
    tar[257..265].copy_from_slice(b"ustar\x0000");
    tar[148..156].fill(b' ');
    let checksum: u32 = tar[..512].iter().copied().map(u32::from).sum();
    tar[148..155].copy_from_slice(format!("{checksum:06o}\0").as_bytes());
    tar
}
