//! Halting, the master step, priorities, randomness, failures and cancellation.

use std::sync::{Arc, Mutex};

use super::*;

fn chain(worker: &Worker, length: u64) -> Result<Graph<u64>> {
    Graph::from_edges(worker, (1..length).map(|id| (id - 1, id, 0)))
}

#[test]
fn a_halted_vertex_runs_again_only_on_a_message() {
    let relay = || {
        Script::<Vec<u64>, Sum<u64>>::new(|vertex, inbox| {
            let superstep = vertex.superstep();
            vertex.state_mut().push(superstep);
            // The identity is a message like any other.
            if !inbox.is_empty() || vertex.id().0 == 0 {
                vertex.broadcast(0);
            }
            vertex.halt();
        })
    };
    assert_always(
        |worker| by_id(chain(worker, 3)?.run(relay())?.states),
        Ok(vec![(0, vec![0]), (1, vec![0, 1]), (2, vec![0, 2])]),
    );
}

/// Sums the ids, then finds the largest, then has every vertex note both.
struct Phases;

impl VertexProgram<u64> for Phases {
    type State = Vec<u64>;
    type Message = ();
    type Aggregate = (Sum<u64>, Max<u64>);
    type Global = Vec<u64>;

    fn init(&self, _: &VertexInfo<u64>) -> Vec<u64> {
        Vec::new()
    }

    fn compute(&mut self, vertex: &mut Vertex<Self, u64>, _: Inbox<()>) {
        vertex.aggregate((vertex.id().0, vertex.id().0));
        vertex.set_state(vertex.global().clone());
        vertex.halt();
    }

    fn master(&self, master: &mut Master<(u64, u64), Vec<u64>>) -> Result<()> {
        assert!(master.is_idle());
        if let Some(&found) =
            [master.aggregate().0, master.aggregate().1].get(master.superstep() as usize)
        {
            master.global().push(found);
            master.wake_all();
        }
        Ok(())
    }
}

#[test]
fn the_master_reads_aggregates_publishes_and_wakes() {
    assert_always(
        |worker| {
            let outcome = chain(worker, 5)?.run(Phases)?;
            Ok((outcome.supersteps, outcome.ending, outcome.states.get(2)?))
        },
        Ok((3, Ending::Halted, Some(vec![10, 4]))),
    );
}

#[test]
fn buckets_come_up_lowest_first_and_a_new_deferral_replaces_the_old() {
    let queue = || {
        Script::<Vec<u64>, ()>::new(|vertex, inbox| {
            let superstep = vertex.superstep();
            if superstep == 0 {
                vertex.defer([30, 10, 20, u64::MAX][vertex.id().0 as usize]);
            } else if !inbox.is_empty() {
                vertex.defer(40);
            }
            if vertex.is_due() {
                vertex.state_mut().push(superstep);
                if vertex.id().0 == 1 {
                    vertex.broadcast(());
                }
            }
            vertex.halt();
        })
    };
    assert_always(
        |worker| by_id(chain(worker, 4)?.run(queue())?.states),
        Ok(vec![(0, vec![3]), (1, vec![1]), (2, vec![4]), (3, vec![5])]),
    );
}

#[test]
fn random_streams_follow_the_seed_and_not_the_workers() {
    let draws = |workers, seed| {
        let dice = || {
            Script::<Vec<u64>, ()>::new(|vertex, _| {
                let throws = [vertex.random().bits(), vertex.random().bits()];
                vertex.state_mut().extend(throws);
            })
        };
        let capped = RunOptions::new().max_supersteps(2);
        let rows = Cluster::local(workers)
            .seed(seed)
            .run(|worker| by_id(chain(worker, 9)?.run_with(dice(), None, capped)?.states));
        Vec::from_iter(rows.unwrap().into_iter().flat_map(|(_, throws)| throws))
    };
    assert_eq!(draws(1, 5), draws(3, 5));
    assert_eq!(
        std::collections::BTreeSet::from_iter([draws(2, 5), draws(2, 6)].concat()).len(),
        2 * 9 * 4
    );
}

fn endless() -> Script<(), ()> {
    Script::new(|_, _| {})
}

#[test]
fn a_program_that_never_halts_can_be_capped() {
    assert_always(
        |worker| {
            let outcome =
                chain(worker, 3)?.run_with(endless(), None, RunOptions::new().max_supersteps(7))?;
            Ok((outcome.supersteps, outcome.ending))
        },
        Ok((7, Ending::Capped)),
    );
}

