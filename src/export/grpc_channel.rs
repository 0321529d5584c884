//! The connection to a gRPC server, which may have a proxy in front of it.

use std::task::{Context, Poll};
use std::time::Duration;

use http::{Request, Response, StatusCode};
use tonic::body::Body;
use tonic::codegen::{BoxFuture, Service};
use tonic::transport::{self, ClientTlsConfig, Endpoint, Identity};

use super::config::Config;
use crate::connection::{Connection, Tls};

/// Pings are sent only while a request is waiting and the server says nothing for this long.
const PING_INTERVAL: Duration = Duration::from_secs(10);

/// Drops a proxy's error page. tonic would read it as a broken message, and miss the status.
#[derive(Clone)]
pub(super) struct Channel(pub transport::Channel);

impl Service<Request<Body>> for Channel {
    type Response = Response<Body>;
    type Error = transport::Error;
    type Future = BoxFuture<Self::Response, Self::Error>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        self.0.poll_ready(context)
    }

    fn call(&mut self, request: Request<Body>) -> Self::Future {
        let response = self.0.call(request);
        Box::pin(async move {
            let mut response = response.await?;
            if response.status() != StatusCode::OK {
                *response.body_mut() = Body::empty();
            }
            Ok(response)
        })
    }
}

pub(super) fn endpoint(
    connection: &Connection,
    config: &Config,
) -> Result<Endpoint, transport::Error> {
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
