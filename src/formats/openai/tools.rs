//! The tool definitions of the Responses API.

use crate::formats::wire::{Lenient, redact};
use serde_json::Value;

/// The optional fields of each type of tool. Python records a response's tools with all of them,
/// and schemas are compared whole.
const OPTIONAL: &[(&str, &str)] = &[
    (
        "function",
        "parameters strict allowed_callers async_ defer_loading description output_schema",
    ),
    ("custom", "allowed_callers async_ defer_loading description format"),
    ("file_search", "filters max_num_results ranking_options"),
    (
        "web_search",
        "external_web_access filters image_settings search_content_types search_context_size \
         user_location",
    ),
    ("web_search_preview", "search_content_types search_context_size user_location"),
    (
        "mcp",
        "allowed_callers allowed_tools authorization connector_id defer_loading headers \
         require_approval server_description server_url tunnel_id",
    ),
    (
        "image_generation",
        "action background complexity frame_count frame_duration_ms input_fidelity \
         input_image_mask model moderation output_compression output_format partial_images \
         quality size svg",
    ),
    ("code_interpreter", "allowed_callers"),
    ("apply_patch", "allowed_callers"),
    ("shell", "allowed_callers environment"),
    ("tool_search", "description execution parameters"),
];

/// The same for the objects inside a tool, by their field or else their type.
const OPTIONAL_INSIDE: &[(&str, &str)] = &[
    ("user_location", "city country region timezone type"),
    ("ranking_options", "hybrid_search ranker score_threshold"),
    ("image_settings", "caption max_results"),
    ("allowed_tools", "read_only tool_names"),
    ("require_approval", "always never"),
    ("always", "read_only tool_names"),
    ("never", "read_only tool_names"),
    ("input_image_mask", "file_id image_url"),
    ("svg", "model reasoning"),
    ("reasoning", "effort"),
    ("auto", "file_ids memory_limit network_policy"),
    ("container_auto", "file_ids memory_limit network_policy skills"),
    ("local", "skills"),
    ("allowlist", "domain_secrets"),
    ("skill_reference", "version"),
];

/// The fields of a tool whose content is the user's own, whatever its names.
const FREE_FORM: &[&str] = &["parameters", "output_schema", "headers", "filters"];

/// A tool as a response repeats it, with `null` for each optional field that it lacks.
pub(super) fn in_full(tool: &Value) -> Value {
    // A dated type, such as `web_search_2025_08_26`, has the fields of the plain one.
    let kind = tool.kind().trim_end_matches(|it: char| it == '_' || it.is_ascii_digit());
    let mut tool = tool.clone();
    fill(&mut tool, optional(OPTIONAL, kind));
    if let Some(filters) = tool.get_mut("filters").filter(|_| kind == "web_search") {
        fill(filters, Some("allowed_domains"));
    }
    tool.items_mut("tools").iter_mut().for_each(|inner| *inner = in_full(inner));
    tool
}

fn optional(table: &[(&str, &'static str)], name: &str) -> Option<&'static str> {
    table.iter().find(|(known, _)| *known == name).map(|(_, fields)| *fields)
}

fn fill(value: &mut Value, fields: Option<&str>) {
    let Some(object) = value.as_object_mut() else { return };
    for field in fields.unwrap_or_default().split_whitespace() {
        object.entry(field).or_insert(Value::Null);
    }
    for (field, inner) in object.iter_mut().filter(|it| !FREE_FORM.contains(&it.0.as_str())) {
        for inner in one_or_many(inner) {
            let by_field = optional(OPTIONAL_INSIDE, field);
            fill(inner, by_field.or(optional(OPTIONAL_INSIDE, inner.kind())));
        }
    }
}

fn one_or_many(value: &mut Value) -> &mut [Value] {
    match value {
        Value::Array(items) => items,
        one => std::slice::from_mut(one),
    }
}

/// Hides the credentials for MCP servers and containers, and tells whether there were any.
pub(super) fn redact_credentials(body: &mut Value) -> bool {
    let mut found = false;
    // Items such as `tool_search_output` define tools too.
    for list in ["input", "output"] {
        body.items_mut(list).iter_mut().for_each(|item| found |= redact_credentials(item));
    }
    for tool in body.items_mut("tools") {
        if tool.kind() == "mcp" {
            found |= tool.get_mut("authorization").is_some_and(redact);
            let headers = tool.get_mut("headers").and_then(Value::as_object_mut);
            headers.into_iter().flatten().for_each(|(_, value)| found |= redact(value));
        }
        for place in ["/container/network_policy", "/environment/network_policy"] {
            let policy = tool.pointer_mut(place);
            for secret in policy.into_iter().flat_map(|it| it.items_mut("domain_secrets")) {
                found |= secret.get_mut("value").is_some_and(redact);
            }
        }
    }
    found
}
