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

use crate::model::ApiError;

impl ApiError {
    /// This error, with only its code if the server's words may quote what `span` hides.
    pub fn withheld_on(self, span: &Span) -> Self {
        let hides = |said: &str| {
            span.policy().is_some_and(|it| it.may_quote_hidden_input(span.kind(), said))
        };
        self.withheld_if(hides)
    }
}
