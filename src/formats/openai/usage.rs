//! Token counts and cost, as OpenAI's APIs and the servers that copy them spell them.

use crate::Attributes;
use crate::formats::json::Json;
use crate::formats::model::{Usage, sum};

/// xAI states a cost in ten-billionths of a dollar.
const TICKS_IN_A_DOLLAR: f64 = 1e10;

pub(super) fn read(usage: Json) -> Attributes {
    let either = |chat, responses| usage.get(chat).or(usage.get(responses));
    let first = |names: &[&str]| names.iter().find_map(|name| usage.get(name).count());
    let prompt = either("prompt_tokens_details", "input_tokens_details");
    let completion = either("completion_tokens_details", "output_tokens_details");
    let cached = ["prompt_cache_hit_tokens", "cached_tokens", "cache_read_input_tokens"];
    let mut read = Usage {
        prompt: first(&["prompt_tokens", "input_tokens"]),
        completion: first(&["completion_tokens", "output_tokens"]),
        total: first(&["total_tokens"]),
        cache_read: prompt.get("cached_tokens").count().or_else(|| first(&cached)),
        cache_write: (prompt.get("cache_write_tokens").count())
            .or_else(|| first(&["cache_creation_input_tokens"])),
        prompt_audio: prompt.get("audio_tokens").count(),
        reasoning: (completion.get("reasoning_tokens").count())
            .or_else(|| first(&["reasoning_tokens"])),
        completion_audio: completion.get("audio_tokens").count(),
        cost: cost(usage),
    };
    // With no total to go by, only a part that is larger than its whole shows that it is extra.
    if read.total.is_none() && read.completion.is_some() && read.reasoning > read.completion {
        read.completion = sum([read.completion, read.reasoning]);
    }
    read.reconciled().attributes()
}

fn cost(usage: Json) -> Option<f64> {
    let [cost, estimated, ticks] = usage.pick(["cost", "estimated_cost", "cost_in_usd_ticks"]);
    let stated = [cost, cost.get("total_cost"), estimated].into_iter().find_map(Json::as_f64);
    stated.or_else(|| Some(ticks.as_f64()? / TICKS_IN_A_DOLLAR))
}
