//! The data of the server-sent events that a handler sends, within a limit.
//!
//! The reader in `exchange` holds each event whole, to parse it. This one may keep only a beginning.

use std::mem::take;

/// Events that servers send only to keep a connection open.
const KEEP_ALIVES: [&[u8]; 4] = [b"ping", b"keep-alive", b"keepalive", b"heartbeat"];

/// Longer than a field's name and any of those.
const START: usize = 24;

#[derive(Default)]
pub(super) struct Events {
    /// The data of all events, one after another.
    data: Vec<u8>,
    /// Where each whole event ends in `data`.
    ends: Vec<u32>,
    /// The start of the line that is being read, until it turns out to be data.
    start: Vec<u8>,
    line: Line,
    after_cr: bool,
    has_data: bool,
    is_keep_alive: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Line {
    #[default]
    Unknown,
    /// After `data:`, where one space is left out.
    BeforeData,
    Data,
}

impl Events {
    /// Reads on, and tells whether all of the data had room.
    pub fn read(&mut self, bytes: &[u8], room: usize) -> bool {
        let room = room.min(u32::MAX as usize);
        for &byte in bytes {
            let after_cr = std::mem::replace(&mut self.after_cr, byte == b'\r');
            match (byte, self.line) {
                (b'\n', _) if after_cr => {}
                (b'\n' | b'\r', _) => self.end_line(),
                (b' ', Line::BeforeData) => self.line = Line::Data,
                (_, Line::Unknown) if byte == b':' && self.start == b"data" => self.begin_data(),
                (_, Line::Unknown) => self.start.extend((self.start.len() < START).then_some(byte)),
                _ => {
                    self.line = Line::Data;
                    self.data.push(byte);
                }
            }
            if self.data.len() > room {
                return false;
            }
        }
        true
    }

    fn begin_data(&mut self) {
        if std::mem::replace(&mut self.has_data, true) {
            self.data.push(b'\n');
        }
        self.line = Line::BeforeData;
    }

    fn end_line(&mut self) {
        if let Some(name) = self.start.strip_prefix(b"event:") {
            self.is_keep_alive = KEEP_ALIVES.contains(&name.trim_ascii());
        } else if self.start == b"data" && self.line == Line::Unknown {
            self.begin_data();
        } else if self.start.is_empty() {
            self.end_event();
        }
        self.start.clear();
        self.line = Line::Unknown;
    }

    fn end_event(&mut self) {
        let start = self.ends.last().map_or(0, |end| *end as usize);
        self.has_data = false;
        if take(&mut self.is_keep_alive) {
            self.data.truncate(start);
        } else if self.data.len() > start {
            self.ends.push(self.data.len() as u32);
        }
    }

    /// The data of each event, that of an unfinished one included.
    pub fn each(&mut self) -> impl Iterator<Item = &[u8]> {
        self.end_event();
        let (data, mut start) = (&self.data, 0);
        self.ends
            .iter()
            .map(move |end| &data[std::mem::replace(&mut start, *end as usize)..*end as usize])
    }
}
