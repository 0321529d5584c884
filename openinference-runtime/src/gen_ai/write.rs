//! From OpenInference to `gen_ai.*`, as Python's `enable_genai_semconv` does it.

use super::json::{self, Fields, Json, Object};
use super::source::Source;
use super::table::{self, KEYS, NAMESPACES, OPERATIONS, PARAMETERS, PROVIDERS, Shape, Way};
use super::write_messages;
use crate::mask::{Policy, cut_values};
use crate::model::{Attributes, Kind, last};
use crate::semconv as ours;
use opentelemetry::{Array, KeyValue, StringValue, Value};

/// Adds `gen_ai.*` attributes to a span that `policy` has masked. Those that it has already win.
pub(crate) fn write(attributes: &mut Vec<KeyValue>, kind: Kind, policy: &Policy) {
    let span = Source::new(&*attributes);
    let mut new = Attributes::new().with(table::OPERATION, operation(&span, kind));
    new.set(table::PROVIDER, provider(&span));
    parameters(&span, &mut new);
    if kind == Kind::Llm {
        let response = Fields::of(span.text(ours::OUTPUT_VALUE));
        new.set("gen_ai.response.id", response.text("id"));
        new.set(table::RESPONSE_MODEL, response.text("model"));
    }
    // The last value of a key stays, and of the rows the first is to.
    for pair in KEYS.iter().rev().filter(|pair| pair.way == Way::Both && pair.applies_to(kind)) {
        new.extend(span.get(pair.ours).map(|it| KeyValue::new(pair.gen_ai[0], it.clone())));
    }
    new.set("gen_ai.tool.type", new.get(table::TOOL_NAME).map(|_| "function"));
    new.set(table::DIMENSIONS, dimensions(&span));
    write_messages::all(&span, &mut new);
    new.set(table::TOOLS, list(&span, ours::LLM_TOOLS, tool));
    new.set(table::DOCUMENTS, list(&span, ours::RETRIEVAL_DOCUMENTS, document));

    let is_new = |it: &KeyValue| last(attributes, it.key.as_str()).is_none();
    let mut new: Vec<_> = new.into_iter().filter(is_new).collect();
    cut_values(&mut new, policy.limits.stated().value);
    if policy.gen_ai_only() {
        attributes.retain(|attribute| !is_ours(attribute.key.as_str()));
    }
    attributes.append(&mut new);
}

/// The project is not counted: it says where the span goes.
fn is_ours(key: &str) -> bool {
    let namespace = key.split('.').next().unwrap_or_default();
    NAMESPACES.contains(&namespace) || [ours::SESSION_ID, ours::USER_ID].contains(&key)
}

fn operation(span: &Source<'_>, kind: Kind) -> Option<&'static str> {
    let completes = span.under(ours::LLM_PROMPTS).chain(span.under(ours::LLM_CHOICES)).count() > 0;
    if kind == Kind::Llm && completes {
        return Some(table::TEXT_COMPLETION);
    }
    OPERATIONS.iter().find(|row| row.0 == kind && row.2 == Way::Both).map(|row| row.1[0])
}

fn provider(span: &Source<'_>) -> Option<String> {
    let [provider, system] =
        [ours::LLM_PROVIDER, ours::LLM_SYSTEM].map(|key| span.text(key).map(str::to_lowercase));
    let (provider, system) = (provider.as_deref(), system.as_deref());
    let rows = || PROVIDERS.iter().filter(|row| provider.is_none_or(|it| it == row.1));
    let exact = rows().find(|row| system.is_some() && row.2 == system);
    // A provider's last row is its most general.
    let known = exact.or(provider.and_then(|_| rows().next_back()));
    known.map(|row| row.0[0]).or(system).or(provider).map(str::to_owned)
}

fn parameters(span: &Source<'_>, new: &mut Attributes) {
    let text = span.text(ours::LLM_INVOCATION_PARAMETERS);
    let all = Fields::of(text.or(span.text(ours::EMBEDDING_INVOCATION_PARAMETERS)));
    new.set(table::REQUEST_MODEL, all.text("model"));
    for (name, sources, shape) in PARAMETERS {
        let value = sources.iter().find_map(|source| typed(all.get(source)?, *shape));
        // The convention leaves out the usual single choice.
        let value = value.filter(|value| (*name, value) != ("choice.count", &Value::I64(1)));
        new.extend(value.map(|value| KeyValue::new([table::REQUEST, name].concat(), value)));
    }
    let format = all.get("response_format").and_then(|it| it.string().or(it.fields().text("type")));
    match format.as_deref() {
        Some("json" | "json_object" | "json_schema") => new.set(table::OUTPUT_TYPE, "json"),
        Some("text") => new.set(table::OUTPUT_TYPE, "text"),
        _ => {}
    }
}

fn typed(json: Json<'_>, shape: Shape) -> Option<Value> {
    match shape {
        Shape::Integer => table::count(&json.text().into()).map(Value::I64),
        Shape::Number => json.raw().parse().ok().map(Value::F64),
        Shape::Flag => json.raw().parse().ok().map(Value::Bool),
        Shape::Texts => {
            let texts: Vec<StringValue> = json.items().map(|it| it.text().into()).collect();
            (!texts.is_empty()).then(|| Value::Array(texts.into()))
        }
    }
}

fn dimensions(span: &Source<'_>) -> Option<usize> {
    span.under(ours::EMBEDDING_EMBEDDINGS).find_map(|(key, value)| match value {
        Value::Array(Array::F64(vector)) if key.ends_with(ours::EMBEDDING_VECTOR) => {
            Some(vector.len())
        }
        _ => None,
    })
}

fn list(span: &Source<'_>, name: &str, item: fn(&Source<'_>) -> Option<String>) -> Option<String> {
    json::list(&span.list(name).iter().filter_map(item).collect::<Vec<_>>())
}

/// A definition in OpenAI's or Anthropic's shape is rewritten, and any other stays as it is.
fn tool(tool: &Source<'_>) -> Option<String> {
    let schema = Json::structure(tool.text(ours::TOOL_JSON_SCHEMA)?)?;
    let outer = schema.fields();
    let nested = outer.get("function").map(Json::fields);
    let fields = nested.as_ref().unwrap_or(&outer);
    if fields.get("name").is_none() {
        return Some(schema.raw().to_owned());
    }
    let kind = outer.text("type");
    let mut definition = Object::default().text("type", kind.as_deref().unwrap_or("function"));
    for (name, value) in fields.iter().filter(|(name, _)| *name != "type") {
        let is_parameters = name == "input_schema" && fields.get("parameters").is_none();
        definition = definition.json(if is_parameters { "parameters" } else { name }, value.raw());
    }
    Some(definition.end())
}

fn document(document: &Source<'_>) -> Option<String> {
    let id = document.get(ours::DOCUMENT_ID).map(Value::as_str);
    let score = document.get(ours::DOCUMENT_SCORE).map(Value::as_str);
    let object = Object::default()
        .text("id", id.as_deref())
        .json("score", score.as_deref().filter(|score| Json::parse(score).is_some()))
        .text("content", document.text(ours::DOCUMENT_CONTENT))
        .either("metadata", document.text(ours::DOCUMENT_METADATA));
    (!object.is_empty()).then(|| object.end())
}
