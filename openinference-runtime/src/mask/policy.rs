//! The settings in force for one span.

use super::limits::Limits;
use super::text;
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

    pub const fn only(self, of: Self) -> Self {
        Self(self.0 & of.0)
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

/// Whether this crate's spans get OpenTelemetry's `gen_ai.*` attributes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum GenAi {
    Off,
    Also,
    Only,
}

impl GenAi {
    pub fn new(enabled: bool, only: bool) -> Self {
        match (enabled, only) {
            (_, true) => Self::Only,
            (true, false) => Self::Also,
            (false, false) => Self::Off,
        }
    }
}

/// The masking and limits that apply to a span.
#[derive(Clone)]
pub struct Policy {
    pub(crate) hide: Hide,
    pub(crate) limits: Limits,
    gen_ai: GenAi,
    redactors: Option<Arc<[Redactor]>>,
}

impl Policy {
    pub(crate) fn new(
        hide: Hide,
        mut limits: Limits,
        gen_ai: GenAi,
        redactors: &[Redactor],
    ) -> Self {
        let hide = hide.implied();
        if hide.any(Hide::INPUT_IMAGES) {
            limits.base64 = 0;
        }
        if !redactors.is_empty() {
            limits = limits.with_lookahead();
        }
        Self { hide, limits, gen_ai, redactors: (!redactors.is_empty()).then(|| redactors.into()) }
    }

    /// Whether this crate's spans get `gen_ai.*` attributes.
    #[inline]
    pub fn adds_gen_ai(&self) -> bool {
        self.gen_ai != GenAi::Off
    }

    /// Whether those take the place of OpenInference's.
    pub fn gen_ai_only(&self) -> bool {
        self.gen_ai == GenAi::Only
    }

    /// Whether any part of an input or output is hidden, which a library's debug log may repeat.
    pub fn hides_content(&self) -> bool {
        self.hide.without(Hide::ERRORS) != Hide::NOTHING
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
            && self.limits.min(other.limits) == self.limits.stated()
            && self.gen_ai >= other.gen_ai
            && other.redactors().iter().all(|redactor| self.runs(redactor))
    }

    fn runs(&self, redactor: &Redactor) -> bool {
        self.redactors().iter().any(|own| Arc::ptr_eq(own, redactor))
    }

    /// Hides what either policy hides.
    pub(crate) fn and(&self, other: &Self) -> Self {
        let more = other.redactors().iter().filter(|redactor| !self.runs(redactor));
        let redactors: Vec<Redactor> = self.redactors().iter().chain(more).cloned().collect();
        let gen_ai = self.gen_ai.max(other.gen_ai);
        Self::new(self.hide.with(other.hide), self.limits.min(other.limits), gen_ai, &redactors)
    }

    /// This policy for a value that goes through `later` too, so that no redactor runs twice.
    pub(crate) fn beyond(&self, later: &Self) -> Self {
        let own: Arc<[_]> = self.redactors().iter().filter(|it| !later.runs(it)).cloned().collect();
        let mut beyond = self.clone();
        beyond.redactors = (!own.is_empty()).then_some(own);
        beyond
    }

    /// Whether `input.value` is hidden on every span of this kind, so need not be made at all.
    pub(crate) fn hides_input(&self, kind: Kind) -> bool {
        self.hide.any(Hide::INPUTS.with(match kind {
            Kind::Llm => Hide::SENT.with(Hide::TOOLS),
            Kind::Embedding => Hide::EMBEDDING_TEXT,
            Kind::Reranker => Hide::ALL_DOCUMENTS,
            _ => Hide::NOTHING,
        }))
    }

    pub(crate) fn hides_query(&self) -> bool {
        self.hide.any(Hide::INPUTS)
    }

    /// Whether what a server said about a request may quote a hidden part of it.
    pub(crate) fn may_quote_hidden_input(&self, kind: Kind, said: &str) -> bool {
        let words = match kind {
            Kind::Reranker => Hide::ALL_DOCUMENTS,
            _ => Hide::TOOLS.with(Hide::EMBEDDING_TEXT).with(Hide::PARAMETERS),
        };
        let may_be_image = || said.contains("://") || text::has_base64(said, 40);
        self.hide.any(Hide::SENT.with(words)) || self.hide.any(Hide::INPUT_IMAGES) && may_be_image()
    }

    /// Whether `output.value` is hidden on every span of this kind.
    pub(crate) fn hides_output(&self, kind: Kind) -> bool {
        self.hide.any(Hide::OUTPUTS.with(match kind {
            Kind::Llm => Hide::ANSWERED,
            Kind::Embedding => Hide::VECTORS,
            Kind::Retriever | Kind::Reranker => Hide::DOCUMENTS,
            _ => Hide::NOTHING,
        }))
    }
}

impl std::fmt::Debug for Policy {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Policy").field("limits", &self.limits).finish_non_exhaustive()
    }
}
