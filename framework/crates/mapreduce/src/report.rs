//! What a job has done, in figures.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// Named sums, in groups.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Counters(BTreeMap<String, BTreeMap<String, i64>>);

impl Counters {
    /// A counter's value: 0 if nothing was added to it.
    pub fn get(&self, group: &str, name: &str) -> i64 {
        self.0.get(group).and_then(|group| group.get(name)).copied().unwrap_or(0)
    }

    /// Every counter's group, name and value, in order.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str, i64)> {
        self.0.iter().flat_map(|(group, counters)| {
            counters.iter().map(move |(name, &value)| (group.as_str(), name.as_str(), value))
        })
    }

    pub(super) fn add(&mut self, group: &str, name: &str, amount: i64) {
        match self.0.get_mut(group).and_then(|group| group.get_mut(name)) {
            Some(value) => *value = value.saturating_add(amount),
            None => drop(self.0.entry(group.into()).or_default().insert(name.into(), amount)),
        }
    }

    pub(super) fn absorb(&mut self, other: &Self) {
        other.iter().for_each(|(group, name, amount)| self.add(group, name, amount));
    }
}

/// The figures of one job, over all workers. The run's statistics list them under `jobs`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct JobReport {
    /// The name that the job was given.
    pub name: String,
    /// How long its slowest worker took.
    pub seconds: f64,
    /// Records that the mappers were given.
    pub map_input_records: u64,
    /// Records that they emitted, before any combining.
    pub map_output_records: u64,
    /// The size of those records' keys and values.
    pub map_output_bytes: u64,
    /// Records that went to the reducers, after combining.
    pub shuffle_records: u64,
    /// Their size as shuffled, whether or not they left their worker.
    pub shuffle_bytes: u64,
    /// Records written to disk for want of memory; one written twice counts twice.
    pub spilled_records: u64,
    /// Their size.
    pub spilled_bytes: u64,
    /// Records in the job's output.
    pub output_records: u64,
    /// What the mappers and reducers counted.
    pub counters: Counters,
}

impl JobReport {
    /// Adds another worker's part in the same job.
    pub(super) fn absorb(&mut self, other: &Self) {
        self.seconds = self.seconds.max(other.seconds);
        self.map_input_records += other.map_input_records;
        self.map_output_records += other.map_output_records;
        self.map_output_bytes += other.map_output_bytes;
        self.shuffle_records += other.shuffle_records;
        self.shuffle_bytes += other.shuffle_bytes;
        self.spilled_records += other.spilled_records;
        self.spilled_bytes += other.spilled_bytes;
        self.output_records += other.output_records;
        self.counters.absorb(&other.counters);
    }
}
