//! What the `tower` layer adds to an in-process request, on a route with no attribute.
//!
//! `Router::layer` boxes the service, its future and its body once more, whatever the layer is. So
//! it is also measured beside a layer that does nothing.

use axum::body::Body;
use axum::http::Request;
use axum::routing::{get, post};
use axum::{Json, Router};
use cpu_time::ThreadTime;
use http_body_util::BodyExt;
use openinference::tower::layer;
use opentelemetry_sdk::trace::Sampler;
use serde_json::Value;
use std::hint::black_box;
use tower::layer::util::Identity;
use tower::{Layer, Service};

const SAMPLES: usize = 201;
const REQUESTS: u32 = 2000;

type Ask = fn() -> Request<Body>;
type Timer = Box<dyn FnMut(Ask) -> f64>;

/// Gives the nanoseconds of a request, with its body read to the end.
fn timer<S, B>(mut service: S) -> Timer
where
    S: Service<Request<Body>, Response = axum::http::Response<B>> + 'static,
    B: BodyExt + Unpin,
{
    Box::new(move |ask| {
        let start = ThreadTime::now();
        futures::executor::block_on(async {
            for _ in 0..REQUESTS {
                let Ok(mut response) = service.call(ask()).await else { panic!("it failed") };
                assert!(response.status().is_success());
                while black_box(response.frame().await).is_some() {}
            }
        });
        start.elapsed().as_secs_f64() * 1e9 / f64::from(REQUESTS)
    })
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn main() {
    let _provider = call_benches::install(Sampler::AlwaysOn);
    let app = || {
        let echo = async |Json(value): Json<Value>| Json(value);
        Router::new().route("/", get(async || "ok")).route("/echo", post(echo))
    };
    let text: Ask = || Request::new(Body::empty());
    let json: Ask = || {
        let request = Request::post("/echo").header("content-type", "application/json");
        request.body(r#"{"conversation":"c1","question":"When is high tide?"}"#.into()).unwrap()
    };
    let ready = |app: Router| app.with_state::<()>(());
    let mut rows = [
        ("around the router", timer(layer().layer(ready(app()))), "no layer", timer(ready(app()))),
        ("by `Router::layer`", timer(ready(app().layer(layer()))), "no layer", timer(ready(app()))),
        (
            "by `Router::layer`",
            timer(ready(app().layer(layer()))),
            "an empty layer",
            timer(ready(app().layer(Identity::new()))),
        ),
    ];
    println!(
        "| Route | The layer | Takes | Beside | That takes | Ratio |\n|---|---|--:|---|--:|--:|"
    );
    for (route, ask) in [("a fixed text", text), ("JSON in and out", json)] {
        for (added, ours, other, beside) in &mut rows {
            let samples = Vec::from_iter((0..SAMPLES).map(|_| [ours(ask), beside(ask)]));
            let [ours, beside] = [0, 1].map(|side| median(samples.iter().map(|it| it[side])));
            let ratio = median(samples.iter().map(|[ours, beside]| ours / beside));
            println!(
                "| {route} | {added} | {ours:.0} ns | {other} | {beside:.0} ns | {ratio:.2}x |"
            );
        }
    }
}
