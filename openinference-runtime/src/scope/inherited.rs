//! What a context hands down to the spans started in it.

use super::tracker::SpanTracker;
use crate::global::Process;
use crate::mask::Policy;
use crate::semconv;
use opentelemetry::global::{BoxedSpan, BoxedTracer};
use opentelemetry::trace::{SpanBuilder, Tracer};
use opentelemetry::{Context, KeyValue, Value};
use std::sync::Arc;

/// A value that a scope can set: an index into [`KEYS`].
#[derive(Clone, Copy)]
pub(super) enum Slot {
    Session,
    User,
    Project,
    Metadata,
    Tags,
    Template,
    TemplateVersion,
    TemplateVariables,
}

/// A set of [`Slot`]s.
#[derive(Clone, Copy, Default)]
pub(crate) struct Slots(u8);

impl Slots {
    pub const NONE: Self = Self(0);

    /// What cannot change in a trace that has `begun`: it stays in its project.
    pub fn fixed(begun: bool) -> Self {
        Self(u8::from(begun) << Slot::Project as u8)
    }

    pub fn with(self, more: Self) -> Self {
        Self(self.0 | more.0)
    }
}

const KEYS: [&str; 8] = [
    semconv::SESSION_ID,
    semconv::USER_ID,
    semconv::PROJECT_NAME,
    semconv::METADATA,
    semconv::TAG_TAGS,
    semconv::LLM_PROMPT_TEMPLATE,
    semconv::LLM_PROMPT_TEMPLATE_VERSION,
    semconv::LLM_PROMPT_TEMPLATE_VARIABLES,
];

/// All of it is one value in the context, so a call looks it up once.
#[derive(Clone, Default)]
pub(crate) struct Inherited {
    /// None holds a NUL, and each is cheap to clone.
    pub(super) values: [Option<Value>; KEYS.len()],
    pub(super) policy: Option<Policy>,
    pub(crate) trackers: Vec<SpanTracker>,
    /// Takes the place of the program's tracer, for tests.
    pub(super) tracer: Option<Arc<BoxedTracer>>,
}

static NOTHING: Inherited = Inherited {
    values: [const { None }; KEYS.len()],
    policy: None,
    trackers: Vec::new(),
    tracer: None,
};

impl Inherited {
    #[inline]
    pub(crate) fn of(context: &Context) -> &Self {
        context.get().unwrap_or(&NOTHING)
    }

    /// Whether this comes from a context that no scope has touched.
    #[inline]
    pub(crate) fn is_nothing(&self) -> bool {
        std::ptr::eq(self, &NOTHING)
    }

    #[inline]
    pub(crate) fn attributes(&self) -> impl Iterator<Item = KeyValue> {
        let set = KEYS.iter().zip(&self.values);
        set.filter_map(|(key, value)| Some(KeyValue::new(*key, value.clone()?)))
    }

    pub(crate) fn value(&self, key: &str) -> Option<&Value> {
        self.values[KEYS.iter().position(|known| *known == key)?].as_ref()
    }

    /// What scopes hide beyond the program's settings.
    pub(crate) fn own_policy(&self) -> Option<&Policy> {
        self.policy.as_ref()
    }

    #[inline]
    pub(crate) fn policy(&self, process: &Process) -> Policy {
        match &self.policy {
            Some(own) => process.policy.and(own),
            None => process.policy.clone(),
        }
    }

    #[inline(always)]
    pub(crate) fn start(&self, process: &Process, span: SpanBuilder, in_: &Context) -> BoxedSpan {
        match &self.tracer {
            Some(tracer) => tracer.build_with_context(span, in_),
            None => process.start(span, in_),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.values.iter().all(Option::is_none)
            && self.policy.is_none()
            && self.trackers.is_empty()
            && self.tracer.is_none()
    }

    /// Scopes that only hide.
    pub(crate) fn hiding(policy: Policy) -> Self {
        Self { policy: Some(policy), ..Self::default() }
    }

    /// Whether this could be `outer` with more scopes inside it, none of which replaces a value.
    pub(super) fn extends(&self, outer: &Self) -> bool {
        let mut values = self.values.iter().zip(&outer.values);
        values.all(|(own, outer)| outer.is_none() || own == outer)
            && outer.policy.iter().all(|outer| self.policy.iter().any(|own| own.covers(outer)))
    }

    pub(crate) fn slots(&self) -> Slots {
        Slots(self.values.iter().rfold(0, |slots, value| slots << 1 | u8::from(value.is_some())))
    }

    /// This with `inner` inside it, but for the values in `kept`.
    pub(super) fn around(&self, inner: &Self, kept: Slots) -> Self {
        let mut both = self.restricted_by(inner);
        for (slot, value) in inner.values.iter().enumerate() {
            if value.is_some() && kept.0 >> slot & 1 == 0 {
                both.values[slot].clone_from(value);
            }
        }
        let new = |tracker: &&SpanTracker| !self.trackers.iter().any(|own| own.is(tracker));
        both.trackers.extend(inner.trackers.iter().filter(new).cloned());
        both.tracer = inner.tracer.clone().or(both.tracer);
        both
    }

    /// This, also hiding what `other` hides.
    pub(crate) fn restricted_by(&self, other: &Self) -> Self {
        let policy = match (&self.policy, &other.policy) {
            (Some(own), Some(other)) => Some(own.and(other)),
            (own, other) => own.clone().or_else(|| other.clone()),
        };
        Self { policy, ..self.clone() }
    }
}
