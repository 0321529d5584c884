//! The settings in force for one span.

use crate::model::Kind;
use opentelemetry::Value;
use std::sync::Arc;

pub(crate) type Redactor = Arc<dyn Fn(&str, Value) -> Option<Value> + Send + Sync>;

/// A set of things to hide.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Hide(u32);

impl Hide {
    pub const NOTHING: Self = Self(0);
    pub const ALL: Self = Self(1);
    pub const INPUTS: Self = Self(1 << 1);
    pub const OUTPUTS: Self = Self(1 << 2);
    pub const ERRORS: Self = Self(1 << 3);
    pub const INPUT_MESSAGES: Self = Self(1 << 4);
    pub const OUTPUT_MESSAGES: Self = Self(1 << 5);
    pub const INPUT_IMAGES: Self = Self(1 << 6);
    pub const INPUT_TEXT: Self = Self(1 << 7);
    pub const OUTPUT_TEXT: Self = Self(1 << 8);
    pub const PARAMETERS: Self = Self(1 << 9);
    pub const TOOLS: Self = Self(1 << 10);
    pub const PROMPTS: Self = Self(1 << 11);
    pub const CHOICES: Self = Self(1 << 12);
    pub const EMBEDDING_TEXT: Self = Self(1 << 13);
    pub const VECTORS: Self = Self(1 << 14);
    pub const DOCUMENTS: Self = Self(1 << 15);
    /// The documents of retrievers and, unlike what hides outputs, also those given to rerankers.
    pub const ALL_DOCUMENTS: Self = Self(1 << 16);

    /// What hides the words sent to a model.
    pub const SENT: Self = Self::INPUT_MESSAGES.with(Self::INPUT_TEXT).with(Self::PROMPTS);
    /// What hides the words that a model answers with.
    pub const ANSWERED: Self = Self::OUTPUT_MESSAGES.with(Self::OUTPUT_TEXT).with(Self::CHOICES);

    pub const fn with(self, more: Self) -> Self {
        Self(self.0 | more.0)
    }

    pub const fn without(self, less: Self) -> Self {
        Self(self.0 & !less.0)
    }

    pub const fn any(self, of: Self) -> bool {
        self.0 & of.0 != 0
    }

    /// This set with the narrow settings that its broad ones include.
    fn implied(self) -> Self {
        let mut hide = if self.any(Self::ALL) { Self(u32::MAX) } else { self };
        if hide.any(Self::INPUTS) {
            hide = hide.with(Self::SENT).with(Self::TOOLS).with(Self::EMBEDDING_TEXT);
            hide = hide.with(Self::INPUT_IMAGES);
        }
        if hide.any(Self::ALL_DOCUMENTS) {
            hide = hide.with(Self::DOCUMENTS);
        }
        if hide.any(Self::OUTPUTS) {
            hide = hide.with(Self::ANSWERED).with(Self::VECTORS).with(Self::DOCUMENTS);
        }
        hide
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    pub base64: usize,
    pub value: usize,
    pub debug: usize,
    pub depth: usize,
    pub items: usize,
}

impl Limits {
    pub const DEFAULT: Self =
        Self { base64: 32_000, value: 8 << 20, debug: 16 << 10, depth: 128, items: 100_000 };
    pub const NONE: Self = {
        let none = usize::MAX;
        Self { base64: none, value: none, debug: none, depth: none, items: none }
    };

    fn min(self, other: Self) -> Self {
        Self {
            base64: self.base64.min(other.base64),
            value: self.value.min(other.value),
            debug: self.debug.min(other.debug),
            depth: self.depth.min(other.depth),
            items: self.items.min(other.items),
        }
    }
}

/// The masking and limits that apply to a span.
#[derive(Clone)]
pub struct Policy {
    pub(crate) hide: Hide,
    pub(crate) limits: Limits,
    redactors: Option<Arc<[Redactor]>>,
}

impl Policy {
    pub(crate) fn new(hide: Hide, mut limits: Limits, redactors: &[Redactor]) -> Self {
        let hide = hide.implied();
        if hide.any(Hide::INPUT_IMAGES) {
            limits.base64 = 0;
        }
        Self { hide, limits, redactors: (!redactors.is_empty()).then(|| redactors.into()) }
    }

    pub(crate) fn redactors(&self) -> &[Redactor] {
        self.redactors.as_deref().unwrap_or_default()
    }

    /// Whether values only need to be kept within the limits.
    pub(crate) fn hides_nothing(&self) -> bool {
        self.hide == Hide::NOTHING && self.redactors.is_none()
    }

    /// Whether this hides at least what `other` does.
    pub(crate) fn covers(&self, other: &Self) -> bool {
        self.hide.with(other.hide) == self.hide
            && self.limits.min(other.limits) == self.limits
            && other.redactors().iter().all(|redactor| self.runs(redactor))
    }

    fn runs(&self, redactor: &Redactor) -> bool {
        self.redactors().iter().any(|own| Arc::ptr_eq(own, redactor))
    }

    /// Hides what either policy hides.
    pub(crate) fn and(&self, other: &Self) -> Self {
        let more = other.redactors().iter().filter(|redactor| !self.runs(redactor));
        let redactors: Vec<Redactor> = self.redactors().iter().chain(more).cloned().collect();
        Self::new(self.hide.with(other.hide), self.limits.min(other.limits), &redactors)
    }

    /// Whether `input.value` is hidden on every span of this kind, so need not be made at all.
    pub(crate) fn hides_input(&self, kind: Kind) -> bool {
        self.hide.any(Hide::INPUTS.with(match kind {
            Kind::Llm => Hide::SENT.with(Hide::TOOLS),
            Kind::Embedding => Hide::EMBEDDING_TEXT,
            _ => Hide::NOTHING,
        }))
    }

    /// Whether what a server said about a request may quote a hidden part of it.
    pub(crate) fn may_quote_hidden_input(&self, said: &str) -> bool {
        self.hide.any(Hide::SENT.with(Hide::TOOLS).with(Hide::EMBEDDING_TEXT))
            || self.hide.any(Hide::INPUT_IMAGES) && said.contains("://")
    }

    /// Whether `output.value` is hidden on every span of this kind.
    pub(crate) fn hides_output(&self, kind: Kind) -> bool {
        self.hide.any(Hide::OUTPUTS.with(match kind {
            Kind::Llm => Hide::ANSWERED,
            Kind::Embedding => Hide::VECTORS,
            Kind::Retriever => Hide::DOCUMENTS,
            _ => Hide::NOTHING,
        }))
    }
}

impl std::fmt::Debug for Policy {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Policy").field("limits", &self.limits).finish_non_exhaustive()
    }
}
