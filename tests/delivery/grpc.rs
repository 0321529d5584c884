//! What is particular to gRPC.

use std::time::{Duration, Instant};

use openinference::Protocol;
use openinference::opentelemetry::trace::{Span as _, Status as SpanStatus};
use openinference::opentelemetry::{Array, KeyValue, Value};
use openinference::setup::Register;
use test_support::collector::Collector;
use test_support::process;
use test_support::server::Port;
use tonic::transport::{Certificate, Identity, ServerTlsConfig};
use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

use crate::kit::grpc::{Front, GrpcCollector};
use crate::kit::pki::Authority;
use crate::kit::{MIB, assert_says, counts, deliver_one, emit, emit_sized, given, lose_one, open};
use crate::refusals::partial;

fn to(endpoint: impl Into<String>) -> Register {
    crate::kit::to(endpoint).protocol(Protocol::Grpc)
}

#[test]
fn the_variables_choose_grpc_and_code_outranks_their_headers() {
    if process::is_child() {
        return deliver_one(crate::kit::to(given("URL")).api_key("code").project_name("harbour"));
    }
    let collector = GrpcCollector::start();
    process::child()
        .env("URL", format!("{}/v1/traces", collector.addr))
        .env("OTEL_EXPORTER_OTLP_PROTOCOL", " GRPC\r")
        .env("OTEL_EXPORTER_OTLP_COMPRESSION", "gzip")
        .env("OTEL_EXPORTER_OTLP_HEADERS", "authorization=env,Tenant=a%20b==")
        .run();
    let values = ["authorization", "tenant", "grpc-encoding"].map(|n| collector.header_values(n));
    assert_eq!(values, [["Bearer code"], ["a b=="], ["gzip"]]);
    assert_eq!(collector.spans()[0].project(), "harbour");
}

#[test]
fn tls_checks_the_server_and_presents_the_client() {
    if process::is_child() {
        return deliver_one(to(given("URL")));
    }
    let (authority, stranger) = (Authority::new(), Authority::new());
    let (server, client) = (authority.issue("127.0.0.1"), authority.issue("me"));
    let tls = ServerTlsConfig::new()
        .identity(Identity::from_pem(server.0, server.1))
        .client_ca_root(Certificate::from_pem(authority.pem()));
    let collector = GrpcCollector::start_on(Port::closed(), Some(tls), vec![]);
    let url = format!("https://{}", collector.addr);
    assert_says(&lose_one(to(&url).certificate(stranger.path())), &["TLS", "UnknownIssuer"]);
    process::child()
        .env("URL", url)
        .env("OTEL_EXPORTER_OTLP_CERTIFICATE", authority.path())
        .env("OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE", authority.write("me.pem", &client.0))
        .env("OTEL_EXPORTER_OTLP_CLIENT_KEY", authority.write("me.key", &client.1))
        .run();
    assert_eq!(collector.spans().len(), 1);
}

#[test]
fn a_busy_server_is_retried_when_it_asks() {
    let later = ErrorDetails::with_retry_info(Some(Duration::from_secs(1)));
    let throttled = Status::with_error_details(Code::ResourceExhausted, "slow down", later);
    let collector = GrpcCollector::script([Err(Status::unavailable("full")), Err(throttled)]);
    let start = Instant::now();
    deliver_one(to(collector.url()));
    assert!(start.elapsed() >= Duration::from_secs(1));
    assert_eq!((collector.calls(), collector.spans().len()), (3, 1));
}

#[test]
fn a_refusal_is_counted_with_its_cause_and_without_the_key() {
    for status in [Status::unauthenticated("bad s3cret"), Status::resource_exhausted("bad s3cret")]
    {
        let code = format!("{:?}", status.code());
        let collector = GrpcCollector::script([Err(status)]);
        let error = lose_one(to(collector.url()).api_key("s3cret"));
        assert_says(&error, &[&collector.url(), &code, "bad [hidden]"]);
        assert_eq!(collector.calls(), 1);
    }
}

#[test]
fn a_partial_success_counts_the_rejected_spans() {
    let collector = GrpcCollector::script([Ok(partial(2, "too old"))]);
    let tracing = to(collector.url()).init().unwrap();
    emit(&tracing, 5);
    assert_says(&tracing.shutdown().unwrap_err().to_string(), &["2 spans", "too old"]);
    assert_eq!(counts(&tracing), [5, 3, 0, 2]);
}

