//! rig and genai, whose `gen_ai.*` spans reach us through the `tracing` layer.

#[cfg(feature = "genai")]
mod genai_calls;
mod model;
#[cfg(feature = "rig")]
mod rig_agent;
#[cfg(feature = "rig")]
mod rig_runs;
#[cfg(feature = "rig")]
mod rig_shared;

use openinference::testing::{RecordedSpan, Spans, capture_async};
use tracing::Dispatch;
use tracing_subscriber::prelude::*;

/// Runs `work` on four threads that have the layer. The other tests of this binary must not.
fn with_layer<T>(work: impl Future<Output = T>) -> T {
    let dispatch =
        Dispatch::new(tracing_subscriber::registry().with(openinference::tracing::layer()));
    let _here = tracing::dispatcher::set_default(&dispatch);
    let mut runtime = tokio::runtime::Builder::new_multi_thread();
    runtime.worker_threads(4).enable_all();
    runtime.on_thread_start(move || std::mem::forget(tracing::dispatcher::set_default(&dispatch)));
    runtime.build().unwrap().block_on(work)
}

fn traced<T>(work: impl Future<Output = T>) -> (T, Spans) {
    with_layer(capture_async(work))
}

fn http() -> reqwest::Client {
    reqwest::Client::builder().no_proxy().build().unwrap()
}

/// The role and content of each message on one side.
fn messages<'a>(span: &'a RecordedSpan, side: &str) -> Vec<(&'a str, &'a str)> {
    let field = |at, name| span.text(&format!("llm.{side}_messages.{at}.message.{name}"));
    let content = |at| field(at, "content").or(field(at, "contents.0.message_content.text"));
    (0..).map_while(|at| Some((field(at, "role")?, content(at).unwrap_or("")))).collect()
}

fn tokens<'a>(spans: impl IntoIterator<Item = &'a RecordedSpan>) -> i64 {
    let total = |span: &RecordedSpan| match span.attribute("llm.token_count.total")? {
        openinference::opentelemetry::Value::I64(total) => Some(*total),
        other => panic!("{other:?} is no integer"),
    };
    spans.into_iter().filter_map(total).sum()
}
