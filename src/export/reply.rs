//! What the body of an HTTP answer says. Servers send JSON too, whatever they were sent.

use opentelemetry_proto::tonic::collector::trace::v1::{
    ExportTracePartialSuccess, ExportTraceServiceResponse,
};
use prost::Message;
use serde_json::Value;

use super::transport::Receipt;

/// Reads the answer to a request that the server took.
pub(super) fn receipt(body: &[u8]) -> Receipt {
    // A line end is also the tag of a partial success, so text goes first.
    if body.trim_ascii().is_empty() {
        return Receipt::Read(ExportTracePartialSuccess::default());
    }
    let whole = || Some(ExportTraceServiceResponse::decode(body).ok()?.partial_success);
    let partial = from_json(body).or_else(|| whole().map(Option::unwrap_or_default));
    partial.or_else(|| from_start(body)).map_or(Receipt::Unreadable, Receipt::Read)
}

fn from_json(body: &[u8]) -> Option<ExportTracePartialSuccess> {
    fn field<'a>(object: &'a Value, names: [&str; 2]) -> &'a Value {
        object.get(names[0]).unwrap_or(&object[names[1]])
    }
    let response = serde_json::from_slice(body).ok().filter(Value::is_object)?;
    let partial = field(&response, ["partialSuccess", "partial_success"]);
    let rejected_spans = match field(partial, ["rejectedSpans", "rejected_spans"]) {
        Value::Null => (partial.is_null() || partial.is_object()).then_some(0)?,
        Value::String(digits) => digits.parse().ok()?,
        number => number.as_f64()? as i64,
    };
    let message = field(partial, ["errorMessage", "error_message"]).as_str().unwrap_or_default();
    Some(ExportTracePartialSuccess { rejected_spans, error_message: message.to_owned() })
}

/// The count of rejected spans comes first in protobuf, so it survives an answer that is cut.
fn from_start(body: &[u8]) -> Option<ExportTracePartialSuccess> {
    const PARTIAL_SUCCESS: &[u8] = &[1 << 3 | 2];
    const REJECTED_SPANS: &[u8] = &[1 << 3];
    let mut rest = body.strip_prefix(PARTIAL_SUCCESS)?;
    prost::decode_length_delimiter(&mut rest).ok()?;
    let count = prost::decode_length_delimiter(rest.strip_prefix(REJECTED_SPANS)?).ok()?;
    let rejected_spans = i64::try_from(count).ok().filter(|count| *count > 0)?;
    Some(ExportTracePartialSuccess { rejected_spans, error_message: String::new() })
}

/// The part of `google.rpc.Status` that we read. OTLP servers explain a refusal with it.
#[derive(Message)]
struct RpcStatus {
    #[prost(string, tag = "2")]
    message: String,
}

/// Why the server refused a request.
pub(super) fn explanation(body: &[u8]) -> String {
    match RpcStatus::decode(body) {
        Ok(status) if !status.message.is_empty() => status.message,
        _ => str::from_utf8(body).unwrap_or_default().to_owned(),
    }
}
