//! Token counts.

use crate::Attributes;
use crate::formats::json::Json;
use crate::formats::model::{Usage, sum};

/// Anthropic leaves the cache out of `input_tokens`, and compaction out of every count.
pub(super) fn read(usage: Json) -> Attributes {
    let compactions = usage.get("iterations").items().filter(|it| it.kind() == "compaction");
    let count = |name| sum(compactions.clone().chain([usage]).map(|it| it.get(name).count()));
    let used = |count: Option<u64>| count.filter(|count| *count > 0);
    let cache_read = used(count("cache_read_input_tokens"));
    let cache_write = used(count("cache_creation_input_tokens"));
    let read = Usage {
        prompt: sum([count("input_tokens"), cache_read, cache_write]),
        completion: count("output_tokens"),
        cache_read,
        cache_write,
        reasoning: used(usage.get("output_tokens_details").get("thinking_tokens").count()),
        cost: usage.get("cost").as_f64(),
        ..Usage::default()
    };
    read.totalled().attributes()
}
