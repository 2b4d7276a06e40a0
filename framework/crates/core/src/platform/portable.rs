//! macOS, and any other Unix.

use std::{
    fs::File,
    io,
    path::{Path, PathBuf},
};

use sysinfo::{CpuRefreshKind, MemoryRefreshKind, System};

use super::{MemoryLimit, Scope};

/// The memory that this process holds: on macOS its footprint, which leaves out mapped files, and
/// elsewhere its peak, as an upper bound.
pub fn held_memory() -> u64 {
    #[cfg(target_os = "macos")]
    // SAFETY: zeros are a valid `rusage_info_v2`, which is what the call writes for this flavour.
    unsafe {
        let mut usage: libc::rusage_info_v2 = std::mem::zeroed();
        let buffer = (&raw mut usage).cast();
        if libc::proc_pid_rusage(libc::getpid(), libc::RUSAGE_INFO_V2, buffer) == 0 {
            return usage.ri_phys_footprint;
        }
    }
    peak_memory()
}

/// The pages of mapped files that are resident in this process. Here the system alone sees to them.
pub fn mapped_memory() -> u64 {
    0
}

/// The most that has been resident in this process.
pub fn peak_memory() -> u64 {
    // SAFETY: zeros are a valid `rusage`, and the call writes nothing else.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &mut usage);
        usage
    };
    usage.ru_maxrss as u64 * if cfg!(target_vendor = "apple") { 1 } else { 1024 }
}

/// The machine's memory, which is the one limit.
pub fn memory_limits() -> Vec<MemoryLimit> {
    let mut system = System::new();
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    // A figure that the system does not give reads as zero.
    let known = |bytes: u64| (bytes > 0).then_some(bytes);
    Vec::from_iter(known(system.total_memory()).map(|total| {
        let left = known(system.available_memory()).unwrap_or(total);
        MemoryLimit { scope: Scope::Machine, total, left }
    }))
}

/// Leaves the allocator as it is.
pub fn economise_addresses() {}

/// The allocator does this by itself.
pub fn release_freed_memory() {}

/// The machine's cores, since no process is bound to some of them.
pub fn core_limits() -> Vec<(Scope, f64)> {
    vec![(Scope::Machine, super::cores() as f64)]
}

/// The processor's clock rate.
pub fn cpu_mhz() -> Option<f64> {
    let mut system = System::new();
    system.refresh_cpu_specifics(CpuRefreshKind::nothing().with_frequency());
    system.cpus().first().map(|cpu| cpu.frequency() as f64).filter(|&mhz| mhz > 0.0)
}

/// The threads that have run or waited to, on average over the last minute.
pub fn load_average() -> f64 {
    System::load_average().one
}

/// Leaves the size of pages to the system.
pub fn request_huge_pages<T>(_vector: &Vec<T>) {}

/// Leaves the size of pages to the system.
pub fn refuse_huge_pages(_start: *const u8, _bytes: usize) {}

/// Leaves each page to be fetched when it is first touched.
pub fn populate<T>(_room: &[T]) {}

/// Creates a file in `folder`, and unlinks it.
pub fn create_unnamed(folder: &Path) -> io::Result<File> {
    tempfile::tempfile_in(folder)
}

/// Fails, since an unlinked file cannot get a name again. The caller copies it.
pub fn link_unnamed(_file: &File, _name: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Leaves the space to be freed when the file closes.
pub fn release_disk_space(_file: &File, _offset: u64, _len: u64) {}

/// The path of the running binary.
pub fn own_binary() -> io::Result<PathBuf> {
    std::env::current_exe()
}

/// Equal for the processes of one machine.
pub fn machine_id() -> String {
    super::host_name()
}

/// The same for all processes, since a machine has one loopback interface.
pub fn network_namespace() -> String {
    String::new()
}

/// Has no effect: a child learns of its parent's end when their socket or pipe closes.
pub fn set_killed_with_parent(_killed: bool) -> io::Result<()> {
    Ok(())
}
