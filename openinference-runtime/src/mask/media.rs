//! Images and other media inside a value, where they are not attributes of their own.

use super::fields::is_among;
use super::json::{self, Json};
use super::limits::Limits;
use super::text::{self, REDACTED};
use opentelemetry::StringValue;

/// How PNG, JPEG, GIF and WebP begin in base64.
const SIGNATURES: [&str; 4] = ["iVBORw0KGgo", "/9j/4", "R0lGOD", "UklGR"];
const FORMATS: &str = "png jpeg jpg gif webp heic heif avif bmp tiff";
const TYPE_NAMES: &str = "format output_format image_format ext extension";
const DATA_NAMES: &str =
    "data bytes base64 b64 b64_json blob content image image_data image_bytes image_base64";

/// From this length on, base64 digits are no word.
const WORD: usize = 20;

/// What to take out of the values of one span.
pub(super) struct Media<'a> {
    /// The URLs that were hidden as attributes.
    pub urls: &'a [StringValue],
    /// Whether every image is hidden.
    pub images: bool,
    /// The longest data URI that stays.
    pub longest: usize,
    /// Whether that also holds for bare base64 in a field that is named as data.
    pub bare: bool,
}

impl Media<'_> {
    /// `text` without the media, or `None` if it has none.
    pub fn remove(&self, text: &str) -> Option<String> {
        let structured = text.trim_start_matches('\u{feff}').trim_start().starts_with(['{', '[']);
        match structured.then(|| Json::parse(text)).flatten() {
            Some(mut json) => self.in_json(&mut json, false).then(|| json.to_text()),
            None => self.in_text(text),
        }
    }

    /// Whether `text` is broken JSON that may hold an image, whose type or end was cut off.
    pub fn may_be_in_broken(&self, text: &str) -> bool {
        let signs = ["image/", "image\\/", "\"images\"", "\"format\"", "\\u00"];
        self.images
            && json::has_fields(text)
            && (!self.urls.is_empty()
                || signs.iter().any(|sign| text.contains(sign))
                || text::has_base64(text, 3 * WORD))
            && Json::parse(text).is_none()
    }

    /// `typed` tells that the object around `json` is an image's.
    fn in_json(&self, json: &mut Json<'_>, typed: bool) -> bool {
        match json {
            Json::String(text) => self.remove(text).map(|rest| *text = rest.into()).is_some(),
            Json::Object(members) => {
                let own = self.images && members.iter().any(|(name, it)| names_an_image(name, it));
                members.iter_mut().fold(false, |changed, (name, value)| {
                    changed
                        | if self.is_data(name, value, own || typed) {
                            value.redact()
                        } else if self.images && is_among(name, "images") {
                            value.edit_children(|it| {
                                it.as_str().is_some_and(is_base64) && it.redact()
                            }) | self.in_json(value, false)
                        } else {
                            // The digits may be one level down, as in `source.bytes`.
                            self.in_json(value, own)
                        }
                })
            }
            _ => json.edit_children(|item| self.in_json(item, false)),
        }
    }

    fn is_data(&self, name: &str, value: &Json<'_>, typed: bool) -> bool {
        let named = || is_among(name, DATA_NAMES);
        match value {
            Json::Numbers(_) => typed && named(),
            Json::String(text) if typed => {
                let is_id = name.to_ascii_lowercase().ends_with("id");
                named() || !is_id && text.len() >= WORD && is_base64(text)
            }
            Json::String(text) => {
                self.bare && text.len() > self.longest && is_base64(text) && named()
            }
            _ => false,
        }
    }

    /// Free text, `Debug` output, or one string of a JSON value.
    fn in_text(&self, text: &str) -> Option<String> {
        let mut kept: Option<String> = None;
        for url in self.urls.iter().map(StringValue::as_str) {
            // Some APIs send the digits apart from the media type.
            let digits = url.split_once(";base64,").map(|(_, digits)| digits);
            let digits = digits.filter(|it| it.len() >= WORD || !it.is_empty() && *it == text);
            for copy in std::iter::once(url).chain(digits) {
                let current = kept.as_deref().unwrap_or(text);
                if current.contains(copy) {
                    kept = Some(current.replace(copy, REDACTED));
                }
            }
        }
        let limits = Limits { base64: self.longest, ..Limits::NONE };
        let kept = text::clean(kept.as_deref().unwrap_or(text), &limits).map(|it| it.text).or(kept);
        self.images.then(|| without_bare_images(kept.as_deref().unwrap_or(text))).flatten().or(kept)
    }
}

fn names_an_image(name: &str, value: &Json<'_>) -> bool {
    value.as_str().is_some_and(|value| {
        let subtype = value.get(..6).filter(|it| it.eq_ignore_ascii_case("image/"));
        subtype.is_some() && value.len() < 64 && !value.contains(' ')
            || is_among(name, TYPE_NAMES) && is_among(value, FORMATS)
    })
}

/// `text` without the base64 that begins as an image does, or is quoted beside a quoted image type.
fn without_bare_images(text: &str) -> Option<String> {
    let typed = text.contains("\"image/");
    if !typed && !SIGNATURES.iter().any(|signature| text.contains(signature)) {
        return None;
    }
    let (mut kept, mut copied, mut at) = (String::new(), 0, 0);
    while let Some(skipped) = text.as_bytes()[at..].iter().position(text::is_base64_digit) {
        let start = at + skipped;
        at = text::end_of_base64(text.as_bytes(), start);
        let (before, run) = (&text[..start], &text[start..at]);
        let quoted = typed && before.ends_with('"') && !run.starts_with("image/");
        let signed = SIGNATURES.iter().any(|signature| run.starts_with(signature));
        if (signed || quoted) && run.len() >= WORD || quoted && follows_data_name(before) {
            kept.extend([&text[copied..start], REDACTED]);
            copied = at;
        }
    }
    (copied > 0).then(|| kept + &text[copied..])
}

/// Whether `before` ends as `data: "` or `"data": Some("` does.
fn follows_data_name(before: &str) -> bool {
    let before = before.trim_end_matches('"').trim_end_matches("Some(").trim_end();
    let name = before.strip_suffix(':').unwrap_or_default().trim_end_matches(['"', '\\']);
    let name = name.rsplit(|c: char| !c.is_alphanumeric() && c != '_').next();
    name.is_some_and(|name| is_among(name, DATA_NAMES))
}

fn is_base64(text: &str) -> bool {
    !text.is_empty() && text::end_of_base64(text.as_bytes(), 0) == text.len()
}
