//! The tools on offer: the caller's functions, and those that the server runs.

use super::spelling::{each, get, is, pick};
use crate::formats::json::{Edit, Json, Object};
use crate::formats::model::is_exposed;

const FUNCTIONS: &str = "functionDeclarations";

/// One schema for each function and for each other tool.
pub(super) fn schemas(tools: Json) -> Vec<String> {
    let (mut schemas, mut beside_functions) = (Vec::new(), Vec::new());
    for tool in each(tools) {
        let before = schemas.len();
        schemas.extend(each(get(tool, FUNCTIONS)).filter_map(function));
        let others = tool.members().filter(|(name, _)| !is(name, FUNCTIONS));
        let others = others.fold(Object::default(), |all, (name, it)| all.member(name, it));
        let list = if schemas.len() == before { &mut schemas } else { &mut beside_functions };
        list.extend(others.finish());
    }
    schemas.extend(beside_functions);
    schemas
}

fn function(declaration: Json) -> Option<String> {
    let [name, description, parameters, json_schema] =
        pick(declaration, ["name", "description", "parameters", "parametersJsonSchema"]);
    let schema = Object::default().member("name", name).member("description", description);
    schema.member("parameters", parameters.or(json_schema)).finish()
}

/// A tool that reaches another service holds that service's key, or the headers for it.
pub(super) fn redact_credentials(value: Json, edit: &mut dyn FnMut(Json, Edit)) {
    value.items().for_each(|item| redact_credentials(item, edit));
    for (name, inner) in value.members().filter(|(name, _)| !is(name, FUNCTIONS)) {
        if name == "headers" {
            let secrets = inner.members().filter(|(_, it)| is_exposed(*it));
            secrets.for_each(|(_, it)| edit(it, Edit::Redact));
        } else if (is(name, "apiKeyString") || is(name, "apiKey")) && is_exposed(inner) {
            edit(inner, Edit::Redact);
        } else {
            redact_credentials(inner, edit);
        }
    }
}
