//! The layer beside others, and without axum.

use crate::support::*;
use axum::body::{Body, Bytes};
use axum::extract::Request;
use axum::http::StatusCode;
use axum::middleware::{Next, from_fn};
use axum::response::Response;
use futures::{StreamExt, TryStreamExt};
use http_body::Frame;
use http_body_util::{BodyExt, StreamBody, combinators::UnsyncBoxBody};
use openinference::prelude::*;
use openinference::propagation::Propagator;
use std::convert::Infallible;
use std::time::Duration;
use tower::ServiceBuilder;
use tower_http::{compression::CompressionLayer, timeout::TimeoutLayer};

#[agent]
#[using_session("s")]
async fn chat() -> Body {
    Body::from_stream(words())
}

fn timeout(millis: u64) -> TimeoutLayer {
    TimeoutLayer::with_status_code(StatusCode::REQUEST_TIMEOUT, Duration::from_millis(millis))
}

#[tokio::test]
async fn a_plain_hyper_service_is_traced() {
    type Plain = hyper::Response<UnsyncBoxBody<Bytes, Infallible>>;
    #[agent(skip_all)]
    #[using_session("s")]
    async fn plain(_: Request<hyper::body::Incoming>) -> Result<Plain, Infallible> {
        let frames = words().map_ok(|text| Frame::data(Bytes::from(text)));
        Ok(hyper::Response::new(StreamBody::new(frames.boxed()).boxed_unsync()))
    }
    let layers = ServiceBuilder::new().layer(timeout(60_000)).layer(openinference::tower::layer());
    let text = async |caller: Caller| caller.get("/").await.text().await.unwrap();
    assert_whole(&serving(layers.service_fn(plain), text).await.1, "plain");
}

#[tokio::test]
async fn compression_works_on_either_side() {
    let gzip = async |caller: Caller| {
        let request = caller.http.get(&caller.url).header("accept-encoding", "gzip");
        let bytes = request.send().await.unwrap().bytes().await.unwrap();
        std::io::read_to_string(flate2::read::GzDecoder::new(&bytes[..])).unwrap()
    };
    let outside = layered(route(chat)).layer(CompressionLayer::new());
    let inside = layered(route(chat).layer(CompressionLayer::new()));
    let (text, spans) = serving(outside, gzip).await;
    assert_eq!(text, "High tide soon.");
    assert_whole(&spans, "chat");
    // The layer sees only compressed bytes.
    let (text, spans) = serving(inside, gzip).await;
    assert_eq!(
        (&*text, spans[3].output(), spans[3].status()),
        ("High tide soon.", "(none)", &openinference::Status::Ok)
    );
    assert!(spans[..3].iter().all(|word| word.parent_id() == Some(spans[3].id())));
}

#[tokio::test]
async fn a_timeout_works_on_either_side() {
    #[agent]
    async fn stuck() -> Body {
        std::future::pending().await
    }
    for app in
        [layered(route(chat)).layer(timeout(60_000)), layered(route(chat).layer(timeout(60_000)))]
    {
        assert_whole(&fetch(app).await.1, "chat");
    }
    for app in [layered(route(stuck)).layer(timeout(10)), layered(route(stuck).layer(timeout(10)))]
    {
        assert_eq!(fetch(app).await.1[0].event_names(), ["cancelled"]);
    }
}

#[tokio::test]
async fn session_middleware_works_on_either_side() {
    #[agent]
    async fn chat() -> Body {
        Body::from_stream(words())
    }
    let by_value =
        || from_fn(|request: Request, next: Next| next.run(request).in_scope(using_session("s")));
    for app in [
        layered(with_session(route(chat))),
        with_session(layered(route(chat))),
        layered(route(chat).layer(by_value())),
        layered(route(chat)).layer(by_value()),
        layered(layered(with_session(route(chat)))),
    ] {
        assert_whole(&fetch(app).await.1, "chat");
    }
    let bare = || route(async || Body::from_stream(words()));
    for app in [layered(with_session(bare())), with_session(layered(bare()))] {
        let spans = fetch(app).await.1;
        assert_eq!(Vec::from_iter(spans.iter().map(|it| it.text("session.id"))), [Some("s"); 3]);
    }
}

#[tokio::test]
async fn an_annotated_middleware_lasts_as_long_as_its_handler() {
    #[chain(skip_all)]
    #[using_session("s")]
    async fn outer(request: Request, next: Next) -> Response {
        next.run(request).await
    }
    for app in
        [layered(route(chat).layer(from_fn(outer))), layered(route(chat)).layer(from_fn(outer))]
    {
        let spans = fetch(app).await.1;
        assert_whole(&spans, "chat");
        let (outer, chat) = (spans.named("outer"), spans.named("chat"));
        assert_eq!((chat.parent_id(), outer.output()), (Some(outer.id()), "High tide soon."));
        assert!(chat.data().end_time <= outer.data().end_time);
    }
}

#[tokio::test]
async fn the_callers_trace_is_joined_only_on_request() {
    const TRACE: &str = "0af7651916cd43dd8448eb211c80319c";
    let joining = route(chat).layer(openinference::tower::layer().propagate(Propagator::new()));
    for (app, joins) in [(joining, true), (layered(route(chat)), false)] {
        let (_, spans) = serving(app, async |caller| {
            let request = caller.http.get(&caller.url);
            let request = request.header("traceparent", format!("00-{TRACE}-b7ad6b7169203331-01"));
            request.send().await.unwrap().text().await.unwrap()
        })
        .await;
        assert_whole(&spans, "chat");
        assert_eq!(spans[0].trace_id().to_string() == TRACE, joins);
    }
}
