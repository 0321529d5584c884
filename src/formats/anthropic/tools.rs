//! The tools on offer, which blocks in the conversation can add to and take from.

use crate::formats::json::Json;

/// A tool's name, or an MCP server's.
#[derive(PartialEq)]
enum Name<'a> {
    Tool(&'a str),
    Toolset(&'a str),
}

fn name(tool: Json<'_>) -> Option<Name<'_>> {
    match tool.kind() {
        "mcp_toolset" => tool.get("mcp_server_name").as_str().map(Name::Toolset),
        "mcp_toolset_reference" => tool.get("server_name").as_str().map(Name::Toolset),
        "mcp_tool_reference" => None,
        _ => tool.get("name").as_str().map(Name::Tool),
    }
}

pub(super) fn offered<'a>(tools: Json<'a>, blocks: &[Json<'a>]) -> Vec<Json<'a>> {
    let mut offered: Vec<_> = tools.items().collect();
    let mut defined = offered.clone();
    for change in blocks
        .iter()
        .flat_map(|&block| [block].into_iter().chain(block.get("tool_changes").items()))
    {
        let definition = Some(change.get("tool").get("definition")).filter(|it| it.is_object());
        let changed = name(definition.unwrap_or(change.get("tool")));
        let same = |tool: &Json| changed.is_some() && name(*tool) == changed;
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
