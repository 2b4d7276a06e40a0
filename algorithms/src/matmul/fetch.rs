//! Bringing the rows of a right factor to the processes whose left rows refer to them.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use superstep::Result;

use super::{
    Matrix,
    rows::{CsrRows, ENTRY_BYTES},
};

/// The rows of a matrix that one process needs, by the worker that they came from.
pub(super) struct Fetched {
    parts: Arc<Vec<Arc<CsrRows>>>,
    /// How many rows this worker has sent to other processes.
    pub sent: u64,
}

impl Fetched {
    /// The rows of `right` that the columns of `left` name. Collective.
    ///
    /// The workers of a process read each other's rows in place.
    pub fn new(left: &Matrix, right: &Matrix) -> Result<Self> {
        let worker = right.worker();
        let local_peers = worker.local_peers();
        let mut outgoing = vec![Vec::new(); local_peers.start];
        outgoing.push(vec![Arc::clone(&right.held)]);
        let near = worker.exchange(outgoing)?;
        let (far, sent) = if local_peers.len() < worker.peers() {
            from_other_processes(left, right)?
        } else {
            Default::default()
        };
        let mut far = far.into_iter();
        let parts = near.into_iter().filter_map(|mut near| {
            let far = far.next();
            near.pop().or(far.map(Arc::new))
        });
        Ok(Self { parts: worker.share(|| Ok(parts.collect()))?, sent })
    }

    /// A table that finds any of the rows of `right` without a division.
    pub fn index(&self, right: &Matrix) -> RowIndex<'_> {
        let stripes = right.stripes();
        let firsts = (0..right.row_axis.len()).step_by(1 << stripes.shift);
        let table = firsts.map(|row| stripes.locate(row)).map(|(owner, place)| {
            let part = &*self.parts[owner];
            (&part.offsets[place..], part)
        });
        RowIndex { shift: stripes.shift, stripes: table.collect() }
    }
}

/// What each worker elsewhere sends this process's first worker, and how many rows left from here.
fn from_other_processes(left: &Matrix, right: &Matrix) -> Result<(Vec<CsrRows>, u64)> {
    let (worker, stripes) = (right.worker(), right.stripes());
    let (local_peers, held) = (worker.local_peers(), &right.held);
    // Any one thread asks for a row on behalf of its process.
    let rows = right.row_axis.len() as usize;
    let asked = worker.share_from((), |_| bytemuck::zeroed_vec::<AtomicBool>(rows))?;
    let mut requests = vec![Vec::new(); worker.peers()];
    for &row in &left.held.columns {
        let ((owner, place), asked) = (stripes.locate(row), &asked[row as usize]);
        if !local_peers.contains(&owner) && !asked.load(Relaxed) && !asked.swap(true, Relaxed) {
            requests[owner].push(place as u32);
        }
    }
    let requests: Vec<Vec<u32>> = worker.exchange(requests)?;
    let wanted = Vec::from_iter(requests.chunks(local_peers.len()).map(|process| {
        let mut wanted = vec![false; held.len()];
        process.iter().flatten().for_each(|&place| wanted[place as usize] = true);
        wanted
    }));
    let places = || wanted.iter().flat_map(|wanted| (0..held.len()).filter(|&place| wanted[place]));
    let entries: usize = places().map(|place| held.get(place).0.len()).sum();
    // A process receives about as much as it sends, and holds both for a moment.
    let bytes = 2 * ENTRY_BYTES * entries as u64;
    worker.require_memory(bytes, "sending the rows of a factor between processes")?;

    let mut offsets = vec![Vec::new(); worker.peers()];
    let (mut columns, mut values) =
        (vec![Vec::new(); worker.peers()], vec![Vec::new(); worker.peers()]);
    for (first, wanted) in (0..).step_by(local_peers.len()).zip(&wanted) {
        if first != local_peers.start {
            let rows = held.only(|place| wanted[place]);
            (offsets[first], columns[first], values[first]) =
                (rows.offsets, rows.columns, rows.values);
        }
    }
    let entries = worker.exchange(columns)?.into_iter().zip(worker.exchange(values)?);
    let parts = worker.exchange(offsets)?.into_iter().zip(entries);
    let parts = parts.map(|(offsets, (columns, values))| CsrRows { offsets, columns, values });
    Ok((parts.collect(), places().count() as u64))
}

/// Finds fetched rows by their number.
pub(super) struct RowIndex<'a> {
    shift: u32,
    /// For each stripe, the offsets from its first row on, and the rows that they point into.
    stripes: Vec<(&'a [usize], &'a CsrRows)>,
}

impl<'a> RowIndex<'a> {
    #[inline]
    pub fn get(&self, row: u32) -> (&'a [u32], &'a [f64]) {
        let (offsets, rows) = self.stripes[(row >> self.shift) as usize];
        let within = (row & ((1 << self.shift) - 1)) as usize;
        let entries = offsets[within]..offsets[within + 1];
        (&rows.columns[entries.clone()], &rows.values[entries])
    }
}
