//! Arrays that may be larger than memory.
//!
//! Such an array is a mapped temporary file without a name, so that any code can read it as a
//! slice. The system keeps what it has room for. Under a memory limit, a thread takes the pages of all
//! these files away from the process whenever that is over its limit; code that goes through an
//! array in order hardly notices.

mod mapping;
mod vector;

pub use mapping::Mapping;
pub(crate) use mapping::take_failure;
pub use vector::PagedVec;

/// Where large arrays are kept.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Backing {
    /// In memory.
    #[default]
    Memory,
    /// In the temporary folder.
    Disk {
        /// The most that may be resident in the process.
        limit: Option<u64>,
    },
}
