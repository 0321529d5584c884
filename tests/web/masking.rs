//! What a handler hides stays hidden while its body is produced.

use crate::support::*;
use axum::Router;
use axum::body::Body;
use axum::extract::{Path, Request};
use axum::middleware::{Next, from_fn};
use axum::response::sse::{Event, Sse};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use futures::stream::{self, Stream, StreamExt};
use openinference::prelude::*;
use std::collections::HashMap;
use std::convert::Infallible;
use std::sync::Arc;
use test_support::process;
use tokio::sync::Barrier;

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn two_hundred_streams_keep_their_own_session_and_masking() {
    type Gate = axum::Extension<Arc<Barrier>>;
    fn said(text: String, gate: Gate) -> Sse<impl Stream<Item = Result<Event, Infallible>>> {
        Sse::new(stream::repeat((text, gate)).take(3).then(async |(text, gate)| {
            gate.wait().await;
            Ok(Event::default().data(word(&text)))
        }))
    }
    #[agent]
    #[using_session(id)]
    async fn open(Path(id): Path<u32>, gate: Gate) -> impl IntoResponse {
        said(format!("public-{id};"), gate)
    }
    #[agent]
    #[using_session(id)]
    #[using_trace_config(hide_all)]
    async fn hidden(Path(id): Path<u32>, gate: Gate) -> impl IntoResponse {
        said(format!("private-{id};"), gate)
    }
    let app = Router::new().route("/0/{id}", get(open)).route("/1/{id}", get(hidden));
    let app = layered(app).layer(axum::Extension(Arc::new(Barrier::new(200))));
    let (_, spans) = serving(app, async |caller| {
        let ask = async |id| caller.get(&format!("/{}/{id}", id % 2)).await.text().await.unwrap();
        futures::future::join_all((0..200).map(ask)).await
    })
    .await;

    let mut traces = HashMap::<_, Vec<_>>::new();
    spans.iter().for_each(|span| traces.entry(span.trace_id()).or_default().push(span));
    assert_eq!(traces.len(), 200);
    for trace in traces.values() {
        let id = trace[3].text("session.id").unwrap();
        assert!(
            trace.iter().all(|span| span.text("session.id") == Some(id) && !span.holds("private"))
        );
        let output = if trace[3].name() == "open" {
            format!("public-{id};").repeat(3)
        } else {
            "__REDACTED__".into()
        };
        assert_eq!((trace.len(), trace[3].output()), (4, &*output));
    }
}

#[tokio::test]
async fn masking_covers_a_response_of_the_users_own_type() {
    struct Own(Body);
    impl IntoResponse for Own {
        fn into_response(self) -> Response {
            self.0.into_response()
        }
    }
    #[agent]
    #[using_trace_config(hide_all)]
    async fn chat() -> Own {
        Own(Body::from_stream(words()))
    }
    let spans = call(chat).await.1;
    assert_eq!(spans.len(), 4);
    assert!(spans.iter().all(|span| !span.holds("tide")), "{spans:#?}");
}

#[tokio::test]
async fn a_middleware_does_not_record_what_its_handler_hides() {
    #[chain(skip_all)]
    async fn outer(request: Request, next: Next) -> Response {
        next.run(request).await
    }
    #[agent]
    #[using_trace_config(hide_outputs, hide_inputs)]
    async fn streamed() -> Body {
        Body::from_stream(words())
    }
    #[agent]
    #[using_trace_config(hide_outputs)]
    async fn whole() -> axum::Json<&'static str> {
        axum::Json("tide")
    }
    #[suppress_tracing]
    async fn quiet() -> Body {
        Body::from_stream(words())
    }
    for app in [route(streamed), route(whole), route(quiet)] {
        for app in [layered(app.clone().layer(from_fn(outer))), layered(app).layer(from_fn(outer))]
        {
            let spans = fetch(app).await.1;
            assert_eq!(spans.named("outer").output(), "__REDACTED__", "{spans:#?}");
            assert!(spans.iter().all(|span| !span.holds("tide")), "{spans:#?}");
        }
    }
}

#[tokio::test]
async fn a_masking_handler_without_the_layer_is_warned_of_once() {
    #[using_trace_config(hide_all)]
    async fn unlayered() -> Body {
        Body::from_stream(words())
    }
    #[using_trace_config(hide_all)]
    async fn covered() -> Body {
        Body::from_stream(words())
    }
    if process::is_child() {
        return drop((
            fetch(route(unlayered)).await,
            fetch(route(unlayered)).await,
            call(covered).await,
        ));
    }
    let warnings = process::child().run().stderr;
    assert_eq!(warnings.lines().count(), 1, "{warnings}");
    assert!(warnings.contains("unlayered") && warnings.contains("tower::layer()"), "{warnings}");
}
