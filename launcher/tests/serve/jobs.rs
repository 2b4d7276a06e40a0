//! Long jobs, failures and the end of the service.

use std::{io::Write, net::TcpStream};

use rustix::process::{Signal, kill_process};
use serde_json::json;

use crate::{
    LAYOUTS, graph,
    service::{Service, request, until},
};

#[test]
fn queries_go_on_beside_a_job_until_it_is_cancelled() {
    let sandbox = graph();
    for layout in LAYOUTS {
        let service = Service::start(&sandbox, &format!("store {layout}"));
        let ranks = service.post("/v1/run/pagerank", &json!({})).json(200);
        for _ in 0..3 {
            let (running, queued) = (service.start_endless_job(), service.start_endless_job());
            service.await_supersteps(&running);
            assert_eq!(service.rows("all().size()"), json!([[60]]));
            assert_eq!(service.get("/v1/graph").json(200)["edges"], 240);
            service.get(&format!("{running}/result")).assert_refused(409, "not ended");
            assert_eq!(
                service.call(&format!("DELETE {queued}"), "", "").json(200)["state"],
                "cancelled"
            );
            service.call(&format!("DELETE {running}"), "", "").json(200);
            service.await_state(&running, "cancelled");
            service.post("/v1/run/bfs", &json!({"source": "nobody"})).assert_refused(422, "nobody");
        }
        let job = service.post("/v1/run/pagerank?wait=false", &json!({})).json(202);
        let job = format!("/v1/jobs/{}", job["id"].as_str().unwrap());
        assert_eq!(service.await_state(&job, "done")["rows"], 60);
        assert_eq!(service.get(&format!("{job}/result")).json(200), ranks);
        service.call(&format!("DELETE {job}"), "", "").json(200);
        service.get(&job).assert_refused(404, "no such job");
    }
}

#[test]
fn a_job_whose_client_leaves_is_cancelled() {
    let sandbox = graph();
    let service = Service::start(&sandbox, "g.txt -w 2");
    let mut client = TcpStream::connect(&service.address).unwrap();
    client
        .write_all(&request("POST /v1/run/pagerank", "", r#"{"iterations": 1000000000000}"#))
        .unwrap();
    until(|| service.get("/v1/jobs").json(200)[0]["superstep"].as_u64());
    drop(client);
    until(|| (service.get("/v1/jobs").json(200)[0]["state"] == "cancelled").then_some(()));
}

#[test]
fn the_queue_has_a_limit() {
    let sandbox = graph();
    let service = Service::start(&sandbox, "store -w 1");
    (0..33).for_each(|_| drop(service.start_endless_job()));
    service.post("/v1/run/wcc", &json!({})).assert_refused(429, "32 jobs are queued");
}

#[test]
fn a_job_that_does_not_fit_leaves_the_service_up() {
    let sandbox = graph();
    sandbox.write("star.txt", String::from_iter((1..30_000).map(|leaf| format!("0 {leaf}\n"))));
    let service = Service::start(&sandbox, "star.txt -w 2 --memory-limit 200M");
    service.post("/v1/run/simrank", &json!({"method": "pairs"})).assert_refused(422, "memory");
    assert_eq!(
        service.post("/v1/run/wcc", &json!({"top": 1})).json(200)["rows"],
        json!([["0", "0"]])
    );
}

#[test]
fn sigterm_ends_it_cleanly_during_a_job() {
    let sandbox = graph();
    for layout in LAYOUTS {
        let mut service = Service::start(&sandbox, &format!("store {layout}"));
        service.await_supersteps(&service.start_endless_job());
        service.signal(Signal::TERM);
        assert_eq!(service.exit_status(), Some(0), "{}", sandbox.read("log"));
        assert!(!sandbox.read("log").contains("error"));
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "it finds the processes in /proc")]
fn with_retries_it_comes_back_at_the_same_address() {
    let sandbox = graph();
    let mut service = Service::start(&sandbox, "store -n 2 -w 1 --retries 2");
    service.call("POST /v1/edges", "", "+ 1 100").json(200);
    for victim in 0..2 {
        let running = service.start_endless_job();
        service.await_supersteps(&running);
        let queued = service.post("/v1/run/wcc?wait=false", &json!({})).json(202);
        kill_process(service.children()[victim], Signal::KILL).unwrap();
        assert!(
            service.await_state(&running, "failed")["error"].as_str().unwrap().contains("lost")
        );
        assert_eq!(
            service.await_state(&format!("/v1/jobs/{}", queued["id"].as_str().unwrap()), "done")["rows"],
            61
        );
    }
    assert!(service.get("/metrics").text().contains("\nsuperstep_restarts_total 2\n"));
    kill_process(service.children()[0], Signal::KILL).unwrap();
    assert_eq!(service.exit_status(), Some(1));
}
