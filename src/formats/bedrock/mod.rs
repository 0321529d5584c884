//! Attributes from the wire formats of Amazon Bedrock: Converse, and the vendors' own bodies that
//! InvokeModel takes. Needs the feature `bedrock`.
//!
//! These take anything that serializes to the API's JSON, or the JSON text itself. Fields and
//! events that they do not know are never an error. The AWS SDK's types are not `Serialize`: for
//! that client there is `aws_sdk::interceptor()`.
//!
//! The API has the model in the URL. Unless the request has a field `modelId`, name it in the attribute.
//!
//! ```
//! use openinference::{bedrock, llm};
//! use serde_json::{Value, json};
//!
//! #[llm(model = model, process_input = |_, request| bedrock::request(request), process_output = bedrock::response)]
//! fn converse(model: &str, request: &Value) -> Value {
//!     json!({"output": {"message": {"role": "assistant", "content": [{"text": "Hello."}]}}})
//! }
//! ```

mod blocks;
mod converse;
mod converse_stream;
mod embeddings;
mod fields;
mod prompts;
mod routes;
mod stream;
mod usage;
mod vendors;

pub(crate) use routes::ROUTES;

use super::json::Doc;
use crate::Attributes;
use serde::Serialize;
use stream::Assembly;

/// The attributes of a request: its JSON, parameters, messages and tools.
pub fn request(request: &(impl Serialize + ?Sized)) -> Attributes {
    let body = Doc::of(request);
    let model = body.root().get("modelId").text().map(String::from);
    vendors::request(body, model.as_deref())
}

/// The attributes of a whole response: its JSON, message and token counts.
pub fn response(response: &(impl Serialize + ?Sized)) -> Attributes {
    vendors::response(Doc::of(response))
}

super::stream::chunks! {
    /// Assembles a streamed response from its events, for `accumulate = bedrock::Chunks`.
    ///
    /// An event is an object with its type as the one key, such as `{"contentBlockDelta": {..}}` or
    /// `{"chunk": {"bytes": ".."}}`. What a chunk's bytes decode to will do as well.
    Assembly
}
