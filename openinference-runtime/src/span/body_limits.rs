//! The limits for reading a provider's request or response.

use crate::global;
use crate::host::thread_context;
use crate::mask::Limits;
use crate::mask::text::{REDACTED, find_data_uri};
use crate::scope::Inherited;
use std::borrow::Cow;

/// How much of a body is read.
#[derive(Clone, Copy, Debug)]
pub struct BodyLimits {
    /// The bytes of JSON after which text is skipped. A body becomes many values, so a limit on
    /// values that is below the default does not lower this.
    pub text: usize,
    /// The length above which base64 data is replaced.
    pub media: usize,
}

impl BodyLimits {
    /// Those of the process and of the current scope.
    pub fn current() -> Self {
        let process = global::get().policy.limits;
        let scope = thread_context::peek(|it| Some(Inherited::of(it).own_policy()?.limits.base64));
        let media = scope.flatten().unwrap_or(usize::MAX).min(process.base64);
        Self { text: process.value.max(Limits::DEFAULT.value), media }
    }

    /// `text` without the data URIs that are over the limit. What cannot fit is left out.
    pub fn without_data_uris(self, mut text: &str) -> Cow<'_, str> {
        let mut kept = String::new();
        while let Some(room) = self.text.checked_sub(kept.len())
            && let Some(uri) = find_data_uri(text, self.media, room)
        {
            kept.extend([&text[..uri.start], REDACTED]);
            text = &text[uri.end..];
        }
        if kept.is_empty() {
            return text.into();
        }
        (kept + &text[..text.ceil_char_boundary(self.text.saturating_add(1))]).into()
    }
}
