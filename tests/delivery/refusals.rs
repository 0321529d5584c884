//! What the server refuses is counted and explained, and not sent again.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::thread;

use opentelemetry_proto::tonic::collector::trace::v1::{
    ExportTracePartialSuccess, ExportTraceServiceResponse,
};
use prost::Message;
use test_support::collector::Collector;
use test_support::process;
use test_support::server::{Port, Response};

use crate::kit::pki::Authority;
use crate::kit::{MIB, assert_says, counts, emit, emit_sized, eventually, given, listen, lose_one};
use crate::kit::{to, warnings};

pub fn partial(rejected_spans: i64, message: &str) -> ExportTraceServiceResponse {
    let partial = ExportTracePartialSuccess { rejected_spans, error_message: message.into() };
    ExportTraceServiceResponse { partial_success: Some(partial) }
}

#[test]
fn a_refusal_is_a_warning_with_endpoint_and_cause_while_the_program_runs() {
    if process::is_child() {
        let tracing = to(given("URL")).batch(false).init().unwrap();
        emit(&tracing, 5);
        eventually(|| counts(&tracing) == [5, 0, 0, 5]);
        // No shutdown, so no final account.
        return std::mem::forget(tracing);
    }
    for (status, hint) in [(401, "API key"), (404, "path"), (415, "protobuf"), (500, "Internal")] {
        let collector = Collector::script([Response::new(status)]);
        let output = process::child().env("URL", collector.url()).run();
        let [warning] = warnings(&output.stderr)[..] else { panic!("{}", output.stderr) };
        assert_says(warning, &[&collector.url(), &status.to_string(), hint]);
        assert_eq!(collector.requests().len(), 5);
    }
}

#[test]
fn a_partial_success_counts_the_rejected_spans() {
    for (rejected, failed) in [(2, 2), (0, 0), (-4, 0), (i64::MAX, 5)] {
        let answer = Response::new(200).body(partial(rejected, "too old").encode_to_vec());
        let collector = Collector::script([answer, Response::new(200)]);
        let tracing = to(collector.url()).init().unwrap();
        emit(&tracing, 5);
        let result = tracing.shutdown();
        assert_eq!(counts(&tracing), [5, 5 - failed, 0, failed]);
        assert_eq!(result.is_err_and(|error| error.to_string().contains("too old")), failed > 0);
    }
}

#[test]
fn a_web_page_is_not_a_success() {
    let page = Response::new(200).header("content-type", "text/html").body("<!doctype html>");
    let collector = Collector::script([page]);
    assert_says(&lose_one(to(collector.url())), &["200", "web page"]);
}

#[test]
fn the_servers_words_are_shortened_and_escaped() {
    let words = format!("\u{1b}[2Jno\nroom{}", "é".repeat(100_000 / 4));
    let collector = Collector::script([Response::new(400).body(words)]);
    let error = lose_one(to(collector.url()));
    assert_says(&error, &[r"\u{1b}[2Jno\nroom"]);
    assert!(error.len() < 500, "{error}");
}

#[test]
fn a_flush_tells_of_a_loss_once_and_the_shutdown_tells_again() {
    let collector = Collector::script([400, 200].map(Response::new));
    let tracing = to(collector.url()).init().unwrap();
    emit(&tracing, 1);
    assert_says(&tracing.flush().unwrap_err().to_string(), &["1 span ", "400"]);
    emit(&tracing, 1);
    tracing.flush().unwrap();
    assert_says(&tracing.shutdown().unwrap_err().to_string(), &["1 span ", "400"]);
}

