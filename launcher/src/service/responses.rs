//! Results and errors as HTTP has them.

use std::sync::Arc;

use http_body_util::Full;
use hyper::{
    StatusCode,
    body::Bytes,
    header::{self, HeaderMap, HeaderName, HeaderValue},
};
use serde_json::{Value, json};
use superstep::{Error, ErrorKind, io::ColumnType};

use super::messages::{Outcome, Product};

pub type Response = hyper::Response<Full<Bytes>>;

pub const JSON: &str = "application/json";
/// The types that a table comes in, and the name of each as a format of results.
pub const TABLE_TYPES: [(&str, &str); 4] = [
    (JSON, "json"),
    ("text/tab-separated-values", "tsv"),
    ("text/csv", "csv"),
    ("application/vnd.apache.parquet", "parquet"),
];
/// A larger table is encoded on a thread of its own, so that other requests go on.
const SMALL_BYTES: u64 = 64 << 10;

/// An error with its status.
pub struct Refusal(pub StatusCode, pub Error);

impl Refusal {
    pub fn new(status: StatusCode, message: impl Into<String>, help: impl Into<String>) -> Self {
        Self(status, Error::usage(message).with_help(help))
    }

    /// For a request past the limit of `what` there are.
    pub fn busy(what: String) -> Self {
        Self::new(
            StatusCode::TOO_MANY_REQUESTS,
            format!("{what}, which is the limit"),
            "try again once some are done",
        )
    }

    pub fn response(self) -> Response {
        let Self(status, error) = self;
        let help = error.help().unwrap_or("/openapi.json describes every route and option");
        let mut response =
            json(status, &json!({"error": error.message(), "help": help, "kind": error.kind()}));
        match status {
            StatusCode::UNAUTHORIZED => set(&mut response, header::WWW_AUTHENTICATE, "Bearer"),
            StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE => {
                set(&mut response, header::RETRY_AFTER, "1");
            }
            _ => {}
        }
        response
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Usage => StatusCode::BAD_REQUEST,
            ErrorKind::Input | ErrorKind::Memory => StatusCode::UNPROCESSABLE_ENTITY,
            ErrorKind::Cancelled => StatusCode::CONFLICT,
            ErrorKind::Cluster => StatusCode::SERVICE_UNAVAILABLE,
            _ => StatusCode::INTERNAL_SERVER_ERROR,
        };
        Self(status, error)
    }
}

/// Sets a header, unless `value` cannot be one.
pub fn set(response: &mut Response, name: HeaderName, value: &str) {
    response.headers_mut().extend(HeaderValue::from_str(value).ok().map(|value| (name, value)));
}

pub fn with_body(status: StatusCode, kind: &str, body: impl Into<Bytes>) -> Response {
    let mut response = Response::new(Full::new(body.into()));
    *response.status_mut() = status;
    let charset = if kind.starts_with("text/") { "; charset=utf-8" } else { "" };
    set(&mut response, header::CONTENT_TYPE, &format!("{kind}{charset}"));
    set(&mut response, header::X_CONTENT_TYPE_OPTIONS, "nosniff");
    set(&mut response, header::CACHE_CONTROL, "no-store");
    response
}

pub fn json(status: StatusCode, body: &Value) -> Response {
    with_body(status, JSON, format!("{body}\n"))
}

/// JSON in ASCII alone, as a header needs it.
fn ascii_json(value: &Value) -> String {
    let escaped = |unit: u16| match u8::try_from(unit) {
        Ok(byte) if byte < 0x7f => char::from(byte).to_string(),
        _ => format!("\\u{unit:04x}"),
    };
    value.to_string().encode_utf16().map(escaped).collect()
}

/// How a client wants a table.
#[derive(Clone, Copy)]
pub struct TableForm {
    kind: (&'static str, &'static str),
    rows: usize,
}

impl TableForm {
    /// The best type of those that `headers` accept, and at most this many `rows`.
    pub fn new(headers: &HeaderMap, rows: usize) -> Result<Self, Refusal> {
        let accepted = headers.get(header::ACCEPT).and_then(|it| it.to_str().ok()).unwrap_or("*/*");
        let offers = accepted.split(',').filter_map(|offer| {
            let mut parts = offer.split(';').map(str::trim);
            let name = parts.next()?.to_lowercase();
            let quality =
                parts.find_map(|it| it.strip_prefix("q=")?.parse().ok()).unwrap_or(1.0f64);
            let fits = |(kind, format): &&(&str, &str)| {
                name.strip_suffix('*').is_some_and(|start| start == "*/" || kind.starts_with(start))
                    || name == *kind
                    || name.ends_with(format)
            };
            Some((quality, *TABLE_TYPES.iter().find(fits)?)).filter(|_| quality > 0.0)
        });
        let best = offers.reduce(|best, other| if other.0 > best.0 { other } else { best });
        best.map(|(_, kind)| Self { kind, rows }).ok_or_else(|| {
            let kinds = TABLE_TYPES.map(|it| it.0).join(", ");
            Refusal::new(
                StatusCode::NOT_ACCEPTABLE,
                "no type that Accept names is one of results",
                format!("accept one of {kinds}"),
            )
        })
    }

    pub async fn response(self, outcome: Arc<Outcome>) -> Result<Response, Refusal> {
        if matches!(&outcome.product, Product::Table(frame) if frame.bytes() <= SMALL_BYTES) {
            return self.encode(&outcome);
        }
        let encoded = tokio::task::spawn_blocking(move || self.encode(&outcome)).await;
        encoded.unwrap_or_else(|_| Err(Error::program("the result could not be encoded").into()))
    }

    fn encode(
        self,
        Outcome { product, warnings, generation }: &Outcome,
    ) -> Result<Response, Refusal> {
        let Product::Table(frame) = product else {
            return Err(Error::program("this result is no table").into());
        };
        let body = match self.kind {
            (JSON, _) => {
                let mut body = frame.to_json(self.rows);
                if !warnings.is_empty() {
                    body.truncate(body.len() - "}\n".len());
                    body.extend(format!(",\"warnings\":{}}}\n", json!(warnings)).bytes());
                }
                body
            }
            (_, format) => frame.encode(format.parse()?, self.rows)?,
        };
        let ids = frame.columns.iter().filter(|column| column.has_ids).map(|column| {
            (column.title.clone(), if column.kind == ColumnType::Id { "integer" } else { "text" })
        });
        let mut response = with_body(StatusCode::OK, self.kind.0, body);
        for (name, value) in [
            ("superstep-rows", json!(frame.row_count())),
            ("superstep-generation", json!(generation)),
            ("superstep-ids", ids.collect()),
            ("superstep-warnings", json!(warnings)),
        ] {
            set(&mut response, HeaderName::from_static(name), &ascii_json(&value));
        }
        Ok(response)
    }
}
