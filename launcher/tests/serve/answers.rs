//! Results are those of the commands.

use std::thread;

use serde_json::{Value, json};
use superstep_algorithms::catalogue::ALGORITHMS;

use crate::{LAYOUTS, graph, service::Service, support::Sandbox};

const TSV: &str = "Accept: text/tab-separated-values\r\n";

#[test]
fn every_algorithm_gives_what_its_command_gives() {
    let sandbox = graph();
    for (layout, input) in LAYOUTS.into_iter().zip(["g.txt", "store"]) {
        let service = Service::start(&sandbox, &format!("{input} {layout}"));
        let defaults = ALGORITHMS.iter().map(|it| match it.defaults().get("source") {
            Some(Value::Null) => (it.name, "--source 3", json!({"source": "3"})),
            _ => (it.name, "", json!({})),
        });
        let others = [
            (
                "pagerank",
                "--weighted --top 5 --personalize 7",
                json!({"weighted": true, "top": 5, "personalize": [7]}),
            ),
            (
                "sssp",
                "--source 3 --parents --method mr",
                json!({"source": ["3"], "parents": true, "method": "mr"}),
            ),
            ("betweenness", "--samples 5 --seed 9", json!({"samples": 5, "seed": 9})),
            ("recommend followees", "--user 3 --user 9", json!({"user": ["9", "3"]})),
            (
                "recommend followees",
                "--all --method wtf --top 1",
                json!({"all": true, "method": "wtf", "top": 1}),
            ),
        ];
        for (name, flags, options) in defaults.chain(others) {
            let reply = service.call(
                &format!("POST /v1/run/{}", name.replace(' ', "-")),
                TSV,
                &options.to_string(),
            );
            sandbox.ok(&format!("{name} {input} {flags} {layout}")).assert_near(reply.text());
        }
        let steps =
            service.post("/v1/run/walk", &json!({"walks": 2, "length": 4})).json(200)["rows"]
                .take();
        let walks = steps.as_array().unwrap().chunk_by(|a, b| a[0] == b[0]);
        let lines = walks.map(|walk| {
            Vec::from_iter(walk.iter().map(|row| row[2].as_str().unwrap())).join(" ") + "\n"
        });
        assert_eq!(
            String::from_iter(lines),
            sandbox.ok(&format!("walk {input} --walks 2 --length 4")).stdout
        );
    }
}

#[test]
fn a_result_comes_in_the_type_that_is_accepted() {
    let sandbox = Sandbox::new();
    sandbox.write("g.csv", "from,to\n=1+1,b\nc,b\n").write("v.csv", "id,city\nb,Oslo\n");
    let service = Service::start(&sandbox, "g.csv -w 2 --vertices v.csv --keep city");
    let ask = |accept: &str| {
        service.call("POST /v1/run/bfs", &format!("Accept: {accept}\r\n"), r#"{"source": "=1+1"}"#)
    };
    let rows = json!([["=1+1", null, 0], ["b", "Oslo", 1], ["c", null, "inf"]]);
    assert_eq!(ask("*/*").json(200), json!({"columns": ["vertex", "city", "depth"], "rows": rows}));
    assert_eq!(
        ask("application/json;q=0.5, text/csv").text(),
        "vertex,city,depth\n'=1+1,,0\nb,Oslo,1\nc,,inf\n"
    );
    sandbox.write("result.parquet", ask("application/vnd.apache.parquet").bytes);
    assert_eq!(sandbox.ok("info result.parquet --columns vertex,depth").value("edges"), "3");
    ask("image/png").assert_refused(406, "Accept");
    let graph = service.get("/v1/graph").json(200);
    assert_eq!(
        (&graph["vertices"], &graph["ids"], &graph["sinks"]),
        (&json!(3), &json!("text"), &json!(1))
    );
    let capped = service.post("/v1/run/pagerank?limit=1", &json!({"max-iterations": 1})).json(200);
    assert!(
        capped["warnings"][0].as_str().unwrap().contains("converge") && capped["rows"][1].is_null()
    );
}

#[test]
fn queries_that_arrive_together_get_their_own_answers() {
    let sandbox = graph();
    let query = |user| format!("vertex({user}).neighbours().neighbours().top(3).count()");
    let expected = Vec::from_iter(
        (0..8).map(|user| sandbox.ok(&format!("query store '{}'", query(user))).stdout),
    );
    for layout in LAYOUTS {
        let service = &Service::start(&sandbox, &format!("store {layout}"));
        thread::scope(|scope| {
            for (user, expected) in expected.iter().enumerate() {
                let body =
                    json!({"query": query(user), "mapping": (["location", "degree"][user / 6])})
                        .to_string();
                scope.spawn(move || {
                    for _ in 0..10 {
                        assert_eq!(service.call("POST /v1/query", TSV, &body).text(), expected);
                        service
                            .post("/v1/query", &json!({"query": query(99)}))
                            .assert_refused(422, "\"99\"");
                    }
                });
            }
        });
        let metrics = service.get("/metrics");
        let figure = |name: &str| {
            let line = metrics.text().lines().find_map(|line| line.strip_prefix(name));
            line.unwrap_or_else(|| panic!("no {name}")).trim().parse::<f64>().unwrap()
        };
        assert_eq!(figure(r#"superstep_requests_total{route="/v1/query",status="200"}"#), 80.0);
        assert!(figure(r#"superstep_request_seconds{route="/v1/query",quantile="0.99"}"#) > 0.0);
        assert!(figure("superstep_batches_total") < figure("superstep_batched_requests_total"));
        assert_eq!(
            service.rows("vertex(3).circle_of_trust().intersect(vertex(3)).size()"),
            json!([[1]])
        );
    }
}
