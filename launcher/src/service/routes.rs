//! What each route does.

use std::{sync::Arc, time::Instant};

use hyper::{StatusCode, header};
use serde::Deserialize;
use serde_json::{Map, Value, json};
use superstep::{
    Error, HostMetrics, Result,
    io::Cell,
    traversal::{Strategy, TextQuery},
};
use superstep_algorithms::catalogue;
use tokio::sync::oneshot;

use super::{
    desk::{Desk, Pending, unavailable},
    jobs::State,
    limits::{CHANGES_BYTES, JSON_BYTES},
    messages::{Outcome, Product, Work},
    metrics, openapi, page,
    requests::{Request, body, is_authorised, parse, table_form, waits},
    responses::{self, JSON, Refusal, Response, TableForm, set, with_body},
    token::Token,
};

type Answer = Result<Response, Refusal>;

/// Each route, with a `*` for a part that varies, and its methods.
const ROUTES: [(&str, &str); 12] = [
    ("/", "GET"),
    ("/healthz", "GET"),
    ("/metrics", "GET"),
    ("/openapi.json", "GET"),
    ("/v1/graph", "GET"),
    ("/v1/hosts", "GET"),
    ("/v1/query", "POST"),
    ("/v1/edges", "POST"),
    ("/v1/run/*", "POST"),
    ("/v1/jobs", "GET"),
    ("/v1/jobs/*/result", "GET"),
    ("/v1/jobs/*", "GET, DELETE"),
];

pub struct Routes {
    desk: Arc<Desk>,
    token: Token,
    description: hyper::body::Bytes,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct QueryBody {
    query: String,
    #[serde(default)]
    mapping: Strategy,
}

/// Cancels a job whose client has left without its result.
struct Abandoned<'a>(&'a Desk, u64);

impl Drop for Abandoned<'_> {
    fn drop(&mut self) {
        self.0.books().cancel(self.1);
    }
}

impl Routes {
    pub fn new(desk: Arc<Desk>, token: Token) -> Self {
        Self { desk, token, description: openapi::description().to_string().into() }
    }

    pub async fn answer(&self, request: Request) -> Response {
        let (started, path) = (Instant::now(), request.uri().path().to_owned());
        let found = ROUTES.iter().find_map(|&(route, methods)| match route.split_once('*') {
            Some((start, end)) => {
                Some((route, methods, path.strip_prefix(start)?.strip_suffix(end)?))
            }
            None => (path == route).then_some((route, methods, "")),
        });
        let (route, methods, part) = found.unwrap_or(("other", "", ""));
        let method = request.method().as_str().replace("HEAD", "GET");
        let answer = if route != "/healthz" && !is_authorised(&request, &self.token) {
            let help =
                "send the header `Authorization: Bearer TOKEN`, or open the page as /?token=TOKEN";
            Err(Refusal::new(StatusCode::UNAUTHORIZED, "the token is missing or wrong", help))
        } else if found.is_none() {
            Err(Refusal::new(
                StatusCode::NOT_FOUND,
                "there is no such route",
                "/openapi.json lists them",
            ))
        } else if !methods.split(", ").any(|allowed| allowed == method) {
            let message = format!("this route does not take {method}");
            Err(Refusal::new(StatusCode::METHOD_NOT_ALLOWED, message, format!("use {methods}")))
        } else {
            self.dispatch(route, part, request).await
        };
        let mut response = answer.unwrap_or_else(Refusal::response);
        if response.status() == StatusCode::METHOD_NOT_ALLOWED {
            set(&mut response, header::ALLOW, methods);
        }
        self.desk.books().metrics.count_request(
            route,
            response.status().as_u16(),
            started.elapsed(),
        );
        response
    }

