//! What a message tells that has no attribute of its own, as the span's metadata.

use super::blocks::{is_tool_call, without_nulls};
use crate::formats::json::{Json, Object};
use std::collections::BTreeMap;

pub(super) fn of_request(blocks: &[Json]) -> Option<String> {
    with_tool_calls(Object::default(), blocks).finish()
}

pub(super) fn of_response(response: Json) -> Option<String> {
    let blocks = Vec::from_iter(response.get("content").items());
    let (mut citations, mut servers) = (Object::default(), Object::default());
    for (index, block) in blocks.iter().enumerate() {
        let [kind, id, cited, server] = block.pick(["type", "id", "citations", "server_name"]);
        if kind == "text" && cited.has_items() {
            citations = citations.json(&index.to_string(), telling(cited));
        } else if let Some(id) = id.as_str().filter(|_| kind == "mcp_tool_use") {
            servers = servers.member(id, server);
        }
    }
    let (usage, at) = (response.get("usage"), |outer, inner| response.get(outer).get(inner));
    let server_tools = usage.get("server_tool_use");
    let used = server_tools.members().any(|(_, it)| it.count() > Some(0));
    let metadata = Object::default()
        .json("stop_details", telling(response.get("stop_details")))
        .json("cache_miss_reason", telling(at("diagnostics", "cache_miss_reason")))
        .json("container_id", telling(at("container", "id")))
        .json(
            "context_management_applied_edits",
            telling(at("context_management", "applied_edits")),
        )
        .json("input_transformations", telling(response.get("input_transformations")))
        .json("usage_iterations", telling(usage.get("iterations")))
        .json("server_tool_use", telling(server_tools).filter(|_| used))
        .json("citations", citations.finish())
        .json("mcp_server_names", servers.finish());
    with_tool_calls(metadata, &blocks).finish()
}

/// Who made each tool call, if not the model itself, and which toolset it belongs to.
fn with_tool_calls(metadata: Object, blocks: &[Json]) -> Object {
    // A call and its result have one id.
    let (mut callers, mut toolsets) = (BTreeMap::new(), BTreeMap::new());
    for block in blocks.iter().filter(|it| is_tool_call(**it) || it.kind() == "tool_result") {
        let [id, answered, caller, toolset] =
            block.pick(["id", "tool_use_id", "caller", "toolset_name"]);
        let Some(id) = id.as_str().or(answered.as_str()) else { continue };
        let is_direct = caller.kind() == "direct" && caller.members().count() == 1;
        if caller.is_object() && !is_direct {
            callers.insert(id, caller);
        }
        if toolset.text().is_some() {
            toolsets.insert(id, toolset);
        }
    }
    let object = |by_id: BTreeMap<&str, Json>| {
        by_id
            .into_iter()
            .fold(Object::default(), |all, (id, it)| all.json(id, telling(it)))
            .finish()
    };
    metadata.json("tool_callers", object(callers)).json("toolset_names", object(toolsets))
}

/// The JSON of a text, list or object that is not empty.
fn telling(value: Json) -> Option<String> {
    let tells = value.text().is_some() || value.has_items() || value.members().next().is_some();
    tells.then(|| value.to_json_with(without_nulls))
}
