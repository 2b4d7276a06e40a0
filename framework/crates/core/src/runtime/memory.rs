//! How much memory the process holds, and how much more it may take.

use bytesize::ByteSize;

use super::Worker;
use crate::{
    error::{Error, ErrorKind, Result},
    paged::Backing,
    platform::{self, MemoryLimit, held_memory},
};

pub(super) const GENERAL_ADVICE: &str = "raise --memory-limit, or spread the job over more hosts";

/// Without a limit, a job stops when less than this is left, before the kernel kills it. In a
/// small container it is an eighth of the memory.
const RESERVE: u64 = 128 << 20;

impl Worker {
    /// The memory of this worker's host: the least of what it has, what its control groups and
    /// `ulimit` allow, and what the hostfile declares.
    pub fn host_memory(&self) -> u64 {
        let totals = platform::memory_limits().into_iter().map(|limit| limit.total);
        totals.chain(self.process().declared_memory).min().unwrap_or(u64::MAX)
    }

    /// How many more bytes this worker's process may take, for all of its workers together.
    ///
    /// That is its share of what the host has free, or what the memory limit leaves if it is less.
    pub fn available_memory(&self) -> u64 {
        let left = self.stated_limit().map(|limit| limit.saturating_sub(held_memory()));
        self.share_of_limits(|limit| limit.left).min(left.unwrap_or(u64::MAX))
    }

    /// The most memory that this worker's process could hold.
    pub(crate) fn memory_share(&self) -> u64 {
        self.share_of_limits(|limit| limit.total).min(self.stated_limit().unwrap_or(u64::MAX))
    }

    /// The least that any of the system's limits gives this process, when each is divided among
    /// the run's processes that it holds for.
    fn share_of_limits(&self, bytes: fn(&MemoryLimit) -> u64) -> u64 {
        let process = self.process();
        let share = |limit: &MemoryLimit| {
            bytes(limit) / process.machine().sharers(&limit.scope, &process.machines) as u64
        };
        platform::memory_limits().iter().map(share).min().unwrap_or(u64::MAX)
    }

    /// What the memory limit and the hostfile allow this process.
    fn stated_limit(&self) -> Option<u64> {
        let process = self.process();
        let declared = process.declared_memory.map(|bytes| bytes / process.namesakes() as u64);
        declared.into_iter().chain(self.memory_limit()).min()
    }

    /// The limit set for each process, if any.
    pub fn memory_limit(&self) -> Option<u64> {
        self.process().settings.memory_limit
    }

    /// Refuses a job before it starts if any process lacks room for what its workers ask.
    /// Collective.
    ///
    /// `bytes` is what this worker is about to take, and `what` names it in the error.
    pub fn require_memory(&self, bytes: u64, what: &str) -> Result<()> {
        let total = |asked: Vec<u64>| asked.into_iter().fold(0, u64::saturating_add);
        let [needed, available] =
            *self.share_from(bytes, |asked| [total(asked), self.available_memory()])?;
        self.agree(if needed <= available {
            Ok(())
        } else {
            let (needed, available) = (ByteSize(needed), ByteSize(available));
            let room = match self.memory_limit() {
                Some(limit) => {
                    format!("{available} is left under the memory limit of {}", ByteSize(limit))
                }
                None => format!("{available} is available"),
            };
            Err(self.out_of_memory(format!(
                "{what} needs about {needed} of memory in one process, but {room}"
            )))
        })
    }

    /// Memory if every process has room for the `bytes` that its workers are about to take, and
    /// otherwise the disk. Collective.
    #[doc(hidden)]
    pub fn backing_for(&self, bytes: u64) -> Result<Backing> {
        // The disk only costs time, so an estimate gets a margin.
        match self.require_memory(bytes.saturating_add(bytes / 4), "") {
            Err(error) if error.kind() == ErrorKind::Memory => Ok(self.disk()),
            result => result.map(|()| Backing::Memory),
        }
    }

    /// The backing for arrays that do not fit.
    #[doc(hidden)]
    pub fn disk(&self) -> Backing {
        Backing::Disk { limit: self.memory_limit() }
    }

    /// Sets the way out that memory errors on this worker offer from now on.
    pub fn set_memory_advice(&self, advice: impl Into<String>) {
        *self.memory_advice().borrow_mut() = advice.into();
    }

    fn out_of_memory(&self, message: String) -> Error {
        Error::new(ErrorKind::Memory, message).with_help(self.memory_advice().borrow().as_str())
    }

    /// Fails if the process has outgrown its limit, or is about to exhaust its host.
    pub(super) fn check_memory(&self) -> Result<()> {
        let held = held_memory();
        let reserve =
            *self.process().memory_reserve.get_or_init(|| RESERVE.min(self.memory_share() / 8));
        let bound = match self.memory_limit() {
            Some(limit) if held > limit => format!("past the memory limit of {}", ByteSize(limit)),
            // A small process is not what has filled the host, and saves itself the look.
            None if held > reserve && self.available_memory() < reserve => {
                "which is all that it can have".to_owned()
            }
            _ => return Ok(()),
        };
        let held = ByteSize(held);
        Err(self.out_of_memory(format!(
            "the job has grown to {held} of memory in one process, {bound}"
        )))
    }
}
