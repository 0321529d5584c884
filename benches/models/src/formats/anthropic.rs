use crate::rows::{self, Row, Stream};
use call_benches::Turn;
use serde::{Deserialize, Serialize};

#[derive(Serialize)]
pub struct Request {
    model: &'static str,
    max_tokens: u32,
    messages: Vec<Turn>,
}

/// A struct, which is quicker to parse than the tagged enum that most clients have.
#[derive(Serialize, Deserialize)]
pub struct Chunk {
    r#type: String,
    index: Option<u32>,
    delta: Option<Delta>,
}

#[derive(Serialize, Deserialize)]
struct Delta {
    r#type: String,
    text: String,
}

super::hooked!(anthropic);

const PATH: &str = "/v1/messages";

pub fn stream() -> Stream<Chunk> {
    Stream {
        path: PATH,
        request: r#"{"model":"claude-sonnet-4-5","messages":[],"stream":true}"#.into(),
        content_type: "text/event-stream",
        frame: |event| [b"event: content_block_delta\n".to_vec(), super::sse(event)].concat(),
        first: &[],
        chunk: |text| {
            format!(
                r#"{{"type":"content_block_delta","index":0,"delta":{{"type":"text_delta","text":"{text}"}}}}"#
            )
        },
        last: &[r#"{"type":"message_stop"}"#],
        hooked: drain,
    }
}

pub fn rows() -> Vec<Row> {
    let request = |messages| Request { model: "claude-sonnet-4-5", max_tokens: 1024, messages };
    let mut all = rows::requests("anthropic", PATH, request, send);
    all.extend(stream().rows("anthropic"));
    all
}