#[test]
fn an_observer_sees_each_superstep_and_can_cancel() {
    let (switch, seen) = (Cancellation::new(), Arc::new(Mutex::new(Vec::new())));
    let (cancel, log) = (switch.clone(), Arc::clone(&seen));
    let observer = move |event: Event| {
        if let Event::Superstep { superstep, active, .. } = event {
            log.lock().unwrap().push((superstep, active));
            if superstep == 2 {
                cancel.cancel();
            }
        }
    };
    let run = Cluster::local(3)
        .cancellation(switch)
        .observer(observer)
        .run(|worker| chain(worker, 5)?.run(endless()).map(drop));
    assert_eq!(run.unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(*seen.lock().unwrap(), [(0, 5), (1, 5), (2, 5)]);
}

#[test]
fn a_panic_in_one_vertex_is_the_error_of_the_run() {
    let fragile =
        || Script::<(), ()>::new(|vertex, _| assert!(vertex.id().0 != 3, "three is unlucky"));
    let error =
        Cluster::local(3).run(|worker| chain(worker, 9)?.run(fragile()).map(drop)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Program);
    assert!(error.message().contains("three is unlucky"), "{error}");
}

#[test]
fn of_several_failing_vertices_the_lowest_is_reported() {
    let picky = || {
        Script::<(), ()>::new(|vertex, _| {
            if vertex.id().0 > 4 {
                vertex.fail(Error::input(format!("{} is too large", vertex.id())));
            }
        })
    };
    assert_always(|worker| chain(worker, 30)?.run(picky()).map(drop), Err("5 is too large"));
}

#[test]
fn workers_that_make_different_calls_get_an_error_and_do_not_hang() {
    let run =
        Cluster::local(2).run(|worker| if worker.is_leader() { worker.sum(1) } else { Ok(0) });
    assert!(run.unwrap_err().message().contains("not in the same collective call"));
}

#[test]
fn a_job_that_cannot_fit_is_refused_with_its_estimate() {
    let error = Cluster::local(2)
        .memory_limit(8 << 30)
        .run(|worker| worker.require_memory(1 << 40, "the table"))
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Memory);
    assert!(error.message().starts_with("the table needs about 2.0 TiB"), "{error}");
}

#[test]
fn a_rehearsal_shows_what_one_vertex_does() {
    let busy = Script::<u64, Sum<u64>>::new(|vertex, inbox| {
        *vertex.state_mut() += inbox.or(0) + vertex.aggregated();
        vertex.broadcast(*vertex.state());
        vertex.broadcast_back(1);
        vertex.send(VertexId(99), vertex.superstep());
        vertex.aggregate(5);
        vertex.defer(4);
        vertex.set_edge_value(vertex.edge(0).unwrap(), 8);
        vertex.remove_vertex(VertexId(2));
    });
    let rehearsal = Rehearsal::new(busy, 1).edge(2, 0).edge(2, 0).in_edge(3, 0);
    let done =
        rehearsal.superstep(6).state(100).aggregated(10).message(1).message(2).run().unwrap();
    assert_eq!((done.state, done.aggregate, done.halted, done.deferred), (113, 5, false, Some(4)));
    assert_eq!(done.sent, [(VertexId(2), 226), (VertexId(3), 1), (VertexId(99), 6)]);
    assert_eq!(
        (done.edge_values, done.removed_vertices),
        (vec![(VertexId(2), 8)], vec![VertexId(2)])
    );
}

/// Counts its master steps, and adds up the counts of all workers in each.
struct Counting<'a>(&'a Worker, &'a std::cell::Cell<u64>, bool);

impl VertexProgram<u64> for Counting<'_> {
    type State = ();
    type Message = ();
    type Aggregate = ();
    type Global = ();

    fn init(&self, _: &VertexInfo<u64>) {}

    fn compute(&mut self, vertex: &mut Vertex<Self, u64>, _: Inbox<()>) {
        if vertex.id().0 > 0 {
            vertex.halt();
        }
    }

    fn master(&self, master: &mut Master<()>) -> Result<()> {
        let Self(worker, count, is_collective) = self;
        count.set(count.get() + 1);
        if *is_collective {
            assert_eq!(worker.sum(count.get())?, count.get() * worker.peers() as u64);
        }
        if master.superstep() == 599 { Err(Error::program("enough")) } else { Ok(()) }
    }
}

#[test]
fn a_worker_without_work_runs_every_master_step_and_gets_its_error() {
    for is_collective in [false, true] {
        let job = |worker: &Worker| {
            let count = Default::default();
            let failed = chain(worker, 50)?.run(Counting(worker, &count, is_collective)).err();
            assert_eq!((count.get(), failed), (600, Some(Error::program("enough"))));
            Ok(worker.sum(1)? == worker.peers() as u64)
        };
        assert_always(job, Ok(true));
    }
}

#[test]
fn values_reduce_and_are_shared_in_worker_order() {
    let job = |worker: &Worker| {
        let all = Vec::from_iter(0..worker.peers());
        let reduced = worker.all_reduce(vec![worker.index()], |all, more| all.extend(more))?;
        let shared = worker.share_from(worker.index(), |indices| indices)?;
        Ok((
            reduced == all,
            *shared == all,
            worker.max(worker.index() as u64)? + 1 == all.len() as u64,
        ))
    };
    assert_always(job, Ok((true, true, true)));
}
