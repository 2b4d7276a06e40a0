//! The parts of a request: its token, its parameters and its body.

use http_body_util::{BodyExt, LengthLimitError, Limited};
use hyper::{
    StatusCode,
    body::{Body, Incoming},
    header,
};
use superstep::{Error, Result};

use super::{
    limits::READ_TIMEOUT,
    responses::{Refusal, TableForm},
    token::Token,
};

pub type Request = hyper::Request<Incoming>;

/// A browser sends no header for a page, so the page alone may have the token in its address.
pub fn is_authorised(request: &Request, token: &Token) -> bool {
    let header = request.headers().get(header::AUTHORIZATION).and_then(|it| it.to_str().ok());
    let bearer =
        header.and_then(|it| it.split_once(' ')).filter(|it| it.0.eq_ignore_ascii_case("bearer"));
    let in_address = parameter(request, "token").filter(|_| request.uri().path() == "/");
    let given = bearer.map(|it| it.1.trim().as_bytes().to_vec()).or(in_address.map(unescaped));
    given.is_some_and(|given| token.matches(&given))
}

fn parameter<'a>(request: &'a Request, name: &str) -> Option<&'a str> {
    request.uri().query()?.split('&').find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))
}

/// `text` with its `%XX` as bytes. A `+` stays, as tokens in Base64 have them.
fn unescaped(text: &str) -> Vec<u8> {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        let byte = piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(byte.unwrap_or(b'%'));
        bytes.extend(&piece.as_bytes()[byte.map_or(0, |_| 2)..]);
    }
    bytes
}

pub fn waits(request: &Request) -> Result<bool> {
    let waits = parameter(request, "wait").map_or(Ok(true), |text| text.to_lowercase().parse());
    waits.map_err(|_| {
        Error::usage("wait is neither true nor false")
            .with_help("give ?wait=false, or leave it out")
    })
}

pub fn table_form(request: &Request) -> Result<TableForm, Refusal> {
    let rows = parameter(request, "limit").map_or(Ok(usize::MAX), str::parse);
    let rows = rows.map_err(|_| {
        Error::usage("the limit is not a number of rows").with_help("give one such as ?limit=100")
    })?;
    TableForm::new(request.headers(), rows)
}

pub fn parse<T: serde::de::DeserializeOwned>(body: &str) -> Result<T> {
    serde_json::from_str(body).map_err(|cause| {
        Error::usage(format!("the body is not the JSON object that this route takes: {cause}"))
    })
}

pub async fn body(request: Request, most_bytes: usize) -> Result<String, Refusal> {
    let too_large = || {
        let message = format!("the body is larger than the limit of {} MiB", most_bytes >> 20);
        Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, message, "send it as several requests")
    };
    if request.body().size_hint().lower() > most_bytes as u64 {
        return Err(too_large());
    }
    let read =
        tokio::time::timeout(READ_TIMEOUT, Limited::new(request.into_body(), most_bytes).collect())
            .await;
    let read = read.map_err(|_| {
        Refusal::new(
            StatusCode::REQUEST_TIMEOUT,
            "the body has not arrived in time",
            "send it again",
        )
    })?;
    let bytes = read.map_err(|cause| match cause.is::<LengthLimitError>() {
        true => too_large(),
        false => Error::usage(format!("the body cannot be read: {cause}"))
            .with_help("send it again")
            .into(),
    })?;
    let text = String::from_utf8(bytes.to_bytes().into());
    Ok(text.map_err(|_| Error::usage("the body is not UTF-8").with_help("send it as plain text"))?)
}