    async fn dispatch(&self, route: &str, part: &str, request: Request) -> Answer {
        let ok = |body: Value| Ok(responses::json(StatusCode::OK, &body));
        match route {
            "/" => Ok(page::response()?),
            "/healthz" => {
                ok(json!({"status": if self.desk.books().is_ready { "ok" } else { "loading" }}))
            }
            "/openapi.json" => Ok(with_body(StatusCode::OK, JSON, self.description.clone())),
            "/metrics" => {
                let hosts = self.hosts().await.unwrap_or_default();
                let text = metrics::text(&self.desk.books(), &hosts);
                Ok(with_body(StatusCode::OK, "text/plain; version=0.0.4", text))
            }
            "/v1/graph" => ok(self.graph().await?),
            "/v1/hosts" => {
                ok(Value::from_iter(self.hosts().await?.into_iter().map(|(host, held)| {
                    let mut host = json!(host);
                    host["process_memory_bytes"] = held.into();
                    host
                })))
            }
            "/v1/query" => self.query(request).await,
            "/v1/edges" => ok(self.change(request).await?),
            "/v1/run/*" => self.run(part, request).await,
            "/v1/jobs" => ok(self
                .desk
                .books()
                .jobs
                .iter()
                .map(|(number, job)| job.describe(number))
                .collect()),
            "/v1/jobs/*/result" => table_form(&request)?.response(self.result(part)?).await,
            _ => ok(self.job(part, request.method() == hyper::Method::DELETE)?),
        }
    }

    async fn ask(&self, work: Work) -> Result<Arc<Outcome>, Refusal> {
        let pending = self.desk.books().ask(work)?;
        outcome(pending).await
    }

    async fn wait_for_job(&self, command: &str, work: Work) -> Result<Arc<Outcome>, Refusal> {
        let (waiter, pending) = oneshot::channel();
        let number = self.desk.books().submit(command, work, Some(waiter))?;
        let _abandoned = Abandoned(&self.desk, number);
        outcome(pending).await
    }

    /// Answers with the table of `work`, or with its job if the client does not wait.
    async fn table(
        &self,
        (form, waits): (TableForm, bool),
        command: &str,
        work: Work,
        is_short: bool,
    ) -> Answer {
        if !waits {
            let mut books = self.desk.books();
            let number = books.submit(command, work, None)?;
            let job = books.jobs.get(number).map(|job| job.describe(number));
            let mut response = responses::json(StatusCode::ACCEPTED, &json!(job));
            set(&mut response, header::LOCATION, &format!("/v1/jobs/{number}"));
            return Ok(response);
        }
        let outcome =
            if is_short { self.ask(work).await } else { self.wait_for_job(command, work).await };
        form.response(outcome?).await
    }

    async fn run(&self, name: &str, request: Request) -> Answer {
        let name = name.replace('/', "-");
        let algorithm =
            catalogue::find(&name).map_err(|error| Refusal(StatusCode::NOT_FOUND, error))?;
        let delivery = (table_form(&request)?, waits(&request)?);
        let body = body(request, JSON_BYTES).await?;
        let mut options: Map<String, Value> =
            if body.trim().is_empty() { Map::new() } else { parse(&body)? };
        let seed = options.shift_remove("seed").filter(|seed| !seed.is_null()).map(|seed| {
            seed.as_u64().ok_or_else(|| Error::usage("the seed is not a whole number from 0 up"))
        });
        let (options, seed) = (Value::Object(options), seed.transpose()?);
        let work = Work::Run { algorithm: name, options: options.to_string(), seed };
        let is_short = algorithm.from_json(options)?.is_short();
        self.table(delivery, algorithm.name, work, is_short).await
    }

    async fn query(&self, request: Request) -> Answer {
        let delivery = (table_form(&request)?, waits(&request)?);
        let QueryBody { query: text, mapping } = parse(&body(request, JSON_BYTES).await?)?;
        let is_short = text.parse::<TextQuery>()?.is_short();
        self.table(delivery, "query", Work::Query { text, mapping }, is_short).await
    }

    async fn change(&self, request: Request) -> Result<Value, Refusal> {
        let text = body(request, CHANGES_BYTES).await?;
        let is_fixed = {
            let books = self.desk.books();
            books.is_ready && !books.version.is_changeable
        };
        if is_fixed {
            let help =
                "import the graph into a store, and serve that without options that alter it";
            return Err(Refusal::new(StatusCode::CONFLICT, "only a store takes changes", help));
        }
        let Outcome { product, warnings, generation } = &*self.ask(Work::Change(text)).await?;
        let [added, removed] =
            if let Product::Changed(counts) = product { *counts } else { [0; 2] };
        Ok(
            json!({"added": added, "removed": removed, "generation": generation, "warnings": warnings}),
        )
    }

