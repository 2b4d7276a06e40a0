//! Choosing a method, and refusing a job that cannot fit.
//!
//! The choice follows from the query, the graph and the memory of all processes together. Workers
//! count only by the working space of those that run at once.

use bytesize::ByteSize;
use superstep::{Result, Worker};

use super::{Approximation, Method, Query, SimRankOptions, footprint, rows, sample};

/// Rows larger than this take far longer than sampling a few sources does.
const QUICK_ROWS_BYTES: u64 = 1 << 30;
/// Sampling one source takes about as long as iterating this many rows.
const ROWS_PER_SOURCE: usize = 100;
/// The share of epsilon that automatic pruning spends. Stopping early spends the rest.
const PRUNING_ERROR_SHARE: f64 = 0.8;

pub(super) struct MethodPlan {
    pub method: Method,
    pub approximation: Option<Approximation>,
}

/// Decides how to answer `query`, which it may set to prune, and tells the user. Collective.
pub(super) fn decide(query: &mut Query, asked: Method) -> Result<MethodPlan> {
    let worker = query.worker;
    let processes = (worker.peers() / worker.local_peers().len()) as u64;
    let least =
        worker.all_reduce(worker.available_memory(), |least, it| *least = it.min(*least))?;
    let free = least.saturating_mul(processes);
    worker.set_memory_advice(advice(query, asked, processes));

    let result = footprint::result(query, free)?;
    let free = free.saturating_sub(result);
    let asked_to_prune = query.prune > 0.0;
    let (method, bytes, reason) = match asked {
        Method::Auto => {
            let Choice { method, bytes, reason } = choose(query, free)?;
            (method, bytes, Some(reason))
        }
        Method::Rows => (asked, footprint::by_rows(query, free)?, None),
        Method::Pairs => (asked, footprint::by_pairs(query, free)?, None),
        Method::Sample => (asked, sample::bytes(query), None),
        // Their scores spill to disk.
        Method::MrPairs | Method::MrTuple | Method::MrRow => (asked, 0, None),
    };
    let share = bytes.saturating_add(result) / worker.peers() as u64;
    worker.require_memory(share, &format!("SimRank by {method}"))?;

    reason.inspect(|reason| worker.note(format_args!("chose the method {method}: {reason}")));
    let approximation = match method {
        Method::Sample => Some(sample::approximation(query)),
        _ if asked_to_prune => Some(pruning_error(query.prune, query.decay)),
        _ => (query.prune > 0.0).then_some(Approximation { error: query.epsilon, confidence: 1.0 }),
    };
    announce(worker, method, approximation, asked == Method::Auto && !asked_to_prune);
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
    Approximation { error: prune * decay / (1.0 - decay), confidence: 1.0 }
}

fn announce(worker: &Worker, method: Method, approximation: Option<Approximation>, unasked: bool) {
    worker.record("method", method.to_string());
    if let Some(approximation @ Approximation { error, confidence }) = approximation {
        worker.record("approximation", approximation);
        // Single precision hides the product's rounding error.
        let mut text = format!("the scores are approximate: the error is at most {}", error as f32);
        if confidence < 1.0 {
            text += &format!(", for all at once with probability {confidence}");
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
        Method::Sample => String::new(),
        _ => format!(
            "; drop small scores with --prune X; use --method sample, which needs about {sampling} \
             besides its result"
        ),
    };
    format!("{fewer}{smaller}; or raise --memory-limit, or add hosts with --hostfile")
}
