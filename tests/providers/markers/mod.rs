//! A marker in hidden content, at random places, for each format, setting and way in. It must be
//! in no byte that the collector gets.

mod exchanges;
mod planting;
mod ways;

use exchanges::Exchange;
use fastrand::Rng;
use openinference::TraceConfig;
use openinference::prelude::*;
use std::collections::BTreeSet;
use test_support::collector::{Collector, ReceivedSpan};
use test_support::process;
use tracing_subscriber::prelude::*;
use ways::{Way, Wire};

const ROUNDS: u64 = 2;

type Switch = fn(TraceConfig, bool) -> TraceConfig;

/// Each setting, and the markers that it hides.
const SETTINGS: &[(&str, Switch, &str)] = &[
    (
        "all",
        TraceConfig::hide_all,
        "mText mTool mImage mSetting mAnswer mCall mEmbedded mQuery mDocument",
    ),
    ("inputs", TraceConfig::hide_inputs, "mText mTool mImage mEmbedded mQuery mDocument"),
    ("outputs", TraceConfig::hide_outputs, "mAnswer mCall"),
    ("input_messages", TraceConfig::hide_input_messages, "mText"),
    ("input_text", TraceConfig::hide_input_text, "mText"),
    ("input_images", TraceConfig::hide_input_images, "mImage"),
    ("prompts", TraceConfig::hide_prompts, "mPrompt"),
    ("llm_tools", TraceConfig::hide_llm_tools, "mTool"),
    ("llm_invocation_parameters", TraceConfig::hide_llm_invocation_parameters, "mSetting"),
    ("output_messages", TraceConfig::hide_output_messages, "mAnswer mCall"),
    ("output_text", TraceConfig::hide_output_text, "mAnswer"),
    ("choices", TraceConfig::hide_choices, "mChoice"),
    ("embeddings_text", TraceConfig::hide_embeddings_text, "mEmbedded"),
    ("embeddings_vectors", TraceConfig::hide_embeddings_vectors, "0.123456789"),
    ("retrieval_documents", TraceConfig::hide_retrieval_documents, "mDocument"),
    ("errors", TraceConfig::hide_errors, "mError"),
];

/// What the broad settings hide besides, which the narrow ones of a chat leave.
const ALSO: &[(&str, &str)] = &[
    ("all", "mPrompt mChoice 0.123456789 mError"),
    ("inputs", "mPrompt"),
    ("outputs", "mChoice 0.123456789"),
];

/// One call, and what must be true of its span.
struct Case {
    name: String,
    hidden: Vec<&'static str>,
    shown: Vec<&'static str>,
}

#[test]
fn no_hidden_marker_is_exported_wherever_it_is_put() {
    process::isolated(&[], || {
        let collector = Collector::start();
        let register = openinference::register().endpoint(collector.url()).block_when_full(true);
        let tracing = register.init().unwrap();
        tracing_subscriber::registry().with(openinference::tracing::layer()).init();
        let (wire, mut cases) = (Wire::start(), Vec::new());
        for exchange in exchanges::all() {
            for way in Way::ALL.into_iter().filter(|way| way.carries(&exchange)) {
                run(&exchange, way, &wire, &mut cases);
            }
        }
        tracing.shutdown().unwrap();
        check(&cases, &collector.spans());
    });
}

/// Makes the call once in the open, and a few times under each setting that hides any of it.
fn run(exchange: &Exchange, way: Way, wire: &Wire, cases: &mut Vec<Case>) {
    let mut call = |setting: &str, config, exchange: &Exchange, hidden, shown| {
        let (number, rng) = (cases.len(), &mut Rng::with_seed(cases.len() as u64));
        let scope = using_session(number).trace_config(config);
        scope.run(|| way.call(exchange, wire, rng));
        let name = format!("case {number}: {}, {way:?}, hide_{setting}", exchange.name);
        cases.push(Case { name, hidden, shown });
    };
    let markers = |setting: &str, own: &'static str| -> Vec<_> {
        let more = ALSO.iter().filter(|(name, _)| *name == setting).flat_map(|it| it.1.split(' '));
        own.split(' ')
            .chain(more)
            .filter(|it| exchange.holds(it) && way.hides(exchange, setting, it))
            .collect()
    };
    let everything = markers("all", SETTINGS[0].2);
    let recorded = everything.iter().copied().filter(|it| way.records(exchange, it));
    call("nothing", TraceConfig::new(), exchange, Vec::new(), recorded.collect());
    for (index, (setting, switch, hidden)) in (0..).zip(SETTINGS) {
        let hidden = markers(setting, hidden);
        let answer = ["mAnswer", "mCall", "mChoice"].into_iter().filter(|it| exchange.holds(it));
        let leaves_answer = ["input", "prompts", "llm_"].iter().any(|it| setting.starts_with(it));
        let shown: Vec<_> =
            answer.filter(|it| leaves_answer && way.records(exchange, it)).collect();
        for round in (0..ROUNDS).filter(|_| !hidden.is_empty()) {
            let rng = &mut Rng::with_seed(index << 16 | round << 8 | way as u64);
            // Without a format, nothing tells an unknown field from the answer.
            let planted = match way {
                Way::Capture => exchange.clone(),
                _ => planting::plant(exchange, &hidden, rng),
            };
            call(
                setting,
                switch(TraceConfig::new(), true),
                &planted,
                hidden.clone(),
                shown.clone(),
            );
        }
    }
}

fn check(cases: &[Case], spans: &[ReceivedSpan]) {
    let mut exported = vec![String::new(); cases.len()];
    for span in spans {
        let number: usize = span.attribute("session.id").as_str().unwrap().parse().unwrap();
        exported[number] += &planting::unescaped(&format!("{:?}", span.span));
    }
    let mut faults = BTreeSet::new();
    let mut first = None;
    for (case, exported) in cases.iter().zip(&exported) {
        assert!(!exported.is_empty(), "{} has no span", case.name);
        let leaked = case.hidden.iter().filter(|it| exported.contains(**it));
        let lost = case.shown.iter().filter(|it| !exported.contains(**it));
        let found = leaked.map(|it| ("leaks", it)).chain(lost.map(|it| ("loses", it)));
        for (fault, marker) in found {
            first.get_or_insert(exported);
            faults.insert(format!("{} {fault} {marker}", case.name));
        }
    }
    assert!(
        faults.is_empty(),
        "{} faults in {} cases: {faults:#?}\n{first:?}",
        faults.len(),
        cases.len()
    );
}
