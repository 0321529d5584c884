//! The vendors' bodies that continue a prompt: Titan, Llama, Mistral, Command and older Claude.

use super::fields::FIELDS;
use crate::Attributes;
use crate::attributes::Llm;
use crate::formats::json::{Doc, Draft, Json, Room};
use crate::formats::model::{Maybe, Usage};
use crate::formats::stream::Stage;

const PROMPTS: &[&str] = &["prompt", "inputText", "message"];
const LISTS: &[&str] = &["results", "outputs", "generations", "completions"];
const TEXTS: &[&str] = &["outputText", "generation", "completion", "text"];
const REASONS: &[&str] = &["completionReason", "stop_reason", "finish_reason"];

/// The first of the `names` that `object` has.
fn any<'a>(object: Json<'a>, names: &[&str]) -> Json<'a> {
    let found = object.members().find(|(name, it)| names.contains(name) && !it.is_null());
    found.map(|(_, value)| value).unwrap_or_default()
}

pub(super) fn request(body: Doc, model: Option<&str>) -> Attributes {
    let llm = Llm::new()
        .maybe(model, Llm::request_model)
        .invocation_parameters(body.root().without(PROMPTS))
        .prompts(any(body.root(), PROMPTS).text());
    FIELDS.mark(body.into_input(llm.into()))
}

/// A response is one choice, or has a list of them.
fn choices(response: Json<'_>) -> impl Iterator<Item = Json<'_>> {
    let list = any(response, LISTS);
    list.items().chain((!list.is_array()).then_some(response))
}

fn text(choice: Json<'_>) -> Json<'_> {
    any(choice, TEXTS).or(choice.get("data").get("text"))
}

pub(super) fn response(body: Doc) -> Attributes {
    let response = body.root();
    let first = choices(response).next().unwrap_or_default();
    let llm = Llm::new()
        .maybe(any(first, REASONS).text(), Llm::finish_reason)
        .choices(choices(response).filter_map(|choice| text(choice).as_str()));
    let usage = Usage {
        prompt: any(response, &["inputTextTokenCount", "prompt_token_count"]).count(),
        completion: any(first, &["tokenCount", "generation_token_count"]).count(),
        ..Usage::default()
    };
    FIELDS.mark(body.into_output(llm + usage.totalled().attributes()))
}

/// The text of a stream's first choice, and why it stopped.
#[derive(Clone, Debug, Default)]
pub(super) struct Assembly(Draft);

impl Assembly {
    pub fn read(&mut self, event: Json, room: &mut Room) -> bool {
        let choice = choices(event).next().unwrap_or_default();
        let reason = any(choice, REASONS);
        if reason.text().is_some() {
            self.0.set("stop_reason", reason, room);
        } else if event.get("amazon-bedrock-guardrailAction").text() == Some("INTERVENED") {
            // A blocked prompt gets this one event, with no reason. The name is Converse's.
            self.0.put("stop_reason", Draft::Text("guardrail_intervened".into()));
        }
        self.0.append("text", text(choice), room)
    }

    pub fn stage(&self) -> Stage {
        if self.0.get("stop_reason").is_null() { Stage::Unfinished } else { Stage::Finished }
    }

    pub fn finish(self) -> Option<Doc> {
        (!self.0.is_null()).then(|| self.0.into_doc())
    }
}
