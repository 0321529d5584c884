//! What the return type's syntax must tell, since its type cannot: where it says `impl Trait`,
//! and so lets a wrapper stand in. Everything else is decided by type, in the runtime.

use super::body::{Body, Mode, Origin};
use super::hygiene::{local, located};
use super::layer::Layer;
use super::{hook, tokens};
use crate::parse::Output;
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{GenericArgument, Ident, PathArguments, ReturnType, Type, TypeParamBound, parse_quote};

const FUTURE: &[&str] = &["Future", "FusedFuture"];
const STREAM: &[&str] = &["Stream", "FusedStream"];
const ITERATOR: &[&str] =
    &["Iterator", "DoubleEndedIterator", "ExactSizeIterator", "FusedIterator"];
/// What a wrapper has if the wrapped type has it.
const KEPT: &[&str] = &[
    "Send",
    "Sync",
    "Unpin",
    "Sized",
    "Clone",
    "Debug",
    "UnwindSafe",
    "RefUnwindSafe",
    "Captures",
];

pub struct Returns {
    /// The body's type, unless it is the function's own.
    inner: Option<Type>,
    future: TokenStream,
    sequence: TokenStream,
    error: TokenStream,
    end: End,
    /// Where a body of the wrong type is reported.
    place: Span,
}

#[derive(PartialEq, Eq)]
enum End {
    Probed,
    Unit,
    /// The body names no type, as in `-> impl Trait { todo!() }`.
    Untyped,
    Never,
}

impl Returns {
    pub fn of(body: &Body) -> Self {
        let mut returns = Self {
            inner: (body.origin != Origin::Function).then(|| parse_quote!(_)),
            future: quote!(probe_future()),
            sequence: quote!(probe_sequence()),
            error: if body.has_generic_error {
                quote!(without_sources().probe_error())
            } else {
                quote!(probe_error())
            },
            end: End::Probed,
            place: body.output_span(),
        };
        let declared = match &body.output {
            ReturnType::Type(_, declared) => ungroup(declared),
            ReturnType::Default => {
                match body.origin {
                    Origin::Function => returns.end = End::Unit,
                    Origin::Closure => returns.future = quote!(probe_any_future()),
                    Origin::AsyncTrait => {}
                }
                return returns;
            }
        };
        let (inferred, is_opaque) = without_impl(declared);
        if let Type::Never(_) = declared {
            returns.end = End::Never;
        } else if is_opaque && can_wrap(body) && returns.wrap(declared) {
            returns.inner = Some(inferred);
        } else if is_opaque && tokens::only_panics(&body.block) {
            returns.end = End::Untyped;
        } else if returns.inner.is_some() {
            returns.inner = Some(inferred);
        }
        returns
    }

