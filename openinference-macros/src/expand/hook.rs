//! Calling `process_input` and `process_output`.

use super::hygiene::{local, located};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Attribute, Expr, ExprClosure};

/// Calls `hook`, and turns its result into `Attributes`. Each argument comes with its `cfg`s.
pub fn call(
    hook: &Expr,
    arguments: &[(&[Attribute], TokenStream)],
    private: &TokenStream,
) -> TokenStream {
    let (bind, called) = match hook {
        Expr::Group(group) => return call(&group.expr, arguments, private),
        // Bound one by one, the parameters have known types and need no annotations.
        Expr::Closure(ExprClosure { inputs, output, body, .. })
            if inputs.len() == arguments.len() =>
        {
            let held = (0..inputs.len()).map(|index| local(&format!("argument{index}")));
            let held: Vec<_> = held.collect();
            let hold = arguments
                .iter()
                .zip(&held)
                .map(|((cfgs, argument), held)| quote!(#(#cfgs)* let #held = #argument;));
            let bind =
                arguments.iter().zip(inputs).zip(&held).map(|(((cfgs, _), pattern), held)| {
                    let held =
                        syn::Ident::new(&held.to_string(), held.span().located_at(pattern.span()));
                    quote!(#(#cfgs)* let #pattern = #held;)
                });
            let at = proc_macro2::Span::call_site().located_at(body.span());
            (quote!(#(#hold)* #(#bind)*), quote_spanned!(at=> (|| #output #body)()))
        }
        _ => {
            let arguments = arguments.iter().map(|(cfgs, argument)| {
                let argument = located(argument.clone(), hook.span());
                quote!(#(#cfgs)* #argument)
            });
            let at = proc_macro2::Span::call_site().located_at(hook.span());
            let callee =
                if let Expr::Path(_) = hook { quote!(#hook) } else { quote_spanned!(at=> (#hook)) };
            (TokenStream::new(), quote_spanned!(at=> #callee(#(#arguments),*)))
        }
    };
    quote!({ #bind #private::IntoAttributes::into_attributes(#called) })
}
