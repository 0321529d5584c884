//! What HTTP and gRPC have in common.

use std::error::Error;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use opentelemetry_proto::tonic::collector::trace::v1::{
    ExportTracePartialSuccess, ExportTraceServiceRequest,
};
use opentelemetry_sdk::trace::SpanData;

/// No more of an answer is read. It is odd, so that tonic's error can be told from a server's.
pub(super) const LONGEST_ANSWER: usize = 4_000_037;

pub(super) type Message = ExportTraceServiceRequest;

/// What the server said of a request that it took, or why there is no such answer.
pub(super) type Answer = Result<Receipt, Failure>;

pub(super) enum Receipt {
    /// It is empty for a full success.
    Read(ExportTracePartialSuccess),
    Unreadable,
}

pub(super) trait Transport: Send + Sync + 'static {
    /// A message in the form that is kept between attempts.
    type Body: Send;

    /// Also gives the message's size as protobuf.
    fn pack(&self, message: Message) -> Result<(Self::Body, usize), Failure>;

    fn unpack(&self, body: Self::Body) -> Result<Message, Failure>;

    /// Sends it once, and blocks for the answer.
    fn attempt(&self, body: &Self::Body) -> Answer;

    /// Makes a span that is larger than `room` ready to go alone.
    fn prepare_oversized(&self, _span: &mut SpanData, _room: usize) {}
}

/// A panic would end one of the exporter's threads, and with it all delivery.
pub(super) fn contained<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    let result = catch_unwind(AssertUnwindSafe(work));
    result.unwrap_or_else(|_| Err(Failure::new(Fault::Final, "the exporter panicked")))
}

#[derive(Clone)]
pub(super) struct Failure {
    pub fault: Fault,
    /// For the user, so with no credential in it.
    pub cause: String,
}

#[derive(Clone, Copy)]
pub(super) enum Fault {
    /// Nothing listens there.
    Absent,
    /// The connection broke, or no answer came in time.
    Broken,
    /// The server wants the request again, not before this time has passed.
    Busy(Duration),
    /// The server takes no request of this size.
    TooLarge,
    /// Another attempt would end the same way.
    Final,
}

impl Failure {
    pub fn new(fault: Fault, cause: impl Into<String>) -> Self {
        Self { fault, cause: cause.into() }
    }

    /// Sorts an error of the network or of TLS by its deepest cause.
    pub fn of_connection(mut error: &(dyn Error + 'static)) -> Self {
        use io::ErrorKind::{
            AddrNotAvailable, ConnectionRefused, HostUnreachable, NetworkUnreachable,
        };
        const ABSENT: [io::ErrorKind; 4] =
            [ConnectionRefused, HostUnreachable, NetworkUnreachable, AddrNotAvailable];
        loop {
            if let Some(tls) = error.downcast_ref::<rustls::Error>() {
                return Self::of_tls(tls);
            }
            let io = error.downcast_ref::<io::Error>();
            // A failed look-up has no kind of its own.
            let unknown_host = || error.to_string().contains("failed to lookup address");
            if io.is_some_and(|io| ABSENT.contains(&io.kind()) || unknown_host()) {
                return Self::new(Fault::Absent, format!("{error}; is the collector running?"));
            }
            // The `source` of an `io::Error` skips the error that it wraps.
            let wrapped = io.and_then(io::Error::get_ref).map(|inner| inner as &dyn Error);
            match wrapped.or_else(|| error.source()) {
                Some(deeper) => error = deeper,
                None => return Self::new(Fault::Broken, error.to_string()),
            }
        }
    }

    fn of_tls(error: &rustls::Error) -> Self {
        let hint = match error {
            rustls::Error::InvalidCertificate(rustls::CertificateError::UnknownIssuer) => {
                "; name the server's CA in OTEL_EXPORTER_OTLP_CERTIFICATE"
            }
            rustls::Error::InvalidMessage(_) => "; if the server has no TLS, write `http://`",
            rustls::Error::InvalidCertificate(_) => "",
            _ => return Self::new(Fault::Broken, format!("TLS failed: {error}")),
        };
        Self::new(Fault::Final, format!("TLS failed: {error}{hint}"))
    }
}
