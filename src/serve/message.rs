//! Requests and responses, as the routes see them.

use std::fmt::Display;
use std::str::FromStr;

use bgrender::{JobError, JobErrorKind};
use bytes::Bytes;
use http_body_util::Full;
use hyper::StatusCode;
use hyper::header::{self, HeaderValue};
use serde_json::Value;

/// No route reads a body.
pub type Request = hyper::http::request::Parts;
pub type Response = hyper::Response<Full<Bytes>>;

pub fn response(kind: &'static str, body: impl Into<Bytes>) -> Response {
    let mut response = Response::new(Full::new(body.into()));
    response.headers_mut().insert(header::CONTENT_TYPE, HeaderValue::from_static(kind));
    response
}

pub fn json(value: Value) -> Response {
    response("application/json", value.to_string())
}

pub fn empty(status: StatusCode) -> Response {
    let mut response = Response::default();
    *response.status_mut() = status;
    response
}

/// The body with its ETag, or only a 304 if the client already holds it.
pub fn tagged(kind: &'static str, body: impl Into<Bytes>, request: &Request) -> Response {
    let body = body.into();
    let etag = format!("\"{:016x}\"", xxhash_rust::xxh3::xxh3_64(&body));
    let lists = request.headers.get_all(header::IF_NONE_MATCH).into_iter();
    let mut held =
        lists.flat_map(HeaderValue::to_str).flat_map(|list| list.split(',')).map(str::trim);
    let mut response = if held.any(|held| held == "*" || held.trim_start_matches("W/") == etag) {
        empty(StatusCode::NOT_MODIFIED)
    } else {
        response(kind, body)
    };
    response.headers_mut().extend(HeaderValue::try_from(etag).map(|etag| (header::ETAG, etag)));
    response
}

/// Why a request gets no answer.
#[derive(Clone, Debug)]
pub struct Refusal(StatusCode, String);

impl From<Refusal> for Response {
    fn from(Refusal(status, reason): Refusal) -> Self {
        let mut response = response("text/plain; charset=utf-8", reason + "\n");
        *response.status_mut() = status;
        response
    }
}

pub fn bad_request(reason: impl Display) -> Refusal {
    Refusal(StatusCode::BAD_REQUEST, reason.to_string())
}

pub fn forbidden(reason: &str) -> Refusal {
    Refusal(StatusCode::FORBIDDEN, reason.into())
}

pub fn not_found(reason: &str) -> Refusal {
    Refusal(StatusCode::NOT_FOUND, reason.into())
}

pub fn failure(reason: impl Display) -> Refusal {
    Refusal(StatusCode::INTERNAL_SERVER_ERROR, reason.to_string())
}

impl From<JobError> for Refusal {
    fn from(error: JobError) -> Self {
        let status = match error.kind() {
            JobErrorKind::Options => StatusCode::BAD_REQUEST,
            JobErrorKind::Input => StatusCode::SERVICE_UNAVAILABLE,
            _ => StatusCode::INTERNAL_SERVER_ERROR,
        };
        Self(status, error.to_string())
    }
}

/// The value of a key in the request's query.
pub fn optional<T: FromStr<Err: Display>>(
    request: &Request,
    key: &str,
) -> Result<Option<T>, Refusal> {
    let pairs = form_urlencoded::parse(request.uri.query().unwrap_or_default().as_bytes());
    let mut values = pairs.filter(|pair| pair.0 == key).map(|pair| pair.1);
    match (values.next(), values.next()) {
        (value, None) => (value.map(|value| value.parse()).transpose())
            .map_err(|error| bad_request(format_args!("{key}: {error}"))),
        _ => Err(bad_request(format_args!("the query has {key} twice"))),
    }
}

pub fn required<T: FromStr<Err: Display>>(request: &Request, key: &str) -> Result<T, Refusal> {
    optional(request, key)?.ok_or_else(|| bad_request(format_args!("the query lacks {key}")))
}
