//! Changes to the edges: seen at once, durable once answered, and whole or not at all.

use std::{collections::BTreeSet, thread, time::Duration};

use rustix::process::Signal;
use serde_json::json;
use superstep::Random;

use crate::{
    LAYOUTS, graph,
    service::{Service, exchange, request},
    support::Sandbox,
};

#[test]
fn queries_and_later_jobs_see_a_change() {
    for layout in LAYOUTS {
        let sandbox = graph();
        let service = Service::start(&sandbox, &format!("store {layout}"));
        let change = |lines: &str| service.call("POST /v1/edges", "", lines);
        let running = service.start_endless_job();
        service.await_supersteps(&running);
        let changed = change("+ 100 101 2.5\n+ 101 102\n- 101 102\n").json(200);
        assert_eq!((&changed["added"], &changed["removed"]), (&json!(2), &json!(1)));
        assert_eq!(service.rows("vertex(100).outgoing('weight > 2')"), json!([["101"]]));
        assert_eq!(service.get("/v1/graph").json(200)["vertices"], 62);
        change("+ 200 201\n- 100 102").assert_refused(422, "line 2: there is no edge");
        change("+ 200 201\n100 102").assert_refused(422, "line 2: the line does not start");
        assert_eq!(service.get(&running).json(200)["state"], "running");
        service.call(&format!("DELETE {running}"), "", "");
        let path = service.post("/v1/run/sssp", &json!({"source": 100, "target": 101})).json(200);
        assert_eq!(path["rows"], json!([["100", 0], ["101", 2.5]]));
        assert_eq!(service.get("/v1/graph").json(200)["sinks"], 1);
        assert_eq!(sandbox.ok("info store").value("edges"), "241");
    }
    let sandbox = graph();
    Service::start(&sandbox, "g.txt -w 1")
        .call("POST /v1/edges", "", "+ 1 2")
        .assert_refused(409, "only a store");
}

/// Batch `n` adds three edges, and removes one that the batch before has added.
fn batch(n: u64) -> String {
    format!("+ {n} 0\n- {} 2\n+ {n} 1\n+ {n} 2\n", n - 1)
}

/// The edges after the batches up to `last`.
fn edges_after(last: u64) -> BTreeSet<(u64, u64)> {
    (10..=last).flat_map(|n| [(n, 0), (n, 1)]).chain([(last, 2)]).collect()
}

#[test]
fn a_killed_service_has_every_batch_that_it_answered() {
    let sandbox = Sandbox::new();
    sandbox.graph("g.txt", "10>0 10>1 10>2").ok("import g.txt store -w 2");
    let (mut random, mut last) = (Random::new([23]), 10);
    for moment in 0..20 {
        let mut service =
            Service::start(&sandbox, &format!("store {}", ["-w 2", "-n 2 -w 1"][moment % 4 / 3]));
        let send = |n: &u64| exchange(&service.address, &request("POST /v1/edges", "", &batch(*n)));
        let answered = thread::scope(|scope| {
            let sending = scope.spawn(|| {
                (last + 1..).take_while(|n| send(n).is_ok_and(|it| it.json(200).is_object())).last()
            });
            thread::sleep(Duration::from_micros(random.below(250_000)));
            service.signal(Signal::KILL);
            sending.join().unwrap().unwrap_or(last)
        });
        service.exit_status();
        // This waits for the lock, and so for any process that has outlived its launcher.
        sandbox.write("none.txt", "").ok("import none.txt store --append -w 1");
        let rows = sandbox.ok("distances store -w 1");
        let rows = rows.rows().into_iter().filter(|row| row[2] == "1");
        let stored =
            BTreeSet::from_iter(rows.map(|row| (row[0].parse().unwrap(), row[1].parse().unwrap())));
        last = [answered, answered + 1]
            .into_iter()
            .find(|&last| stored == edges_after(last))
            .unwrap_or_else(|| {
                panic!("{answered} was the last to be answered, and the store has {stored:?}")
            });
    }
    assert!(last > 12, "hardly any batch was sent");
}
