//! Token counts.

use super::spelling::{enum_name, pick};
use crate::Attributes;
use crate::formats::json::Json;
use crate::formats::model::{Usage, sum};

/// Gemini counts the results of its own tools apart from the prompt, and thoughts apart from the answer.
pub(super) fn read(usage: Json) -> Attributes {
    let [prompt, tools, cache, candidates, thoughts, total, heard, spoken] = pick(
        usage,
        [
            "promptTokenCount",
            "toolUsePromptTokenCount",
            "cachedContentTokenCount",
            "candidatesTokenCount",
            "thoughtsTokenCount",
            "totalTokenCount",
            "promptTokensDetails",
            "candidatesTokensDetails",
        ],
    );
    let prompt = sum([prompt.count(), tools.count()]);
    let completion = sum([candidates.count(), thoughts.count()]);
    let read = Usage {
        prompt,
        completion,
        total: total.count().max(sum([prompt, completion])),
        cache_read: cache.count(),
        reasoning: thoughts.count(),
        prompt_audio: audio(heard),
        completion_audio: audio(spoken),
        ..Usage::default()
    };
    read.attributes()
}

fn audio(details: Json) -> Option<u64> {
    sum(details.items().map(|detail| {
        let [modality, count] = pick(detail, ["modality", "tokenCount"]);
        let modality = enum_name(modality, &["TEXT", "IMAGE", "VIDEO", "AUDIO"]);
        count.count().filter(|_| modality == Some("AUDIO"))
    }))
}
