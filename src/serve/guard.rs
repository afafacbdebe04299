//! What every request and response passes through.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::str::FromStr;

use hyper::header::{self, HeaderValue};
use hyper::http::uri::Authority;
use hyper::{Method, StatusCode, Uri};

use super::message::{Refusal, Request, Response, bad_request, empty, forbidden};

const CONTENT_POLICY: &str = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'";

pub fn host(request: &Request) -> Result<Authority, Refusal> {
    (request.headers.get(header::HOST))
        .and_then(|host| host.to_str().ok()?.parse::<Authority>().ok())
        .filter(|host| !host.as_str().contains('@'))
        .ok_or_else(|| bad_request("expected a Host header"))
}

fn is_local(host: &Authority) -> bool {
    let address = host.host().trim_matches(['[', ']']).parse::<IpAddr>();
    host.host().eq_ignore_ascii_case("localhost")
        || address.is_ok_and(|address| address.to_canonical().is_loopback())
}

/// A site whose pages may read the tiles, or `*` for any.
#[derive(Clone, Debug)]
pub struct Origin(HeaderValue);

impl FromStr for Origin {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim().trim_end_matches('/').to_ascii_lowercase();
        let origin = if ["*", "null"].contains(&text.as_str()) {
            Some(text)
        } else {
            as_browsers_send_it(&text)
        };
        let value = origin.and_then(|origin| HeaderValue::from_str(&origin).ok());
        value.map(Self).ok_or(
            "expected an origin such as http://localhost:3000, without a path or a wildcard, or *",
        )
    }
}

/// RFC 6454: a scheme, a host, and a port unless it is the scheme's own.
fn as_browsers_send_it(text: &str) -> Option<String> {
    let uri: Uri = text.parse().ok()?;
    let (scheme, authority, host) = (uri.scheme_str()?, uri.authority()?.as_str(), uri.host()?);
    if text != format!("{scheme}://{authority}") || scheme == "file" {
        return None;
    }
    let port = match authority.strip_prefix(host)? {
        "" => None,
        port => Some(port.strip_prefix(':')?.parse::<u16>().ok()?),
    };
    let is_a_number = |label: &str| label.starts_with("0x") || label.parse::<u64>().is_ok();
    let host = if let Some(address) = host.strip_prefix('[') {
        format!("[{}]", address.strip_suffix(']')?.parse::<Ipv6Addr>().ok()?)
    } else if host.rsplit('.').next().is_some_and(is_a_number) {
        host.parse::<Ipv4Addr>().ok()?.to_string()
    } else if !host.is_empty()
        && host.chars().all(|letter| letter.is_ascii_alphanumeric() || "-._".contains(letter))
    {
        host.to_owned()
    } else {
        return None;
    };
    Some(match (scheme, port) {
        (_, None) | ("http", Some(80)) | ("https", Some(443)) => format!("{scheme}://{host}"),
        (_, Some(port)) => format!("{scheme}://{host}:{port}"),
    })
}

/// Who may reach the server.
#[derive(Debug)]
pub struct Access {
    pub is_loopback: bool,
    /// A further name that it answers to.
    pub public_host: Option<String>,
    pub origins: Vec<Origin>,
}

impl Access {
    /// On loopback, a foreign Host means that a web page has pointed its own name at this machine.
    fn admits(&self, host: &Authority) -> bool {
        !self.is_loopback
            || is_local(host)
            || self.public_host.as_ref().is_some_and(|own| own.eq_ignore_ascii_case(host.host()))
    }

    /// The viewer's own routes are for its own page.
    fn allowed_origin(&self, request: &Request) -> Option<HeaderValue> {
        let asking = request.headers.get(header::ORIGIN);
        let allowed =
            self.origins.iter().find(|Origin(origin)| origin == "*" || Some(origin) == asking)?;
        (!request.uri.path().starts_with("/viewer/")).then(|| allowed.0.clone())
    }
}

/// `answer` is awaited only for a request that is let in.
pub async fn check(
    access: &Access,
    request: &Request,
    answer: impl Future<Output = Result<Response, Refusal>>,
) -> Response {
    let origin = access.allowed_origin(request);
    let mut response = match host(request) {
        Err(refusal) => refusal.into(),
        Ok(host) if !access.admits(&host) => {
            forbidden("this server answers to localhost only; see --public-url").into()
        }
        Ok(_) if origin.is_some() && request.method == Method::OPTIONS => preflight(),
        Ok(_) => answer.await.unwrap_or_else(Response::from),
    };
    let headers = response.headers_mut();
    headers.extend(origin.map(|origin| (header::ACCESS_CONTROL_ALLOW_ORIGIN, origin)));
    if !access.origins.is_empty() {
        headers.insert(header::VARY, HeaderValue::from_static("Origin"));
    }
    headers.insert(header::CONTENT_SECURITY_POLICY, HeaderValue::from_static(CONTENT_POLICY));
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    // A style can change at any time, so a client always asks; the ETag keeps that cheap.
    headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-cache"));
    response
}

fn preflight() -> Response {
    let mut response = empty(StatusCode::NO_CONTENT);
    let headers = response.headers_mut();
    headers.insert(header::ACCESS_CONTROL_ALLOW_METHODS, HeaderValue::from_static("GET, HEAD"));
    headers.insert(header::ACCESS_CONTROL_ALLOW_HEADERS, HeaderValue::from_static("*"));
    response
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_origin_is_put_as_browsers_send_it_or_refused() {
        for (given, sent) in [
            ("HTTPS://Example.org:443/", "https://example.org"),
            ("http://example.org:80", "http://example.org"),
            ("http://example.org:0443", "http://example.org:443"),
            ("http://[0:0::1]:3000", "http://[::1]:3000"),
            ("tauri://localhost", "tauri://localhost"),
        ] {
            assert_eq!(given.parse::<Origin>().unwrap().0, sent);
        }
        for host in [
            "*.example.org",
            "me@example.org",
            "example.org:",
            "example.org:99999",
            "example.org?a",
            "example.org#a",
            "127.1",
            "bücher.example",
        ] {
            assert!(format!("https://{host}").parse::<Origin>().is_err(), "{host}");
        }
    }
}