    /// Looks for futures, iterators and streams to wrap, and tells whether there are any.
    fn wrap(&mut self, declared: &Type) -> bool {
        let output = associated(declared, FUTURE, "Output");
        if let Some(output) = &output {
            let output = without_impl(output).0;
            let method = located(quote!(probe_impl_future), self.place);
            self.future = quote!(#method::<#output>());
        }
        let value = output.as_ref().map_or(declared, ungroup);
        let places = [("impl", Some(value)), ("ok", first_argument(value))];
        for (place, ty) in places {
            for (noun, traits) in [("iterator", ITERATOR), ("stream", STREAM)] {
                if let Some(item) = ty.and_then(|ty| associated(ty, traits, "Item")) {
                    let at = Span::call_site().located_at(self.place);
                    let method = Ident::new(&format!("probe_{place}_{noun}"), at);
                    let item = without_impl(&item).0;
                    self.sequence = quote!(#method::<#item>());
                    return true;
                }
            }
        }
        output.is_some()
    }

    /// With no type named, the expansion's own calls have the type `!`.
    pub fn allow(&self) -> Option<TokenStream> {
        (self.end == End::Untyped).then(|| quote!(#[allow(clippy::diverging_sub_expression)]))
    }

    /// Declares `returns`, which stands for the body's type.
    pub fn declare(&self, private: &TokenStream) -> TokenStream {
        let returns = local("returns");
        match &self.inner {
            _ if self.end == End::Never => {
                quote!(let #returns = #private::Returns::<#private::Infallible>::new();)
            }
            Some(inner) => quote!(let #returns = #private::Returns::<#inner>::new();),
            None => quote! {
                let #returns = #private::Returns::new();
                if false { return #returns.value(); }
            },
        }
    }

    /// Finishes `call` with `value`, whose ladders `probe` gives.
    pub(super) fn finish(&self, probe: &TokenStream, layer: &Layer) -> TokenStream {
        let [call, value] = ["call", "value"].map(local);
        let output = layer.span.map_or(&Output::Skip, |span| &span.output);
        let leaf = match output {
            _ if self.end == End::Never => return quote!(let _ = #probe; match #value {}),
            Output::Capture | Output::Skip if self.end == End::Unit => None,
            _ if self.end == End::Untyped => None,
            Output::Skip => Some(quote!(skip_output())),
            Output::Capture if layer.span.is_some_and(|span| span.kind.structured) => {
                Some(quote!(structured().probe_value().probe_way()))
            }
            Output::Capture => Some(quote!(probe_value().probe_way())),
            Output::Process(process) => {
                let output = local("output");
                let called = hook::call(process, &[(&[], quote!(#output))], &layer.private);
                let method = Ident::new("process_output", process.span());
                let head = located(quote!(move |#output|), process.span());
                Some(quote!(#method(#head #called)))
            }
            Output::Accumulate(ty) => Some(quote_spanned!(ty.span()=> accumulate::<#ty>())),
        };
        let Some(leaf) = leaf else { return quote!(let _ = #probe; (&mut #call).pass(#value)) };
        let Self { future, sequence, error, .. } = self;
        let found = quote!(#probe.#future.probe_result().#error.#sequence.probe_item().#error);
        let finish = located(quote!(finish), self.place);
        let finish = quote!(#leaf.#finish(&mut #call, #value));
        let hook = match output {
            Output::Capture | Output::Skip => return quote!(#found.#finish),
            Output::Process(process) => process.span(),
            Output::Accumulate(ty) => ty.span(),
        };
        // An unmet bound is reported on the receiver.
        let shape = located(local("shape").into_token_stream(), hook);
        quote!(let #shape = #found; #shape.#finish)
    }
}

/// A wrapper changes the returned type, so nothing may be returned past it, or already be one.
fn can_wrap(body: &Body) -> bool {
    let escapes = body.mode == Mode::InPlace && tokens::mentions(body.block.clone(), "return") > 0;
    let recurses =
        body.origin == Origin::Function && tokens::returns_own_call(body.block.clone(), &body.name);
    !escapes && !recurses
}

/// Whether `output` is an `impl Trait` that stands for a closure, or a tuple with one. Only the
/// function's own body can give a closure its signature from that.
pub fn is_closure(output: &Type, body: &TokenStream) -> bool {
    let is_fn = |bound: &TypeParamBound| match bound {
        TypeParamBound::Trait(bound) => (bound.path.segments.last())
            .is_some_and(|last| matches!(last.arguments, PathArguments::Parenthesized(_))),
        _ => false,
    };
    match ungroup(output) {
        Type::ImplTrait(opaque) => opaque.bounds.iter().any(is_fn) || tokens::ends_in_closure(body),
        Type::Tuple(tuple) => tuple.elems.iter().any(|ty| is_closure(ty, body)),
        _ => false,
    }
}

fn ungroup(ty: &Type) -> &Type {
    match ty {
        Type::Group(group) => ungroup(&group.elem),
        Type::Paren(paren) => ungroup(&paren.elem),
        _ => ty,
    }
}

/// The associated type `name` of `impl One + Of + These`, if a wrapper can meet every bound.
/// It is `_` where it is not given.
fn associated(ty: &Type, traits: &[&str], name: &str) -> Option<Type> {
    let Type::ImplTrait(opaque) = ungroup(ty) else { return None };
    let (mut is_one, mut found) = (false, None);
    for bound in &opaque.bounds {
        let TypeParamBound::Trait(bound) = bound else { continue };
        let last = bound.path.segments.last()?;
        if traits.iter().any(|known| last.ident == known) {
            is_one = true;
            found = found.or(arguments(&last.arguments).find_map(|argument| match argument {
                GenericArgument::AssocType(bound) if bound.ident == name => Some(&bound.ty),
                _ => None,
            }));
        } else if !KEPT.iter().any(|known| last.ident == known) {
            return None;
        }
    }
    is_one.then(|| found.cloned().unwrap_or_else(|| parse_quote!(_)))
}

fn arguments(arguments: &PathArguments) -> impl Iterator<Item = &GenericArgument> {
    let list = if let PathArguments::AngleBracketed(list) = arguments { Some(list) } else { None };
    list.into_iter().flat_map(|list| &list.args)
}

/// The `T` of what may be a `Result<T, E>`.
fn first_argument(ty: &Type) -> Option<&Type> {
    let Type::Path(path) = ty else { return None };
    arguments(&path.path.segments.last()?.arguments).find_map(|argument| match argument {
        GenericArgument::Type(ty) => Some(ty),
        _ => None,
    })
}

/// `ty` with `_` for each `impl Trait`, and whether it had any.
fn without_impl(ty: &Type) -> (Type, bool) {
    struct Erase(bool);
    impl VisitMut for Erase {
        fn visit_type_mut(&mut self, ty: &mut Type) {
            if let Type::ImplTrait(_) = ungroup(ty) {
                (*ty, self.0) = (parse_quote!(_), true);
            }
            visit_mut::visit_type_mut(self, ty);
        }
    }
    let (mut ty, mut erase) = (ty.clone(), Erase(false));
    erase.visit_type_mut(&mut ty);
    (ty, erase.0)
}