#[test]
fn a_collector_that_starts_late_gets_everything() {
    let port = Port::closed();
    let tracing = to(port.url()).init().unwrap();
    emit(&tracing, 10);
    assert_says(&tracing.flush().unwrap_err().to_string(), &["is the collector running?"]);
    let collector = GrpcCollector::start_on(port, None, vec![]);
    tracing.shutdown().unwrap();
    assert_eq!(collector.spans().len(), 10);
}

#[test]
fn a_port_for_the_other_protocol_is_not_a_success() {
    let (http, grpc) = (Collector::start(), GrpcCollector::start());
    lose_one(to(http.url()).retry_for(Duration::ZERO));
    lose_one(crate::kit::to(grpc.url()).retry_for(Duration::ZERO));
}

#[test]
fn many_large_spans_are_split_under_the_cap() {
    let collector = GrpcCollector::start();
    let tracing = to(collector.url()).init().unwrap();
    (0..512).for_each(|_| emit_sized(&tracing, "large", 100 * 1024));
    tracing.shutdown().unwrap();
    assert_eq!(collector.spans().len(), 512);
}

#[test]
fn an_oversized_span_is_cut_to_fit() {
    let collector = GrpcCollector::start();
    let tracing = to(collector.url()).init().unwrap();
    let mut span = open(&tracing, "huge");
    span.set_attributes([
        KeyValue::new("input.value", format!("[\"{}\"]", "é".repeat(3 * MIB))),
        KeyValue::new("input.mime_type", "application/json"),
        KeyValue::new("output.value", "[1]"),
        KeyValue::new("output.mime_type", "application/json"),
        KeyValue::new("vector", Value::Array(Array::F64(vec![0.5; MIB / 2]))),
    ]);
    span.add_event("exception", vec![KeyValue::new("exception.message", "e".repeat(3 * MIB))]);
    span.set_status(SpanStatus::error("e".repeat(3 * MIB)));
    span.end();
    tracing.shutdown().unwrap();

    let span = collector.spans().remove(0);
    let input = span.attribute("input.value");
    assert!(input.as_str().is_some_and(|text| text.len() > MIB && text.ends_with("é…[truncated]")));
    let others = ["input.mime_type", "output.value", "output.mime_type"];
    assert_eq!(others.map(|key| span.attribute(key)), ["text/plain", "[1]", "application/json"]);
    assert!(span.attribute("vector").is_null());
    assert_eq!(span.span.dropped_attributes_count, 1);
}

/// The gRPC stack is traced with `tracing`, and an unfiltered layer would export that without end.
#[test]
fn the_exporters_own_traffic_makes_no_spans() {
    use openinference::opentelemetry::trace::TracerProvider;
    use tracing_subscriber::prelude::*;

    if process::is_child() {
        let tracing = to(given("URL")).init().unwrap();
        let tracer = tracing.tracer_provider().tracer("tracing");
        tracing_subscriber::registry()
            .with(tracing_opentelemetry::layer().with_tracer(tracer))
            .init();
        for _ in 0..3 {
            emit(&tracing, 1);
            tracing.flush().unwrap();
        }
        tracing.shutdown().unwrap();
        return assert_eq!(counts(&tracing), [3, 3, 0, 0]);
    }
    let collector = GrpcCollector::start();
    process::child().env("URL", format!("localhost:{}", collector.addr.port())).run();
    assert_eq!(collector.spans().len(), 3);
}

#[test]
fn a_refused_size_is_halved_and_only_a_span_that_cannot_fit_fails() {
    for register in [|url| to(url), |url: String| to(url).gzip()] {
        let collector = GrpcCollector::behind(Front { most_bytes: Some(MIB), pages: vec![] });
        let tracing = register(collector.url()).init().unwrap();
        emit_sized(&tracing, "huge", 2 * MIB);
        (0..100).for_each(|_| emit_sized(&tracing, "large", 50_000));
        assert_says(&tracing.shutdown().unwrap_err().to_string(), &["1 span ", "server's limit"]);
        assert_eq!((counts(&tracing), collector.spans().len()), ([101, 100, 0, 1], 100));
    }
}

