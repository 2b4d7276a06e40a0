//! The vertices that one worker is home to, and their keys.

use std::ops::{Index, IndexMut};

use foldhash::HashMap;
use serde::{Deserialize, Serialize};
use superstep_core::{Error, ErrorKind, Result, Worker};

use super::{VertexKey, links::Links};
use crate::Id;

/// How a key is made up: its home worker in the low bits, and its slot there above them.
#[derive(Clone, Copy)]
pub(crate) struct Keys {
    home_bits: u32,
}

impl Keys {
    pub fn new(worker: &Worker) -> Self {
        Self { home_bits: worker.peers().next_power_of_two().ilog2() }
    }

    #[inline]
    pub fn home(self, key: VertexKey) -> usize {
        (key.0 & ((1 << self.home_bits) - 1)) as usize
    }

    #[inline]
    pub fn slot(self, key: VertexKey) -> usize {
        (key.0 >> self.home_bits) as usize
    }

    fn number(self, home: usize, slot: usize) -> usize {
        slot << self.home_bits | home
    }
}

pub(super) struct Resident {
    pub id: Id,
    pub links: Links,
    /// How many ends of listed edges it is.
    pub ends: u64,
    /// Whether it stays without edges.
    pub listed: bool,
    present: bool,
}

impl Resident {
    pub fn is_present(&self) -> bool {
        self.present
    }
}

/// What one worker adds to the totals of a graph.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Census {
    pub vertices: u64,
    /// The vertices whose ids are not numbers.
    pub texts: u64,
    pub key_bound: usize,
}

pub(super) struct Roster {
    pub keys: Keys,
    home: usize,
    residents: Vec<Resident>,
    by_id: HashMap<Id, VertexKey>,
    vacant: Vec<VertexKey>,
    /// The keys that have been asked for since the last sweep.
    enrolled: Vec<VertexKey>,
    census: Census,
}

impl Roster {
    pub fn new(worker: &Worker) -> Self {
        Self {
            keys: Keys::new(worker),
            home: worker.index(),
            residents: Vec::new(),
            by_id: HashMap::default(),
            vacant: Vec::new(),
            enrolled: Vec::new(),
            census: Census::default(),
        }
    }

    pub fn len(&self) -> usize {
        self.residents.len()
    }

    pub fn census(&self) -> Census {
        Census { key_bound: self.keys.number(0, self.len()), ..self.census }
    }

    pub fn present(&self) -> impl Iterator<Item = VertexKey> + Clone {
        let present = self.residents.iter().enumerate().filter(|(_, resident)| resident.present);
        present.map(|(slot, _)| VertexKey(self.keys.number(self.home, slot) as u32))
    }

    pub fn find(&self, id: &Id) -> Option<VertexKey> {
        self.by_id.get(id).copied().filter(|&key| self[key].present)
    }

    /// The key of `id`. A new one is not in the graph before [`settle`](Self::settle) finds it so.
    pub fn enrol(&mut self, id: &Id) -> Result<VertexKey> {
        let key = match self.by_id.get(id) {
            Some(&key) => key,
            None => self.admit(id)?,
        };
        self.enrolled.push(key);
        Ok(key)
    }

    fn admit(&mut self, id: &Id) -> Result<VertexKey> {
        let links = Links::default();
        let resident = Resident { id: id.clone(), links, ends: 0, listed: false, present: false };
        let key = if let Some(key) = self.vacant.pop() {
            self[key] = resident;
            key
        } else {
            let number = u32::try_from(self.keys.number(self.home, self.len())).map_err(|_| {
                Error::new(ErrorKind::Memory, "the graph has too many vertices to be watched")
                    .with_help("the limit is about two billion; the ordinary commands take more")
            })?;
            self.residents.push(resident);
            VertexKey(number)
        };
        self.by_id.insert(id.clone(), key);
        Ok(key)
    }

    /// Of the enrolled vertices, those that have come into the graph and those that have left it.
    pub fn settle(&mut self) -> (Vec<VertexKey>, Vec<VertexKey>) {
        let (mut arrived, mut left) = (Vec::new(), Vec::new());
        for &key in &self.enrolled {
            let resident = &mut self.residents[self.keys.slot(key)];
            let present = resident.ends > 0 || resident.listed;
            if std::mem::replace(&mut resident.present, present) == present {
                continue;
            }
            let is_text = u64::from(resident.id.number().is_none());
            let Census { vertices, texts, .. } = &mut self.census;
            if present {
                (*vertices, *texts) = (*vertices + 1, *texts + is_text);
                arrived.push(key);
            } else {
                (*vertices, *texts) = (*vertices - 1, *texts - is_text);
                left.push(key);
            }
        }
        (arrived, left)
    }

    /// Frees the keys of the enrolled vertices that are not in the graph.
    pub fn sweep(&mut self) {
        for key in std::mem::take(&mut self.enrolled) {
            let resident = &self.residents[self.keys.slot(key)];
            if !resident.present && self.by_id.remove(&resident.id).is_some() {
                self.vacant.push(key);
            }
        }
    }
}

impl Index<VertexKey> for Roster {
    type Output = Resident;

    #[inline]
    fn index(&self, key: VertexKey) -> &Resident {
        assert_eq!(self.keys.home(key), self.home, "the vertex is another worker's");
        &self.residents[self.keys.slot(key)]
    }
}

impl IndexMut<VertexKey> for Roster {
    fn index_mut(&mut self, key: VertexKey) -> &mut Resident {
        &mut self.residents[self.keys.slot(key)]
    }
}
