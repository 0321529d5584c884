//! OTLP over HTTP. `opentelemetry-otlp` encodes and compresses, and ureq sends.

use std::io::Read;
use std::pin::pin;
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Context, Waker};
use std::time::{Duration, SystemTime};

use bytes::Bytes;
use http::header::{CONTENT_ENCODING, CONTENT_TYPE, LOCATION, RETRY_AFTER};
use http::{HeaderMap, HeaderName, HeaderValue, Response};
use opentelemetry_http::{HttpClient, HttpError};
use opentelemetry_otlp::{Compression, Protocol, RetryPolicy, WithExportConfig, WithHttpConfig};
use opentelemetry_proto::tonic::collector::trace::v1::ExportTraceServiceResponse;
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::trace::{SpanData, SpanExporter};
use prost::Message;

use super::config::Config;
use super::transport::{Answer, Failure, Fault, Request, Transport};
use crate::connection::Connection;
use crate::error::{Error, ErrorKind};

const LONGEST_ANSWER: u64 = 64 * 1024;
const MOST_REDIRECTS: usize = 3;

pub(super) struct Http {
    exporter: opentelemetry_otlp::SpanExporter,
    outbox: Arc<Outbox>,
    client: Arc<Client>,
}

impl Http {
    pub fn new(connection: Connection, config: Config) -> Result<Self, Error> {
        let agent = connection.agent(config.request_timeout)?;
        let (endpoint, outbox) = (connection.endpoint.to_string(), Arc::<Outbox>::default());
        // Client and encoding are explicit, or the features of other crates would choose them.
        let mut builder = opentelemetry_otlp::SpanExporter::builder()
            .with_http()
            .with_shared_http_client(outbox.clone())
            .with_protocol(Protocol::HttpBinary)
            .with_endpoint(endpoint)
            .with_retry_policy(RetryPolicy::disabled())
            .with_max_request_body_size(usize::MAX);
        if config.gzip {
            builder = builder.with_compression(Compression::Gzip);
        }
        let exporter = builder.build().map_err(|error| Error::new(ErrorKind::Config, error))?;
        Ok(Self { exporter, outbox, client: Arc::new(Client { agent, connection, config }) })
    }
}

impl Transport for Http {
    fn encode(&mut self, spans: Vec<SpanData>, resource: &Resource) -> Result<Request, Failure> {
        self.exporter.set_resource(resource);
        // The outbox answers at once, so one poll does it all.
        let polled =
            pin!(self.exporter.export(spans)).poll(&mut Context::from_waker(Waker::noop()));
        let body = self.outbox.0.lock().unwrap_or_else(PoisonError::into_inner).take();
        let body =
            body.ok_or_else(|| Failure::new(Fault::Final, format!("not sent: {polled:?}")))?;
        let (client, is_oversized) =
            (self.client.clone(), body.len() > self.client.config.max_request_bytes);
        Ok(Request { attempt: Box::new(move || client.attempt(&body)), is_oversized })
    }
}

/// Takes the encoded body from the exporter, which would tell neither the cause of a failure nor
/// a partial success. Its headers are left behind: there the environment outranks code.
#[derive(Debug, Default)]
struct Outbox(Mutex<Option<Bytes>>);

#[async_trait::async_trait]
impl HttpClient for Outbox {
    async fn send_bytes(
        &self,
        request: http::Request<Bytes>,
    ) -> Result<Response<Bytes>, HttpError> {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(request.into_body());
        Ok(Response::default())
    }
}

struct Client {
    agent: ureq::Agent,
    connection: Connection,
    config: Config,
}

impl Client {
    fn attempt(&self, body: &[u8]) -> Answer {
        let mut headers = self.connection.headers.clone();
        headers.insert(CONTENT_TYPE, HeaderValue::from_static("application/x-protobuf"));
        // The exporter reads the compression variables too. No protobuf message starts like gzip.
        if body.starts_with(&[0x1f, 0x8b]) {
            headers.insert(CONTENT_ENCODING, HeaderValue::from_static("gzip"));
        }
        let mut response = self.post(&self.connection.endpoint.traces_url(), &headers, body)?;
        for _ in 0..MOST_REDIRECTS {
            let Some(url) = self.redirect_within_origin(&response) else { break };
            response = self.post(&url, &headers, body)?;
        }
        self.read(&response)
    }

