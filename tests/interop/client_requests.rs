//! What the Phoenix client sends, and how it reads the answers.

use futures::executor::block_on;
use openinference::client::{Annotation, AnnotatorKind, Client, ErrorKind, SpanQuery, Target};
use openinference::{Kind, SpanId, TraceId};
use opentelemetry::trace::Status;
use serde_json::{Value, json};
use std::time::{Duration, SystemTime};
use test_support::process;
use test_support::server::{Gate, Request, Response, Server};

pub const SPAN: &str = "00f067aa0ba902b7";
pub const TRACE: &str = "4bf92f3577b34da6a3ce929d0e0e4736";

pub fn span() -> SpanId {
    SPAN.parse().unwrap()
}

fn trace() -> TraceId {
    TRACE.parse().unwrap()
}

pub fn thumbs() -> Annotation {
    Annotation::new("thumbs").label("up")
}

pub fn client(server: &Server) -> Client {
    Client::builder().endpoint(server.url()).project_name("harbour").build().unwrap()
}

/// Confirms each annotation, with its name as its id.
pub fn confirm(request: &Request) -> Response {
    let rows = request.json()["data"].as_array().unwrap().clone();
    let ids: Vec<_> = rows.iter().map(|row| json!({"id": row["name"]})).collect();
    Response::json(200, &json!({"data": ids}))
}

fn missing() -> Response {
    Response::new(404).body("Spans with IDs 00f067aa0ba902b7 do not exist.")
}

fn page(data: &[Value], cursor: Option<&str>) -> Response {
    Response::json(200, &json!({"data": data, "next_cursor": cursor}))
}

fn stored_span(name: &str) -> Value {
    json!({
        "name": name, "context": {"span_id": SPAN, "trace_id": TRACE}, "span_kind": "LLM",
        "parent_id": null, "status_code": "ERROR", "status_message": "no tide",
        "start_time": "1970-01-01T00:00:01.500000+00:00", "end_time": "1970-01-01T00:00:02Z",
        "attributes": {"input.value": "in", "llm.token_count.total": 7}, "a_later_field": [],
    })
}

fn paths(server: &Server) -> Vec<String> {
    server.requests().into_iter().map(|request| request.path).collect()
}

#[test]
fn an_annotation_is_sent_with_every_field() {
    let server = Server::start(confirm);
    let annotation = Annotation::new("tone")
        .label("kind")
        .score(0.25)
        .explanation("søt")
        .annotator_kind(AnnotatorKind::Llm)
        .identifier("judge-1")
        .metadata(json!({"model": "m"}));
    let id = client(&server).annotate(span(), annotation).wait().unwrap();

    assert_eq!(id.to_string(), "tone");
    let request = &server.requests()[0];
    assert_eq!(request.path, "/v1/span_annotations?sync=true");
    assert_eq!(request.header("content-type"), Some("application/json"));
    let expected = json!({"data": [{
        "span_id": SPAN, "name": "tone", "annotator_kind": "LLM", "identifier": "judge-1",
        "result": {"label": "kind", "score": 0.25, "explanation": "søt"}, "metadata": {"model": "m"},
    }]});
    assert_eq!(request.json(), expected);
}

#[test]
fn a_mixed_batch_goes_to_each_route_and_gives_ids_in_order() {
    let server = Server::start(confirm);
    let targets =
        [trace().into(), span().into(), Target::session("s"), Target::document(span(), 2)];
    let names: Vec<_> = (0..1000).map(|n| n.to_string()).collect();
    let annotations = names.iter().map(|name| Annotation::new(name).score(1));
    let ids = client(&server).annotate_all(targets.into_iter().cycle().zip(annotations));

    assert_eq!(ids.wait().unwrap().iter().map(ToString::to_string).collect::<Vec<_>>(), names);
    let first_row = |noun: &str| {
        let path = format!("/v1/{noun}_annotations?sync=true");
        server.requests().iter().find(|request| request.path == path).unwrap().json()["data"][0]
            .take()
    };
    assert_eq!(first_row("trace")["trace_id"], TRACE);
    assert_eq!(first_row("session")["session_id"], "s");
    assert_eq!(first_row("document")["span_id"], SPAN);
    assert_eq!(first_row("document")["document_position"], 2);
    assert_eq!(first_row("span")["annotator_kind"], "HUMAN");
}

