//! The variables for project, resource, sampling, batching and compression.

use openinference::opentelemetry::KeyValue;
use openinference::opentelemetry::trace::Span as _;
use openinference::opentelemetry_sdk::Resource;
use test_support::collector::Collector;
use test_support::process::{self, isolated};
use test_support::server::{Gate, Response};

use crate::kit::to;
use crate::kit::{assert_says, counts, deliver_one, emit, eventually, given, listen, open};

#[test]
fn the_project_comes_from_the_strongest_setting() {
    if process::is_child() {
        let in_code = std::env::var("IN_CODE").unwrap_or_default();
        return deliver_one(to(given("URL")).project_name(in_code));
    }
    let settings = [
        ("IN_CODE", " code\n", "code"),
        ("PHOENIX_PROJECT", "\"día uno\"\r", "día uno"),
        ("PHOENIX_PROJECT_NAME", "named", "named"),
        ("OTEL_RESOURCE_ATTRIBUTES", "openinference.project.name=resource", "resource"),
        ("PHOENIX_UNRELATED", "other", "default"),
    ];
    for winner in 0..settings.len() {
        let env: Vec<_> =
            settings[winner..].iter().map(|&(name, value, _)| (name, value)).collect();
        let collector = Collector::start();
        process::child().env("URL", collector.url()).envs(&env).run();
        assert_eq!(collector.named("work").project(), settings[winner].2);
    }
}

#[test]
fn the_resource_merges_code_over_the_environment() {
    let list = "\"team=a%20b, tier=env,service.name=listed\"";
    isolated(&[("OTEL_SERVICE_NAME", "'tides'\r"), ("OTEL_RESOURCE_ATTRIBUTES", list)], || {
        let collector = Collector::start();
        let resource = Resource::builder().with_attribute(KeyValue::new("tier", "code")).build();
        deliver_one(to(collector.url()).resource(resource));
        let span = collector.named("work");
        let values = ["service.name", "team", "tier", "telemetry.sdk.language"];
        assert_eq!(
            values.map(|key| span.resource_attribute(key)),
            ["tides", "a b", "code", "rust"]
        );
        assert!(span.resource_attribute("\"team").is_null());
    });
}

#[test]
fn the_sampler_keeps_its_share_and_loses_nothing() {
    let env = [
        ("OTEL_TRACES_SAMPLER", " ParentBased_TraceIdRatio"),
        ("OTEL_TRACES_SAMPLER_ARG", "'0.5'"),
    ];
    isolated(&env, || {
        let collector = Collector::start();
        let tracing = to(collector.url()).init().unwrap();
        emit(&tracing, 1000);
        tracing.shutdown().unwrap();
        let kept = collector.spans().len() as u64;
        assert!((300..700).contains(&kept), "{kept}");
        assert_eq!(counts(&tracing), [kept, kept, 0, 0]);
    });
}

#[test]
fn tuning_that_cannot_be_read_warns_and_is_ignored() {
    let names = [
        "OTEL_TRACES_SAMPLER",
        "OTEL_BSP_MAX_QUEUE_SIZE",
        "OTEL_BSP_SCHEDULE_DELAY",
        "OTEL_BSP_EXPORT_TIMEOUT",
        "OTEL_EXPORTER_OTLP_TIMEOUT",
        "OTEL_RESOURCE_ATTRIBUTES",
    ];
    isolated(&names.map(|name| (name, "-1x")), || {
        let (collector, warnings) = (Collector::start(), listen());
        deliver_one(openinference::register().endpoint(collector.url()));
        let warnings: Vec<_> = warnings.try_iter().collect();
        assert_eq!(warnings.len(), names.len(), "{warnings:?}");
        assert_says(&warnings.concat(), &names);
    });
}

#[test]
fn the_largest_numbers_do_no_harm() {
    let names =
        ["OTEL_BSP_SCHEDULE_DELAY", "OTEL_BSP_MAX_EXPORT_BATCH_SIZE", "OTEL_EXPORTER_OTLP_TIMEOUT"];
    isolated(&names.map(|name| (name, "18446744073709551615")), || {
        let (collector, forever) = (Collector::start(), std::time::Duration::MAX);
        let register = to(collector.url()).timeout(forever).retry_for(forever);
        deliver_one(register.max_queue_bytes(usize::MAX).max_request_bytes(usize::MAX));
        assert_eq!(collector.spans().len(), 1);
    });
}

#[test]
fn batches_follow_the_variables() {
    let env = [
        ("OTEL_BSP_MAX_QUEUE_SIZE", "12"),
        ("OTEL_BSP_MAX_EXPORT_BATCH_SIZE", "3"),
        ("OTEL_BSP_SCHEDULE_DELAY", "3600000"),
    ];
    isolated(&env, || {
        let (gate, held) = (Gate::new(), Response::new(200));
        let collector = Collector::script([held.wait(&gate)]);
        let tracing = to(collector.url()).init().unwrap();
        emit(&tracing, 20);
        gate.open();
        tracing.flush().unwrap_err();
        assert_eq!(counts(&tracing), [20, 12, 8, 0]);
        assert!(collector.requests().len() >= 4);
    });
}

