//! Dense numbers for the rows, or the columns, of a matrix.

use std::sync::Arc;

use superstep::{Error, Result, Worker};

/// Numbers the ids along one side of a matrix from 0, in their order.
///
/// Where most ids are unused it lists the others, so that memory follows the entries and not the
/// size that a file declares.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Axis {
    /// Ids are below this.
    size: u64,
    listed: Option<Arc<Vec<u64>>>,
}

impl Axis {
    /// Each id below `size` is its own number.
    pub fn dense(size: u32) -> Self {
        Self { size: size.into(), listed: None }
    }

    /// The axis for the `ids` of all workers, which are `count` in all and below `size`. Collective.
    pub fn covering(
        worker: &Worker,
        size: u64,
        count: u64,
        ids: impl Iterator<Item = u64>,
    ) -> Result<Self> {
        match u32::try_from(size) {
            Ok(dense) if size <= 4 * count + 1024 => Ok(Self::dense(dense)),
            _ => Ok(Self { size, listed: Some(distinct(worker, ids.collect())?) }),
        }
    }

    /// Exactly the `ids` of all workers. Collective.
    pub fn of(worker: &Worker, ids: Vec<u64>) -> Result<Self> {
        let listed = distinct(worker, ids)?;
        let size = listed.last().map_or(0, |last| last.saturating_add(1));
        Ok(Self { size, listed: Some(listed).filter(|listed| listed.len() as u64 != size) })
    }

    /// The bound on ids.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// How many ids have a number.
    pub fn len(&self) -> u32 {
        self.listed.as_ref().map_or(self.size as u32, |listed| listed.len() as u32)
    }

    #[inline]
    pub fn number(&self, id: u64) -> Option<u32> {
        match &self.listed {
            None => (id < self.size).then_some(id as u32),
            Some(listed) => listed.binary_search(&id).ok().map(|number| number as u32),
        }
    }

    #[inline]
    pub fn id(&self, number: u32) -> u64 {
        self.listed.as_ref().map_or(number.into(), |listed| listed[number as usize])
    }
}

/// The ids of all workers, ascending and held once in each process. Collective.
fn distinct(worker: &Worker, ids: Vec<u64>) -> Result<Arc<Vec<u64>>> {
    let ascending = |mut ids: Vec<u64>| {
        ids.sort_unstable();
        ids.dedup();
        ids.shrink_to_fit();
        ids
    };
    let listed = worker.replicate(ascending(ids), ascending)?;
    if u32::try_from(listed.len()).is_err() {
        let count = listed.len();
        return Err(Error::input(format!("{count} ids are too many for one side of a matrix"))
            .with_help(format!("split the input into parts of at most {} ids", u32::MAX)));
    }
    Ok(listed)
}
