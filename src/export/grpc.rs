//! OTLP over gRPC, on a runtime of its own, so that the program's runtime never matters.
//!
//! This calls the OTLP crates' generated client. Their exporter around it keeps status codes and
//! partial successes to itself, and spans could not be counted without them.

use std::error::Error as _;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use openinference_runtime::__internal::warn;
use opentelemetry_proto::tonic::collector::trace::v1::ExportTraceServiceRequest;
use opentelemetry_proto::tonic::collector::trace::v1::trace_service_client::TraceServiceClient;
use opentelemetry_proto::transform::trace::tonic::group_spans_by_resource_and_scope;
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::trace::SpanData;
use tokio::runtime::{self, Handle};
use tokio::sync::oneshot;
use tonic::codec::CompressionEncoding;
use tonic::metadata::MetadataMap;
use tonic::transport::{Channel, ClientTlsConfig, Endpoint, Identity};
use tonic::{Code, Extensions, Status};
use tonic_types::StatusExt;

use super::config::Config;
use super::transport::{Answer, Failure, Fault, Request, Transport};
use super::{shrink, threads};
use crate::connection::{Connection, Tls};
use crate::error::Error;

/// Pings are sent only while a request is waiting and the server says nothing for this long.
const PING_INTERVAL: Duration = Duration::from_secs(10);

pub(super) struct Grpc(Arc<Client>);

struct Client {
    service: TraceServiceClient<Channel>,
    runtime: Handle,
    connection: Connection,
    config: Config,
    /// Dropping this ends the runtime's thread.
    _stop: oneshot::Sender<()>,
}

impl Grpc {
    pub fn new(connection: Connection, config: Config) -> Result<Self, Error> {
        let cannot_start = |error: &dyn std::error::Error| {
            let cause = error.source().unwrap_or(error);
            Error::setting(
                connection.protocol_from,
                format!("asks for gRPC, which failed: {cause}"),
            )
        };
        let endpoint = endpoint(&connection, &config).map_err(|error| cannot_start(&error))?;
        let (stop, stopped) = oneshot::channel();
        let (ready, started) = mpsc::channel();
        // The runtime is built and dropped over there: tokio forbids the drop in async code.
        threads::spawn("openinference-grpc", move || {
            let mut builder = runtime::Builder::new_current_thread();
            match builder.enable_all().on_thread_start(threads::adopt).build() {
                Ok(runtime) => runtime.block_on(async {
                    let _ = ready.send(Ok((Handle::current(), endpoint.connect_lazy())));
                    let _ = stopped.await;
                }),
                Err(error) => _ = ready.send(Err(error)),
            }
        })?;
        let started = started.recv().map_err(|error| cannot_start(&error))?;
        let (runtime, channel) = started.map_err(|error| cannot_start(&error))?;
        let mut service = TraceServiceClient::new(channel);
        if config.gzip {
            let gzip = CompressionEncoding::Gzip;
            service = service.send_compressed(gzip).accept_compressed(gzip);
        }
        Ok(Self(Arc::new(Client { service, runtime, connection, config, _stop: stop })))
    }
}

impl Client {
    fn attempt(&self, message: ExportTraceServiceRequest) -> Answer {
        let metadata = MetadataMap::from_headers(self.connection.headers.clone());
        let request = tonic::Request::from_parts(metadata, Extensions::new(), message);
        let (mut service, timeout) = (self.service.clone(), self.config.request_timeout);
        let (done, answer) = mpsc::channel();
        self.runtime.spawn(async move {
            let _ = done.send(tokio::time::timeout(timeout, service.export(request)).await);
        });
        match answer.recv() {
            Ok(Ok(Ok(response))) => Ok(response.into_inner().partial_success.map(|mut partial| {
                partial.error_message = self.connection.quote(&partial.error_message);
                partial
            })),
            Ok(Ok(Err(status))) => Err(self.failure(&status)),
            Ok(Err(_)) => Err(Failure::new(Fault::Broken, format!("timed out after {timeout:?}"))),
            Err(_) => Err(Failure::new(Fault::Final, "the gRPC client panicked")),
        }
    }

    fn failure(&self, status: &Status) -> Failure {
        // Only a status that was made on this side has a source.
        if let Some(source) = status.source() {
            return Failure::of_connection(source);
        }
        let asked =
            status.get_details_retry_info().map(|info| info.retry_delay.unwrap_or_default());
        // As the OTLP specification sorts them, but for `OutOfRange`: tonic's "too large".
        let (fault, hint) = match (status.code(), asked) {
            (Code::ResourceExhausted, Some(delay)) => (Fault::Busy(delay), ""),
            (
                Code::Unavailable
                | Code::Cancelled
                | Code::DeadlineExceeded
                | Code::Aborted
                | Code::DataLoss,
                _,
            ) => (Fault::Busy(asked.unwrap_or_default()), ""),
            (Code::Unauthenticated | Code::PermissionDenied, _) => {
                (Fault::Final, "; check the API key")
            }
            (Code::Unimplemented, _) => (Fault::Final, "; check the endpoint"),
            _ => (Fault::Final, ""),
        };
        let said = self.connection.quote(status.message());
        let said = if said.is_empty() { said } else { format!(" ({said})") };
        Failure::new(fault, format!("gRPC {:?}{said}{hint}", status.code()))
    }
}

impl Transport for Grpc {
    fn encode(&mut self, spans: Vec<SpanData>, resource: &Resource) -> Result<Request, Failure> {
        let resource_spans = group_spans_by_resource_and_scope(spans, &resource.into());
        let (client, message) = (self.0.clone(), ExportTraceServiceRequest { resource_spans });
        let attempt = Box::new(move || client.attempt(message.clone()));
        Ok(Request { attempt, is_oversized: false })
    }

    fn prepare_oversized(&self, span: &mut SpanData, room: usize) {
        shrink::to_fit(span, room);
        let limit = self.0.config.max_request_bytes;
        warn("cut", format_args!("cut a span to fit gRPC's {limit} bytes; HTTP sends it whole"));
    }
}

fn endpoint(connection: &Connection, config: &Config) -> Result<Endpoint, tonic::transport::Error> {
    let endpoint = Endpoint::from_shared(connection.endpoint.origin())?
        .user_agent(concat!("openinference-rust/", env!("CARGO_PKG_VERSION")))?
        .connect_timeout(config.request_timeout)
        // Finds a connection that died in silence, which would otherwise be retried for good.
        .http2_keep_alive_interval(config.request_timeout.max(PING_INTERVAL));
    match &connection.tls {
        Some(tls) => endpoint.tls_config(tls_config(tls).domain_name(connection.endpoint.host())),
        None => Ok(endpoint),
    }
}

fn tls_config(tls: &Tls) -> ClientTlsConfig {
    let mut store = rustls::RootCertStore::empty();
    store.add_parsable_certificates(tls.roots.iter().cloned());
    let config = ClientTlsConfig::new().trust_anchors(store.roots);
    match &tls.identity {
        Some(identity) => config.identity(Identity::from_pem(&identity.chain, &identity.key)),
        None => config,
    }
}
