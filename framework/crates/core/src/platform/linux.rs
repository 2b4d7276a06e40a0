//! Linux: `/proc`, control groups, `madvise`, `O_TMPFILE` and the parent-death signal.

use std::{
    ffi::c_void,
    fs::{self, File},
    io,
    os::fd::AsRawFd,
    path::{Path, PathBuf},
};

use rustix::{
    fs::{AtFlags, CWD, FallocateFlags, Mode, OFlags, fallocate, linkat},
    mm::{Advice, madvise},
    process::{Signal, set_parent_process_death_signal},
};

use super::HostMemory;

const STATUS: &str = "/proc/self/status";

/// The word after `key` at the start of a line of a kernel table.
fn field<T: std::str::FromStr>(path: impl AsRef<Path>, key: &str) -> Option<T> {
    let table = fs::read_to_string(path).ok()?;
    table.lines().find_map(|line| line.strip_prefix(key)?.split_whitespace().next()?.parse().ok())
}

fn bytes(path: &str, key: &str) -> Option<u64> {
    field(path, key).map(|kib: u64| kib << 10)
}

/// The memory that this process holds and the kernel cannot drop; mapped files do not count.
pub fn held_memory() -> u64 {
    bytes(STATUS, "RssAnon:").unwrap_or(0)
}

/// The pages of mapped files that are resident in this process.
pub fn mapped_memory() -> u64 {
    bytes(STATUS, "RssFile:").unwrap_or(0)
}

/// The most that has been resident in this process.
pub fn peak_memory() -> u64 {
    bytes(STATUS, "VmHWM:").unwrap_or(0)
}

/// The host's memory, within the limits of the control groups around this process.
pub fn host_memory() -> HostMemory {
    let groups = control_groups();
    let limits = groups.iter().map(|&(limit, _)| limit);
    let left = groups.iter().map(|&(limit, used)| limit.saturating_sub(used));
    HostMemory {
        total: limits.chain(bytes("/proc/meminfo", "MemTotal:")).min(),
        available: left.chain(bytes("/proc/meminfo", "MemAvailable:")).min(),
    }
}

/// The limit and the unreclaimable use of each control group around this process.
fn control_groups() -> Vec<(u64, u64)> {
    let membership = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let groups =
        membership.lines().filter_map(|line| match line.split_once(':')?.1.split_once(':')? {
            ("", path) => Some(("/sys/fs/cgroup", path, "memory.max", "anon ")),
            ("memory", path) => {
                Some(("/sys/fs/cgroup/memory", path, "memory.limit_in_bytes", "total_rss "))
            }
            _ => None,
        });
    groups
        .flat_map(|(root, path, limit, used)| {
            Path::new(path.trim_start_matches('/')).ancestors().filter_map(move |group| {
                let folder = Path::new(root).join(group);
                let used = field(folder.join("memory.stat"), used).unwrap_or(0);
                Some((field(folder.join(limit), "")?, used))
            })
        })
        .collect()
}

/// Asks for huge pages behind `vector`, if it fills one.
pub fn request_huge_pages<T>(vector: &Vec<T>) {
    advise(vector.as_ptr(), vector.capacity(), 2 << 20, Advice::LinuxHugepage);
}

/// Keeps the pages at `start` small, for memory that is touched only here and there.
pub fn refuse_huge_pages(start: *const u8, bytes: usize) {
    advise(start, bytes, 2 << 20, Advice::LinuxNoHugepage);
}

/// Gives `vector` all its pages now, which is faster than a fault for each.
///
/// A fresh page that is read before it is written even faults twice, and the second fault
/// interrupts every other thread of the process.
pub fn populate<T>(room: &[T]) {
    advise(room.as_ptr(), room.len(), 128 << 10, Advice::LinuxPopulateWrite);
}

/// Advises the kernel on the room for `count` values at `start`, if that has at least `least` bytes.
fn advise<T>(start: *const T, count: usize, least: usize, advice: Advice) {
    let bytes = count * size_of::<T>();
    if bytes >= least {
        // Advice on a part of a mapping splits it, after which it cannot grow in place. So the
        // range covers every page that the allocation touches.
        let start = start.cast::<c_void>().cast_mut();
        let slack = start.addr() % rustix::param::page_size();
        // SAFETY: these pages are mapped, and neither advice changes their contents or who may use
        // them. A kernel that refuses it loses only speed.
        let _ = unsafe { madvise(start.wrapping_byte_sub(slack), bytes + slack, advice) };
    }
}

/// Creates a file without a name on the file system of `folder`.
pub fn create_unnamed(folder: &Path) -> io::Result<File> {
    let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
    let created = rustix::fs::open(folder, flags, Mode::from(0o666));
    // Some file systems, NFS among them, can only make a named file and unlink it.
    created.map(File::from).or_else(|_| tempfile::tempfile_in(folder))
}

/// Gives a file from [`create_unnamed`] a new name. Where that fails, the caller copies it.
pub fn link_unnamed(file: &File, name: &Path) -> io::Result<()> {
    let own = format!("/proc/self/fd/{}", file.as_raw_fd());
    Ok(linkat(CWD, own, CWD, name, AtFlags::SYMLINK_FOLLOW)?)
}

/// Frees a range of `file` that is not read again. Failing that, closing the file frees it.
pub fn release_disk_space(file: &File, offset: u64, len: u64) {
    let _ = fallocate(file, FallocateFlags::PUNCH_HOLE | FallocateFlags::KEEP_SIZE, offset, len);
}

/// A path to the running binary, even if its file has been replaced.
pub fn own_binary() -> io::Result<PathBuf> {
    Ok("/proc/self/exe".into())
}

/// Equal for processes that share a kernel, and so its cores and memory.
pub fn machine_id() -> String {
    fs::read_to_string("/proc/sys/kernel/random/boot_id")
        .unwrap_or_else(|_| rustix::system::uname().nodename().to_string_lossy().into_owned())
}

/// Equal for the processes of a machine that share its loopback interface.
pub fn network_namespace() -> String {
    fs::read_link("/proc/self/ns/net").unwrap_or_default().display().to_string()
}

/// Equal for the processes of a machine that are bound to the same cores.
pub fn core_binding() -> String {
    field(STATUS, "Cpus_allowed:").unwrap_or_default()
}

/// Sets whether the kernel kills this process when the thread that started it ends.
///
/// This is a bare system call, and so may run between fork and exec.
pub fn set_killed_with_parent(killed: bool) -> io::Result<()> {
    Ok(set_parent_process_death_signal(killed.then_some(Signal::KILL))?)
}
