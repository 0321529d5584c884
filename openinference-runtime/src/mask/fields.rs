//! How a provider's format says what its fields are, and how masking learns who read a value.
//!
//! Attributes travel as plain `KeyValue`s, through hooks, sums, vectors and other libraries' spans,
//! so a value has nowhere to name its format but its key. Each format therefore owns a copy of the
//! keys' text, and masking knows the format by that copy's address.

use crate::model::Attributes;
use crate::semconv::{
    EMBEDDING_INVOCATION_PARAMETERS, INPUT_VALUE, LLM_INVOCATION_PARAMETERS, METADATA, OUTPUT_VALUE,
};
use opentelemetry::Key;
use std::sync::{OnceLock, PoisonError, RwLock};

/// What a field of a provider's JSON may hold, and stay, while a setting hides something else.
///
/// Each also fits `null`, and all but numbers a list of what they fit. What fits nothing is hidden.
/// Names and words are separated by spaces, and are matched without regard to case and `_`.
#[derive(Clone, Copy, Debug)]
pub enum Field {
    /// A number or a flag.
    Number,
    /// An id, a model, a role or a status: one word or number.
    Label,
    /// One of these words, or an enum's number.
    OneOf(&'static str),
    /// Objects, of which only the numbers and flags stay.
    Counts,
    /// A string of the answer.
    Text,
    /// Any JSON of the answer, such as a tool's arguments.
    Answer,
    /// An object, of which only these fields stay. The name `*` is any, for a map by id or index.
    Object(&'static [(&'static str, Field)]),
    /// An object whose field `type` chooses among these `Object`s. The word `-` stands for none.
    Typed(&'static [(&'static str, Field)]),
    /// The first of these that fits.
    Either(&'static [Field]),
}

/// The allow-lists of one format. Keep it in a `static`.
#[derive(Debug)]
pub struct Fields {
    pub(super) parameters: Field,
    pub(super) response: Field,
    pub(super) metadata: Field,
    keys: OnceLock<[String; KEYS.len()]>,
}

/// The keys whose values are a format's JSON.
const KEYS: [&str; 5] = [
    INPUT_VALUE,
    OUTPUT_VALUE,
    LLM_INVOCATION_PARAMETERS,
    EMBEDDING_INVOCATION_PARAMETERS,
    METADATA,
];

/// The formats that have marked anything.
static FORMATS: RwLock<Vec<&'static Fields>> = RwLock::new(Vec::new());

impl Fields {
    /// What stays of the invocation parameters, of a response, and of the metadata made from it.
    ///
    /// A response may also repeat the parameters, at its top level.
    pub const fn new(parameters: Field, response: Field, metadata: Field) -> Self {
        Self { parameters, response, metadata, keys: OnceLock::new() }
    }

    /// Lists by which nothing stays.
    pub const fn none() -> Self {
        Self::new(Field::Either(&[]), Field::Either(&[]), Field::Either(&[]))
    }

    /// Says that this format read the raw values, parameters and metadata among `attributes`,
    /// unless another has said so. Nothing that can be compared or printed changes.
    pub fn mark(&'static self, mut attributes: Attributes) -> Attributes {
        let own = self.keys.get_or_init(|| {
            FORMATS.write().unwrap_or_else(PoisonError::into_inner).push(self);
            KEYS.map(String::from)
        });
        for entry in &mut attributes.entries {
            let index = KEYS.iter().position(|key| *key == entry.key.as_str());
            if let Some(index) = index.filter(|_| Self::of(&entry.key).is_none()) {
                entry.key = Key::from_static_str(&own[index]);
            }
        }
        attributes
    }

    /// The format that marked `key`.
    pub(super) fn of(key: &Key) -> Option<&'static Self> {
        let index = KEYS.iter().position(|name| *name == key.as_str())?;
        let owns = |keys: &[String; _]| std::ptr::eq(keys[index].as_str(), key.as_str());
        let formats = FORMATS.read().unwrap_or_else(PoisonError::into_inner);
        formats.iter().copied().find(|format| format.keys.get().is_some_and(owns))
    }
}

/// Whether `name` is one of the words in `list`, in any case style.
pub(super) fn is_among(name: &str, list: &str) -> bool {
    fn letters(word: &str) -> impl Iterator<Item = u8> {
        word.bytes().filter(|byte| *byte != b'_').map(|byte| byte.to_ascii_lowercase())
    }
    list.split_ascii_whitespace().any(|word| letters(word).eq(letters(name)))
}
