//! Where the server is and how to be let in. The exporter and the Phoenix client share this.

mod agent;
mod early_answer;
mod endpoint;
mod headers;
mod lookup;
mod proxy;
mod setters;
mod tls;

use std::path::PathBuf;
use std::time::Duration;

use http::HeaderMap;

pub(crate) use self::early_answer::noting_cut_off;
pub(crate) use self::endpoint::Endpoint;
pub(crate) use self::lookup::Lookup;
pub(crate) use self::setters::setters;
pub(crate) use self::tls::Tls;
use crate::error::Error;
use openinference_runtime::__internal::env::{self, Setting};

const HTTP_PORT: u16 = 6006;
const GRPC_PORT: u16 = 4317;
const COLLECTOR_ENDPOINT: &str = "PHOENIX_COLLECTOR_ENDPOINT";
const TRACES_ENDPOINT: &str = "OTEL_EXPORTER_OTLP_TRACES_ENDPOINT";
const ENDPOINTS: &[&str] = &[COLLECTOR_ENDPOINT, TRACES_ENDPOINT, "OTEL_EXPORTER_OTLP_ENDPOINT"];
const PROTOCOLS: &[&str] = &["OTEL_EXPORTER_OTLP_TRACES_PROTOCOL", "OTEL_EXPORTER_OTLP_PROTOCOL"];
const INSECURE: &[&str] = &["OTEL_EXPORTER_OTLP_TRACES_INSECURE", "OTEL_EXPORTER_OTLP_INSECURE"];

/// How spans travel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Protocol {
    /// OTLP as protobuf over HTTP or HTTPS.
    HttpProtobuf,
    /// OTLP over gRPC, which needs the `grpc` feature.
    Grpc,
}

/// What the program said. The environment fills in the rest. No `Debug`: it holds keys.
#[derive(Clone, Default)]
pub(crate) struct Options {
    pub endpoint: Option<String>,
    pub api_key: Option<String>,
    pub headers: Vec<(String, String)>,
    pub project: Option<String>,
    pub certificate: Option<PathBuf>,
    pub protocol: Option<Protocol>,
    pub arize: bool,
    pub space_id: Option<String>,
    /// Whether this is for Phoenix's API, which may have an address of its own.
    pub for_api: bool,
}

impl Options {
    /// The project from code, or else from the environment.
    pub fn project(&self) -> Option<String> {
        let names: &[_] = match self.arize {
            true => &["ARIZE_PROJECT_NAME"],
            false => &["PHOENIX_PROJECT", "PHOENIX_PROJECT_NAME"],
        };
        env::code_or("`project_name`", self.project.as_deref(), names).map(|name| name.value)
    }

    fn endpoint(&self) -> Option<Setting> {
        let names = match self {
            Self { arize: true, .. } => vec!["ARIZE_COLLECTOR_ENDPOINT"],
            Self { for_api: true, .. } => [&["PHOENIX_ENDPOINT"], ENDPOINTS].concat(),
            _ => ENDPOINTS.to_vec(),
        };
        env::code_or("`endpoint`", self.endpoint.as_deref(), &names)
    }

    /// The protocol that was asked for, and by which setting.
    fn protocol(&self) -> Result<Option<(Protocol, &'static str)>, Error> {
        if let Some(protocol) = self.protocol {
            return Ok(Some((protocol, "`protocol`")));
        }
        let Some(Setting { name, value }) = env::first(PROTOCOLS) else { return Ok(None) };
        match &*value.to_ascii_lowercase() {
            "grpc" => Ok(Some((Protocol::Grpc, name))),
            // Every OTLP server that takes JSON takes protobuf at the same address.
            "http/protobuf" | "http/json" | "http" => Ok(Some((Protocol::HttpProtobuf, name))),
            _ => Err(Error::setting(name, format!("is `{value}`: use `http/protobuf` or `grpc`"))),
        }
    }
}

