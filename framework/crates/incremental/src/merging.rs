//! When differential merges the changes in a trace into the bulk of it.
//!
//! Left alone, it does so once they are as many as the bulk, and until then a removed edge takes
//! more memory than it did before.

use std::sync::Arc;

use differential_dataflow::trace::ExertionLogic;

/// Changes are merged once they are this part of the bulk.
const PART: usize = 8;
/// The records that are merged in one step of timely. Fewer changes than this are left alone.
const EFFORT: usize = 1 << 12;

/// The configuration under which every trace of a worker keeps up with its changes.
pub(crate) fn config() -> timely::WorkerConfig {
    let mut config = timely::WorkerConfig::default();
    config.set::<ExertionLogic>("differential/default_exert_logic".to_owned(), Arc::new(effort));
    config
}

/// `layers` has each layer's level, batches and records, from the highest level down.
fn effort(layers: &[(usize, usize, usize)]) -> Option<usize> {
    let mut filled = layers.iter().filter(|layer| layer.2 > 0);
    let &(_, batches, bulk) = filled.next()?;
    let changes: usize = filled.map(|layer| layer.2).sum();
    let is_merging = batches > 1 && bulk > EFFORT;
    (is_merging || changes > EFFORT.max(bulk / PART)).then_some(EFFORT)
}
