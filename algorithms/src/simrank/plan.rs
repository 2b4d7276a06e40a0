//! Choosing a method, and refusing a job that cannot fit.
//!
//! The choice follows from the query, the graph and the memory of all processes together. Workers
//! count only by the working space of those that run at once.

use bytesize::ByteSize;
use superstep::{Result, Worker};

use super::{Approximation, Method, Query, SimRankOptions, footprint, push, rows, sample};

/// Rows larger than this take far longer than sampling a few sources does.
const QUICK_ROWS_BYTES: u64 = 1 << 30;
/// Sampling one source takes about as long as iterating this many rows.
const ROWS_PER_SOURCE: usize = 100;
/// The share of epsilon that automatic pruning spends. Stopping early spends the rest.
const PRUNING_ERROR_SHARE: f64 = 0.8;

/// What a score takes along an edge in an iteration of dense rows.
const SECONDS_FOR_A_PRODUCT: f64 = 6e-10;
/// Exact rows are taken whenever they are this quick, and come with a note from this long.
const INSTANT_SECONDS: f64 = 0.05;
const LONG_SECONDS: f64 = 20.0;

pub(super) struct MethodPlan {
    pub method: Method,
    pub approximation: Option<Approximation>,
}

/// Decides how to answer `query`, which it may set to prune, and tells the user. Collective.
pub(super) fn decide(query: &mut Query, options: &SimRankOptions) -> Result<MethodPlan> {
    let (worker, asked) = (query.worker, options.method);
    let processes = (worker.peers() / worker.local_peers().len()) as u64;
    let least =
        worker.all_reduce(worker.available_memory(), |least, it| *least = it.min(*least))?;
    let free = least.saturating_mul(processes);
    worker.set_memory_advice(advice(query, asked, processes));

    let result = footprint::result(query, free)?;
    let free = free.saturating_sub(result);
    let asked_to_prune = query.prune > 0.0;
    let may_be_off = options.asked_epsilon().is_some() && !asked_to_prune;
    let (method, bytes, reason) = match asked {
        Method::Auto => {
            let Choice { method, bytes, reason } =
                match may_be_off && query.schedule.fixed().is_none() {
                    true => fastest(query, free)?,
                    false => choose(query, free)?,
                };
            (method, bytes, Some(reason))
        }
        Method::Rows => (asked, footprint::by_rows(query, free)?, None),
        Method::Pairs => (asked, footprint::by_pairs(query, free)?, None),
        Method::Sample => (asked, sample::bytes(query), None),
        Method::Push => (asked, push::bytes(query), None),
        // Their scores spill to disk.
        Method::MrPairs | Method::MrTuple | Method::MrRow => (asked, 0, None),
    };
    let share = bytes.saturating_add(result) / worker.peers() as u64;
    worker.require_memory(share, &format!("SimRank by {method}"))?;

    reason.inspect(|reason| worker.note(format_args!("chose the method {method}: {reason}")));
    if asked == Method::Auto && method == Method::Rows && !may_be_off {
        mention_epsilon(query)?;
    }
    let approximation = match method {
        Method::Push => Some(push::approximation(query)),
        Method::Sample => Some(sample::approximation(query)),
        _ if asked_to_prune => Some(pruning_error(query.prune, query.decay)),
        _ => (query.prune > 0.0).then_some(certain(query.epsilon)),
    };
    announce(
        worker,
        method,
        approximation,
        asked == Method::Auto && !asked_to_prune && !may_be_off,
    );
    Ok(MethodPlan { method, approximation })
}

/// [`decide`] for the method of `options`, on a graph that is too large to be probed.
pub(super) fn without_estimate(worker: &Worker, options: &SimRankOptions) -> Option<Approximation> {
    worker.set_memory_advice(
        "ask for fewer pairs with --source V or --iterations N; drop small scores with --prune X; \
         or raise --memory-limit, or add hosts with --hostfile",
    );
    let prune = options.prune.filter(|&prune| prune > 0.0);
    let approximation = prune.map(|prune| pruning_error(prune, options.decay));
    announce(worker, options.method, approximation, false);
    approximation
}

fn pruning_error(prune: f64, decay: f64) -> Approximation {
    certain(prune * decay / (1.0 - decay))
}

fn certain(error: f64) -> Approximation {
    Approximation { error, confidence: 1.0, is_joint: true }
}

fn announce(worker: &Worker, method: Method, approximation: Option<Approximation>, unasked: bool) {
    worker.record("method", method.to_string());
    if let Some(approximation @ Approximation { error, confidence, is_joint }) = approximation {
        worker.record("approximation", approximation);
        // Single precision hides the product's rounding error.
        let mut text = format!("the scores are approximate: the error is at most {}", error as f32);
        if confidence < 1.0 {
            let scores = if is_joint { "all at once" } else { "each score" };
            text += &format!(", for {scores} with probability {confidence}");
        }
        // An approximation that was not asked for is a warning, which a quiet run shows too.
        if unasked { worker.warn(text) } else { worker.note(text) }
    }
}

