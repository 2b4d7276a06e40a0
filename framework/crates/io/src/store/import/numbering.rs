//! Giving the ids of all batches their numbers in the store, and writing the new ones down.

use serde::{Deserialize, Serialize};
use superstep_core::{Error, Result, files::Draft};
use superstep_mapreduce::{Dataset, MapReduce};

use super::{Base, Batches, LayerWriter, batches::Ids};
use crate::store::{Number, dictionary::DictionaryWriter, manifest::Stamp};

/// Ids that a worker offers as bounds between the reducers' ranges.
const SAMPLES: usize = 64;
/// About the most bytes of the dictionary that travel in one round.
const ROUND_BYTES: usize = 256 << 10;

/// An id as a key: a number without text, or text after 0.
type Name = (u64, String);
/// A worker, and a position among the ids of all its batches.
type Place = (usize, u64);

#[derive(Clone, Serialize, Deserialize)]
enum IdStatus {
    Known(Number),
    /// With the number of earlier layers' text ids that precede it.
    New(Name, u64),
}

pub(super) struct Numbering {
    /// The number of each id of this worker's batches, in their order.
    pub numbers: Dataset<Number>,
    /// The vertices that are new in this layer, and those of the whole store.
    pub added: u32,
    pub total: u32,
    pub file: Option<(Draft, Stamp)>,
}

