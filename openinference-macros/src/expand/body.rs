//! What is known of the code that is being annotated.

use crate::parse::Parameter;
use proc_macro2::{Span, TokenStream};
use syn::spanned::Spanned;
use syn::{Attribute, Ident, ReturnType, Token, Type};

pub struct Body {
    pub name: Ident,
    pub is_method: bool,
    /// A `self` that the function drops.
    pub owned_self: Option<Token![self]>,
    pub docs: Vec<Attribute>,
    pub parameters: Vec<Parameter>,
    pub output: ReturnType,
    /// The return type that the user wrote, where `#[async_trait]` has replaced it.
    pub replaced_output: Option<Type>,
    pub has_generic_error: bool,
    pub mode: Mode,
    pub origin: Origin,
    /// The user's code, in their own braces.
    pub block: TokenStream,
}

/// Where the user's block goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// In a closure, which catches every `return` and `?`.
    Closure,
    Async,
    /// Nowhere: a closure would change what `Location::caller()` gives.
    InPlace,
    /// Where it was, with its result unseen and its parameters as they were written.
    Untouched,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Function,
    /// From `wrap!`. It may borrow from around it, and its return type is open.
    Closure,
    /// From `#[async_trait]`, which has bound the parameters and fixed the return type already.
    AsyncTrait,
}

impl Body {
    pub fn written_output(&self) -> Option<&Type> {
        match &self.output {
            ReturnType::Type(_, output) => Some(output),
            ReturnType::Default => self.replaced_output.as_ref(),
        }
    }

    pub fn output_span(&self) -> Span {
        match &self.output {
            ReturnType::Type(_, output) => output.span(),
            ReturnType::Default => self.name.span(),
        }
    }
}

pub fn is_doc(attr: &Attribute) -> bool {
    attr.path().is_ident("doc")
}