struct Choice {
    method: Method,
    bytes: u64,
    reason: String,
}

/// About how long exact rows take on one core, in seconds, if they become dense.
fn rows_seconds(query: &Query) -> f64 {
    let products =
        f64::from(query.classes.core) * query.classes.parent_classes.items().len() as f64;
    SECONDS_FOR_A_PRODUCT * products * query.schedule.limit() as f64
}

/// The faster of the methods that approximate, and about how long it takes on one core. Collective.
fn fastest_approximation(query: &Query) -> Result<(Method, f64)> {
    let sources = query.source_classes()?.len();
    let (sampling, pushing) = (sample::seconds(query, sources), push::seconds(query, sources));
    Ok(if sampling <= pushing { (Method::Sample, sampling) } else { (Method::Push, pushing) })
}

/// The fastest method that fits and stays within epsilon. Collective.
fn fastest(query: &mut Query, free: u64) -> Result<Choice> {
    query.schedule = query.schedule.at_least_within(query.epsilon);
    let (method, seconds) = fastest_approximation(query)?;
    let reason = format!("it is the fastest within epsilon {}", query.epsilon);
    if rows_seconds(query) <= seconds.max(INSTANT_SECONDS) {
        let bytes = footprint::by_rows(query, free)?;
        if bytes <= free {
            return Ok(Choice { method: Method::Rows, bytes, reason });
        }
    }
    let bytes = if method == Method::Push { push::bytes(query) } else { sample::bytes(query) };
    Ok(Choice { method, bytes, reason })
}

/// Says before a long run of rows what an epsilon would save. Collective.
fn mention_epsilon(query: &Query) -> Result<()> {
    let (threads, (_, approximate)) = (query.busy_threads as f64, fastest_approximation(query)?);
    let (exact, approximate) = (rows_seconds(query) / threads, approximate / threads);
    if query.schedule.fixed().is_none() && exact > LONG_SECONDS && exact > 2.0 * approximate {
        query.worker.note(format_args!(
            "rows may take up to {exact:.0} s; --epsilon {} would take about {approximate:.0} s, in \
             memory linear in the graph",
            query.epsilon
        ));
    }
    Ok(())
}

/// The first method that fits, of those that are the most exact.
///
/// Pairs is never chosen: sparse rows hold the same scores in less memory, and are faster.
fn choose(query: &mut Query, free: u64) -> Result<Choice> {
    let by_rows = |bytes, reason| Ok(Choice { method: Method::Rows, bytes, reason });
    let sampled = sample::bytes(query);
    let by_sample = |reason| Ok(Choice { method: Method::Sample, bytes: sampled, reason });
    let core = query.classes.core;
    let sources = query.selection.sources.as_ref();
    let few = sources.is_some_and(|sources| sources.len() <= 1 + core as usize / ROWS_PER_SOURCE);
    let may_approximate = query.prune == 0.0 && !query.selection.lists_pairs_once();

    let dense = rows::dense_bytes(core);
    if may_approximate && few && query.schedule.fixed().is_none() && dense > QUICK_ROWS_BYTES {
        let dense = ByteSize(dense);
        return by_sample(format!("there are few sources, and exact rows take up to {dense}"));
    }
    let exact = footprint::by_rows(query, free)?;
    if exact <= free || !may_approximate {
        return by_rows(
            exact,
            format!("the rows fit in memory, in about {} at most", ByteSize(exact)),
        );
    }
    let shortage =
        format!("exact rows need about {}, and {} is free", ByteSize(exact), ByteSize(free));
    if !few {
        let schedule = query.schedule;
        query.prune = PRUNING_ERROR_SHARE * query.epsilon * (1.0 - query.decay) / query.decay;
        query.schedule = schedule.within((1.0 - PRUNING_ERROR_SHARE) * query.epsilon);
        let pruned = footprint::by_rows(query, free)?;
        // The estimate may be too low, so it gets a margin. Sampling always fits.
        if pruned <= free / 2 {
            return by_rows(
                pruned,
                format!("{shortage}; pruned below {} they fit", query.prune as f32),
            );
        }
        (query.prune, query.schedule) = (0.0, schedule);
    }
    by_sample(shortage)
}

/// The options that would take less memory.
fn advice(query: &Query, method: Method, processes: u64) -> String {
    let sources = if query.selection.candidates.is_some() { "--user V" } else { "--source V" };
    let fewer = format!("ask for fewer pairs with {sources}, --top K or --min-score X");
    let sampling = ByteSize(sample::bytes(query) / processes);
    let smaller = match method {
        Method::Sample | Method::Push => String::new(),
        _ => format!(
            "; drop small scores with --prune X; use --epsilon X or --method sample, which need about {sampling} \
             besides its result"
        ),
    };
    format!("{fewer}{smaller}; or raise --memory-limit, or add hosts with --hostfile")
}