#[test]
fn spans_are_sent_without_a_flush() {
    let collector = Collector::start();
    let tracing = to(collector.url()).init().unwrap();
    emit(&tracing, 1);
    eventually(|| collector.spans().len() == 1);
}

#[test]
fn a_request_with_no_answer_is_repeated_after_its_timeout() {
    isolated(&[("OTEL_EXPORTER_OTLP_TRACES_TIMEOUT", "200")], || {
        let collector = Collector::script([Response::silence(), Response::new(200)]);
        // Less than the default for a request.
        deliver_one(to(collector.url()).timeout(std::time::Duration::from_secs(9)));
        assert!(collector.requests().len() >= 2);
    });
}

#[test]
fn compression_is_gzip_or_none() {
    if process::is_child() {
        return deliver_one(to(given("URL")));
    }
    let collector = Collector::start();
    for (general, traces) in [("'GZIP'", ""), ("none", ""), ("gzip", "'none'"), ("zstd", "")] {
        let child = process::child().env("URL", collector.url());
        let child = child.env("OTEL_EXPORTER_OTLP_COMPRESSION", general);
        let stderr = child.env("OTEL_EXPORTER_OTLP_TRACES_COMPRESSION", traces).run().stderr;
        assert_eq!(stderr.contains("_COMPRESSION is not `gzip` or `none`"), general == "zstd");
    }
    deliver_one(to(collector.url()).gzip());
    let requests = collector.requests();
    assert_eq!(collector.spans().len(), 5);
    let encodings: Vec<_> = requests.iter().map(|r| r.header("content-encoding")).collect();
    assert_eq!(encodings, [Some("gzip"), None, None, None, Some("gzip")]);
}

/// With `--all-features` the OTLP crate also has its JSON encoding and its async clients.
#[test]
fn spans_arrive_as_protobuf_whatever_else_is_turned_on() {
    isolated(&[("OTEL_EXPORTER_OTLP_PROTOCOL", "http/json")], || {
        let collector = Collector::start();
        deliver_one(to(collector.url()));
        assert_eq!(collector.requests()[0].header("content-type"), Some("application/x-protobuf"));
        assert_eq!(collector.spans().len(), 1);
    });
}

#[test]
fn a_span_keeps_thousands_of_attributes() {
    let collector = Collector::start();
    for register in [to(collector.url()), to(collector.url()).max_attributes(7)] {
        let tracing = register.init().unwrap();
        let many = (0..5000).map(|index| KeyValue::new(format!("key.{index}"), index));
        open(&tracing, "long").set_attributes(many);
    }
    let kept: Vec<_> = collector.spans().iter().map(|span| span.span.attributes.len()).collect();
    assert_eq!(kept, [5000, 7]);
}

#[test]
fn the_exporter_variable_chooses_where_spans_go_unless_code_does() {
    if process::is_child() {
        let register = to(given("URL"));
        return deliver_one(if given("CODE") == "on" { register.export(true) } else { register });
    }
    for (value, code, exported, printed, warned) in [
        ("' None'", "", 0, false, false),
        ("none", "on", 1, false, false),
        ("otlp", "", 1, false, false),
        ("console", "", 0, true, false),
        ("console, otlp", "", 1, true, false),
        ("zipkin", "", 1, false, true),
    ] {
        let collector = Collector::start();
        let child = process::child().env("URL", collector.url()).env("CODE", code);
        let output = child.env("OTEL_TRACES_EXPORTER", value).run();
        let seen = (output.stdout.contains("work"), output.stderr.contains("_EXPORTER"));
        assert_eq!((collector.connections(), seen), (exported, (printed, warned)), "{value}");
    }
}

#[test]
fn another_librarys_span_keeps_its_error_after_a_flood_and_each_loss_is_told() {
    isolated(&[("OTEL_SPAN_LINK_COUNT_LIMIT", "1")], || {
        let (collector, warnings) = (Collector::start(), listen());
        let tracing = to(collector.url()).max_attributes(1).init().unwrap();
        let mut span = open(&tracing, "busy");
        (0..200).for_each(|step| span.add_event(format!("step {step}"), vec![]));
        span.record_error(&std::fmt::Error);
        span.set_attributes(["a", "b"].map(|key| KeyValue::new(key, 1)));
        (0..3).for_each(|_| span.add_link(span.span_context().clone(), vec![]));
        span.end();
        tracing.shutdown().unwrap();
        let span = collector.named("busy").span;
        assert_eq!((span.events.len(), span.dropped_events_count), (128, 73));
        assert_eq!([&span.events[0].name, &span.events[127].name], ["step 0", "exception"]);
        let told: String = warnings.try_iter().collect();
        assert_says(&told, &["1 of its attributes", "73 of its events", "2 of its links"]);
    });
}
