//! Reads an exchange from each line, plays it on loopback through the middleware, and prints its span.

use base64::prelude::{BASE64_STANDARD, Engine};
use openinference::opentelemetry::trace::Status;
use openinference::opentelemetry::{Array, KeyValue, Value as Attribute};
use openinference::reqwest_middleware::TraceMiddleware;
use openinference::testing::{RecordedSpan, capture_async};
use serde_json::{Value, json};
use std::error::Error;
use test_support::server::{Response, Server};

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let client = reqwest::Client::builder().no_proxy().build()?;
    let client =
        reqwest_middleware::ClientBuilder::new(client).with(TraceMiddleware::new()).build();
    for line in std::io::stdin().lines() {
        let exchange: Value = serde_json::from_str(&line?)?;
        let text = |field: &str| exchange[field].as_str().unwrap_or_default();
        let status = exchange["status"].as_u64().ok_or("an exchange has no status")?;
        let mut answer = Response::new(status.try_into()?);
        for (name, value) in exchange["headers"].as_object().into_iter().flatten() {
            answer = answer.header(name, value.as_str().unwrap_or_default());
        }
        let server = Server::script([answer.body(BASE64_STANDARD.decode(text("response"))?)]);
        let url = format!("{}{}?{}", server.url(), text("path"), text("query"));
        let request = client.post(url).body(text("request").to_owned());
        let (read, spans) =
            capture_async(async { Ok::<_, Box<dyn Error>>(request.send().await?.bytes().await?) })
                .await;
        read?;
        println!("{}", spans.first().map_or(json!({"status": "NO SPAN"}), describe));
    }
    Ok(())
}

fn describe(span: &RecordedSpan) -> Value {
    let field = |KeyValue { key, value, .. }: &KeyValue| {
        let value = match value {
            Attribute::I64(number) => json!(number),
            Attribute::F64(number) => json!(number),
            Attribute::Array(Array::F64(numbers)) => json!(numbers),
            other => json!(other.as_str()),
        };
        (key.to_string(), value)
    };
    let (status, message) = match span.status() {
        Status::Ok => ("OK", ""),
        Status::Unset => ("UNSET", ""),
        Status::Error { description } => ("ERROR", &**description),
    };
    let attributes: Value = span.data().attributes.iter().map(field).collect();
    json!({"status": status, "message": message, "attributes": attributes})
}