#[test]
fn an_empty_batch_sends_nothing() {
    let server = Server::start(confirm);
    let none = Vec::<(Target, Annotation)>::new;
    assert_eq!(client(&server).annotate_all(none()).wait().unwrap(), []);
    client(&server).queue_all(none()).wait().unwrap();
    assert_eq!(server.connections(), 0);
}

#[test]
fn a_queued_annotation_is_sent_once_and_not_confirmed() {
    let server = Server::script([Response::json(200, &json!({"data": []}))]);
    client(&server).queue(trace(), thumbs()).wait().unwrap();
    assert_eq!(paths(&server), ["/v1/trace_annotations?sync=false"]);
}

#[test]
fn a_confirmed_annotation_and_a_note_wait_for_their_span() {
    let stored = |data| Response::json(200, &json!({"data": data}));
    let server = Server::script([
        missing(),
        missing(),
        stored(json!([{"id": "a"}])),
        missing(),
        stored(json!({"id": "n"})),
    ]);
    assert_eq!(client(&server).annotate(span(), thumbs()).wait().unwrap().to_string(), "a");
    assert_eq!(client(&server).add_note(span(), "look").wait().unwrap().to_string(), "n");
    assert_eq!(server.requests()[4].json(), json!({"data": {"span_id": SPAN, "note": "look"}}));
}

#[test]
fn the_wait_for_a_target_is_bounded() {
    let server = Server::script([missing()]);
    let client = Client::builder().endpoint(server.url()).target_wait(Duration::from_millis(120));
    let error = client.build().unwrap().annotate(span(), thumbs()).wait().unwrap_err();
    assert_eq!((error.kind(), error.status()), (ErrorKind::NotFound, Some(404)));
    assert!(error.to_string().contains(SPAN) && error.to_string().contains("120ms"), "{error}");
    assert!((2..=4).contains(&server.requests().len()));
}

#[test]
fn calls_work_with_no_runtime_and_in_either_of_tokios() {
    let server = Server::start(confirm);
    let client = client(&server);
    block_on(client.annotate(span(), thumbs()).into_future()).unwrap();
    for mut builder in
        [tokio::runtime::Builder::new_current_thread(), tokio::runtime::Builder::new_multi_thread()]
    {
        let client = client.clone();
        let runtime = builder.build().unwrap();
        let task = runtime.spawn(async move {
            client.annotate(span(), thumbs()).await.unwrap();
            client.annotate(span(), thumbs()).wait().unwrap();
        });
        runtime.block_on(task).unwrap();
    }
    assert_eq!(server.requests().len(), 5);
}

#[test]
fn an_awaited_call_leaves_the_executor_free() {
    let gate = Gate::new();
    let held = gate.clone();
    let server = Server::start(move |request| confirm(request).wait(&held));
    let call = async { client(&server).annotate(span(), thumbs()).await };
    block_on(futures::future::join(call, async { gate.open() })).0.unwrap();
}

#[test]
fn more_calls_than_threads_all_finish_and_a_dropped_one_is_not_sent() {
    let gate = Gate::new();
    let held = gate.clone();
    let server = Server::start(move |request| {
        held.wait();
        confirm(request)
    });
    let client = client(&server);
    let start = |name| client.annotate(span(), Annotation::new(name).score(1)).into_future();
    let mut calls: Vec<_> = (0..100).map(|_| start("kept")).collect();
    drop(start("dropped"));
    calls.push(start("kept"));
    gate.open();

    assert_eq!(block_on(futures::future::try_join_all(calls)).unwrap().len(), 101);
    assert!(server.requests().iter().all(|request| request.json()["data"][0]["name"] == "kept"));
}

