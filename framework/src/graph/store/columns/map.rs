//! Mapping a file into memory.
#![allow(unsafe_code)]

use std::{fs::File, io};

use memmap2::Mmap;

pub(super) fn whole(file: &File) -> io::Result<Mmap> {
    // SAFETY: a store's files are finished before they get a name, and are never written again,
    // only removed. Against other programs, readers compare size and time before each batch.
    unsafe { Mmap::map(file) }
}
