//! The values that vertices publish for their neighbours to read.
//!
//! A process holds one for each of its vertices and ghosts, and only those that change travel.

use std::{rc::Rc, sync::Arc};

use crate::{
    bitset::BitSet,
    encoding::Data,
    error::Result,
    graph::Share,
    id::{LocalIndex, ProcessIndex},
    shared_slice::{SharedSlice, Whole},
};

/// The values at the far ends of the edges in one direction.
pub(crate) struct Published<T> {
    pub share: Rc<Share>,
    array: Arc<SharedSlice<Option<T>>>,
    /// Held but during an update.
    values: Option<Whole<Option<T>>>,
}

impl<T> Published<T> {
    #[inline]
    pub fn get(&self, index: ProcessIndex) -> Option<&T> {
        self.values.as_ref()?[index].as_ref()
    }

    /// The value of each own vertex.
    pub fn own(&self) -> &[Option<T>] {
        self.values.as_ref().map_or(&[], |values| &values[self.share.start..][..self.share.own])
    }
}

impl<T: Data> Published<T> {
    /// Without any value. Collective in the process.
    pub fn new(share: &Rc<Share>) -> Result<Self> {
        let worker = &share.worker;
        let array = worker.share_from((), |_| SharedSlice::new(&share.numbering.starts))?;
        array.fill(worker.thread(), |_| None);
        worker.local_barrier()?;
        Ok(Self { share: Rc::clone(share), values: Some(array.read()), array })
    }

    /// Gives own vertices and their ghosts new values, of which a vertex's last counts. Collective.
    pub fn update(&mut self, changes: &[(LocalIndex, T)]) -> Result<()> {
        let (share, worker) = (&*self.share, &self.share.worker);
        self.values = None;
        worker.local_barrier()?;
        let mut values = self.array.write(worker.thread());
        changes.iter().for_each(|(vertex, value)| values[*vertex] = Some(value.clone()));
        if worker.process().count > 1 {
            let vertices = Vec::from_iter(changes.iter().map(|change| change.0));
            let batches = changed_places(share, &vertices).into_iter().zip(&share.mirrored);
            let batches = batches.map(|(places, list)| {
                places.into_iter().map(|place| (place, values[list[place]].clone())).collect()
            });
            for (process, batch) in share.exchange(batches.collect())?.into_iter().enumerate() {
                let ghosts = &mut values[share.ghosts_of(process)];
                batch.into_iter().for_each(|(place, value): (usize, _)| ghosts[place] = value);
            }
        }
        drop(values);
        worker.local_barrier()?;
        self.values = Some(self.array.read());
        Ok(())
    }
}

/// For each process, the places of `vertices` among those that are ghosts there.
fn changed_places(share: &Share, vertices: &[LocalIndex]) -> Vec<Vec<usize>> {
    // A search for each vertex beats a pass over the lists only if there are few.
    if vertices.len() < share.own / 32 {
        let find =
            |list: &Vec<_>| vertices.iter().filter_map(|it| list.binary_search(it).ok()).collect();
        return share.mirrored.iter().map(find).collect();
    }
    let mut is_changed = BitSet::new(share.own);
    vertices.iter().for_each(|vertex| is_changed.insert(vertex.get()));
    let scan = |list: &Vec<LocalIndex>| {
        (0..list.len()).filter(|&place| is_changed.contains(list[place].get())).collect()
    };
    share.mirrored.iter().map(scan).collect()
}
