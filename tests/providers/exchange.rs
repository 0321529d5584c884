//! Exchanges with the spans that Python made for them, and the rules for comparing.

use openinference::opentelemetry::{Array, KeyValue, Value as Attribute};
use serde_json::{Map, Value};
use std::fs;

const CONFORMANCE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../conformance");

pub fn conformance(file: &str) -> Value {
    serde_json::from_str(&fs::read_to_string(format!("{CONFORMANCE}/{file}")).unwrap()).unwrap()
}

/// Those in `conformance/wire` of these formats.
pub fn wire(formats: &[&str]) -> Vec<Value> {
    let files = fs::read_dir(format!("{CONFORMANCE}/wire")).unwrap();
    let names =
        files.map(|it| it.unwrap().path().file_stem().unwrap().to_str().unwrap().to_owned());
    names
        .filter(|name| formats.iter().any(|it| name.starts_with(it)))
        .map(|it| named(&it))
        .collect()
}

/// OpenAI's and Anthropic's in `conformance/wire`, then those that `scripts/record-exchanges` keeps.
pub fn all() -> Vec<Value> {
    let more =
        include_str!("exchanges.jsonl").lines().map(|line| serde_json::from_str(line).unwrap());
    wire(&["openai", "anthropic"]).into_iter().chain(more.map(corrected)).collect()
}

/// Changes what is expected where Python is known to be wrong.
fn corrected(mut exchange: Value) -> Value {
    let name = exchange["name"].as_str().unwrap().to_owned();
    let span = &mut exchange["span"];
    match &*name {
        // No token comes.
        "chat stream empty answer" | "responses stream failed" => {
            span["events"].as_array_mut().unwrap().retain(|it| it != "First Token Stream Event");
        }
        // Python loses the thinking.
        "chat stream thinking as parts" => {
            let attributes = span["attributes"].as_object_mut().unwrap();
            attributes.remove("output.value");
            let key = "llm.output_messages.0.message.contents.0.message_content.text";
            attributes.insert(key.into(), "Hm".into());
        }
        // Python leaves out the tokens of the compaction.
        "anthropic compaction" => {
            for (count, tokens) in [("prompt", 10), ("completion", 5), ("total", 15)] {
                span["attributes"][format!("llm.token_count.{count}")] = tokens.into();
            }
        }
        _ => {}
    }
    exchange
}

pub fn named(name: &str) -> Value {
    let mut exchange = conformance(&format!("wire/{name}.json"));
    exchange["name"] = name.into();
    exchange
}

/// The JSON of each event in a stream.
pub fn events(stream: &Value) -> Vec<Value> {
    let data = stream.as_str().unwrap().lines().filter_map(|line| line.strip_prefix("data: "));
    data.filter_map(|data| serde_json::from_str(data).ok()).collect()
}

pub fn as_json(attributes: impl IntoIterator<Item = KeyValue>) -> Value {
    let json = |value| match value {
        Attribute::I64(number) => Value::from(number),
        Attribute::F64(number) => number.into(),
        Attribute::Array(Array::F64(numbers)) => numbers.into(),
        other => other.as_str().into(),
    };
    attributes.into_iter().map(|it| (it.key.to_string(), json(it.value))).collect()
}

/// A line for each expected attribute that is missing or different. More attributes are allowed.
pub fn differences(expected: &Value, actual: &Value) -> Vec<String> {
    let differing = expected.as_object().unwrap().iter().filter_map(|(key, expected)| {
        let [expected, actual] = [expected, &actual[key]].map(|value| {
            let parsed = value.as_str().and_then(|text| serde_json::from_str(text).ok());
            plain(&parsed.unwrap_or(value.clone()), key == "output.value")
        });
        (expected != actual).then(|| format!("{key}\n  Python {expected}\n  Rust   {actual}"))
    });
    differing.collect()
}

/// Makes `1` and `1.0` alike, and drops the nulls that Python's clients add.
fn plain(value: &Value, drop_nulls: bool) -> Value {
    match value {
        Value::Number(number) => number.as_f64().into(),
        Value::Array(items) => items.iter().map(|item| plain(item, drop_nulls)).collect(),
        Value::Object(fields) => {
            let kept = fields.iter().filter(|(_, value)| !(drop_nulls && value.is_null()));
            Map::from_iter(kept.map(|(name, it)| (name.clone(), plain(it, drop_nulls)))).into()
        }
        other => other.clone(),
    }
}

#[track_caller]
pub fn assert_none(differences: &[String]) {
    assert!(
        differences.is_empty(),
        "{} differences:\n{}",
        differences.len(),
        differences.join("\n")
    );
}
