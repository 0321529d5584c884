//! Documents and vectors, which retrievers, rerankers and embedding functions record flattened.

use super::leaves::{Captured, ViaSerialize};
use super::sequence::One;
use super::shape::Probe;
use super::{Finish, Plan};
use crate::attributes::{Document, Embedding, flatten_documents, flatten_embeddings};
use crate::expansion::call::Call;
use crate::expansion::ladder::{Or, Or4};
use crate::mask::{JSON, Side};
use crate::model::Attributes;
use crate::model::Kind;
use crate::semconv;
use crate::span::Open;
use serde::Serialize;

/// A value that some kind of span flattens.
pub trait Structured: Serialize {
    fn flatten(&self, open: &Open, into: &mut Attributes);
}

impl Structured for [Document] {
    fn flatten(&self, open: &Open, into: &mut Attributes) {
        match open.kind() {
            Kind::Retriever => flatten_documents(semconv::RETRIEVAL_DOCUMENTS, self, into),
            Kind::Reranker => flatten_documents(semconv::RERANKER_OUTPUT_DOCUMENTS, self, into),
            _ => {}
        }
    }
}

impl Structured for [Embedding] {
    fn flatten(&self, open: &Open, into: &mut Attributes) {
        if open.kind() == Kind::Embedding {
            flatten_embeddings(self, into);
        }
    }
}

impl Structured for Embedding {
    fn flatten(&self, open: &Open, into: &mut Attributes) {
        std::slice::from_ref(self).flatten(open, into);
    }
}

macro_rules! vectors {
    ($($number:ty),*) => {$(
        impl Structured for [$number] {
            fn flatten(&self, open: &Open, into: &mut Attributes) {
                with_texts(vec![Embedding::new(self.iter().copied())], open).flatten(open, into);
            }
        }

        impl Structured for [Vec<$number>] {
            fn flatten(&self, open: &Open, into: &mut Attributes) {
                let vectors = self.iter().map(|vector| Embedding::new(vector.iter().copied()));
                with_texts(vectors.collect(), open).flatten(open, into);
            }
        }
    )*};
}

vectors!(f32, f64);

macro_rules! holders {
    ($($holder:ty),*) => {$(
        impl<T: Serialize> Structured for $holder
        where
            [T]: Structured,
        {
            fn flatten(&self, open: &Open, into: &mut Attributes) {
                self[..].flatten(open, into);
            }
        }
    )*};
}

holders!(Vec<T>, Box<[T]>, &[T]);

/// Gives each vector its text, if the one recorded parameter is that many strings.
fn with_texts(embeddings: Vec<Embedding>, open: &Open) -> Vec<Embedding> {
    let input = open.get(Side::INPUT.value).map(|input| input.as_str());
    let texts: Vec<String> = match (input, open.get(Side::INPUT.mime_type)) {
        (Some(input), Some(mime_type)) if mime_type.as_str() == JSON => {
            serde_json::from_str(&input).unwrap_or_default()
        }
        (input, _) => input.into_iter().map(String::from).collect(),
    };
    if texts.len() != embeddings.len() {
        return embeddings;
    }
    embeddings.into_iter().zip(texts).map(|(embedding, text)| embedding.text(text)).collect()
}

#[derive(Clone, Copy)]
pub struct Flattened;

impl<T: Structured> Finish<T> for Flattened {
    type Out = T;

    fn finish(self, call: &mut Call, value: T) -> T {
        if let Some(open) = &mut call.open {
            let mut attributes = Attributes::new();
            open.settle();
            value.flatten(open, &mut attributes);
            open.extend(attributes);
        }
        Captured(ViaSerialize).finish(call, value)
    }
}

impl<T, P> Or4<Probe<T, P>> {
    /// The value's ladder with one more rung, for the kinds that flatten their output.
    #[inline]
    pub fn structured(self) -> Or<Self> {
        Or(self)
    }
}

impl<T: Structured, P, O> Or<Or4<Probe<T, ((P, One), O)>>> {
    /// Captures the value, and flattens it too.
    pub fn probe_value(&self) -> Plan<((P, One), O), Flattened> {
        Plan::new(Flattened)
    }
}
