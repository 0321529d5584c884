//! The tool definitions of the Responses API.

use crate::formats::json::{Edit, Json, Object};
use crate::formats::model::is_exposed;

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
pub(super) fn in_full(tool: Json) -> String {
    // A dated type, such as `web_search_2025_08_26`, has the fields of the plain one.
    let kind = tool.kind().trim_end_matches(|it: char| it == '_' || it.is_ascii_digit());
    filled(tool, optional(OPTIONAL, kind), |name, value| match name {
        "tools" if value.is_array() => each(value, in_full),
        "filters" if kind == "web_search" => filled(value, Some("allowed_domains"), inside),
        _ => inside(name, value),
    })
}

fn optional(table: &[(&str, &'static str)], name: &str) -> Option<&'static str> {
    table.iter().find(|(known, _)| *known == name).map(|(_, fields)| *fields)
}

/// An object with `null` for each of `fields` that it lacks, and its members as `member` writes them.
fn filled(value: Json, fields: Option<&str>, member: impl Fn(&str, Json) -> String) -> String {
    let lacking = fields.unwrap_or_default().split_whitespace();
    let lacking =
        lacking.filter(|it| value.is_object() && value.members().all(|(has, _)| has != *it));
    let members = (value.members().map(|(name, it)| (name, member(name, it))))
        .chain(lacking.map(|name| (name, "null".to_owned())));
    let object = members.fold(Object::default(), |all, (name, json)| all.json(name, Some(json)));
    object.finish().unwrap_or_else(|| value.to_json())
}

fn inside(name: &str, value: Json) -> String {
    if FREE_FORM.contains(&name) {
        return value.to_json();
    }
    let by_name = optional(OPTIONAL_INSIDE, name);
    each(value, |it| filled(it, by_name.or(optional(OPTIONAL_INSIDE, it.kind())), inside))
}

/// Writes each item of a list, or the one value that is there in its place.
fn each(value: Json, write: impl Fn(Json) -> String) -> String {
    if !value.is_array() {
        return write(value);
    }
    format!("[{}]", Vec::from_iter(value.items().map(write)).join(","))
}

/// Hides the credentials for MCP servers and containers.
pub(super) fn redact_credentials(body: Json, edit: &mut dyn FnMut(Json, Edit)) {
    let [input, output, tools] = body.pick(["input", "output", "tools"]);
    // Items such as `tool_search_output` define tools too.
    input.items().chain(output.items()).for_each(|item| redact_credentials(item, edit));
    for tool in tools.items() {
        let mcp = if tool.kind() == "mcp" { tool } else { Json::default() };
        let headers = mcp.get("headers").members().map(|(_, value)| value);
        let policies = tool.pick(["container", "environment"]).map(|it| it.get("network_policy"));
        let domains = policies.into_iter().flat_map(|policy| policy.get("domain_secrets").items());
        let secrets =
            domains.map(|it| it.get("value")).chain(headers).chain([mcp.get("authorization")]);
        secrets.filter(|it| is_exposed(*it)).for_each(|secret| edit(secret, Edit::Redact));
    }
}
