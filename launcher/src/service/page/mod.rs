//! The page of the service.

use hyper::{StatusCode, header};
use superstep::Result;

use super::{
    responses::{Response, set, with_body},
    token::random_text,
};

/// The page has no outside assets, and its policy lets no other script or style in.
pub fn response() -> Result<Response> {
    let nonce = random_text()?;
    let page = include_str!("page.html")
        .replace("NONCE", &nonce)
        .replace("/* STYLE */", include_str!("page.css"))
        .replace("/* SCRIPT */", include_str!("page.js"));
    let policy = format!(
        "default-src 'none'; script-src 'nonce-{nonce}'; style-src 'nonce-{nonce}'; connect-src 'self'; \
         img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    );
    let mut response = with_body(StatusCode::OK, "text/html", page);
    set(&mut response, header::CONTENT_SECURITY_POLICY, &policy);
    set(&mut response, header::REFERRER_POLICY, "no-referrer");
    Ok(response)
}
