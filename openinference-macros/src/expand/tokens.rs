//! The few things that are read from a body's tokens, since it is never parsed.

use proc_macro2::{Delimiter, TokenStream, TokenTree};

pub fn is_punct(token: &TokenTree, char: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == char)
}

pub fn is_word(token: &TokenTree, word: &str) -> bool {
    matches!(token, TokenTree::Ident(ident) if ident == word)
}

/// How often `word` stands in `tokens`, at any depth and in format strings.
pub fn mentions(tokens: TokenStream, word: &str) -> usize {
    let count = |token| match token {
        TokenTree::Ident(ident) => usize::from(ident == word),
        TokenTree::Group(group) => mentions(group.stream(), word),
        TokenTree::Literal(literal) => {
            let text = literal.to_string();
            let names = text.split('{').skip(1).filter_map(|rest| rest.split(['}', ':']).next());
            names.filter(|name| *name == word).count()
        }
        TokenTree::Punct(_) => 0,
    };
    tokens.into_iter().map(count).sum()
}

/// Whether `body` ends in a panic, an exit or an endless loop, and gives no other value.
pub fn only_panics(body: &TokenStream) -> bool {
    let tokens: Vec<_> = body.clone().into_iter().filter(|token| !is_punct(token, ';')).collect();
    let diverges = match &tokens[..] {
        [TokenTree::Group(block)] if block.delimiter() == Delimiter::Brace => {
            only_panics(&block.stream())
        }
        [.., TokenTree::Ident(name), TokenTree::Punct(_), TokenTree::Group(_)] => {
            ["todo", "unimplemented", "panic", "unreachable"].iter().any(|known| name == known)
        }
        [.., name, TokenTree::Group(value)] if is_word(name, "Ok") => only_panics(&value.stream()),
        [.., name, TokenTree::Group(_)] => ["loop", "exit"].iter().any(|it| is_word(name, it)),
        _ => false,
    };
    diverges && mentions(body.clone(), "return") + mentions(body.clone(), "break") == 0
}

/// Whether the last expression of `body` is a closure.
pub fn ends_in_closure(body: &TokenStream) -> bool {
    let tokens: Vec<_> = body.clone().into_iter().collect();
    let last = tokens.rsplit(|token| is_punct(token, ';')).next().and_then(<[_]>::first);
    last.is_some_and(|first| is_punct(first, '|') || is_word(first, "move"))
}

/// What is between the braces of `block`.
pub fn unbraced(block: &TokenStream) -> TokenStream {
    match block.clone().into_iter().next() {
        Some(TokenTree::Group(group)) => group.stream(),
        _ => block.clone(),
    }
}
