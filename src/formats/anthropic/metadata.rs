//! What a message tells that has no attribute of its own, as the span's metadata.

use super::blocks::{is_tool_call, without_nulls};
use crate::formats::wire::Lenient;
use serde_json::{Map, Value, json};

pub(super) fn of_request(messages: &[Value]) -> Option<String> {
    let blocks: Vec<_> = messages.iter().flat_map(|message| message["content"].items()).collect();
    object(tool_calls(&blocks))
}

pub(super) fn of_response(response: &Value) -> Option<String> {
    let blocks: Vec<_> = response["content"].items().iter().collect();
    let citations = blocks.iter().enumerate().filter_map(|(index, block)| {
        let cited = block.kind() == "text" && !block["citations"].items().is_empty();
        cited.then(|| (index.to_string(), block["citations"].clone()))
    });
    let servers = blocks.iter().filter(|block| block.kind() == "mcp_tool_use");
    let servers = servers.filter_map(|it| Some((it["id"].as_str()?, it["server_name"].clone())));
    let server_tools = &response["usage"]["server_tool_use"];
    let used = server_tools.as_object().is_some_and(|it| it.values().any(|n| n.count() > Some(0)));
    let fields = [
        ("stop_details", response["stop_details"].clone()),
        ("cache_miss_reason", response["diagnostics"]["cache_miss_reason"].clone()),
        ("container_id", response["container"]["id"].clone()),
        (
            "context_management_applied_edits",
            response["context_management"]["applied_edits"].clone(),
        ),
        ("input_transformations", response["input_transformations"].clone()),
        ("usage_iterations", response["usage"]["iterations"].clone()),
        ("server_tool_use", if used { server_tools.clone() } else { Value::Null }),
        ("citations", citations.collect()),
        ("mcp_server_names", servers.collect()),
    ];
    object(fields.into_iter().chain(tool_calls(&blocks)))
}

/// Who made each tool call, if not the model itself, and which toolset it belongs to.
fn tool_calls(blocks: &[&Value]) -> [(&'static str, Value); 2] {
    let (mut callers, mut toolsets) = (Map::new(), Map::new());
    let direct = json!({"type": "direct"});
    for block in blocks.iter().filter(|it| is_tool_call(it) || it.kind() == "tool_result") {
        let Some(id) = block["id"].as_str().or(block["tool_use_id"].as_str()) else { continue };
        if block["caller"].is_object() && block["caller"] != direct {
            callers.insert(id.to_owned(), block["caller"].clone());
        }
        if let Some(toolset) = block["toolset_name"].text() {
            toolsets.insert(id.to_owned(), toolset.into());
        }
    }
    [("tool_callers", callers.into()), ("toolset_names", toolsets.into())]
}

fn object(fields: impl IntoIterator<Item = (&'static str, Value)>) -> Option<String> {
    let given = fields.into_iter().filter(|(_, value)| match value {
        Value::Array(items) => !items.is_empty(),
        Value::Object(fields) => !fields.is_empty(),
        other => other.text().is_some(),
    });
    let object: Map<_, _> = given.map(|(name, it)| (name.to_owned(), without_nulls(&it))).collect();
    (!object.is_empty()).then(|| Value::Object(object).to_string())
}