#[test]
fn a_size_is_told_from_a_quota_in_the_words_of_other_servers() {
    for (said, is_size) in [
        ("grpc: received message larger than max (5000000 vs. 4194304)", true),
        ("SERVER: Received message larger than max (5000000 vs. 4194304)", true),
        ("gRPC message exceeds maximum size 4194304: 5000000", true),
        ("the monthly quota is used up", false),
    ] {
        let collector = GrpcCollector::script([Err(Status::resource_exhausted(said))]);
        let tracing = to(collector.url()).init().unwrap();
        emit(&tracing, 4);
        assert_eq!(tracing.shutdown().is_ok(), is_size, "{said}");
    }
}

#[test]
fn a_proxys_page_counts_by_its_status() {
    for (status, arrives) in [(413, true), (429, true), (502, true), (401, false), (500, false)] {
        let collector = GrpcCollector::behind(Front { most_bytes: None, pages: vec![status] });
        let tracing = to(collector.url()).init().unwrap();
        emit(&tracing, 4);
        match tracing.shutdown() {
            Ok(()) => assert_eq!((arrives, collector.spans().len()), (true, 4), "{status}"),
            Err(error) => assert!(!arrives && error.to_string().contains(&format!(" {status}"))),
        }
    }
}

#[test]
fn only_the_codes_that_the_specification_lists_are_retried() {
    use Code::{Aborted, Cancelled, DataLoss, DeadlineExceeded, OutOfRange, Unavailable};
    let retried = [Cancelled, DeadlineExceeded, Aborted, OutOfRange, Unavailable, DataLoss];
    for code in (1..=16).map(Code::from) {
        let collector = GrpcCollector::script([Err(Status::new(code, "no"))]);
        let tracing = to(collector.url()).init().unwrap();
        emit(&tracing, 1);
        assert_eq!(tracing.shutdown().is_ok(), retried.contains(&code), "{code:?}");
    }
}

#[test]
fn a_success_too_large_to_read_is_a_warning_and_not_sent_again() {
    process::isolated(&[], || {
        let collector = GrpcCollector::script([Ok(partial(1, &"x".repeat(5 * MIB)))]);
        let heard = crate::kit::listen();
        deliver_one(to(collector.url()));
        assert_says(&heard.try_recv().unwrap(), &["unreadable"]);
        assert_eq!(collector.calls(), 1);
    });
}

#[test]
fn metadata_that_is_cut_to_fit_stays_json() {
    let collector = GrpcCollector::start();
    let tracing = to(collector.url()).max_request_bytes(10_000).init().unwrap();
    let metadata = serde_json::json!({ "long": "é".repeat(20_000), "tenant": "acme" });
    open(&tracing, "huge").set_attribute(KeyValue::new("metadata", metadata.to_string()));
    tracing.shutdown().unwrap();
    let text = collector.spans()[0].attribute("metadata");
    let kept: serde_json::Value = serde_json::from_str(text.as_str().unwrap()).unwrap();
    assert!(kept["tenant"] == "acme" && kept["long"].as_str().unwrap().ends_with("[truncated]"));
}

#[test]
fn phoenixs_variable_names_the_port_for_grpc() {
    if process::is_child() {
        let tracing = openinference::register().timeout(crate::kit::PATIENCE).init().unwrap();
        // First, so that nothing is sent to another port.
        assert_says(&format!("{tracing:?}"), &[&format!(":{} (gRPC)", given("PHOENIX_GRPC_PORT"))]);
        emit(&tracing, 1);
        return tracing.shutdown().unwrap();
    }
    let (collector, http) = (GrpcCollector::start(), Port::closed());
    let cases = [(String::new(), "grpc"), (http.url(), "grpc"), (collector.url(), "")];
    for (endpoint, protocol) in &cases {
        process::child()
            .env("PHOENIX_GRPC_PORT", collector.addr.port().to_string())
            .env("PHOENIX_COLLECTOR_ENDPOINT", endpoint)
            .env("OTEL_EXPORTER_OTLP_PROTOCOL", protocol)
            .run();
    }
    assert_eq!(collector.spans().len(), cases.len());
}
