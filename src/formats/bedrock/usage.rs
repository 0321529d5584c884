//! Token counts, as Converse gives them and as Bedrock meters a call of InvokeModel.

use crate::Attributes;
use crate::formats::json::Json;
use crate::formats::model::{Usage, sum};
use crate::formats::route::Circumstances;
use crate::semconv::{LLM_TOKEN_COUNT_COMPLETION, LLM_TOKEN_COUNT_PROMPT};

/// In the order that [`with_cache`] takes.
pub(super) const HEADERS: [&str; 4] = [
    "x-amzn-bedrock-input-token-count",
    "x-amzn-bedrock-output-token-count",
    "x-amzn-bedrock-cache-read-input-token-count",
    "x-amzn-bedrock-cache-write-input-token-count",
];

/// Bedrock leaves the cache out of the input.
fn with_cache([input, completion, cache_read, cache_write]: [Option<u64>; 4]) -> Usage {
    let prompt = sum([input, cache_read, cache_write]);
    Usage { prompt, completion, cache_read, cache_write, ..Usage::default() }
}

pub(super) fn of_converse(usage: Json) -> Attributes {
    let either = |name, on_invoke| usage.get(name).or(usage.get(on_invoke));
    let counts = [
        usage.get("inputTokens"),
        usage.get("outputTokens"),
        either("cacheReadInputTokens", "cacheReadInputTokenCount"),
        either("cacheWriteInputTokens", "cacheWriteInputTokenCount"),
    ];
    let total = usage.get("totalTokens").count();
    Usage { total, ..with_cache(counts.map(Json::count)) }.totalled().attributes()
}

pub(super) fn of_metrics(metrics: Json) -> Usage {
    let counts = metrics.pick([
        "inputTokenCount",
        "outputTokenCount",
        "cacheReadInputTokenCount",
        "cacheWriteInputTokenCount",
    ]);
    with_cache(counts.map(Json::count))
}

pub(super) fn of_headers(known: &Circumstances) -> Usage {
    with_cache(HEADERS.map(|name| known.header(name)?.trim().parse().ok()))
}

/// What was `read`, with the `metered` counts if the vendor's body lacks one.
pub(super) fn or_metered(read: Attributes, metered: Usage) -> Attributes {
    let has = |key, metered: Option<u64>| metered.is_none() || read.get(key).is_some();
    if has(LLM_TOKEN_COUNT_PROMPT, metered.prompt)
        && has(LLM_TOKEN_COUNT_COMPLETION, metered.completion)
    {
        return read;
    }
    read + metered.totalled().attributes()
}