impl LayerWriter<'_> {
    /// Numbers the new ids after the known ones, in id order. Collective.
    pub(super) fn number(
        &self,
        session: &MapReduce,
        batches: &Batches,
        keep_dictionary: bool,
    ) -> Result<Numbering> {
        let worker = self.worker;
        let bounds = self.bounds(batches)?;
        let (mut new, mut returned) = (0u64, Vec::new());
        let sorted = session
            .job("sort ids")
            .partitioner(|name: &Name| bounds.partition_point(|bound| bound <= name) as u64)
            .map(self.names(batches).zip(0..).map(Ok), |(name, position), out| {
                out.emit(&name?, (worker.index(), position))
            })?
            .reduce(|name, places, out| {
                let standing = self.look_up(name)?;
                match (&standing, self.base) {
                    (&IdStatus::Known(it), Some(base)) if !base.store.is_present(it) => {
                        returned.push(it)
                    }
                    (IdStatus::Known(_), _) => {}
                    (IdStatus::New(..), _) => new += 1,
                }
                out.write(&(standing, Vec::<Place>::from_iter(places)))
            })?;

        let counts = worker.concatenate_all(vec![new])?;
        let known = self.base.map_or(0, |base| base.store.dictionary().start_of(base.layers));
        let total = u32::try_from(u64::from(known) + counts.iter().sum::<u64>()).map_err(|_| {
            Error::input("the store would hold 2^32 vertices or more")
                .with_help("keep the graph in its files, which have no such limit")
        })?;
        let (writer, flips) =
            (self.write_dictionary(&sorted, keep_dictionary)?, self.flips(returned)?);
        let file = writer.map(|writer| writer.finish(&flips)).transpose()?;
        let mut fresh = known + counts[..worker.index()].iter().sum::<u64>() as Number..total;
        let numbers = session
            .job("number ids")
            .partitioner(|&(worker, _): &Place| worker as u64)
            .map(&sorted, |(standing, places), out| {
                let number = match standing {
                    IdStatus::Known(number) => Some(number),
                    IdStatus::New(..) => fresh.next(),
                };
                places.iter().zip(number.iter().cycle()).try_for_each(|(at, &it)| out.emit(at, it))
            })?
            .reduce(|_, numbers, out| numbers.try_for_each(|number| out.write(&number)))?;
        Ok(Numbering { numbers, added: total - known, total, file })
    }

    /// The vertices of the base that the layer makes absent or present, given those that have
    /// `returned` with its edges. Collective.
    fn flips(&self, returned: Vec<Number>) -> Result<Vec<Number>> {
        let Some(Base { store, layers }) = self.base else { return Ok(Vec::new()) };
        let (dictionary, returned) = (store.dictionary(), self.worker.concatenate_all(returned)?);
        // A vertex that has returned is among the others too, and so cancels.
        let mut absent = [dictionary.absent(), &store.0.leaving, &returned].concat();
        absent.retain(|&vertex| vertex < dictionary.start_of(layers));
        dictionary.flipped(layers, absent)
    }

    /// The ids of all this worker's batches.
    fn names(&self, batches: &Batches) -> impl Iterator<Item = Result<Name>> {
        let text = self.text;
        batches.iter().flat_map(move |batch| {
            let (ids, failure) = match batches.ids(batch) {
                Ok(ids) => (Some(ids), None),
                Err(failure) => (None, Some(Err(failure))),
            };
            let name = move |index: usize| match ids.as_ref()? {
                Ids::Numbers(ids) if text => Some(Ok((0, ids[index].to_string()))),
                Ids::Numbers(ids) => Some(Ok((ids[index], String::new()))),
                Ids::Text(names) => Some(Ok((0, names.get(index).to_owned()))),
            };
            failure.into_iter().chain((0..batch.id_count).map_while(name))
        })
    }

    /// The first id of each reducer but the first. Collective.
    fn bounds(&self, batches: &Batches) -> Result<Vec<Name>> {
        let count: usize = batches.iter().map(|batch| batch.id_count).sum();
        let samples = self.names(batches).step_by(count / SAMPLES + 1);
        let samples =
            self.worker.replicate(samples.collect::<Result<Vec<_>>>()?, |mut samples| {
                samples.sort_unstable();
                samples
            })?;
        let peers = self.worker.peers();
        Ok((1..peers).filter_map(|to| samples.get(to * samples.len() / peers).cloned()).collect())
    }

    fn look_up(&self, name: Name) -> Result<IdStatus> {
        let Some(Base { store, layers }) = self.base else { return Ok(IdStatus::New(name, 0)) };
        let dictionary = store.dictionary();
        let place = match self.text {
            true => dictionary.place(&name.1, layers)?,
            false => {
                let number = dictionary.stored_number(name.0)?;
                number.filter(|&number| number < dictionary.start_of(layers)).ok_or(0)
            }
        };
        Ok(place.map_or_else(|in_front| IdStatus::New(name, in_front), IdStatus::Known))
    }

    /// Sends the new ids, worker after worker, to each one that is to `keep` them. Collective.
    fn write_dictionary(
        &self,
        sorted: &Dataset<(IdStatus, Vec<Place>)>,
        keep: bool,
    ) -> Result<Option<DictionaryWriter>> {
        let (worker, mut own) = (self.worker, sorted.iter().fuse());
        let writers = worker.concatenate_all(vec![keep])?;
        let mut writer = keep.then(|| DictionaryWriter::new(self.folder, self.generation));
        let mut written = 0;
        for sender in 0..worker.peers() {
            let next = || {
                let (mut round, mut bytes) = (Vec::new(), 0);
                while sender == worker.index()
                    && bytes < ROUND_BYTES
                    && let Some((standing, _)) = own.next().transpose()?
                {
                    if let IdStatus::New(name, in_front) = standing {
                        bytes += size_of::<IdStatus>() + name.1.len();
                        round.push((name, in_front));
                    }
                }
                Ok(writers
                    .iter()
                    .map(|&keeps| if keeps { round.clone() } else { vec![] })
                    .collect())
            };
            worker.exchange_in_rounds(next, |mut arrived| {
                let Some(writer) = &mut writer else { return Ok(()) };
                for ((number, text), in_front) in arrived.swap_remove(sender) {
                    let id = if self.text { in_front + written } else { number };
                    writer.push(id, self.text.then_some(&text))?;
                    written += 1;
                }
                Ok(())
            })?;
        }
        Ok(writer)
    }
}
