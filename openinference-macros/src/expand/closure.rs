//! `wrap!`: the attributes on a closure, where the language allows none.

use super::body::{Body, Mode, Origin, is_doc};
use super::layer::layers;
use crate::parse::{Annotation, Parameter};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::{Attribute, Error, Expr, ExprClosure, Ident, Meta, Pat, Result, ReturnType, Stmt};

const USAGE: &str = "expected an attribute and a closure: `wrap!(#[tool] |port: &str| tide(port))`";

pub fn closure(input: TokenStream) -> Result<TokenStream> {
    let Ok(Expr::Closure(mut closure)) = syn::parse2(input.clone()) else {
        return Err(Error::new_spanned(input, USAGE));
    };
    let (docs, attrs): (Vec<_>, Vec<_>) =
        std::mem::take(&mut closure.attrs).into_iter().partition(is_doc);
    if attrs.is_empty() {
        return Err(Error::new_spanned(closure, USAGE));
    }
    let annotations = attrs.iter().map(annotation).collect::<Result<Vec<_>>>()?;
    let name =
        called(&closure.body).cloned().unwrap_or_else(|| Ident::new("closure", Span::call_site()));
    let output = std::mem::replace(&mut closure.output, ReturnType::Default);
    let block = &closure.body;
    let body = Body {
        name,
        is_method: false,
        owned_self: None,
        docs,
        block: if let Expr::Block(block) = &**block { quote!(#block) } else { quote!({ #block }) },
        output,
        replaced_output: None,
        has_generic_error: false,
        mode: if closure.asyncness.is_some() { Mode::Async } else { Mode::Closure },
        origin: Origin::Closure,
        parameters: take_parameters(&mut closure),
    };
    let wrapped = body.wrap(&layers(&annotations))?;
    *closure.body = Expr::Verbatim(quote!({ #wrapped }));
    Ok(closure.into_token_stream())
}

fn annotation(attr: &Attribute) -> Result<Annotation> {
    let name = attr.path().segments.last().ok_or_else(|| Error::new_spanned(attr, USAGE))?;
    let options = match &attr.meta {
        Meta::Path(_) => TokenStream::new(),
        meta => meta.require_list()?.tokens.clone(),
    };
    Annotation::parse(&name.ident, options)
}

fn take_parameters(closure: &mut ExprClosure) -> Vec<Parameter> {
    let take = |(index, input): (usize, &mut Pat)| match input {
        Pat::Type(typed) => {
            let parameter = Parameter::take(index, &mut typed.attrs, &mut typed.pat);
            typed.attrs.retain(|attr| !is_doc(attr));
            parameter
        }
        untyped => Parameter::take(index, &mut [], untyped),
    };
    closure.inputs.iter_mut().enumerate().map(take).collect()
}

/// Methods that only convert what the real call gave.
const AFTERWARDS: &str = "and_then boxed collect context expect into map map_err ok ok_or ok_or_else \
                          to_owned to_string unwrap unwrap_or unwrap_or_default unwrap_or_else \
                          with_context";

/// The function or method that `body` calls last.
fn called(body: &Expr) -> Option<&Ident> {
    match body {
        Expr::Call(call) => called(&call.func),
        Expr::Path(path) => path.path.segments.last().map(|last| &last.ident),
        Expr::MethodCall(call) if AFTERWARDS.split(' ').any(|it| call.method == it) => {
            called(&call.receiver)
        }
        Expr::MethodCall(call) => Some(&call.method),
        Expr::Await(awaited) => called(&awaited.base),
        Expr::Block(block) => match block.block.stmts.last()? {
            Stmt::Expr(last, _) => called(last),
            _ => None,
        },
        _ => None,
    }
}
