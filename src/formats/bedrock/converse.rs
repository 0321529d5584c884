//! The requests and responses of Converse.

use super::fields::FIELDS;
use super::{blocks, usage};
use crate::Attributes;
use crate::attributes::Llm;
use crate::formats::json::{Doc, Json, Object};
use crate::formats::model::Maybe;

pub(super) fn request(body: Doc, model: Option<&str>) -> Attributes {
    let [system, messages, tools, common, own] = body.root().pick([
        "system",
        "messages",
        "toolConfig",
        "inferenceConfig",
        "additionalModelRequestFields",
    ]);
    let settings =
        common.members().filter(|(name, _)| own.get(name).is_null()).chain(own.members());
    let settings = settings.fold(Object::default(), |all, (name, it)| all.member(name, it));
    let llm = Llm::new()
        .maybe(model, Llm::request_model)
        .invocation_parameters(settings.finish())
        .input_messages(blocks::system(system))
        .input_messages(messages.items().flat_map(blocks::messages))
        .tools(tools.get("tools").items().map(Json::to_text));
    FIELDS.mark(body.into_input(llm.into()))
}

pub(super) fn response(body: Doc) -> Attributes {
    let [output, reason, used] = body.root().pick(["output", "stopReason", "usage"]);
    let llm = Llm::new()
        .maybe(reason.text(), Llm::finish_reason)
        .output_messages(output.get("message").given().into_iter().flat_map(blocks::messages));
    let flattened = llm + usage::of_converse(used);
    FIELDS.mark(body.into_output(flattened))
}