/// A server's address and credentials, checked.
#[derive(Clone)]
pub(crate) struct Connection {
    pub endpoint: Endpoint,
    /// One value for each name, all marked sensitive.
    pub headers: HeaderMap,
    pub protocol: Protocol,
    /// The setting that chose the protocol.
    pub protocol_from: &'static str,
    /// Whether the endpoint's port is known to be one for gRPC.
    #[cfg_attr(not(feature = "client"), expect(dead_code))]
    pub is_grpc_port: bool,
    /// Present for an `https` endpoint.
    pub tls: Option<Tls>,
}

impl Connection {
    pub fn resolve(options: &Options) -> Result<Self, Error> {
        let asked = options.protocol()?;
        let grpc_port = env::count::<u16>(&["PHOENIX_GRPC_PORT"]).filter(|_| !options.arize);
        let wants_grpc = matches!(asked, Some((Protocol::Grpc, _)));
        let Setting { name, value } = options.endpoint().unwrap_or_else(|| {
            let port = if wants_grpc { grpc_port.unwrap_or(GRPC_PORT) } else { HTTP_PORT };
            let value = match options.arize {
                true => "https://otlp.arize.com/v1".to_owned(),
                false => format!("http://localhost:{port}"),
            };
            Setting { name: "the default endpoint", value }
        });
        let mut endpoint = Endpoint::parse(&value, env::flag(INSECURE, false))
            .map_err(|problem| Error::setting(name, problem))?;
        if name == TRACES_ENDPOINT {
            endpoint.keep_path();
        }
        // That variable usually holds Phoenix's HTTP address, for the sake of its other clients.
        // A hosted Phoenix, with no port, has both protocols at one address.
        let is_for_http = endpoint.port().map_or(!endpoint.is_https(), |port| port != GRPC_PORT);
        if let Some(port) =
            grpc_port.filter(|_| wants_grpc && name == COLLECTOR_ENDPOINT && is_for_http)
        {
            endpoint.set_port(port);
        }
        let is_grpc_port =
            endpoint.port().is_some_and(|port| port == GRPC_PORT || Some(port) == grpc_port);
        let arize_grpc = options.arize && cfg!(feature = "grpc") && !endpoint.names_traces();
        let (protocol, protocol_from) = match asked {
            Some(asked) => asked,
            None if arize_grpc || is_grpc_port => (Protocol::Grpc, name),
            None => (Protocol::HttpProtobuf, name),
        };
        let headers = headers::resolve(options)?;
        let tls = endpoint.is_https().then(|| Tls::load(options.certificate.as_deref()));
        Ok(Self { endpoint, headers, protocol, protocol_from, is_grpc_port, tls: tls.transpose()? })
    }

    /// An HTTP client for this server. It follows no redirect, and a status is not an error.
    pub fn agent(&self, timeout: Duration, lookup: Lookup) -> Result<ureq::Agent, Error> {
        agent::build(self, timeout, lookup)
    }

    /// A server's words, shortened and without any credential that it echoed.
    pub fn quote(&self, text: &str) -> String {
        const LONGEST: usize = 300;
        /// A shorter value is no key, and would match all over the text.
        const SHORTEST_SECRET: usize = 4;
        let values = self.headers.values().map(|value| String::from_utf8_lossy(value.as_bytes()));
        let values: Vec<_> = values.collect();
        let tokens = values.iter().filter_map(|value| value.rsplit(' ').next());
        let mut secrets: Vec<_> = tokens.chain(self.endpoint.query_values()).collect();
        secrets.retain(|secret| secret.len() >= SHORTEST_SECRET);
        // The longest first, for one may hold another.
        secrets.sort_by_key(|secret| std::cmp::Reverse(secret.len()));
        let hide = |text: String, secret: &&str| text.replace(secret, "[hidden]");
        let mut text = secrets.iter().fold(text.trim().to_owned(), hide);
        if text.len() > LONGEST {
            text.truncate(text.floor_char_boundary(LONGEST));
            text.push('…');
        }
        text
    }
}
