//! The limits that Linux control groups set, in both versions of their files.

use std::{
    fs,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
};

use super::{MemoryLimit, Scope, linux::field};

/// The control groups around a process.
pub(super) struct Groups<'a> {
    root: &'a Path,
    /// As in `/proc/self/cgroup`.
    membership: String,
}

impl Groups<'_> {
    pub fn own() -> Self {
        let membership = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        Self { root: Path::new("/sys/fs/cgroup"), membership }
    }

    /// The folders of the groups that `controller` may limit, with all groups above them.
    fn folders(&self, controller: &str) -> Vec<PathBuf> {
        let mut folders = Vec::new();
        for line in self.membership.lines() {
            let [_, controllers, path] = Vec::from_iter(line.splitn(3, ':'))[..] else { continue };
            let mount = match controllers {
                "" => self.root.to_owned(),
                _ if controllers.split(',').any(|it| it == controller) => {
                    self.root.join(controller)
                }
                _ => continue,
            };
            let groups = Path::new(path.trim_start_matches('/')).ancestors();
            folders.extend(groups.map(|group| mount.join(group)));
        }
        folders
    }

    pub fn memory_limits(&self) -> Vec<MemoryLimit> {
        let limit = |folder: &PathBuf| {
            // Above `memory.high` the kernel throttles a group until it all but stands still.
            let files = ["memory.max", "memory.high", "memory.limit_in_bytes"];
            let total: u64 = files.iter().filter_map(|it| field(folder.join(it), "")).min()?;
            // Files in a tmpfs count as `shmem`, and cannot be dropped as other cached files can.
            let stat = |keys: [&str; 2]| {
                keys.iter().find_map(|key| field(folder.join("memory.stat"), key)).unwrap_or(0)
            };
            let used = stat(["total_rss ", "anon "]) + stat(["total_shmem ", "shmem "]);
            Some(MemoryLimit { scope: scope(folder)?, total, left: total.saturating_sub(used) })
        };
        self.folders("memory").iter().filter_map(limit).collect()
    }

    /// Each quota of processor time, in cores.
    pub fn core_limits(&self) -> Vec<(Scope, f64)> {
        let limit = |folder: &PathBuf| {
            let read = |name| fs::read_to_string(folder.join(name)).ok();
            let text = read("cpu.max")
                .or_else(|| Some(read("cpu.cfs_quota_us")? + &read("cpu.cfs_period_us")?))?;
            // Without a quota, the first word is `max` or `-1`.
            let mut numbers = text.split_whitespace().map(|word| word.parse::<u64>().ok());
            Some((scope(folder)?, numbers.next()?? as f64 / numbers.next()?? as f64))
        };
        self.folders("cpu").iter().filter_map(limit).collect()
    }
}

/// Every container sees its own group at the same path, but the inodes differ.
fn scope(folder: &Path) -> Option<Scope> {
    fs::metadata(folder).ok().map(|found| Scope::Group(found.dev(), found.ino()))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The total and what is left of each memory limit, and the cores of each quota.
    fn limits(membership: &str, files: &[(&str, &str)]) -> (Vec<[u64; 2]>, Vec<f64>) {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        let groups = Groups { root: root.path(), membership: membership.to_owned() };
        let memory = groups.memory_limits().into_iter().map(|it| [it.total, it.left]);
        (memory.collect(), groups.core_limits().into_iter().map(|it| it.1).collect())
    }

    #[test]
    fn version_2_counts_the_soft_limit_and_tmpfs_on_every_level() {
        let files = [
            ("pod/memory.max", "5000\n"),
            ("pod/cpu.max", "150000 100000\n"),
            ("pod/job/memory.max", "max\n"),
            ("pod/job/memory.high", "1000\n"),
            ("pod/job/memory.stat", "anon 100\nfile 700\nshmem_thp 9\nshmem 300\n"),
            ("pod/job/cpu.max", "max 100000\n"),
        ];
        assert_eq!(limits("0::/pod/job\n", &files), (vec![[1000, 600], [5000; 2]], vec![1.5]));
    }

    #[test]
    fn version_1_finds_a_containers_group_at_the_root() {
        let files = [
            ("memory/memory.limit_in_bytes", "1000\n"),
            ("memory/memory.stat", "rss 1\nshmem 2\ntotal_rss 100\ntotal_shmem 300\n"),
            ("cpu/cpu.cfs_quota_us", "50000\n"),
            ("cpu/cpu.cfs_period_us", "100000\n"),
        ];
        let membership = "4:memory:/docker/1\n2:cpu,cpuacct:/docker/1\n1:cpuset:/\n";
        assert_eq!(limits(membership, &files), (vec![[1000, 600]], vec![0.5]));
    }
}
