//! From `gen_ai.*` to OpenInference.

use super::json::{self, Json, Object};
use super::read_messages::{self, event_name};
use super::source::Source;
use super::table::{self, KEYS, OPERATIONS, PARAMETERS, PROVIDERS, count, is_gen_ai, is_usage};
use crate::attributes::{Document, Llm, Retriever};
use crate::capture::Credentials;
use crate::mask::text::REDACTED;
use crate::mask::{Hide, JSON, PLAIN, Policy, Side};
use crate::model::{Attributes, Kind, last};
use crate::semconv as ours;
use opentelemetry::trace::{Event, Status};
use opentelemetry::{Array, KeyValue, Value};

/// Lists that the span has in part are not filled up: the positions need not agree.
const LISTS: [&str; 4] =
    ["llm.input_messages.", "llm.output_messages.", "llm.tools.", "retrieval.documents."];

/// Gives a span, in which each key appears once, what its `gen_ai.*` attributes and events say.
/// What it already has wins. The result is still to be masked by `policy`.
pub(crate) fn read(
    attributes: &mut Vec<KeyValue>,
    events: &mut [Event],
    status: &mut Status,
    policy: &Policy,
) {
    let mut events: Vec<_> = events.iter_mut().filter(|it| is_gen_ai(&event_name(it))).collect();
    if events.is_empty() && !attributes.iter().any(|it| is_gen_ai(it.key.as_str())) {
        return;
    }
    let own = attributes.iter_mut().filter(|it| is_gen_ai(it.key.as_str()));
    own.chain(events.iter_mut().flat_map(|it| &mut it.attributes)).for_each(redact_credentials);
    let events: Vec<&Event> = events.into_iter().map(|it| &*it).collect();
    for usage in attributes.iter_mut().filter(|it| is_usage(it.key.as_str())) {
        usage.value = count(&usage.value).map_or_else(|| usage.value.clone(), Value::I64);
    }
    let in_events = events.iter().flat_map(|event| &event.attributes);
    let span =
        Source::new(attributes.iter().chain(in_events.filter(|it| is_gen_ai(it.key.as_str()))));
    if *status == Status::Unset {
        *status = failure(&span).map_or(Status::Unset, Status::error);
    }

    let kind = kind(&span, !events.is_empty());
    let mut new = Attributes::new().with(ours::OPENINFERENCE_SPAN_KIND, kind.map(Kind::as_str));
    let kind = kind.unwrap_or(Kind::Unknown);
    same_values(&span, kind, policy, &mut new);
    provider(&span, &mut new);
    new += parameters(&span, kind);
    new += read_messages::all(&span, &events, kind);
    new += Llm::new().tools(items(&span, table::TOOLS).map(tool));
    new += Retriever::new().documents(items(&span, table::DOCUMENTS).map(document));

    let begun = LISTS.map(|list| span.under(list).next().map(|_| list));
    let is_new = |key: &str| {
        last(attributes, key).is_none() && !begun.iter().flatten().any(|it| key.starts_with(it))
    };
    let new: Vec<_> = new.into_iter().filter(|it| is_new(it.key.as_str())).collect();
    attributes.extend(new);
}

/// A tool's arguments and result come as JSON text, which no writer of ours has seen.
fn redact_credentials(KeyValue { value, .. }: &mut KeyValue) {
    let texts = match value {
        Value::String(text) => std::slice::from_mut(text),
        Value::Array(Array::String(texts)) => texts,
        _ => return,
    };
    for text in texts {
        if let Some(redacted) = Credentials::if_json(text.as_str()) {
            *text = redacted.into();
        }
    }
}

/// The kind that `attributes` name or imply, under either convention.
pub(crate) fn kind_of(attributes: &[KeyValue]) -> Option<Kind> {
    kind(&Source::new(attributes.iter().rev()), false)
}

fn kind(span: &Source<'_>, has_events: bool) -> Option<Kind> {
    if let Some(named) = span.text(ours::OPENINFERENCE_SPAN_KIND) {
        return Kind::named(named);
    }
    let operation = span.text(table::OPERATION).unwrap_or_default();
    let named = OPERATIONS.iter().find(|(_, names, _)| names.contains(&operation));
    let has = |prefixes: &[&str]| prefixes.iter().any(|it| span.under(it).next().is_some());
    let calls_model = [table::REQUEST_MODEL, table::RESPONSE_MODEL, table::INPUT_MESSAGES];
    Some(match named {
        Some((kind, ..)) => *kind,
        None if has(&[table::TOOL_NAME, "gen_ai.tool.call."]) => Kind::Tool,
        None if has(&["gen_ai.retrieval."]) => Kind::Retriever,
        None if has(&["gen_ai.evaluation."]) && !has(&calls_model) => Kind::Evaluator,
        None if has(&[table::DIMENSIONS]) => Kind::Embedding,
        None if has(&calls_model) => Kind::Llm,
        None if has(&["gen_ai.agent."]) => Kind::Agent,
        None if has_events || has(&[table::OUTPUT_MESSAGES, table::COMPLETION]) => Kind::Llm,
        None => return None,
    })
}

