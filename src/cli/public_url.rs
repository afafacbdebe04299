//! The address at which clients reach a tile set.

use std::str::FromStr;

use hyper::Uri;

#[derive(Clone, Debug)]
pub struct PublicUrl {
    /// It ends in a slash.
    pub base: String,
    pub host: String,
}

impl FromStr for PublicUrl {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let base = text.trim().trim_end_matches("{z}/{x}/{y}.png").trim_end_matches('/');
        let uri = base.parse::<Uri>().ok().filter(|uri| {
            matches!(uri.scheme_str(), Some("http" | "https"))
                && !base.contains(['?', '#', '@', '{'])
        });
        let host = uri
            .as_ref()
            .and_then(Uri::host)
            .filter(|host| !host.is_empty())
            .ok_or("expected an address such as https://example.org/map, without a query")?;
        Ok(Self { base: format!("{base}/"), host: host.into() })
    }
}
