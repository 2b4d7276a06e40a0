//! All that differs between operating systems.
//!
//! `linux` and `portable` have the same functions, and the second serves macOS and any other Unix.
//! The tests run both on Linux.
#![allow(unsafe_code)]

#[cfg(target_os = "linux")]
mod cgroups;
#[cfg(target_os = "linux")]
mod linux;
#[cfg(any(test, not(target_os = "linux")))]
mod portable;

use std::path::Path;

#[cfg(target_os = "linux")]
pub use linux::*;
#[cfg(not(target_os = "linux"))]
pub use portable::*;
use serde::{Deserialize, Serialize};

/// Which of a machine's processes count against a limit together.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum Scope {
    /// All of them.
    Machine,
    /// Those in the control group whose folder has this device and inode.
    Group(u64, u64),
    /// Those that are bound to this set of cores.
    Cores(String),
    /// Each one by itself.
    Process,
}

/// A limit on memory, in bytes.
pub struct MemoryLimit {
    /// The processes that it holds for.
    pub scope: Scope,
    /// What they may use in all.
    pub total: u64,
    /// What they may still take without swapping.
    pub left: u64,
}

/// The whole cores that this process may use.
pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// What this machine calls itself.
pub fn host_name() -> String {
    rustix::system::uname().nodename().to_string_lossy().into_owned()
}

/// The bytes that a user may still write on the file system of `folder`.
pub fn free_disk(folder: &Path) -> Option<u64> {
    // Some file systems, such as ramfs, give no size at all.
    let found = rustix::fs::statvfs(folder).ok().filter(|found| found.f_blocks > 0)?;
    Some(found.f_bavail.saturating_mul(found.f_frsize))
}

/// The signals that ask a run to stop, less those that this process was started to ignore.
pub fn stop_signals() -> Vec<i32> {
    // SAFETY: zeros are a valid `sigaction`, and without a new action the call only reads the old.
    let is_ignored = |signal| unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    };
    [libc::SIGINT, libc::SIGTERM].into_iter().filter(|&signal| !is_ignored(signal)).collect()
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
                    economise_addresses();
                    release_freed_memory();
                    let limit = memory_limits().into_iter().min_by_key(|it| it.total).unwrap();
                    let total = limit.total;
                    assert!((64 << 20..total).contains(&held_memory()));
                    assert!((64 << 20..total).contains(&peak_memory()));
                    assert!(mapped_memory() < peak_memory());
                    assert!((1..=total).contains(&limit.left));
                    assert!(block.iter().all(|&byte| byte == 1));
                }

                #[test]
                fn processor_figures_are_in_range() {
                    let least = core_limits().iter().map(|it| it.1).fold(f64::MAX, f64::min);
                    assert_eq!((least as usize).max(1), crate::platform::cores());
                    assert!(cpu_mhz().is_none_or(|mhz| (100.0..10_000.0).contains(&mhz)));
                    assert!((0.0..10_000.0).contains(&load_average()));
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
                    let place = || (machine_id(), network_namespace());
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
