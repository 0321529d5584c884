//! Server-sent events, and the two ways in which servers put an error beside them.
//!
//! llama.cpp sends a field `error`, and Gemini bare JSON over several lines. A reader that keeps
//! to the standard must drop both, which is why this is not a library's.

use super::frame::{Frame, Sink, hold, or_fail};
use super::lines::Lines;

#[derive(Default)]
pub(in crate::exchange) struct Events {
    lines: Lines,
    event: Event,
}

#[derive(Default)]
struct Event {
    data: Vec<u8>,
    is_error: bool,
    bare: Vec<u8>,
}

impl Events {
    pub(super) fn read(&mut self, bytes: &[u8], sink: Sink) -> Option<()> {
        self.lines.read(bytes, sink, |line, sink| self.event.line(line, sink))
    }
}

impl Event {
    #[inline]
    fn line(&mut self, line: &[u8], sink: Sink) -> Option<()> {
        if line.is_empty() {
            return self.dispatch(sink);
        }
        if let Some(data) = field(line, b"data:") {
            return add(&mut self.data, data, sink);
        }
        if let Some(name) = field(line, b"event:") {
            self.is_error = name == b"error";
        } else if let Some(error) = field(line, b"error:") {
            // Data with no blank line after it is an event of its own.
            if !self.is_error {
                self.dispatch(sink)?;
            }
            self.is_error = true;
            add(&mut self.data, error, sink)?;
        } else if line[0] == b'{' || !self.bare.is_empty() && line[0] != b':' {
            add(&mut self.bare, line, sink)?;
        }
        Some(())
    }

    fn dispatch(&mut self, sink: Sink) -> Option<()> {
        let is_error = std::mem::take(&mut self.is_error);
        if !self.data.is_empty() {
            sink(if is_error { Frame::Error(&self.data) } else { Frame::Data(&self.data) })?;
            self.data.clear();
        }
        if !self.bare.is_empty() {
            sink(Frame::Aside(&std::mem::take(&mut self.bare)))?;
        }
        Some(())
    }
}

#[inline]
fn field<'a>(line: &'a [u8], name: &[u8]) -> Option<&'a [u8]> {
    line.strip_prefix(name).map(|value| value.strip_prefix(b" ").unwrap_or(value))
}

fn add(lines: &mut Vec<u8>, line: &[u8], sink: Sink) -> Option<()> {
    if !lines.is_empty() {
        lines.push(b'\n');
    }
    or_fail(hold(lines, line, "an event"), sink)
}
