//! Beside other crates' attributes, in both orders.

use crate::way::{mark, pause};
use async_trait::async_trait;
use axum::body::{Body, to_bytes};
use axum::extract::{Request, State};
use axum::handler::Handler;
use axum::http::StatusCode;
use axum::response::IntoResponse;
use futures::executor::block_on;
use openinference::testing::{Spans, capture};
use openinference::{chain, chain as renamed, using_session};
use tracing::instrument;

#[track_caller]
fn check(name: &str, input: &str, output: &str, spans: &Spans) {
    let span = spans.named(name);
    assert_eq!((span.text("input.value"), span.text("output.value")), (Some(input), Some(output)));
    assert_eq!(spans.named("mark").parent_id(), Some(span.id()));
    assert!(spans.iter().all(|span| span.text("session.id") == Some("s1")));
}

async fn work(n: u8) -> u8 {
    pause().await;
    mark();
    n + 1
}

/// One test for each order of the same attributes.
macro_rules! orders {
    ($function:tt $check:expr; $($test:ident: $(#[$attribute:meta])*;)*) => {$(
        orders!(@one $test [$(#[$attribute])*] $function $check);
    )*};
    (@one $test:ident [$($attribute:tt)*] {$($function:tt)*} $check:expr) => {
        #[test]
        fn $test() {
            $($attribute)* $($function)*
            $check;
        }
    };
}

orders! {
    { async fn step((n, _): (u8, u8)) -> u8 { work(n).await } }
    check("step", "1", "2", &capture(|| block_on(step((1, 0)))).1);
    scope_below_span: #[chain] #[inline] #[using_session(format!("s{n}"))];
    scope_above_span: #[using_session(format!("s{n}"))] #[inline] #[chain];
    scope_above_renamed_span: #[using_session("s1")] #[renamed];
    lower_scope_wins: #[using_session("s0")] #[chain] #[using_session("s1")];
}

orders! {
    { fn step((n, _): (u8, u8)) -> u8 { block_on(work(n)) } }
    check("step", "1", "2", &capture(|| step((1, 0))).1);
    above_instrument: #[chain] #[using_session("s1")] #[instrument(fields(m = n))];
    below_instrument: #[instrument] #[using_session("s1")] #[chain];
    around_instrument: #[chain] #[instrument(ret)] #[using_session("s1")];
    around_instrument_scope_first: #[using_session("s1")] #[instrument] #[chain];
}

orders! {
    { async fn step(n: u8, (): ()) -> Result<u8, String> { Ok(work(n).await) } }
    check("step", "1", "2", &capture(|| block_on(step(1, ()))).1);
    async_above_instrument: #[chain] #[using_session("s1")] #[instrument(err)];
    async_below_instrument: #[instrument(err)] #[using_session("s1")] #[chain];
    async_around_instrument: #[chain] #[instrument] #[using_session("s1")];
}

orders! {
    { async fn start(n: u8) -> Result<u8, Box<dyn std::error::Error>> { Ok(work(n).await) } }
    check("start", "1", "2", &capture(|| start(1)).1);
    above_tokio_main: #[chain] #[using_session("s1")] #[tokio::main(flavor = "current_thread")];
    below_tokio_main: #[tokio::main(flavor = "current_thread")] #[chain] #[using_session("s1")];
    around_tokio_main: #[using_session("s1")] #[tokio::main(flavor = "current_thread")] #[chain];
}

#[chain]
#[using_session("s1")]
#[tokio::test]
async fn above_tokio_test() {
    assert_eq!(work(1).await, 2);
}

#[tokio::test]
#[using_session("s1")]
#[chain]
async fn below_tokio_test() {
    assert_eq!(work(1).await, 2);
}

#[using_session("s1")]
#[test]
#[chain]
fn around_test() {
    assert_eq!(block_on(work(1)), 2);
}

#[test]
fn a_test_function_is_traced_like_any_other() {
    for test in [above_tokio_test, below_tokio_test, around_test] {
        let ((), spans) = capture(test);
        assert_eq!((spans.len(), spans[0].parent_id()), (2, Some(spans[1].id())));
        assert_eq!(spans[0].text("session.id"), Some("s1"));
    }
}

#[test]
fn instrument_below_still_sees_the_patterns() {
    struct Opaque;
    struct State<T>(T);

    #[chain]
    #[instrument(skip(_state))]
    fn step(State(_state): State<Opaque>, _: Opaque) {}

    let ((), spans) = capture(|| step(State(Opaque), Opaque));
    assert_eq!(spans.named("step").text("input.value"), Some("<Opaque>"));
}

#[test]
fn of_two_span_attributes_the_upper_is_the_parent() {
    #[openinference::agent(name = "upper")]
    #[using_session(session)]
    #[chain(name = "lower", skip(session))]
    async fn step(session: &str, (mut n, _): (u8, u8)) -> u8 {
        n += 1;
        n
    }

    let (_, spans) = capture(|| block_on(step("s1", (1, 0))));
    assert_eq!(spans.named("lower").parent_id(), Some(spans.named("upper").id()));
    assert_eq!(spans.named("lower").text("input.value"), Some("1"));
    assert_eq!(spans.named("upper").text("input.value"), Some(r#"{"session":"s1","n":1}"#));
}

#[test]
fn with_instrument_in_an_async_trait() {
    #[async_trait]
    trait Steps {
        async fn above(&self, n: u8) -> u8;
        async fn below(&self, n: u8) -> u8;
    }

    #[derive(Debug)]
    struct Walk(&'static str);

    #[async_trait]
    impl Steps for Walk {
        #[chain]
        #[using_session(self.0)]
        #[instrument]
        async fn above(&self, n: u8) -> u8 {
            work(n).await
        }

        #[instrument]
        #[using_session(self.0)]
        #[chain]
        async fn below(&self, n: u8) -> u8 {
            work(n).await
        }
    }

    check("Walk.above", "1", "2", &capture(|| block_on(Walk("s1").above(1))).1);
    check("Walk.below", "1", "2", &capture(|| block_on(Walk("s1").below(1))).1);
}

#[test]
fn on_an_axum_handler() {
    #[chain(skip(session))]
    #[using_session(session)]
    async fn handle(
        State(session): State<String>,
        body: String,
    ) -> Result<impl IntoResponse, StatusCode> {
        let n = body.parse().map_err(|_| StatusCode::BAD_REQUEST)?;
        Ok(work(n).await.to_string())
    }

    let call = |body| block_on(handle.call(Request::new(Body::from(body)), "s1".to_owned()));
    let (response, spans) = capture(|| call("1"));
    assert_eq!(block_on(to_bytes(response.into_body(), 8)).unwrap(), "2");
    check("handle", "1", "2", &spans);
    assert_eq!(call("x").status(), StatusCode::BAD_REQUEST);
}
