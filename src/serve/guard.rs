//! What every request and response passes through.

use std::net::IpAddr;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

const CONTENT_POLICY: &str = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'";

pub fn host(headers: &HeaderMap) -> Option<Authority> {
    let host: Authority = headers.get(header::HOST)?.to_str().ok()?.parse().ok()?;
    (!host.as_str().contains('@')).then_some(host)
}

fn is_local(host: &Authority) -> bool {
    let address = host.host().trim_matches(['[', ']']).parse::<IpAddr>();
    host.host().eq_ignore_ascii_case("localhost")
        || address.is_ok_and(|address| address.to_canonical().is_loopback())
}

/// On loopback, a foreign Host means that a web page has pointed its own name at this machine.
pub async fn check(State(is_loopback): State<bool>, request: Request, next: Next) -> Response {
    let mut response = match host(request.headers()) {
        None => (StatusCode::BAD_REQUEST, "expected a Host header\n").into_response(),
        Some(host) if is_loopback && !is_local(&host) => {
            (StatusCode::FORBIDDEN, "this server answers to localhost only\n").into_response()
        }
        Some(_) => next.run(request).await,
    };
    let headers = response.headers_mut();
    headers.insert(header::CONTENT_SECURITY_POLICY, HeaderValue::from_static(CONTENT_POLICY));
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    // A style can change at any time, so a client always asks; the ETag keeps that cheap.
    headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-cache"));
    response
}
