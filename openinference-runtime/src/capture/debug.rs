//! `Debug` output, within its own limit and without credentials.

use crate::credentials::{self, Place};
use crate::mask::Limits;
use crate::mask::text::CUT;
use std::fmt::{self, Debug, Write};

/// The text to record of `value`, which stands at `place`.
pub(super) fn text(value: &dyn Debug, place: Place, limits: &Limits) -> Result<String, fmt::Error> {
    let most = limits.debug.saturating_add(limits.lookahead).min(limits.value.saturating_add(1));
    let mut bounded = Bounded { text: String::new(), most, is_cut: false };
    write!(bounded, "{value:?}").or_else(|error| bounded.is_cut.then_some(()).ok_or(error))?;
    let Bounded { text, is_cut, .. } = bounded;
    // The mark also tells the mask to take back what was read ahead for a redactor.
    let mark = if is_cut || text.len() > limits.debug { CUT } else { "" };
    Ok(credentials::in_text(&text, place, is_cut).unwrap_or(text) + mark)
}

/// Whether the `Debug` output of `value` shows `text`, as far as that would be recorded.
pub(super) fn shows(value: &dyn Debug, text: &str, place: Place, limits: &Limits) -> bool {
    let text = &text[..text.floor_char_boundary(limits.value)];
    let quoted = format!("{text:?}");
    let debug = quoted.len().saturating_add(limits.debug);
    let shown = self::text(value, place, &Limits { debug, value: usize::MAX, ..*limits });
    shown.is_ok_and(|shown| shown.contains(&quoted[1..quoted.len() - 1]) || shown.contains(text))
}

struct Bounded {
    text: String,
    most: usize,
    is_cut: bool,
}

impl Write for Bounded {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        if !self.is_cut {
            let fits = &text[..text.floor_char_boundary(self.most - self.text.len())];
            self.text.push_str(fits);
            self.is_cut = fits.len() < text.len();
        }
        if self.is_cut { Err(fmt::Error) } else { Ok(()) }
    }
}
