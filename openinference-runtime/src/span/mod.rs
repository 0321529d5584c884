//! Spans: how one starts, what it holds while it is open, and how it ends.

mod body_limits;
mod bridged;
mod by_hand;
mod clock;
mod ending;
mod failure;
mod lifecycle;
mod manual;
mod order;
mod origin;
pub(crate) mod other_libraries;
pub mod response;
mod stand_in;
mod tokens;

pub use body_limits::BodyLimits;
pub use bridged::Bridged;
pub use failure::Failure;
pub(crate) use lifecycle::{Open, start};
pub use manual::Span;
pub use origin::{Entry, Origin};

use crate::model::Kind;

/// Whether what a server said about a request may quote a part of it that `span` hides.
pub fn may_quote_hidden_input(span: &Span, said: &str) -> bool {
    span.policy().is_some_and(|policy| policy.may_quote_hidden_input(span.kind(), said))
}

/// Whether `span` hides its input, its output or its errors.
pub fn hides_content(span: &Span) -> bool {
    span.policy().is_some_and(|it| it.hides_content() || it.hide.any(crate::mask::Hide::ERRORS))
}

/// The kind that `text` names.
pub fn kind_named(text: &str) -> Option<Kind> {
    Kind::named(text)
}