#[test]
fn spans_are_read_across_pages() {
    let server =
        Server::script([page(&[stored_span("a")], Some("c+/=")), page(&[stored_span("b")], None)]);
    let spans = client(&server).spans(SpanQuery::new()).wait().unwrap();

    assert_eq!(spans.iter().map(|span| span.name()).collect::<Vec<_>>(), ["a", "b"]);
    assert_eq!(paths(&server)[1], "/v1/projects/harbour/spans?limit=100&cursor=c%2B%2F%3D");
    let first = &spans[0];
    assert_eq!((first.id(), first.trace_id(), first.parent_id()), (span(), trace(), None));
    assert_eq!((first.kind(), first.status()), (Kind::Llm, Status::error("no tide")));
    assert_eq!((first.input(), first.output()), (Some("in"), None));
    assert_eq!(first.attribute("llm.token_count.total"), Some(&json!(7)));
    assert_eq!(first.start_time(), SystemTime::UNIX_EPOCH + Duration::from_millis(1500));
}

#[test]
fn a_limit_ends_the_paging() {
    let two = [stored_span("a"), stored_span("b")];
    let server = Server::script([page(&two, Some("1")), page(&two, Some("2"))]);
    let spans = client(&server).spans(SpanQuery::new().page_size(2).limit(3)).wait().unwrap();
    assert_eq!(spans.len(), 3);
    assert_eq!(paths(&server)[1..], ["/v1/projects/harbour/spans?limit=1&cursor=1"]);
}

#[test]
fn pages_that_repeat_are_an_error() {
    let server = Server::script([page(&[], Some("again"))]);
    let spans = client(&server).spans(SpanQuery::new()).wait();
    assert_eq!(spans.unwrap_err().kind(), ErrorKind::UnexpectedAnswer);
    let annotations = client(&server).annotations([span()]).wait();
    assert_eq!(annotations.unwrap_err().kind(), ErrorKind::UnexpectedAnswer);
}

#[test]
fn annotations_are_read_across_pages_in_urls_of_a_safe_length() {
    let server = Server::start(|request| {
        let row = json!({
            "id": "1", "span_id": SPAN, "name": "thumbs", "annotator_kind": "HUMAN", "identifier": "",
            "result": {"label": "up"}, "metadata": {}, "updated_at": "2026-01-01T00:00:00+00:00",
        });
        page(&[row], (!request.path.contains("cursor")).then_some("next"))
    });
    let ids = (1..=500).map(|n| format!("{n:016x}").parse::<SpanId>().unwrap());
    let found = client(&server).annotations(ids).wait().unwrap();

    let paths = paths(&server);
    assert_eq!(found.len(), paths.len());
    assert_eq!(paths.iter().map(|path| path.matches("span_ids=").count()).sum::<usize>(), 1000);
    assert!(paths.iter().all(|path| path.len() < 4200));
    assert_eq!(found[0].annotation(), &thumbs().annotator_kind(AnnotatorKind::Human));
}

#[test]
fn names_in_a_path_or_a_query_are_encoded() {
    let server = Server::script([page(&[], None)]);
    let client = client(&server).in_project("a b?c#d%é");
    client.spans(SpanQuery::new().name("x&limit=1\r\n")).wait().unwrap();
    client.annotations([Target::session("s&t=1 +")]).wait().unwrap();
    let expected = [
        "/v1/projects/a%20b%3Fc%23d%25%C3%A9/spans?name=x%26limit%3D1%0D%0A&limit=100",
        "/v1/projects/a%20b%3Fc%23d%25%C3%A9/session_annotations?session_ids=s%26t%3D1%20%2B&limit=1000",
    ];
    assert_eq!(paths(&server), expected);
}

#[test]
fn settings_come_from_the_environment_unless_code_gives_them() {
    if process::is_child() {
        Client::from_env().unwrap().spans(SpanQuery::new()).wait().unwrap();
        let own = Client::builder().api_key("own").project_name("mine").header("x-team", "b");
        own.build().unwrap().spans(SpanQuery::new()).wait().unwrap();
        return;
    }
    let server = Server::script([page(&[], None)]);
    process::child()
        .env("PHOENIX_COLLECTOR_ENDPOINT", format!("{}/prefix/v1/traces", server.url()))
        .envs(&[("PHOENIX_API_KEY", "key=="), ("PHOENIX_PROJECT", "theirs")])
        .env("PHOENIX_CLIENT_HEADERS", "x-team=a%20a")
        .run();

    let expected = [("theirs", "Bearer key==", "a a"), ("mine", "Bearer own", "b")];
    assert_eq!(server.requests().len(), 2);
    for (request, (project, key, team)) in server.requests().iter().zip(expected) {
        assert_eq!(request.path, format!("/prefix/v1/projects/{project}/spans?limit=100"));
        assert_eq!(request.header_values("authorization"), [key]);
        assert_eq!(request.header_values("x-team"), [team]);
    }
}

