//! Assembling a response from its chunks, each of which is a small response itself.

use super::spelling::{each, is, pick};
use super::{block_reason, finish_reason, read_response, streamed_arguments};
use crate::Attributes;
use crate::formats::json::{Draft, Indexed, Json, Room};
use crate::formats::stream::{Assemble, Stage};

#[derive(Clone, Debug, Default)]
pub(super) struct Assembly {
    response: Draft,
    candidates: Indexed<Candidate>,
    is_blocked: bool,
}

#[derive(Clone, Debug, Default)]
struct Candidate {
    fields: Draft,
    role: Draft,
    parts: Draft,
    /// What the last part is, if the next may continue it.
    open: Option<Open>,
    is_finished: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Open {
    Text,
    Thought,
    Call,
}

impl Assemble for Assembly {
    fn read(&mut self, chunk: Json, room: &mut Room) -> bool {
        let mut has_token = false;
        for (name, value) in chunk.members() {
            if name != "candidates" {
                self.is_blocked |= is(name, "promptFeedback") && block_reason(value).is_some();
                update(&mut self.response, name, value, room);
                continue;
            }
            for (place, piece) in (0..).zip(value.items()) {
                let candidate =
                    self.candidates.at(piece.get("index").count().unwrap_or(place), room);
                has_token |= candidate.is_some_and(|it| it.read(piece, room));
            }
        }
        has_token
    }

    /// No event closes the stream: counts, and even more content, may follow a finish reason.
    fn stage(&self) -> Stage {
        let all = &self.candidates.0;
        let is_finished = !all.is_empty() && all.values().all(|it| it.is_finished);
        if is_finished || self.is_blocked { Stage::Finished } else { Stage::Unfinished }
    }

    fn attributes(&mut self) -> Attributes {
        let Self { mut response, candidates, .. } = std::mem::take(self);
        if !candidates.0.is_empty() {
            let all = candidates.0.into_values().map(Candidate::finish);
            response.put("candidates", Draft::List(all.collect()));
        }
        if response.is_null() { Attributes::new() } else { read_response(response.into_doc()) }
    }
}

/// The latest value counts. A later object may lack members that an earlier one had.
#[inline]
fn update(draft: &mut Draft, name: &str, value: Json, room: &mut Room) {
    if !value.is_object() {
        value.given().into_iter().for_each(|value| draft.set(name, value, room));
    } else if let Some(object) = draft.member(name, room) {
        let given = value.members().filter(|(_, it)| !it.is_null());
        given.for_each(|(name, it)| object.set(name, it, room));
    }
}

impl Candidate {
    fn read(&mut self, piece: Json, room: &mut Room) -> bool {
        let mut has_token = false;
        for (name, value) in piece.members() {
            if name == "content" {
                let [role, parts] = value.pick(["role", "parts"]);
                role.given().into_iter().for_each(|role| self.role.assign(role, room));
                for (place, part) in each(parts).enumerate() {
                    has_token |= self.part(part, place == 0, room);
                }
            } else if !is(name, "finishReason") {
                update(&mut self.fields, name, value, room);
            } else if finish_reason(value).is_some() {
                self.is_finished = true;
                self.fields.set(name, value, room);
            }
        }
        has_token
    }

    /// Only the text that a chunk starts with continues an earlier part.
    fn part(&mut self, part: Json, is_first: bool, room: &mut Room) -> bool {
        let [text, thought, signature, call] =
            pick(part, ["text", "thought", "thoughtSignature", "functionCall"]);
        let is_given = |(name, it): (&str, Json)| it.is_object() && !name.ends_with("etadata");
        let kind = match thought.as_bool() {
            _ if call.is_object() => Some(Open::Call),
            _ if text.text().is_none() && part.members().any(is_given) => None,
            Some(true) => Some(Open::Thought),
            _ => Some(Open::Text),
        };
        let is_words = matches!(kind, Some(Open::Text | Open::Thought));
        if is_words && text.text().is_none() && signature.text().is_none() {
            return false;
        }
        let continues = if is_words { is_first } else { call.get("name").text().is_none() };
        if kind.is_none() || kind != self.open || !continues {
            let is_added = self.parts.push(Json::default(), room).is_some();
            self.open = kind.filter(|_| is_added);
            if !is_added {
                return true;
            }
        }
        let Some(last) = self.parts.items_mut().last_mut() else { return false };
        for (name, value) in part.members().filter(|(_, it)| !it.is_null()) {
            let Some(member) = last.member(name, room) else { continue };
            match value.as_str() {
                Some(more) if name == "text" => member.append_text(more, room),
                _ if is(name, "functionCall") => streamed_arguments::add(member, value, room),
                _ if is(name, "inlineData") => add_media(member, value, room),
                _ => member.assign(value, room),
            }
        }
        !is_words || text.text().is_some()
    }

    fn finish(mut self) -> Draft {
        let given = [("role", self.role), ("parts", self.parts)].into_iter();
        let content = given.filter(|(_, it)| !it.is_null()).map(|(name, it)| (name.into(), it));
        self.fields.put("content", Draft::Object(content.collect()));
        self.fields
    }
}

/// An image over the limit must not take the room of the text after it.
fn add_media(blob: &mut Draft, given: Json, room: &mut Room) {
    for (name, value) in given.members() {
        match (blob.member(name, room), value.as_str()) {
            (Some(data), Some(digits)) if name == "data" => data.append_media(digits, room),
            (Some(member), _) => member.assign(value, room),
            (None, _) => {}
        }
    }
}
