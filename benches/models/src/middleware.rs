//! A client whose last middleware answers from memory, so that no socket is timed.

use bytes::Bytes;
use openinference::reqwest_middleware::TraceMiddleware;
use reqwest_middleware::{ClientBuilder, ClientWithMiddleware, Middleware, Next};
use std::sync::Arc;

/// A response's body: one piece `times` over, between two others.
#[derive(Clone)]
pub struct Answer {
    pub content_type: &'static str,
    pub first: Bytes,
    pub repeated: Bytes,
    pub times: usize,
    pub last: Bytes,
}

impl Answer {
    pub fn json(body: impl Into<Bytes>) -> Self {
        let (first, repeated, last) = (Bytes::new(), body.into(), Bytes::new());
        Self { content_type: "application/json", first, repeated, times: 1, last }
    }
}

#[async_trait::async_trait]
impl Middleware for Answer {
    async fn handle(
        &self,
        _: reqwest::Request,
        _: &mut http::Extensions,
        _: Next<'_>,
    ) -> reqwest_middleware::Result<reqwest::Response> {
        let Self { content_type, first, repeated, times, last } = self.clone();
        let pieces = [first].into_iter().chain(std::iter::repeat_n(repeated, times)).chain([last]);
        let pieces = futures::stream::iter(pieces.map(Ok::<_, std::io::Error>));
        let response = http::Response::builder().header("content-type", content_type);
        Ok(response.body(reqwest::Body::wrap_stream(pieces)).unwrap().into())
    }
}

/// A function that posts `request` and reads all of `answer`, with or without the tracing.
pub fn call(traced: bool, path: &str, request: Bytes, answer: Answer) -> impl FnMut() + use<> {
    let client = ClientBuilder::new(reqwest::Client::builder().no_proxy().build().unwrap());
    let client = if traced { client.with(TraceMiddleware::new()) } else { client };
    let client: ClientWithMiddleware = client.with_arc(Arc::new(answer)).build();
    let url = reqwest::Url::parse(&format!("http://127.0.0.1{path}")).unwrap();
    move || {
        futures::executor::block_on(async {
            let mut response = client.post(url.clone()).body(request.clone()).send().await.unwrap();
            while let Some(piece) = response.chunk().await.unwrap() {
                std::hint::black_box(piece);
            }
        })
    }
}
