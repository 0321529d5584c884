//! The parameters' values, as one input.

use crate::capture::known_types::{is_arguments, is_plumbing};
use crate::capture::members::{self, Member};
use crate::capture::subject::{Serialized, Subject};
use crate::capture::{Text, Writer};
use crate::credentials::Place;
use crate::mask::{Policy, Side};
use crate::model::{Kind, REDACTED, last};
use crate::span::Open;

/// What a parameter is to the span.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// An input, under its name.
    Named,
    /// All the arguments of a tool, which have names of their own.
    Arguments,
    /// A framework's plumbing, which is left out.
    Plumbing,
}

impl Role {
    /// The role of a name that is bound to `parameter`, or to all that it wraps if `is_whole`.
    #[inline(always)]
    pub fn of<T: ?Sized>(_parameter: &T, is_whole: bool) -> Self {
        match std::any::type_name::<T>() {
            name if is_plumbing(name) => Self::Plumbing,
            name if is_whole && is_arguments(name) => Self::Arguments,
            _ => Self::Named,
        }
    }
}

/// One name that a parameter binds, and its value.
pub struct Argument<'a> {
    name: &'static str,
    role: Role,
    place: Place,
    value: &'a dyn Subject,
}

impl<'a> Argument<'a> {
    /// Inlined, so that a name that means nothing costs nothing.
    #[inline(always)]
    pub fn new(name: &'static str, role: Role, value: &'a dyn Subject) -> Self {
        Self { name, role, place: Place::Plain.field(name), value }
    }

    /// Unlike a field, a parameter that is named as a credential is hidden whatever its type.
    #[inline]
    fn member(&self, policy: &Policy) -> Member<'a> {
        let Self { name, place, value, .. } = *self;
        match place {
            _ if policy.limits.record_credentials => {
                Member { name, place: Place::Unwatched, value }
            }
            _ if place.is_secret() => Member { name, place, value: &Serialized(REDACTED) },
            _ => Member { name, place, value },
        }
    }
}

/// The arguments that are recorded.
#[inline]
fn inputs<'a, 'b>(all: &'a [Argument<'b>]) -> impl Iterator<Item = &'a Argument<'b>> {
    all.iter().filter(|argument| argument.role != Role::Plumbing)
}

/// One argument is recorded bare, and several as an object.
pub(super) enum Form<'a> {
    Bare(&'a Argument<'a>),
    Object(&'a [Argument<'a>]),
}

impl<'a> Form<'a> {
    /// `None` if there is no input to record.
    #[inline]
    pub fn of(arguments: &'a [Argument<'a>], kind: Kind) -> Option<Self> {
        let is_always_object = matches!(kind, Kind::Llm | Kind::Tool | Kind::Decision);
        let mut recorded = inputs(arguments);
        match (recorded.next(), recorded.next()) {
            (None, _) if !is_always_object => None,
            (Some(only), None) if only.role == Role::Arguments || !is_always_object => {
                Some(Self::Bare(only))
            }
            _ => Some(Self::Object(arguments)),
        }
    }

    /// Each path stores its own result: joining them first costs a copy that stalls.
    #[inline]
    pub fn record(self, open: &mut Open) {
        let policy = open.policy();
        match self {
            Self::Bare(only) => {
                let Member { value, place, .. } = only.member(policy);
                if let Some(text) = Writer::text_at(value, place, &policy.limits) {
                    open.captured(Side::INPUT, text);
                }
            }
            Self::Object(arguments) => {
                let text = object(arguments, policy);
                if text.is_json && text.text.len() <= policy.limits.stated().value {
                    return open.captured(Side::INPUT, text);
                }
                drop(text);
                let text = fitted(arguments, open.kind(), policy);
                open.captured(Side::INPUT, text);
            }
        }
    }
}

#[inline(always)]
fn object(arguments: &[Argument<'_>], policy: &Policy) -> Text {
    let mut writer = Writer::scratch(&policy.limits);
    writer.begin("{");
    for (index, argument) in inputs(arguments).enumerate() {
        let Member { name, place, value } = argument.member(policy);
        writer.key(name, index == 0);
        writer.write(value, place);
    }
    writer.punctuate("}");
    writer.finish(true)
}

/// Cut at its end, the object would lose the arguments after a large one.
#[cold]
fn fitted(arguments: &[Argument<'_>], kind: Kind, policy: &Policy) -> Text {
    let members: Vec<_> = inputs(arguments).map(|argument| argument.member(policy)).collect();
    let mask = |text: Text| {
        let mut attributes = text.on(Side::INPUT).into();
        policy.mask(&mut attributes, kind);
        last(&attributes, Side::INPUT.value).map_or(REDACTED.into(), ToString::to_string)
    };
    let fitted = (members.len() > 1).then(|| members::fitted(&members, &policy.limits, mask));
    fitted.flatten().unwrap_or_else(|| object(arguments, policy))
}
