use axum::Router;
use axum::extract::Request;
use axum::middleware::{self, Next};
use axum::response::sse::Event;
use futures::stream::{self, Stream, StreamExt};
use openinference::opentelemetry::trace::Status;
use openinference::prelude::*;
use openinference::testing::{RecordedSpan, Spans, capture_async};
use std::convert::Infallible;
use tokio::net::TcpListener;

/// Serves each connection with hyper, inside the capture, and waits until all are closed.
pub async fn serving<S, B, T>(service: S, client: impl AsyncFnOnce(Caller) -> T) -> (T, Spans)
where
    S: tower::Service<Request<hyper::body::Incoming>, Response = hyper::Response<B>>,
    S: Clone + Send + 'static,
    S::Future: Send,
    S::Error: Into<axum::BoxError>,
    B: http_body::Body<Data: Send, Error: Into<axum::BoxError>> + Send + 'static,
{
    capture_async(async {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let http = reqwest::Client::builder().no_proxy().pool_max_idle_per_host(0).build().unwrap();
        let mut connections = tokio::task::JoinSet::new();
        let accept = async {
            loop {
                let socket = hyper_util::rt::TokioIo::new(listener.accept().await.unwrap().0);
                let service = hyper_util::service::TowerToHyperService::new(service.clone());
                let served = hyper::server::conn::http1::Builder::new()
                    .serve_connection(socket, service)
                    .with_upgrades();
                connections.spawn(async { _ = served.await }.in_current_scope());
            }
        };
        let result = tokio::select! {
            result = client(Caller { url, http }) => result,
            _ = accept => unreachable!(),
        };
        while connections.join_next().await.is_some() {}
        result
    })
    .await
}

pub struct Caller {
    pub url: String,
    pub http: reqwest::Client,
}

impl Caller {
    pub async fn get(&self, path: &str) -> reqwest::Response {
        self.http.get(format!("{}{path}", self.url)).send().await.unwrap()
    }
}

pub fn layered(app: Router) -> Router {
    app.layer(openinference::tower::layer())
}

pub fn route<H: axum::handler::Handler<T, ()>, T: 'static>(handler: H) -> Router {
    Router::new().route("/", axum::routing::any(handler))
}

/// The body and the spans of one request.
pub async fn fetch(app: Router) -> (String, Spans) {
    serving(app, async |caller| caller.get("/").await.text().await.unwrap()).await
}

pub async fn call<H: axum::handler::Handler<T, ()>, T: 'static>(handler: H) -> (String, Spans) {
    fetch(layered(route(handler))).await
}

#[llm]
pub fn word(text: &str) -> String {
    text.to_owned()
}

/// Three traced calls, made as the body is produced.
pub fn words() -> impl Stream<Item = Result<String, Infallible>> + Send + 'static {
    stream::iter(["High ", "tide ", "soon."]).then(async |text| {
        tokio::task::yield_now().await;
        Ok(word(text))
    })
}

pub fn events() -> impl Stream<Item = Result<Event, Infallible>> + Send + 'static {
    words().map(|text| Ok(Event::default().data(text?)))
}

pub fn with_session(app: Router) -> Router {
    #[using_session("s")]
    async fn session(request: Request, next: Next) -> axum::response::Response {
        next.run(request).await
    }
    app.layer(middleware::from_fn(session))
}

pub trait Read {
    fn output(&self) -> &str;
    fn event_names(&self) -> Vec<&str>;
    fn error(&self) -> Option<&str>;
    fn holds(&self, text: &str) -> bool;
}

impl Read for RecordedSpan {
    fn output(&self) -> &str {
        self.text("output.value").unwrap_or("(none)")
    }

    fn event_names(&self) -> Vec<&str> {
        self.events().iter().map(|event| &*event.name).collect()
    }

    fn error(&self) -> Option<&str> {
        if let Status::Error { description } = self.status() { Some(description) } else { None }
    }

    fn holds(&self, text: &str) -> bool {
        format!("{:?}", self.data()).contains(text)
    }
}

/// The calls of [`words`] are children of `handler`, which has their text and ends after them.
#[track_caller]
pub fn assert_whole(spans: &Spans, handler: &str) {
    let handler = spans.named(handler);
    assert_eq!((handler.output(), handler.status()), ("High tide soon.", &Status::Ok));
    assert_eq!(handler.event_names(), [""; 0]);
    let words: Vec<_> = spans.iter().filter(|span| span.name() == "word").collect();
    assert_eq!(words.len(), 3);
    for word in words {
        assert_eq!(word.parent_id(), Some(handler.id()));
        assert!(word.data().end_time <= handler.data().end_time);
    }
    assert!(spans.iter().all(|span| span.text("session.id") == Some("s")), "{spans:#?}");
}
