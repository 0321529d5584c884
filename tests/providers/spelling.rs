//! A body is read the same however its JSON is spelled, and the way that `serde_json` reads it.

use crate::exchange::as_json;
use crate::http::{attributes, only, status};
use crate::pieces::*;
use fastrand::Rng;
use openinference::openai;
use serde_json::{Value, json};

const ASKED: &str = "llm.input_messages.0.message.content";

#[test]
fn half_a_surrogate_pair_is_the_replacement_character() {
    let content = r#"{"role": "user", "content": "Nice crust \ud83e"}"#;
    let request = format!(r#"{{"model": "m", "messages": [{content}]}}"#);
    let whole = format!(r#"{{"choices": [{{"message": {content}}}]}}"#);
    let streamed = format!("data: {{\"choices\": [{{\"delta\": {content}}}]}}\n\ndata: [DONE]\n\n");
    for body in [whole, streamed] {
        let spans = traced_call(CHAT, &*request, "", vec![body.into()]);
        let span = attributes(only(&spans));
        assert_eq!((status(only(&spans)), &span["llm.model_name"]), ("OK", &json!("m")));
        assert_eq!([&span[ASKED], &span[TEXT]], ["Nice crust \u{fffd}"; 2]);
        for key in ["input.value", "output.value"] {
            serde_json::from_str::<Value>(span[key].as_str().unwrap()).unwrap();
        }
    }
    let halves = r#"{"messages": [{"content": "\udd56\ud83e\ud83e\udd56\ud83e\n"}]}"#;
    assert_eq!(as_json(openai::request(halves))[ASKED], "\u{fffd}\u{fffd}🥖\u{fffd}\n");
}

#[test]
fn every_digit_is_kept() {
    let request = r#"{"messages": [], "metadata": {"lot": 1180591620717411303427}, "top_p": 0.10}"#;
    let spans = traced_call(CHAT, request, "", vec![b"{}".into()]);
    for span in [attributes(only(&spans)), as_json(openai::request(request))] {
        let expected = r#"{"metadata":{"lot":1180591620717411303427},"top_p":0.10}"#;
        assert_eq!(span["llm.invocation_parameters"], expected);
    }
}

#[test]
fn a_byte_order_mark_bad_utf8_and_escaped_names_are_no_obstacle() {
    let request =
        b"\xef\xbb\xbf\n {\"m\\u006fdel\": \"m\", \"messages\": [{\"content\": \"a\xffb\"}]}\r\n";
    let answer = "\u{feff} {\"choices\": [{\"message\": {\"content\": \"Hi\"}}]}";
    let spans = traced_call(CHAT, &request[..], "", answer.bytes().map(|it| vec![it]).collect());
    let span = attributes(only(&spans));
    assert_eq!([&span["llm.model_name"], &span[ASKED], &span[TEXT]], ["m", "a\u{fffd}b", "Hi"]);
}

#[test]
fn no_depth_overflows_the_stack_or_loses_the_model() {
    let deep = format!("{}1{}", r#"[{"content":"#.repeat(100_000), "}]".repeat(100_000));
    let request = format!(r#"{{"messages": [{{"content": {deep}}}], "model": "m"}}"#);
    let answer = format!(r#"data: {{"choices": [{{"delta": {{"x": {deep}}}}}]}}"#);
    for path in [CHAT, MESSAGES] {
        let spans = traced_call(path, &*request, "", vec![answer.clone().into()]);
        assert_eq!(attributes(only(&spans))["llm.model_name"], "m");
    }
}

fn any_text(rng: &mut Rng) -> String {
    let pieces =
        ["a", "tide ", "\"", "\\", "/", "\n", "\u{1}", "\u{8}", "\u{7f}", "é", "🥖", "{", "]", " "];
    let most = if rng.u8(..8) == 0 { 200 } else { 12 };
    (0..rng.usize(..most)).map(|_| pieces[rng.usize(..pieces.len())]).collect()
}

fn any_value(rng: &mut Rng, depth: u8) -> Value {
    match rng.u8(..if depth == 0 { 6 } else { 9 }) {
        0 => Value::Null,
        1 => rng.bool().into(),
        2 => (rng.i64(..) >> rng.u8(..64)).into(),
        3 => f64::from_bits(rng.u64(..)).into(),
        4 | 5 => any_text(rng).into(),
        6 => (0..rng.u8(..4)).map(|_| any_value(rng, depth - 1)).collect(),
        _ => (0..rng.u8(..4)).map(|_| (any_text(rng), any_value(rng, depth - 1))).collect(),
    }
}

#[test]
fn any_value_is_recorded_as_serde_json_writes_it() {
    let rng = &mut Rng::with_seed(15);
    for _ in 0..500 {
        let (text, extra) = (any_text(rng) + ".", any_value(rng, 4));
        let request = json!({"messages": [{"content": text}], "x": extra});
        let indented = serde_json::to_string_pretty(&request).unwrap();
        for (span, sent) in [
            (openai::request(&request), request.to_string()),
            (openai::request(&indented), indented),
        ] {
            let span = as_json(span);
            assert_eq!([&span["input.value"], &span[ASKED]], [&sent, &text]);
            assert_eq!(span["llm.invocation_parameters"], json!({"x": extra}).to_string());
        }
    }
}

#[test]
fn damaged_text_is_json_only_if_serde_json_says_so() {
    let rng = &mut Rng::with_seed(18);
    for _ in 0..5000 {
        let mut bytes = json!({"x": any_value(rng, 3)}).to_string().into_bytes();
        let (at, byte) = (rng.usize(..bytes.len()), rng.choice(*b"{}[],:\"\\ -+.e01nu\n").unwrap());
        match rng.u8(..3) {
            0 => bytes[at] = byte,
            1 => bytes.insert(at, byte),
            _ => _ = bytes.remove(at),
        }
        let text = String::from_utf8_lossy(&bytes);
        let is_json = serde_json::from_str::<serde::de::IgnoredAny>(&text).is_ok();
        let label = &as_json(openai::request(&text))["input.mime_type"];
        assert_eq!(label == "application/json", is_json, "{text}");
    }
}

#[test]
fn a_vectors_components_are_exact() {
    let rng = &mut Rng::with_seed(3);
    let mut written = Vec::from_iter((0..4000).map(|at| match at % 4 {
        0 => json!(rng.f64() - 0.5).to_string(),
        1 => {
            format!("{:.*}", rng.usize(..22), (rng.f64() - 0.5) * 10_f64.powi(rng.i32(..6).max(-3)))
        }
        2 => format!("{:e}", rng.f32() / 1e4),
        _ => (rng.f32() - 0.5).to_string(),
    }));
    written
        .extend(["0", "-0.0", "9007199254740993", "0.9007199254740993", "1E+2"].map(String::from));
    let response = format!(r#"{{"data": [{{"embedding": [{}]}}]}}"#, written.join(", "));
    let expected = Value::from_iter(written.iter().map(|it| it.parse::<f64>().unwrap()));
    assert_eq!(
        as_json(openai::response(&response))["embedding.embeddings.0.embedding.vector"],
        expected
    );
}

#[test]
fn serdes_shapes_are_spelled_as_serde_json_spells_them() {
    #[derive(serde::Serialize)]
    enum Shape {
        Unit,
        New(u128),
        Pair(char, f32),
        Named { raw: Box<serde_json::value::RawValue>, nan: f64 },
    }

    let raw = serde_json::value::RawValue::from_string(r#"{"a":[1e400,"\n"]}"#.into()).unwrap();
    let shapes = [
        Shape::Unit,
        Shape::New(u128::MAX),
        Shape::Pair('"', 0.7),
        Shape::Named { raw, nan: f64::NAN },
    ];
    let request = (std::collections::BTreeMap::from([(-1, shapes)]), ());
    assert_eq!(
        as_json(openai::request(&request))["input.value"],
        serde_json::to_string(&request).unwrap()
    );
}
