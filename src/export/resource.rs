//! Adding to a resource, which the SDK can only build anew.

use opentelemetry::KeyValue;
use opentelemetry_sdk::Resource;

/// `base` with more attributes, which outrank its own.
pub(crate) fn with_attributes(
    base: &Resource,
    more: impl IntoIterator<Item = KeyValue>,
) -> Resource {
    build(attributes(base).chain(more), base.schema_url())
}

pub(crate) fn build(
    attributes: impl IntoIterator<Item = KeyValue>,
    schema_url: Option<&str>,
) -> Resource {
    let builder = Resource::builder_empty().with_attributes(attributes);
    match schema_url {
        Some(url) => builder.with_schema_url([], url.to_owned()).build(),
        None => builder.build(),
    }
}

pub(crate) fn attributes(resource: &Resource) -> impl Iterator<Item = KeyValue> {
    resource.iter().map(|(key, value)| KeyValue::new(key.clone(), value.clone()))
}
