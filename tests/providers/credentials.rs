//! A credential in a provider's body is redacted in every attribute that is made from it.

use crate::exchange::as_json;
use crate::http::{attributes, only};
use crate::pieces::*;
use openinference::{anthropic, bedrock, gemini, ollama, openai, rerank};
use serde_json::{Value, json};
use test_support::process::isolated;

fn request() -> Value {
    let authentication = json!({"type": "api_key", "key": "SESAME"});
    let image =
        json!({"type": "image_url", "image_url": {"url": "https://h.test/a.png?sig=SESAME"}});
    json!({
        "model": "m",
        "messages": [{"role": "user", "content": [{"type": "text", "text": "password: mine"}, image]}],
        "api_key": "SESAME",
        "data_sources": [{"parameters": {"index_name": "tides", "authentication": authentication}}],
    })
}

fn sent(request: String, response: String) -> Value {
    attributes(only(&traced_call(CHAT, request, "", vec![response.into()])))
}

#[test]
fn a_request_loses_its_credentials_and_keeps_the_rest() {
    let pretty = serde_json::to_string_pretty(&request()).unwrap().replace("\":", "\" :");
    let escaped = request().to_string().replace("key", r"k\u0065y");
    let spans = [request().to_string(), pretty, escaped].map(|it| sent(it, "{}".into()));
    for span in spans.into_iter().chain([as_json(openai::request(&request()))]) {
        assert!(!span.to_string().contains("SESAME"), "{span:#}");
        let expected = request().to_string().replace("SESAME", "__REDACTED__");
        let input: Value = span["input.value"].as_str().unwrap().parse().unwrap();
        assert_eq!(input, expected.parse::<Value>().unwrap());
        assert!(span["llm.invocation_parameters"].as_str().unwrap().contains("tides"));
    }
}

#[test]
fn so_does_each_formats_body_and_one_that_is_cut() {
    let (whole, text) = (request(), request().to_string());
    let cut = &text[..text.len() - 2];
    macro_rules! each {
        ($($format:ident)*) => {[$($format::request(&whole), $format::response(&whole), $format::request(cut)),*]};
    }
    for read in each!(openai anthropic gemini bedrock ollama rerank) {
        let read = as_json(read).to_string();
        assert!(read.contains("tides") && !read.contains("SESAME"), "{read}");
    }
}

#[test]
fn an_answer_loses_one_that_is_split_between_chunks() {
    let call =
        |arguments| json!({"tool_calls": [{"index": 0, "function": {"arguments": arguments}}]});
    let pieces = [r#"{"user":"ann","password":"SES"#, r#"AME"}"#].map(|it| delta(call(it)));
    let message = call(r#"{"user":"ann","password":"SESAME"}"#);
    let whole = sent("{}".into(), json!({"choices": [{"message": message}]}).to_string());
    for span in chat_stream(pieces.into()).into_iter().chain([whole]) {
        assert!(span["output.value"].as_str().unwrap().contains("ann"), "{span:#}");
        assert!(!span.to_string().contains("AME"), "{span:#}");
    }
}

#[test]
fn they_are_recorded_on_request() {
    isolated(&[("OPENINFERENCE_RECORD_CREDENTIALS", "true")], || {
        assert_eq!(sent(request().to_string(), "{}".into())["input.value"], request().to_string());
    });
}
