//! AWS event streams. Each event is handed on as `{"<its type>": <its payload>}`.

use super::frame::{Frame, Sink, check_length, or_fail};
use crate::formats::json::Doc;
use aws_smithy_eventstream::frame::read_message_from;
use openinference_runtime::__internal::format::ApiError;

/// Two lengths and two checksums.
const EMPTY_FRAME: usize = 16;

#[derive(Default)]
pub(in crate::exchange) struct Frames {
    beginning: Vec<u8>,
    event: Vec<u8>,
}

impl Frames {
    pub(super) fn is_inside_one(&self) -> bool {
        !self.beginning.is_empty()
    }

    pub(super) fn read(&mut self, mut bytes: &[u8], sink: Sink) -> Option<()> {
        while !bytes.is_empty() {
            let missing = self.length() - self.beginning.len();
            let (more, rest) = bytes.split_at(bytes.len().min(missing));
            self.beginning.extend_from_slice(more);
            bytes = rest;
            or_fail(check_length(self.length(), "a frame"), sink)?;
            if self.beginning.len() == self.length() {
                or_fail(self.decode(), sink)?;
                self.beginning.clear();
                sink(Frame::Json(&self.event))?;
            }
        }
        Some(())
    }

    /// The frame's length, as far as it is known. The library would wait for one of any length.
    fn length(&self) -> usize {
        let stated = self.beginning.first_chunk().map_or(0, |it| u32::from_be_bytes(*it));
        EMPTY_FRAME.max(stated as usize)
    }

    /// Puts the frame's event in `event`.
    fn decode(&mut self) -> Result<(), ApiError> {
        let message = read_message_from(&self.beginning[..])
            .map_err(|cause| ApiError::own(format!("a frame of the stream is broken: {cause}")))?;
        let header = |name: &str| {
            let found = message.headers().iter().find(|it| it.name().as_str() == name);
            found.and_then(|it| it.value().as_string().ok()).map(|it| it.as_str())
        };
        if matches!(header(":message-type"), Some("exception" | "error")) {
            let (code, payload) = (header(":exception-type"), Doc::parse(message.payload()));
            let code = code.or(header(":error-code")).unwrap_or("error");
            let [lower, upper] = payload.root().pick(["message", "Message"]);
            let said = lower.or(upper).text().or(header(":error-message"));
            let said = [code].into_iter().chain(said).collect::<Vec<_>>().join(": ");
            return Err(ApiError::said(&said, Some(code)));
        }
        let is_name = |name: &&str| name.bytes().all(|it| it.is_ascii_alphanumeric() || it == b'-');
        let name = header(":event-type").filter(is_name).unwrap_or_default();
        let payload = Some(&message.payload()[..]).filter(|it| !it.is_empty()).unwrap_or(b"{}");
        self.event.clear();
        for piece in [b"{\"", name.as_bytes(), b"\":", payload, b"}"] {
            self.event.extend_from_slice(piece);
        }
        Ok(())
    }
}