    fn post(&self, url: &str, headers: &HeaderMap, body: &[u8]) -> Result<Reply, Failure> {
        let request = headers.iter().fold(self.agent.post(url), |r, (k, v)| r.header(k, v));
        let (head, body) = request.send(body).map_err(|error| self.failure(error))?.into_parts();
        let mut bytes = Vec::new();
        let read = body.into_reader().take(LONGEST_ANSWER).read_to_end(&mut bytes);
        match read {
            // The part that is missing may have said that spans were rejected.
            Err(error) if head.status.is_success() => Err(self.failure(error.into())),
            _ => Ok(Response::from_parts(head, bytes)),
        }
    }

    fn failure(&self, error: ureq::Error) -> Failure {
        let mut failure = match &error {
            ureq::Error::Io(error) => Failure::of_connection(error),
            ureq::Error::Rustls(error) => Failure::of_connection(error),
            ureq::Error::HostNotFound | ureq::Error::ConnectionFailed => {
                Failure::new(Fault::Absent, error.to_string())
            }
            ureq::Error::Timeout(_) => {
                let timeout = self.config.request_timeout;
                Failure::new(Fault::Broken, format!("timed out after {timeout:?}"))
            }
            ureq::Error::Protocol(_) => {
                Failure::new(Fault::Broken, format!("{error}; is this a port for HTTP?"))
            }
            ureq::Error::BadUri(_) | ureq::Error::Http(_) => {
                Failure::new(Fault::Final, error.to_string())
            }
            _ => Failure::new(Fault::Broken, error.to_string()),
        };
        failure.cause = self.connection.quote(&failure.cause);
        failure
    }

    /// Where to post again. Spans and keys never go to another scheme, host or port.
    fn redirect_within_origin(&self, response: &Reply) -> Option<String> {
        let (origin, location) = (self.connection.endpoint.origin(), header(response, LOCATION)?);
        let path = location.strip_prefix(&origin).unwrap_or(location);
        let is_path = path.starts_with('/') && !path.starts_with("//");
        (is_path && matches!(response.status().as_u16(), 307 | 308)).then(|| origin + path)
    }

    fn read(&self, response: &Reply) -> Answer {
        let (status, body) = (response.status(), response.body());
        let is_page = header(response, CONTENT_TYPE).is_some_and(|t| t.starts_with("text/html"));
        let (fault, hint) = match status.as_u16() {
            200..=299 if is_page && body.trim_ascii_start().starts_with(b"<") => {
                (Fault::Final, " with a web page; check the endpoint")
            }
            200..=299 => {
                let decoded = ExportTraceServiceResponse::decode(&body[..]).unwrap_or_default();
                return Ok(decoded.partial_success.map(|mut partial| {
                    partial.error_message = self.connection.quote(&partial.error_message);
                    partial
                }));
            }
            429 | 502..=504 => (Fault::Busy(retry_after(response).unwrap_or_default()), ""),
            300..=399 => (Fault::Final, "; set the endpoint to the final address"),
            401 | 403 => (Fault::Final, "; check the API key"),
            404 | 405 => (Fault::Final, "; check the endpoint's path"),
            413 => (Fault::Final, "; raise the server's limit, or lower `max_request_bytes`"),
            415 => (Fault::Final, "; the server must take OTLP as protobuf"),
            _ => (Fault::Final, ""),
        };
        let said = match header(response, LOCATION) {
            Some(location) => location.split(['?', '#']).next().unwrap_or_default().to_owned(),
            None if is_page => String::new(),
            None => message(body),
        };
        let said = self.connection.quote(&said);
        let said = if said.is_empty() { said } else { format!(" ({said})") };
        let reason = status.canonical_reason().map(|text| format!(" {text}")).unwrap_or_default();
        Err(Failure::new(fault, format!("HTTP {}{reason}{said}{hint}", status.as_u16())))
    }
}

type Reply = Response<Vec<u8>>;

/// The part of `google.rpc.Status` that we read. OTLP servers explain a refusal with it.
#[derive(Message)]
struct RpcStatus {
    #[prost(string, tag = "2")]
    message: String,
}

fn message(body: &[u8]) -> String {
    match RpcStatus::decode(body) {
        Ok(status) if !status.message.is_empty() => status.message,
        _ => str::from_utf8(body).unwrap_or_default().to_owned(),
    }
}

fn header(response: &Reply, name: HeaderName) -> Option<&str> {
    response.headers().get(name)?.to_str().ok()
}

fn retry_after(response: &Reply) -> Option<Duration> {
    let text = header(response, RETRY_AFTER)?;
    let until_date =
        || httpdate::parse_http_date(text).ok()?.duration_since(SystemTime::now()).ok();
    text.parse().ok().map(Duration::from_secs).or_else(until_date)
}