#[test]
fn a_partial_success_counts_in_json_compressed_or_too_large_to_read_whole() {
    let proto = partial(2, "too old").encode_to_vec();
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    gzip.write_all(&proto).unwrap();
    for (body, failed) in [
        (r#"{"partialSuccess":{"rejectedSpans":"2","errorMessage":"too old"}}"#.into(), 2),
        ("\n{\"partial_success\": {\"rejected_spans\": 2}}\n".into(), 2),
        (r#"{"partialSuccess":{}}"#.into(), 0),
        ("{}".into(), 0),
        (gzip.finish().unwrap(), 2),
        (proto[..proto.len() - 3].to_vec(), 2),
        (partial(2, &"x".repeat(100_000)).encode_to_vec(), 2),
        (partial(2, &"x".repeat(5 * MIB)).encode_to_vec(), 2),
    ] {
        let collector = Collector::script([Response::new(200).body(body), Response::new(200)]);
        let tracing = to(collector.url()).init().unwrap();
        emit(&tracing, 5);
        assert_eq!(tracing.shutdown().is_err(), failed > 0);
        assert_eq!((counts(&tracing), collector.spans().len()), ([5, 5 - failed, 0, failed], 5));
    }
}

#[test]
fn a_success_that_cannot_be_read_or_has_advice_is_a_warning_and_not_sent_again() {
    if process::is_child() {
        let (heard, tracing) = (listen(), to(given("URL")).init().unwrap());
        emit(&tracing, 1);
        tracing.shutdown().unwrap();
        return assert_says(&heard.try_recv().unwrap(), &[&given("URL"), &given("WARNING")]);
    }
    for (body, warning) in [
        (vec![0xff; 9], "unreadable"),
        (r#"{"partialSuccess":{"rejectedSp"#.into(), "unreadable"),
        (r#"{"partialSuccess":{"rejectedSpans":"many"}}"#.into(), "unreadable"),
        (partial(0, "use gzip").encode_to_vec(), "use gzip"),
    ] {
        let collector = Collector::script([Response::new(200).body(body)]);
        process::child().env("URL", collector.url()).env("WARNING", warning).run();
        assert_eq!(collector.requests().len(), 1);
    }
}

/// Answers one request when it has read the headers, and closes. Gives the address.
fn answering_early<S: Read + Write>(
    status: u16,
    wrap: impl FnOnce(TcpStream) -> S + Send + 'static,
) -> String {
    let listener = Port::closed().listen();
    let address = listener.local_addr().unwrap().to_string();
    thread::spawn(move || {
        let stream = listener.accept().unwrap().0;
        stream.set_nodelay(true).unwrap();
        let mut stream = BufReader::new(wrap(stream));
        (&mut stream).lines().find(|line| line.as_ref().unwrap().is_empty());
        let answer = format!("HTTP/1.1 {status} \r\ncontent-length: 4\r\n\r\nnope");
        stream.get_mut().write_all(answer.as_bytes()).and_then(|()| stream.get_mut().flush())
    });
    address
}

#[test]
fn a_refusal_counts_when_the_server_closes_before_it_has_read_the_body() {
    let authority = Authority::new();
    for status in [401, 413] {
        let plain = format!("http://{}", answering_early(status, |stream| stream));
        let tls = format!("https://{}", answering_early(status, authority.tls("127.0.0.1", false)));
        for url in [plain, tls] {
            let register = to(url).certificate(authority.path());
            let tracing = register.retry_for(std::time::Duration::ZERO).init().unwrap();
            emit_sized(&tracing, "huge", 7 * MIB);
            let error = tracing.shutdown().unwrap_err().to_string();
            assert_says(&error, &[&format!("HTTP {status}"), "nope"]);
            assert_eq!(counts(&tracing), [1, 0, 0, 1]);
        }
    }
}

#[test]
fn only_the_statuses_that_the_specification_lists_are_retried() {
    for status in [400, 402, 408, 409, 422, 429, 500, 501, 502, 503, 504, 507] {
        let collector = Collector::script([status, 200].map(Response::new));
        let tracing = to(collector.url()).init().unwrap();
        emit(&tracing, 1);
        assert_eq!(tracing.shutdown().is_ok(), [429, 502, 503, 504].contains(&status), "{status}");
    }
}
