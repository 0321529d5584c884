//! The tools on offer, which blocks in the conversation can add to and take from.

use crate::formats::wire::Lenient;
use serde_json::Value;

/// A tool's name, or an MCP server's.
#[derive(PartialEq)]
enum Name<'a> {
    Tool(&'a str),
    Toolset(&'a str),
}

fn name(tool: &Value) -> Option<Name<'_>> {
    match tool.kind() {
        "mcp_toolset" => tool["mcp_server_name"].as_str().map(Name::Toolset),
        "mcp_toolset_reference" => tool["server_name"].as_str().map(Name::Toolset),
        "mcp_tool_reference" => None,
        _ => tool["name"].as_str().map(Name::Tool),
    }
}

pub(super) fn offered<'a>(tools: &'a [Value], messages: &'a [Value]) -> Vec<&'a Value> {
    let mut offered: Vec<_> = tools.iter().collect();
    let mut defined = offered.clone();
    let blocks = messages.iter().flat_map(|message| message["content"].items());
    for change in blocks.flat_map(|block| [block].into_iter().chain(block["tool_changes"].items()))
    {
        let definition = change["tool"].get("definition").filter(|it| it.is_object());
        let changed = name(definition.unwrap_or(&change["tool"]));
        let same = |tool: &&Value| changed.is_some() && name(tool) == changed;
        match (change.kind(), definition) {
            ("tool_addition", Some(definition)) => {
                offered.retain(|tool| !same(tool));
                offered.push(definition);
                defined.push(definition);
            }
            ("tool_addition", None) if !offered.iter().any(same) => {
                offered.extend(defined.iter().copied().rfind(same));
            }
            ("tool_removal", _) => offered.retain(|tool| !same(tool)),
            _ => {}
        }
    }
    offered
}
