//! A span that repeats the token counts of the spans inside it drops them.

use crate::own_provider::on_each_provider;
use crate::tracing_bridge::bridged;
use openinference::attributes::{Cost, TokenCount};
use openinference::prelude::*;
use openinference::testing::Spans;
use test_support::process::isolated;
use tracing::info_span;

/// A span that states these counts, around `inside`.
fn counting(kind: Kind, name: &str, [prompt, completion]: [u32; 2], inside: impl FnOnce()) {
    let span = Span::new(kind, name);
    span.run(inside);
    span.set_attributes(
        TokenCount::new()
            .prompt(prompt)
            .completion(completion)
            .total(prompt + completion)
            .cache_read(1),
    );
    span.set_attributes(Cost::new().total(0.5));
}

fn call(name: &str, counts: [u32; 2]) {
    counting(Kind::Llm, name, counts, || {});
}

#[chain]
fn between(inside: fn()) {
    inside();
}

/// The spans that have anything left of their counts or cost.
fn counted(spans: &Spans) -> Vec<&str> {
    let is_usage = |key: &str| ["token", "cost"].iter().any(|word| key.contains(word));
    let counted =
        spans.iter().filter(|it| it.data().attributes.iter().any(|it| is_usage(it.key.as_str())));
    counted.map(|span| span.name()).collect()
}

#[test]
fn the_inner_spans_keep_the_counts_and_the_cost() {
    let spans = bridged(|| {
        counting(Kind::Agent, "agent", [150, 33], || {
            counting(Kind::Llm, "wrapper", [50, 23], || between(|| call("first", [50, 23])));
            between(|| info_span!("plain").in_scope(|| call("second", [100, 10])));
        });
    });
    assert_eq!(counted(&spans), ["first", "second"]);
    assert_eq!(spans.named("first").attribute("llm.cost.total"), Some(&0.5.into()));
}

#[test]
fn a_span_with_counts_of_its_own_keeps_them() {
    let spans = bridged(|| {
        counting(Kind::Llm, "outer", [50, 24], || call("inner", [50, 23]));
        between(|| ["one", "twin"].into_iter().for_each(|name| call(name, [5, 5])));
    });
    assert_eq!(counted(&spans), ["inner", "outer", "one", "twin"]);
}

#[test]
fn an_agents_total_may_leave_out_its_tools_and_embeddings() {
    let spans = bridged(|| {
        counting(Kind::Agent, "agent", [30, 3], || {
            counting(Kind::Embedding, "embedding", [7, 0], || {});
            call("first", [10, 1]);
            between(|| call("in a tool", [500, 50]));
            call("second", [20, 2]);
        });
    });
    assert_eq!(counted(&spans), ["embedding", "first", "in a tool", "second"]);
}

#[test]
fn a_function_that_retries_repeats_its_last_attempt() {
    let attempts =
        || [("bad", [10, 1]), ("good", [10, 9])].into_iter().for_each(|(name, it)| call(name, it));
    let spans = bridged(|| counting(Kind::Llm, "outer", [10, 9], attempts));
    assert_eq!(counted(&spans), ["bad", "good"]);
}

#[test]
fn a_cost_that_only_the_outer_span_knows_stays() {
    let inner =
        || Span::new(Kind::Llm, "inner").set_attributes(TokenCount::new().prompt(5).completion(2));
    let spans = bridged(|| counting(Kind::Llm, "outer", [5, 2], inner));
    assert_eq!(spans.named("outer").attribute("llm.token_count.prompt"), None);
    assert_eq!(spans.named("outer").attribute("llm.cost.total"), Some(&0.5.into()));
}

#[test]
fn the_conventions_may_be_mixed_on_any_provider() {
    isolated(&[], || {
        let chat = |name: &str| {
            info_span!(
                "chat",
                otel.name = name,
                gen_ai.operation.name = "chat",
                gen_ai.usage.input_tokens = 100_u64,
                gen_ai.usage.output_tokens = 10_u64
            )
        };
        for seen in on_each_provider(|| {
            counting(Kind::Agent, "agent", [200, 20], || {
                chat("around ours").in_scope(|| call("ours", [100, 10]));
                counting(Kind::Llm, "around theirs", [100, 10], || drop(chat("theirs")));
            });
        }) {
            for name in ["agent", "around ours", "around theirs"] {
                let mut keys = seen.named(name).attributes.iter().map(|it| it.key.as_str());
                assert!(keys.all(|key| !key.contains("token")), "{name}");
            }
            for name in ["ours", "theirs"] {
                assert_eq!(seen.get(name, "llm.token_count.total").unwrap(), "110");
            }
        }
    });
}