#[test]
fn a_target_goes_to_a_browser_and_back() {
    for target in [span().into(), trace().into(), Target::session("s"), Target::document(span(), 1)]
    {
        let text = serde_json::to_string(&target).unwrap();
        assert_eq!(serde_json::from_str::<Target>(&text).unwrap(), target);
    }
    assert_eq!(json!(Target::from(span())), json!({"span": SPAN}));
    let error = serde_json::from_value::<Target>(json!({"span": "12"})).unwrap_err();
    assert!(error.to_string().contains("16 hexadecimal digits"), "{error}");
}

#[test]
fn the_api_may_have_its_own_address_and_the_project_may_be_in_the_resource() {
    if process::is_child() {
        return drop(Client::from_env().unwrap().spans(SpanQuery::new()).wait().unwrap());
    }
    let server = Server::script([page(&[], None)]);
    for project in ["", "named"] {
        process::child()
            .env("PHOENIX_ENDPOINT", format!("{}/api", server.url()))
            .env("PHOENIX_COLLECTOR_ENDPOINT", format!("{}/collector", server.url()))
            .env("OTEL_RESOURCE_ATTRIBUTES", "a=b,openinference.project.name=the%20quay")
            .env("PHOENIX_PROJECT_NAME", project)
            .run();
    }
    let path = |project| format!("/api/v1/projects/{project}/spans?limit=100");
    assert_eq!(paths(&server), ["the%20quay", "named"].map(path));
}

#[test]
fn a_span_that_cannot_be_read_is_told_of_and_costs_no_other() {
    if !process::is_child() {
        let warnings = process::child().run().stderr;
        return assert!(warnings.contains("left out 4 of Phoenix's spans"), "{warnings}");
    }
    let deep = (0..200).fold(json!(1), |inner, _| json!([inner]));
    let odd = [
        ("/context/span_id", json!("span-1")),
        ("/context/trace_id", json!("")),
        ("/start_time", json!("yesterday")),
        ("/attributes/input.value", deep),
    ];
    let mut first = vec![stored_span("a")];
    first.extend(odd.map(|(place, value)| {
        let mut span = stored_span("odd");
        *span.pointer_mut(place).unwrap() = value;
        span
    }));
    let server = Server::script([page(&first, Some("1")), page(&[stored_span("b")], None)]);
    let spans = client(&server).spans(SpanQuery::new().limit(2)).wait().unwrap();
    assert_eq!(spans.iter().map(|span| span.name()).collect::<Vec<_>>(), ["a", "b"]);
}

#[test]
fn an_annotation_holds_only_what_phoenix_can_store() {
    let server = Server::start(confirm);
    let metadata = std::collections::BTreeMap::from([("n\0", u128::MAX)]);
    client(&server)
        .annotate(span(), thumbs().explanation("a\0").metadata(metadata))
        .wait()
        .unwrap();
    let row = &server.requests()[0].json()["data"][0];
    assert_eq!(row["metadata"], json!({ "n\u{fffd}": u128::MAX.to_string() }));
    assert_eq!(row["result"]["explanation"], "a\u{fffd}");
}

#[cfg(unix)]
#[test]
fn a_forked_child_leaves_its_parents_connection_alone() {
    if process::is_child() {
        let client = Client::from_env().unwrap();
        client.annotate(span(), thumbs()).wait().unwrap();
        process::forked(|| _ = block_on(client.annotate(span(), thumbs()).into_future()).unwrap());
        return drop(client.annotate(span(), thumbs()).wait().unwrap());
    }
    let server = Server::start(confirm);
    process::child().env("PHOENIX_ENDPOINT", server.url()).run();
    assert_eq!((server.requests().len(), server.connections()), (3, 2));
}
