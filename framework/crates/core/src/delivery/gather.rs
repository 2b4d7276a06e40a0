//! Delivery for supersteps in which most vertices broadcast: gather by target.
//!
//! The loop is bound by scattered loads, so wider vector instructions gain nothing here, and AVX-512
//! is slower. Fetching ahead pays only where a chunk reads a segment too seldom to have it cached.

use crate::{
    graph::tiles::{LANES, SEGMENT, Tiles},
    message::Message,
    pages::prefetch,
};

/// How many edges ahead sources are fetched.
const AHEAD: usize = 48;

/// Combines, for each row of `tiles`, what its sources broadcast, into `sums`, and tells `reached`.
///
/// `broadcasts` has a value for each source and is padded to whole segments; it counts where
/// `present` says so. When that is a constant, the compiler removes every test of it.
#[inline(never)]
pub(crate) fn gather<M: Message, E>(
    tiles: &Tiles<E>,
    broadcasts: &[M::Value],
    present: impl Fn(usize) -> bool,
    along: impl Fn(&M::Value, &E) -> M::Value,
    sums: &mut [M::Value],
    mut reached: impl FnMut(usize),
) {
    let (mut targets, mut sources, mut values) =
        (&tiles.targets[..], &tiles.sources[..], &tiles.values[..]);
    for run in &tiles.runs {
        let (length, rows) = (run.length as usize, run.rows as usize);
        let (first_source, first_target) =
            (run.segment as usize * SEGMENT, run.first_target as usize);
        // A whole segment, so that no 16-bit offset needs a bounds check.
        let segment: &[M::Value; SEGMENT] = &broadcasts.as_chunks().0[run.segment as usize];
        let fetch = |source: u16, value: &E| {
            let source = usize::from(source);
            present(first_source + source).then(|| along(&segment[source], value))
        };
        // One edge ahead for each that is read, in a run that is likely to miss the cache.
        let (mut ahead, is_cold) = (sources.get(AHEAD..).unwrap_or_default(), run.is_cold);
        let mut fetch_ahead = |count: usize| {
            if is_cold && let Some(later) = ahead.split_off(..count) {
                later.iter().for_each(|&source| prefetch(segment, source.into()));
            }
        };
        let window = &mut sums[first_target..];
        let mut deposit = |window: &mut [M::Value], target: u16, sum: Option<M::Value>| {
            if let Some(sum) = sum {
                M::merge(&mut window[usize::from(target)], sum);
                reached(first_target + usize::from(target));
            }
        };

        let (groups, single_rows) = split_off(&mut targets, rows).as_chunks::<LANES>();
        let steps = split_off(&mut sources, groups.len() * LANES * length).as_chunks::<LANES>().0;
        let step_values =
            split_off(&mut values, groups.len() * LANES * length).as_chunks::<LANES>().0;
        let edges = steps.chunks_exact(length).zip(step_values.chunks_exact(length));
        for (group, (steps, step_values)) in groups.iter().zip(edges) {
            fetch_ahead(LANES * length);
            let mut sums: [_; LANES] =
                std::array::from_fn(|lane| fetch(steps[0][lane], &step_values[0][lane]));
            for (sources, values) in steps[1..].iter().zip(&step_values[1..]) {
                for lane in 0..LANES {
                    add::<M>(&mut sums[lane], fetch(sources[lane], &values[lane]));
                }
            }
            for (&target, sum) in group.iter().zip(sums) {
                deposit(window, target, sum);
            }
        }
        for &target in single_rows {
            fetch_ahead(length);
            let mut sum = None;
            for (&source, value) in
                split_off(&mut sources, length).iter().zip(split_off(&mut values, length))
            {
                add::<M>(&mut sum, fetch(source, value));
            }
            deposit(window, target, sum);
        }
    }
}

#[inline(always)]
fn add<M: Message>(sum: &mut Option<M::Value>, message: Option<M::Value>) {
    match (sum, message) {
        (Some(sum), Some(message)) => M::merge(sum, message),
        (sum @ None, message) => *sum = message,
        (Some(_), None) => {}
    }
}

#[inline(always)]
fn split_off<'a, T>(slice: &mut &'a [T], count: usize) -> &'a [T] {
    let front;
    (front, *slice) = slice.split_at(count);
    front
}
