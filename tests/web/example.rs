#[path = "../../examples/chat_server/src/main.rs"]
mod chat_server;

use test_support::phoenix::{Phoenix, named, unique};
use test_support::process;

#[test]
fn the_example_prints_one_trace() {
    if process::is_child() {
        return chat_server::main().unwrap();
    }
    let output = process::child().run();
    let printed = output.stdout + &output.stderr;
    assert_eq!(printed.matches("trace ").count(), 1, "{printed}");
    assert!(printed.contains("AGENT chat") && printed.contains("TOOL tide"), "{printed}");
}

#[test]
#[ignore = "needs Phoenix"]
fn phoenix_has_the_examples_request_as_one_trace() {
    if process::is_child() {
        return chat_server::main().unwrap();
    }
    let (phoenix, project) = (Phoenix::open(), unique("chat-server"));
    let child = process::child().env("PHOENIX_COLLECTOR_ENDPOINT", &phoenix.url);
    child.env("PHOENIX_PROJECT", &project).run();
    let spans = phoenix.spans(&project, 4);
    let root = named(&spans, "chat");
    assert_eq!(root["attributes"]["output.value"], "The table says: 15:20.");
    assert!(root["parent_id"].is_null() && spans.len() == 4);
    for span in &spans {
        assert_eq!(span["context"]["trace_id"], root["context"]["trace_id"]);
        assert_eq!(span["attributes"]["session.id"], "chat-1");
        assert_eq!(span["status_code"], "OK");
        assert!(span == root || span["parent_id"] == root["context"]["span_id"]);
    }
}
