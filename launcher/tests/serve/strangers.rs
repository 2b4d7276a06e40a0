//! Requests without the token, and requests that are wrong.

use std::{process::Command, thread, time::Duration};

use serde_json::json;

use crate::{
    graph,
    service::{Service, TOKEN, exchange},
};

#[test]
fn every_route_but_healthz_needs_the_token() {
    let sandbox = graph();
    let service = Service::start_as_given(&sandbox, "store -w 1 --listen 127.0.0.1:0");
    let log = sandbox.read("log");
    let token = log.split_once("/?token=").unwrap().1.trim();
    let status = |line: &str, header: &str| {
        let request = format!("{line} HTTP/1.1\r\nConnection: close\r\n{header}\r\n");
        exchange(&service.address, request.as_bytes()).unwrap().status
    };
    let [right, cut] =
        [token, &token[1..]].map(|token| format!("Authorization: Bearer {token}\r\n"));
    let description = format!("GET /openapi.json HTTP/1.1\r\nConnection: close\r\n{right}\r\n");
    let description = exchange(&service.address, description.as_bytes()).unwrap().json(200);
    for (path, methods) in description["paths"].as_object().unwrap() {
        for method in methods.as_object().unwrap().keys() {
            let line = format!("{} {}", method.to_uppercase(), path.replace("{id}", "1"));
            let expected = if path == "/healthz" { 200 } else { 401 };
            assert_eq!([status(&line, ""), status(&line, &cut)], [expected; 2], "{line}");
        }
    }
    assert_eq!(status(&format!("GET /?token={token}"), ""), 200);
    assert_eq!(status(&format!("GET /v1/graph?token={token}"), ""), 401);
    assert_eq!(status("GET /v1/graph", &right), 200);
    assert_eq!(sandbox.read("log"), log);
}

#[test]
fn a_bad_start_says_why() {
    let sandbox = graph();
    let service = Service::start(&sandbox, "store -w 1");
    assert!(!sandbox.read("log").contains(TOKEN) && !sandbox.read("log").contains("proxy"));
    sandbox.fails(
        &format!("serve store --listen {}", service.address),
        1,
        &["cannot listen", "--listen"],
    );
    sandbox.write("empty", "\n").fails(
        "serve store --listen 127.0.0.1:0 --token-file empty",
        2,
        &["empty", "token"],
    );
    sandbox.fails("serve missing -n 2 --listen 127.0.0.1:0", 1, &["missing"]);
}

#[test]
fn a_bad_request_is_refused_and_the_service_goes_on() {
    let sandbox = graph();
    let service = Service::start(&sandbox, "store -w 2");
    let nested = json!({"query": "all().union(".repeat(50_000)}).to_string();
    for (line, body, status, fault) in [
        ("GET /v2", "", 404, "no such route"),
        ("GET /v1/query", "", 405, "does not take GET"),
        ("POST /v1/run/import", "{}", 404, "no algorithm"),
        ("POST /v1/run/pagerank", r#"{"output": "stolen"}"#, 400, "no option \"output\""),
        ("POST /v1/run/simrank", r#"{"sources": "g.txt"}"#, 400, "no option \"sources\""),
        ("POST /v1/run/pagerank", r#"{"damping": 7}"#, 400, "damping"),
        ("POST /v1/run/pagerank", r#"{"top": "many"}"#, 400, "option \"top\""),
        ("POST /v1/run/pagerank", &"[".repeat(100_000), 400, "not the JSON object"),
        ("POST /v1/run/pagerank?wait=later", "{}", 400, "neither true nor false"),
        ("POST /v1/run/sssp", "{}", 400, "needs the option"),
        ("POST /v1/query", r#"{"query": "all()", "mapping": "x"}"#, 400, "unknown variant"),
        ("POST /v1/query", &nested, 400, "deeper than the limit"),
        ("POST /v1/query", r#"{"query": "all().walk(4000000000, 9)"}"#, 400, "2^32 visits"),
        ("GET /v1/jobs/../graph", "", 404, "no such job"),
    ] {
        service.call(line, "", body).assert_refused(status, fault);
    }
    let large = format!(
        "POST /v1/edges HTTP/1.1\r\nAuthorization: Bearer {TOKEN}\r\nContent-Length: 9000000\r\n\r\n"
    );
    exchange(&service.address, large.as_bytes()).unwrap().assert_refused(413, "limit of 8 MiB");
    assert!(!sandbox.path("stolen").exists());
    assert_eq!(service.rows("all().size()"), json!([[60]]));
}

/// Each whole number of each algorithm in turn is the largest that there is.
#[test]
fn huge_options_neither_panic_nor_end_the_service() {
    let sandbox = graph();
    let service = Service::start(&sandbox, "store -w 2");
    with_long_jobs_cancelled(&service, || {
        for algorithm in superstep_algorithms::catalogue::all() {
            let flags = algorithm.flags();
            let vertices = flags.iter().filter(|flag| flag.required || flag.name == "user");
            let base =
                serde_json::Map::from_iter(vertices.map(|flag| (flag.name.clone(), json!("3"))));
            for flag in flags.iter().filter(|flag| flag.kind == "integer") {
                for value in [0, u32::MAX.into(), 1 << 40, u64::MAX] {
                    let mut options = json!(base);
                    options[&flag.name] = value.into();
                    let reply = service.post(&format!("/v1/run/{}", algorithm.name), &options);
                    assert!(reply.status < 500, "{} {options}: {}", algorithm.name, reply.text());
                }
            }
        }
    });
}

fn with_long_jobs_cancelled(service: &Service, work: impl FnOnce() + Send) {
    thread::scope(|scope| {
        let working = scope.spawn(work);
        while !working.is_finished() {
            let jobs = service.get("/v1/jobs").json(200);
            let is_long = |job: &&serde_json::Value| {
                job["state"] == "running" && job["seconds"].as_f64() > Some(0.2)
            };
            for job in jobs.as_array().unwrap().iter().filter(is_long) {
                service.call(&format!("DELETE /v1/jobs/{}", job["id"].as_str().unwrap()), "", "");
            }
            thread::sleep(Duration::from_millis(100));
        }
    });
}

#[test]
fn schemathesis_finds_no_server_error() {
    let Some(python) = std::env::var_os("SUPERSTEP_TEST_PYTHON") else { return };
    let sandbox = graph();
    let service = Service::start(&sandbox, "store -w 2");
    with_long_jobs_cancelled(&service, || {
        let mut command =
            Command::new(std::path::Path::new(&python).with_file_name("schemathesis"));
        command
            .arg("run")
            .arg(format!("http://{}/openapi.json", service.address))
            .current_dir(sandbox.path(""));
        command.args([
            "--header",
            &format!("Authorization: Bearer {TOKEN}"),
            "--seed",
            "1",
            "--max-examples",
            "8",
        ]);
        command.args([
            "--phases",
            "examples,fuzzing",
            "--checks",
            "not_a_server_error,response_schema_conformance",
        ]);
        let found = assert_cmd::Command::from_std(command)
            .timeout(Duration::from_secs(300))
            .output()
            .unwrap();
        assert!(found.status.success(), "{}", String::from_utf8_lossy(&found.stdout));
    });
}
