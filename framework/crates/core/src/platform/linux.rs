//! Linux: `/proc`, control groups, `madvise`, `O_TMPFILE` and the parent-death signal.

use std::{
    ffi::c_void,
    fs::{self, File},
    io::{self, BufRead, BufReader},
    os::fd::AsRawFd,
    path::{Path, PathBuf},
};

use rustix::{
    fs::{AtFlags, CWD, FallocateFlags, Mode, OFlags, fallocate, linkat},
    mm::{Advice, madvise},
    process::{Resource, Signal, getrlimit, set_parent_process_death_signal},
};

use super::{MemoryLimit, Scope, cgroups::Groups};

const STATUS: &str = "/proc/self/status";

/// The word after `key` at the start of a line of a kernel table.
pub(super) fn field<T: std::str::FromStr>(path: impl AsRef<Path>, key: &str) -> Option<T> {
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

/// The limits on this process's memory: the machine's, its control groups' and those of `ulimit`.
pub fn memory_limits() -> Vec<MemoryLimit> {
    let mut limits = Groups::own().memory_limits();
    let [total, left] = ["MemTotal:", "MemAvailable:"].map(|key| bytes("/proc/meminfo", key));
    let scope = Scope::Machine;
    limits.extend(total.map(|total| MemoryLimit { scope, total, left: left.unwrap_or(total) }));
    for (resource, used) in [(Resource::As, "VmSize:"), (Resource::Data, "VmData:")] {
        limits.extend(getrlimit(resource).current.map(|total| {
            let left = total.saturating_sub(bytes(STATUS, used).unwrap_or(0));
            MemoryLimit { scope: Scope::Process, total, left }
        }));
    }
    limits
}

/// Under `ulimit -v`, keeps the allocator from reserving 64 MiB of addresses for each thread.
pub fn economise_addresses() {
    #[cfg(target_env = "gnu")]
    if getrlimit(Resource::As).current.is_some() {
        // SAFETY: the call sets one number, under the allocator's own lock.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
}

/// Gives the system the memory that the allocator keeps for reuse.
pub fn release_freed_memory() {
    #[cfg(target_env = "gnu")]
    // SAFETY: it takes the allocator's own locks, and touches no block that is in use.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// The limits on this process's cores: those that it is bound to, and its control groups' quotas.
pub fn core_limits() -> Vec<(Scope, f64)> {
    // SAFETY: zeros are a valid `cpu_set_t`, and the call writes no more than its size.
    let bound = unsafe {
        let mut set: libc::cpu_set_t = std::mem::zeroed();
        let is_known = libc::sched_getaffinity(0, size_of_val(&set), &mut set) == 0;
        is_known.then(|| libc::CPU_COUNT(&set) as usize)
    };
    let binding = Scope::Cores(field(STATUS, "Cpus_allowed:").unwrap_or_default());
    let mut limits = Groups::own().core_limits();
    limits.push((binding, bound.unwrap_or_else(super::cores) as f64));
    limits
}

/// The processor's clock rate: its highest where the kernel knows that, else the current one.
pub fn cpu_mhz() -> Option<f64> {
    let highest = field("/sys/devices/system/cpu/cpu0/cpufreq/cpuinfo_max_freq", "");
    highest.map(|khz: f64| khz / 1000.0).or_else(|| {
        let lines = BufReader::new(File::open("/proc/cpuinfo").ok()?).lines();
        let line = lines.map_while(Result::ok).find(|line| line.starts_with("cpu MHz"))?;
        line.split_once(':')?.1.trim().parse().ok()
    })
}

/// The threads that have run or waited to, on average over the last minute.
pub fn load_average() -> f64 {
    field("/proc/loadavg", "").unwrap_or(0.0)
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
    fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_else(|_| super::host_name())
}

/// Equal for the processes of a machine that share its loopback interface.
pub fn network_namespace() -> String {
    fs::read_link("/proc/self/ns/net").unwrap_or_default().display().to_string()
}

/// Sets whether the kernel kills this process when the thread that started it ends.
///
/// This is a bare system call, and so may run between fork and exec.
pub fn set_killed_with_parent(killed: bool) -> io::Result<()> {
    Ok(set_parent_process_death_signal(killed.then_some(Signal::KILL))?)
}
