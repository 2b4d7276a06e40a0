//! All that differs between operating systems.
//!
//! `linux` and `portable` have the same functions, and the second serves macOS and any other Unix.
//! The tests run both on Linux.
#![allow(unsafe_code)]

#[cfg(target_os = "linux")]
mod linux;
#[cfg(any(test, not(target_os = "linux")))]
mod portable;

#[cfg(target_os = "linux")]
pub use linux::*;
#[cfg(not(target_os = "linux"))]
pub use portable::*;

/// The memory of a host, in bytes.
pub struct HostMemory {
    /// What processes may use in all.
    pub total: Option<u64>,
    /// What they may still take without swapping.
    pub available: Option<u64>,
}

#[cfg(test)]
mod tests {
    macro_rules! contract {
        ($side:ident) => {
            mod $side {
                use std::{fs, hint::black_box, io::Write, os::unix::fs::FileExt};

                use crate::platform::$side::*;

                #[test]
                fn memory_figures_count_what_is_allocated() {
                    let block = black_box(vec![1_u8; 64 << 20]);
                    refuse_huge_pages(block.as_ptr().cast(), 0);
                    request_huge_pages(&block);
                    populate(&block);
                    let host = host_memory();
                    let total = host.total.unwrap();
                    assert!((64 << 20..total).contains(&held_memory()));
                    assert!((64 << 20..total).contains(&peak_memory()));
                    assert!(mapped_memory() < peak_memory());
                    assert!((1..=total).contains(&host.available.unwrap()));
                    assert!(block.iter().all(|&byte| byte == 1));
                }

                #[test]
                fn an_unnamed_file_shows_only_once_it_is_linked() {
                    let folder = tempfile::tempdir().unwrap();
                    let mut file = create_unnamed(folder.path()).unwrap();
                    file.write_all(&[7; 8192]).unwrap();
                    release_disk_space(&file, 0, 4096);
                    let mut kept = [0; 4096];
                    file.read_exact_at(&mut kept, 4096).unwrap();
                    assert_eq!(kept, [7; 4096]);
                    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
                    let name = folder.path().join("named");
                    let linked = link_unnamed(&file, &name).is_ok();
                    assert_eq!(fs::metadata(name).ok().map(|it| it.len()), linked.then_some(8192));
                }

                #[test]
                fn a_process_knows_its_binary_and_its_machine() {
                    let binary = own_binary().unwrap().canonicalize().unwrap();
                    assert_eq!(binary, std::env::current_exe().unwrap().canonicalize().unwrap());
                    assert!(!machine_id().is_empty());
                    let place = || (machine_id(), network_namespace(), core_binding());
                    assert_eq!(std::thread::spawn(place).join().unwrap(), place());
                    set_killed_with_parent(false).unwrap();
                }
            }
        };
    }

    #[cfg(target_os = "linux")]
    contract!(linux);
    contract!(portable);
}