    async fn hosts(&self) -> Result<Vec<(HostMetrics, u64)>, Refusal> {
        let outcome = self.ask(Work::Hosts).await?;
        Ok(if let Product::Hosts(hosts) = &outcome.product { hosts.clone() } else { Vec::new() })
    }

    /// After a change, degrees and balance take a job. While another runs they are left out.
    async fn graph(&self) -> Result<Value, Refusal> {
        let (mut info, version, is_idle) = {
            let books = self.desk.books();
            let is_known =
                |info: &Arc<Outcome>| books.is_ready && info.generation >= books.version.generation;
            (
                books.info.clone().filter(is_known),
                books.version.clone(),
                books.jobs.is_idle() || !books.is_ready,
            )
        };
        if info.is_none() && is_idle {
            let work =
                Work::Run { algorithm: "info".to_owned(), options: "{}".to_owned(), seed: None };
            match self.wait_for_job("info", work).await {
                Err(refusal) if refusal.0 == StatusCode::SERVICE_UNAVAILABLE => {
                    return Err(refusal);
                }
                outcome => info = outcome.ok(),
            }
            self.desk.books().info.clone_from(&info);
        }
        let Some(Outcome { product: Product::Table(frame), .. }) = info.as_deref() else {
            let counts = [("vertices", version.vertices), ("edges", version.edges)];
            let counts =
                counts.into_iter().map(|(name, count)| (name.to_owned(), count.to_string()));
            return Ok(counts
                .chain(version.detected)
                .map(|(name, text)| property(&name, &text))
                .collect());
        };
        let cells = frame.cells(0..frame.row_count());
        Ok(Value::from_iter(cells.chunks(2).filter_map(|row| match row {
            [Cell::Text(name), Cell::Text(text)] => Some(property(name, text)),
            _ => None,
        })))
    }

    /// Deleting a job cancels it, or forgets it if it has ended.
    fn job(&self, id: &str, deletes: bool) -> Result<Value, Refusal> {
        let (number, mut books) = (id.parse().unwrap_or(0), self.desk.books());
        let has_ended = books.jobs.get(number).ok_or_else(no_job)?.has_ended();
        if deletes {
            books.cancel(number);
        }
        let job = books.jobs.get(number).ok_or_else(no_job)?.describe(number);
        if deletes && has_ended {
            books.jobs.forget(number);
        }
        Ok(job)
    }

    fn result(&self, id: &str) -> Result<Arc<Outcome>, Refusal> {
        match &self.desk.books().jobs.get(id.parse().unwrap_or(0)).ok_or_else(no_job)?.state {
            State::Done(Some(outcome)) => Ok(Arc::clone(outcome)),
            State::Failed(error) => Err(error.clone().into()),
            State::Done(None) => {
                let help =
                    "run it again; only the latest results of jobs with ?wait=false are kept";
                Err(Refusal::new(StatusCode::GONE, "the result is no longer kept", help))
            }
            _ => Err(Refusal::new(
                StatusCode::CONFLICT,
                "the job has not ended",
                "ask again once its state is done",
            )),
        }
    }
}

async fn outcome(pending: Pending) -> Result<Arc<Outcome>, Refusal> {
    Ok(pending.await.unwrap_or_else(|_| Err(unavailable("the service has stopped")))?)
}

fn no_job() -> Refusal {
    Refusal::new(
        StatusCode::NOT_FOUND,
        "there is no such job",
        "/v1/jobs lists those that are remembered",
    )
}

/// A row of `info`, whose figures become numbers. Names of columns stay text.
fn property(name: &str, text: &str) -> (String, Value) {
    let number = text.parse().ok().filter(|_| name != "columns" && !name.ends_with("properties"));
    (name.to_owned(), number.map_or_else(|| text.into(), Value::Number))
}
