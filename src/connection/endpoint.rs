//! A server's address, read as people type it.

use std::fmt::{self, Display};
use std::net::{IpAddr, Ipv6Addr};

use http::Uri;

const TRACES: &str = "/v1/traces";
const EXAMPLE: &str = "write it like `http://localhost:6006` or `https://example.com/prefix`";

/// It displays without its query, which may hold a key.
#[derive(Clone)]
pub(crate) struct Endpoint {
    https: bool,
    /// In lower case, and in brackets if it is IPv6.
    host: String,
    port: Option<u16>,
    /// As typed: empty, or with a leading slash.
    path: String,
    query: Option<String>,
    keeps_path: bool,
}

impl Endpoint {
    /// `insecure` makes `http` the scheme of any host that has none. An error continues a
    /// sentence that starts with the setting's name.
    pub(super) fn parse(text: &str, insecure: bool) -> Result<Self, String> {
        // Neither is shown: a password can hold any of the characters that divide a URL.
        let (address, query) = text.split_once('?').map_or((text, None), |(a, q)| (a, Some(q)));
        let shown = text.rsplit('@').next().and_then(|rest| rest.split(['?', '#']).next());
        let bad = |why: &str| format!("is `{}`, which {why}: {EXAMPLE}", shown.unwrap_or_default());

        let address = address.split('#').next().unwrap_or_default();
        let (scheme, rest) = match address.split_once("://") {
            Some((scheme, rest)) => (Some(scheme.to_ascii_lowercase()), rest),
            None => (None, address),
        };
        let (authority, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
        if authority.contains('@') {
            return Err("holds a user name or password: give it as an API key or a header".into());
        }
        let (host, port) = host_and_port(&authority.to_ascii_lowercase()).map_err(bad)?;
        if scheme.is_none() && matches!(&*host, "http" | "https") {
            return Err(bad("has no `://` after its scheme"));
        }
        let mut endpoint = Self {
            https: false,
            host,
            port,
            path: path.to_owned(),
            query: query.and_then(|query| query.split('#').next()).map(str::to_owned),
            keeps_path: false,
        };
        endpoint.https = match scheme.as_deref() {
            Some("http") => false,
            Some("https") => true,
            Some(_) => return Err(bad("is neither http nor https")),
            None => !(insecure || endpoint.is_loopback() || endpoint.is_single_label()),
        };
        let url = endpoint.traces_url();
        if !url.is_ascii() || url.parse::<Uri>().is_err() {
            return Err(bad("holds a space or another character that a URL cannot"));
        }
        Ok(endpoint)
    }

    /// Makes a path that was typed the whole path for spans, with nothing added.
    pub(super) fn keep_path(&mut self) {
        self.keeps_path = !self.trimmed_path().is_empty() && !self.names_traces();
    }

    pub fn is_https(&self) -> bool {
        self.https
    }

    /// The host, without brackets.
    pub fn host(&self) -> &str {
        self.host.trim_matches(['[', ']'])
    }

    pub fn port(&self) -> Option<u16> {
        self.port
    }

    pub(super) fn set_port(&mut self, port: u16) {
        self.port = Some(port);
    }

    pub(super) fn is_loopback(&self) -> bool {
        match self.host().parse::<IpAddr>() {
            Ok(ip) => ip.to_canonical().is_loopback() || ip.is_unspecified(),
            Err(_) => self.host.trim_end_matches('.').rsplit('.').next() == Some("localhost"),
        }
    }

    fn is_single_label(&self) -> bool {
        !self.host.contains(['.', ':'])
    }

    fn trimmed_path(&self) -> &str {
        self.path.trim_end_matches('/')
    }

    pub(super) fn names_traces(&self) -> bool {
        self.trimmed_path().ends_with(TRACES)
    }

    /// Scheme, host and port.
    pub fn origin(&self) -> String {
        let scheme = if self.https { "https" } else { "http" };
        let port = self.port.map(|port| format!(":{port}")).unwrap_or_default();
        format!("{scheme}://{}{port}", self.host)
    }

    /// The origin and any prefix, with no trailing slash: what comes before `/v1/`.
    pub fn base_url(&self) -> String {
        let path = self.trimmed_path();
        let prefix = path.strip_suffix(TRACES).or_else(|| path.strip_suffix("/v1"));
        self.origin() + prefix.unwrap_or(path).trim_end_matches('/')
    }

    /// Where spans are posted.
    pub fn traces_url(&self) -> String {
        match &self.query {
            Some(query) => format!("{self}?{query}"),
            None => self.to_string(),
        }
    }

    pub(super) fn query_values(&self) -> impl Iterator<Item = &str> {
        let items = self.query.iter().flat_map(|query| query.split('&'));
        items.map(|item| item.split_once('=').map_or(item, |(_, value)| value))
    }
}

impl Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.keeps_path {
            true => write!(f, "{}{}", self.origin(), self.path),
            false => write!(f, "{}{TRACES}", self.base_url()),
        }
    }
}

fn host_and_port(authority: &str) -> Result<(String, Option<u16>), &'static str> {
    if authority.parse::<Ipv6Addr>().is_ok() {
        return Ok((format!("[{authority}]"), None));
    }
    let (host, port) = match authority.rsplit_once(':') {
        Some((host, port)) if !authority.ends_with(']') => (host, Some(port)),
        _ => (authority, None),
    };
    let is_valid = match host.strip_prefix('[').and_then(|host| host.strip_suffix(']')) {
        Some(ip) => ip.parse::<Ipv6Addr>().is_ok(),
        None => host.bytes().all(|c| c.is_ascii_alphanumeric() || b"-._".contains(&c)),
    };
    if !host.contains(|c: char| c.is_alphanumeric() || c == ':') {
        return Err("has no host");
    }
    if !is_valid {
        return Err("has no valid host (an IPv6 address goes in brackets)");
    }
    let number = |port: &str| port.parse().ok().filter(|port| *port != 0);
    let port = port.map(|port| number(port).ok_or("has a port that is not from 1 to 65535"));
    Ok((host.to_owned(), port.transpose()?))
}

// Here, because these hosts must not be contacted.
#[cfg(test)]
mod tests {
    use super::Endpoint;

    #[test]
    fn a_missing_scheme_is_http_only_for_loopback_and_single_labels() {
        for (typed, url) in [
            ("localhost:6006", "http://localhost:6006/v1/traces"),
            ("app.localhost", "http://app.localhost/v1/traces"),
            ("127.8.0.1:1", "http://127.8.0.1:1/v1/traces"),
            ("0.0.0.0:6006", "http://0.0.0.0:6006/v1/traces"),
            ("::1", "http://[::1]/v1/traces"),
            ("Phoenix:6006", "http://phoenix:6006/v1/traces"),
            ("Example.COM/s/My-Space/", "https://example.com/s/My-Space/v1/traces"),
            ("localhost.example.com", "https://localhost.example.com/v1/traces"),
            ("192.0.2.1:6006", "https://192.0.2.1:6006/v1/traces"),
            ("[2001:DB8::1]:8443/v1", "https://[2001:db8::1]:8443/v1/traces"),
        ] {
            assert_eq!(Endpoint::parse(typed, false).unwrap().traces_url(), url);
        }
    }

    #[test]
    fn insecure_changes_only_a_missing_scheme() {
        assert!(!Endpoint::parse("example.com", true).unwrap().is_https());
        assert!(Endpoint::parse("https://example.com", true).unwrap().is_https());
    }
}
