//! Whether a function returns a call of itself, read from its tokens.
//!
//! Such a result is a wrapper already, and the other ways out are not, so the types would differ.

use super::body::Body;
use super::tokens::{is_punct, is_word};
use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// Whether a way out of `body` is `name(..)`, `self.name(..)` or `Self::name(..)`, bare or in
/// `Ok(..?)`. The same name on another receiver is taken to be another type's method.
pub fn returns_own_call(body: &Body) -> bool {
    search(body, body.block.clone(), false)
}

/// `in_ok` tells that the value of `tokens` goes into an `Ok`.
fn search(body: &Body, tokens: TokenStream, in_ok: bool) -> bool {
    let tokens: Vec<_> = tokens.into_iter().collect();
    tokens.iter().enumerate().any(|(at, token)| {
        let (before, after) = (&tokens[..at], &tokens[at + 1..]);
        match (token, before) {
            (TokenTree::Ident(name), _) if *name == body.name => {
                let sides = without_receiver(body, before).zip(without_arguments(after));
                sides.is_some_and(|(before, after)| is_result(before, after, in_ok))
            }
            (TokenTree::Group(group), _)
                if matches!(group.delimiter(), Delimiter::Brace | Delimiter::None) =>
            {
                search(body, group.stream(), in_ok)
            }
            (TokenTree::Group(group), [before @ .., ok]) if is_word(ok, "Ok") => {
                is_result(before, after, false) && search(body, group.stream(), true)
            }
            // `Box::pin(name(..)).await`, the only way for an `async fn` to call itself.
            (TokenTree::Group(group), [before @ .., boxed, _, _, pin])
                if is_word(boxed, "Box") && is_word(pin, "pin") =>
            {
                matches!(after, [_, word, after @ ..]
                    if is_word(word, "await") && is_result(before, after, in_ok))
                    && search(body, group.stream(), false)
            }
            _ => false,
        }
    })
}

fn without_receiver<'a>(body: &Body, before: &'a [TokenTree]) -> Option<&'a [TokenTree]> {
    match before {
        [before @ .., it, dot] if is_word(it, "self") && is_punct(dot, '.') => Some(before),
        [before @ .., it, _, colon] if is_word(it, "Self") && is_punct(colon, ':') => Some(before),
        // In a method the bare name is a free function's.
        _ => (!body.is_method).then_some(before),
    }
}

fn without_arguments(after: &[TokenTree]) -> Option<&[TokenTree]> {
    let is_list =
        |it: &_| matches!(it, TokenTree::Group(it) if it.delimiter() == Delimiter::Parenthesis);
    if after.first().is_some_and(|colon| is_punct(colon, ':')) {
        let end = after.windows(2).position(|it| is_punct(&it[0], '>') && is_list(&it[1]))?;
        return Some(&after[end + 2..]);
    }
    after.split_first().filter(|(list, _)| is_list(list)).map(|(_, after)| after)
}

/// Whether the expression between `before` and `after` is returned, or is a block's or arm's value.
fn is_result(before: &[TokenTree], after: &[TokenTree], in_ok: bool) -> bool {
    let after = match after {
        [question, after @ ..] if in_ok && is_punct(question, '?') => after,
        after => after,
    };
    let is_last = after.first().is_none_or(|next| is_punct(next, ','));
    match before.last() {
        Some(last) if is_word(last, "return") => is_last || is_punct(&after[0], ';'),
        Some(TokenTree::Group(block)) => is_last && block.delimiter() == Delimiter::Brace,
        Some(last) => is_last && (is_punct(last, '>') || is_punct(last, ';')),
        None => is_last,
    }
}
