use crate::rows::{self, Row, Stream};
use aws_smithy_types::event_stream::{Header, HeaderValue, Message};
use call_benches::Turn;
use serde::{Deserialize, Serialize};

#[derive(Serialize)]
pub struct Request {
    messages: Vec<Said>,
}

#[derive(Serialize)]
struct Said {
    role: &'static str,
    content: Vec<Text>,
}

#[derive(Serialize, Deserialize)]
struct Text {
    text: String,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase", rename_all_fields = "camelCase")]
#[allow(private_interfaces)]
pub enum Chunk {
    ContentBlockDelta { content_block_index: u32, delta: Text, p: String },
    MessageStop { stop_reason: String },
}

super::hooked!(bedrock);

fn request(turns: Vec<Turn>) -> Request {
    let said = |turn: Turn| Said { role: turn.role, content: vec![Text { text: turn.content }] };
    Request { messages: turns.into_iter().map(said).collect() }
}

/// The frame of `{"<type>":<payload>}`.
fn frame(event: &str) -> Vec<u8> {
    let (kind, payload) = event[2..event.len() - 1].split_once("\":").unwrap();
    let headers =
        [(":event-type", kind), (":content-type", "application/json"), (":message-type", "event")];
    let headers =
        headers.map(|(name, it)| Header::new(name, HeaderValue::String(it.to_owned().into())));
    let (message, mut bytes) =
        (Message::new_from_parts(headers.into(), payload.to_owned()), Vec::new());
    aws_smithy_eventstream::frame::write_message_to(&message, &mut bytes).unwrap();
    bytes
}

pub fn stream() -> Stream<Chunk> {
    Stream {
        path: "/model/amazon.nova-pro-v1:0/converse-stream",
        request: r#"{"messages":[]}"#.into(),
        content_type: "application/vnd.amazon.eventstream",
        frame,
        first: &[],
        chunk: |text| {
            format!(
                r#"{{"contentBlockDelta":{{"contentBlockIndex":0,"delta":{{"text":"{text}"}},"p":"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"}}}}"#
            )
        },
        last: &[r#"{"messageStop":{"stopReason":"end_turn"}}"#],
        hooked: drain,
    }
}

pub fn rows() -> Vec<Row> {
    let mut all = rows::requests("bedrock", "/model/amazon.nova-pro-v1:0/converse", request, send);
    all.extend(stream().rows("bedrock"));
    all
}