/// The class of the error that the span tells of. Some libraries set no status.
fn failure(span: &Source<'_>) -> Option<String> {
    let failed = span.text("gen_ai.tool.call.outcome").filter(|outcome| *outcome == "error");
    let class = span.text("error.type").or(failed.and(span.text("gen_ai.tool.error.type")));
    class.or(failed).map(str::to_owned)
}

fn same_values(span: &Source<'_>, kind: Kind, policy: &Policy, new: &mut Attributes) {
    for pair in KEYS.iter().filter(|pair| pair.applies_to(kind)) {
        // A model's name is the one that answered, where that is known.
        let names_model = pair.gen_ai == [table::REQUEST_MODEL] && !pair.ours.contains("request");
        let keys = names_model.then_some(&table::RESPONSE_MODEL).into_iter().chain(pair.gen_ai);
        let mut found = keys.filter_map(|key| Some((*key, span.get(key)?)));
        let Some((key, value)) = found.find(|(_, value)| **value != "".into()) else { continue };
        if span.get(pair.ours).or(new.get(pair.ours)).is_some() {
            continue;
        }
        match [Side::INPUT, Side::OUTPUT].into_iter().find(|side| side.value == pair.ours) {
            Some(side) if policy.hide.any(hidden_by(key)) => new.set(side.value, REDACTED),
            Some(side) => {
                let is_json = Json::structure(&value.as_str()).is_some();
                new.set(side.value, value.to_string());
                new.set(side.mime_type, if is_json { JSON } else { PLAIN });
            }
            None if is_usage(key) => new.set(pair.ours, count(value)),
            None => new.set(pair.ours, value.to_string()),
        }
    }
    let tokens = |key| span.get(key).or(new.get(key)).and_then(count);
    let parts = [ours::LLM_TOKEN_COUNT_PROMPT, ours::LLM_TOKEN_COUNT_COMPLETION].map(tokens);
    let sum = parts.into_iter().flatten().reduce(i64::saturating_add);
    new.set(ours::LLM_TOKEN_COUNT_TOTAL, tokens(ours::LLM_TOKEN_COUNT_TOTAL).or(sum));
}

/// A copy of a model's words is hidden with them, on a span of any kind.
fn hidden_by(key: &str) -> Hide {
    match key {
        table::PROMPT | table::INPUT_MESSAGES => Hide::SENT,
        table::COMPLETION | table::OUTPUT_MESSAGES => Hide::ANSWERED,
        _ => Hide::NOTHING,
    }
}

fn provider(span: &Source<'_>, new: &mut Attributes) {
    let name = span.text(table::PROVIDER).or(span.text("gen_ai.system"));
    let Some(name) = name.filter(|name| !name.is_empty()).map(str::to_lowercase) else { return };
    let known = PROVIDERS.iter().find(|(names, ..)| names.contains(&name.as_str()));
    let (provider, system) = known.map_or((&*name, Some(&*name)), |row| (row.1, row.2));
    new.set(ours::LLM_PROVIDER, provider.to_owned());
    new.set(ours::LLM_SYSTEM, system.map(str::to_owned));
}

fn parameters(span: &Source<'_>, kind: Kind) -> Attributes {
    let mut all = Object::default();
    for (key, value) in span.under(table::REQUEST).filter(|(key, _)| *key != "model") {
        let known = PARAMETERS.iter().find(|(name, ..)| *name == key);
        all = all.json(known.map_or(key, |(_, names, _)| names[0]), &*to_json(value));
    }
    let key = match kind {
        Kind::Embedding => ours::EMBEDDING_INVOCATION_PARAMETERS,
        _ => ours::LLM_INVOCATION_PARAMETERS,
    };
    Attributes::new().with(key, (!all.is_empty()).then(|| all.end()))
}

/// `tracing` has no lists and no `u64`, so a string that is JSON is taken for what it spells.
fn to_json(value: &Value) -> String {
    if let Value::Array(Array::String(items)) = value {
        let items: Vec<_> = items.iter().map(|item| json::quoted(item.as_str())).collect();
        return json::list(&items).unwrap_or_else(|| "[]".to_owned());
    }
    let text = value.as_str();
    if Json::parse(&text).is_some() { text.into_owned() } else { json::quoted(&text) }
}

fn items<'a>(span: &Source<'a>, key: &str) -> impl Iterator<Item = Json<'a>> {
    span.text(key).and_then(Json::structure).into_iter().flat_map(Json::items)
}

/// A function's definition in OpenAI's shape, which Phoenix displays.
fn tool(definition: Json<'_>) -> String {
    let fields = definition.fields();
    if fields.get("name").is_none() || fields.text("type").is_some_and(|it| it != "function") {
        return definition.raw().to_owned();
    }
    let own = fields.iter().filter(|(name, _)| *name != "type");
    let function = own.fold(Object::default(), |all, (name, value)| all.json(name, value.raw()));
    Object::default().text("type", "function").json("function", &*function.end()).end()
}

fn document(document: Json<'_>) -> Document {
    let fields = document.fields();
    let mut read = Document::new(fields.text("content").or(document.string()).unwrap_or_default());
    if let Some(id) = fields.text("id") {
        read = read.id(id);
    }
    if let Some(score) = fields.text("score").and_then(|score| score.parse::<f64>().ok()) {
        read = read.score(score);
    }
    read.metadata(fields.text("metadata"))
}
