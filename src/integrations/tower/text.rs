//! A response's body as the text that is recorded of it.

use super::events::Events;
use http::HeaderMap;
use http::header::{CONTENT_ENCODING, CONTENT_TYPE};
use openinference_runtime::__internal::recorded::{CUT, Credentials};
use openinference_runtime::__internal::response::Said;
use serde::de::IgnoredAny;

pub(super) struct Transcript {
    form: Form,
    /// Asked for at the first byte, when every middleware has returned.
    room: Option<usize>,
    is_cut: bool,
}

enum Form {
    Text(Vec<u8>),
    /// Text if it turns out to be UTF-8.
    Unlabelled(Vec<u8>),
    Events(Events),
    Binary,
    Unread,
}

impl Transcript {
    pub fn new(headers: &HeaderMap) -> Self {
        let label = headers
            .get(CONTENT_TYPE)
            .map(|it| String::from_utf8_lossy(it.as_bytes()).to_ascii_lowercase());
        let form = match label.as_deref().and_then(|it| it.split(';').next()).map(str::trim) {
            _ if headers.get(CONTENT_ENCODING).is_some_and(|it| it != "identity") => Form::Unread,
            None => Form::Unlabelled(Vec::new()),
            Some("text/event-stream") => Form::Events(Events::default()),
            Some(label) if is_text(label) => Form::Text(Vec::new()),
            Some(_) => Form::Binary,
        };
        Self { form, room: None, is_cut: false }
    }

    pub fn read(&mut self, bytes: &[u8], room: impl FnOnce() -> usize) {
        let room = *self.room.get_or_insert_with(room);
        match &mut self.form {
            _ if self.is_cut => {}
            Form::Text(text) | Form::Unlabelled(text) => {
                self.is_cut = text.len() + bytes.len() > room;
                text.extend_from_slice(&bytes[..bytes.len().min(room - text.len())]);
            }
            Form::Events(events) => self.is_cut = !events.read(bytes, room),
            Form::Binary | Form::Unread => {}
        }
    }

    /// Some bytes could not be read.
    pub fn stop(&mut self) {
        self.is_cut = true;
    }

    pub fn take(&mut self) -> Said {
        let text = match std::mem::replace(&mut self.form, Form::Unread) {
            _ if self.room.is_none() => return Said::Unknown,
            Form::Unread => return Said::Unknown,
            Form::Binary => return Said::Bytes,
            // A client that leaves, or the limit, may split the last character.
            Form::Unlabelled(bytes)
                if bytes.contains(&0)
                    || str::from_utf8(&bytes).is_err_and(|it| it.error_len().is_some()) =>
            {
                return Said::Bytes;
            }
            Form::Text(bytes) | Form::Unlabelled(bytes) => {
                without_credentials(String::from_utf8_lossy(&bytes).into_owned())
            }
            Form::Events(mut events) => joined(events.each()),
        };
        match text {
            text if self.is_cut => Said::Text(text + CUT, false),
            text if text.is_empty() => Said::Unknown,
            text => {
                let is_json = has_fields(&text) && is_json(&text);
                Said::Text(text, is_json)
            }
        }
    }
}

fn is_text(media_type: &str) -> bool {
    const ENDINGS: [&str; 6] = ["json", "jsonl", "json-seq", "/xml", "+xml", "yaml"];
    media_type.starts_with("text/") || ENDINGS.iter().any(|ending| media_type.ends_with(ending))
}

fn has_fields(text: &str) -> bool {
    text.trim_start_matches(|it: char| it.is_whitespace() || "\u{feff}\u{1e}".contains(it))
        .starts_with(['{', '['])
}

fn is_json(text: &str) -> bool {
    serde_json::from_str::<IgnoredAny>(text).is_ok()
}

/// A handler that writes its events by hand may not label them.
fn without_credentials(text: String) -> String {
    let may_be_json = has_fields(&text) || text.starts_with("data:") || text.starts_with("event:");
    may_be_json.then(|| Credentials::in_json(&text)).flatten().unwrap_or(text)
}

/// Events of text are one text. With JSON objects among them, they are a list.
fn joined<'a>(events: impl Iterator<Item = &'a [u8]>) -> String {
    let (mut list, mut text) = (String::new(), String::new());
    let add = |list: &mut String, item: &str| {
        list.extend([if list.is_empty() { "[" } else { "," }, item])
    };
    let quoted = |text: String| serde_json::Value::from(without_credentials(text)).to_string();
    for event in events {
        let event = without_credentials(String::from_utf8_lossy(event).into_owned());
        if !(event.starts_with('{') && event.contains('"') && is_json(&event)) {
            text += &event;
            continue;
        }
        if !text.is_empty() {
            add(&mut list, &quoted(std::mem::take(&mut text)));
        }
        add(&mut list, &event);
    }
    if list.is_empty() {
        return without_credentials(text);
    }
    if !text.is_empty() {
        add(&mut list, &quoted(text));
    }
    list + "]"
}
