//! An OTLP collector over gRPC, which takes at most 4 MiB a request as real ones do.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};

use opentelemetry_proto::tonic::collector::trace::v1::trace_service_server::{
    TraceService, TraceServiceServer,
};
use opentelemetry_proto::tonic::collector::trace::v1::{
    ExportTraceServiceRequest, ExportTraceServiceResponse,
};
use test_support::collector::ReceivedSpan;
use test_support::server::Port;
use tokio::runtime::{Builder, Runtime};
use tonic::body::Body;
use tonic::codec::CompressionEncoding;
use tonic::codegen::{self, BoxFuture, Context, Poll, http};
use tonic::metadata::MetadataMap;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Server, ServerTlsConfig};
use tonic::{Request, Response, Status};

pub type Answer = Result<ExportTraceServiceResponse, Status>;

#[derive(Default)]
struct Log {
    calls: Vec<MetadataMap>,
    spans: Vec<ReceivedSpan>,
}

struct Service {
    script: Vec<Answer>,
    log: Arc<Mutex<Log>>,
}

#[tonic::async_trait]
impl TraceService for Service {
    async fn export(
        &self,
        request: Request<ExportTraceServiceRequest>,
    ) -> Result<Response<ExportTraceServiceResponse>, Status> {
        let mut log = self.log.lock().unwrap();
        let answer = self.script.get(log.calls.len()).cloned();
        log.calls.push(request.metadata().clone());
        let response = answer.transpose()?.unwrap_or_default();
        log.spans.extend(ReceivedSpan::all_in(request.into_inner()));
        Ok(Response::new(response))
    }
}

/// What stands between the exporter and the collector.
#[derive(Default)]
pub struct Front {
    pub most_bytes: Option<usize>,
    /// The statuses of the web pages that a proxy gives to the first calls.
    pub pages: Vec<u16>,
}

#[derive(Clone)]
struct Proxied {
    service: TraceServiceServer<Service>,
    pages: Arc<Mutex<std::vec::IntoIter<u16>>>,
}

impl codegen::Service<http::Request<Body>> for Proxied {
    type Response = http::Response<Body>;
    type Error = Infallible;
    type Future = BoxFuture<Self::Response, Infallible>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: http::Request<Body>) -> Self::Future {
        let Some(status) = self.pages.lock().unwrap().next() else {
            return self.service.call(request);
        };
        let page = http::Response::builder().status(status).header("content-type", "text/html");
        Box::pin(std::future::ready(Ok(page.body(Body::new("<html>No.".to_owned())).unwrap())))
    }
}

pub struct GrpcCollector {
    pub addr: SocketAddr,
    log: Arc<Mutex<Log>>,
    _runtime: Runtime,
}

impl GrpcCollector {
    pub fn start() -> Self {
        Self::script([])
    }

    /// Gives these answers in order, and accepts everything from then on.
    pub fn script(answers: impl Into<Vec<Answer>>) -> Self {
        Self::start_on(Port::closed(), None, answers.into())
    }

    pub fn start_on(port: Port, tls: Option<ServerTlsConfig>, script: Vec<Answer>) -> Self {
        Self::serve(port, tls, script, Front::default())
    }

    pub fn behind(front: Front) -> Self {
        Self::serve(Port::closed(), None, Vec::new(), front)
    }

    fn serve(port: Port, tls: Option<ServerTlsConfig>, script: Vec<Answer>, front: Front) -> Self {
        let runtime = Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
        let (addr, log) = (port.addr(), Arc::<Mutex<Log>>::default());
        let service = TraceServiceServer::new(Service { script, log: log.clone() })
            .accept_compressed(CompressionEncoding::Gzip)
            .max_decoding_message_size(front.most_bytes.unwrap_or(4 << 20));
        let service = Proxied { service, pages: Arc::new(Mutex::new(front.pages.into_iter())) };
        let listener = port.listen();
        listener.set_nonblocking(true).unwrap();
        let server = tls.into_iter().fold(Server::builder(), |s, tls| s.tls_config(tls).unwrap());
        runtime.spawn(async move {
            let incoming = TcpIncoming::from(tokio::net::TcpListener::from_std(listener).unwrap());
            server.serve_with_incoming(service, incoming).await
        });
        Self { addr, log, _runtime: runtime }
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.addr)
    }

    pub fn spans(&self) -> Vec<ReceivedSpan> {
        self.log.lock().unwrap().spans.clone()
    }

    pub fn calls(&self) -> usize {
        self.log.lock().unwrap().calls.len()
    }

    /// Every value of a header in the first call.
    pub fn header_values(&self, name: &str) -> Vec<String> {
        let log = self.log.lock().unwrap();
        log.calls[0].get_all(name).iter().map(|value| value.to_str().unwrap().into()).collect()
    }
}
