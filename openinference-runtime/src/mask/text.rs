//! What is done to any recorded text: the cut at the limit, NUL, and base64 data URIs.

use super::byte_search::has_nul;
use super::limits::Limits;
use std::ops::Range;

pub use crate::model::REDACTED;

/// What ends a value that was cut.
pub const CUT: &str = "…[truncated]";

/// What stands in place of NUL, which PostgreSQL cannot store.
pub(crate) const NOT_NUL: &str = "\u{fffd}";

/// Ends `text` with the mark of a cut, within `limit` bytes.
pub(crate) fn cut(text: &mut String, limit: usize) {
    text.truncate(text.floor_char_boundary(limit.saturating_sub(CUT.len())));
    text.reserve_exact(CUT.len());
    text.push_str(&CUT[..CUT.floor_char_boundary(limit)]);
}

/// Where the first base64 data URI longer than `longest` is, if one starts before `before`.
pub(crate) fn find_data_uri(text: &str, longest: usize, before: usize) -> Option<Range<usize>> {
    /// Room for `data:`, a media type and its parameters.
    const HEADER: usize = 256;
    const BASE64: &[u8] = b";base64,";
    if text.len() <= longest {
        return None;
    }
    let bytes = text.as_bytes();
    let searched = &bytes[..bytes.len().min(before.saturating_add(HEADER))];
    let marks = memchr::memchr_iter(b';', searched);
    marks.filter(|&at| bytes[at..].starts_with(BASE64)).find_map(|mark| {
        let from = mark.saturating_sub(HEADER);
        let scheme = bytes[from..mark].windows(5).rposition(|w| w.eq_ignore_ascii_case(b"data:"));
        let start = from + scheme?;
        // With a quote in between, the two halves belong to different JSON strings.
        if bytes[start..mark].contains(&b'"') {
            return None;
        }
        let end = end_of_base64(bytes, mark + BASE64.len());
        (end - start > longest).then_some(start..end)
    })
}

/// In either alphabet, or percent-encoded.
pub(super) fn is_base64_digit(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || b"+/=-_%".contains(byte)
}

pub(super) fn end_of_base64(bytes: &[u8], mut at: usize) -> usize {
    let mut line = at;
    loop {
        at += bytes[at..].iter().take_while(|byte| is_base64_digit(byte)).count();
        // Encoders wrap lines at 64 or 76 digits, and JSON writers may escape a slash.
        let wrapped = at - line >= 60;
        at += match bytes[at..] {
            [b'\\', b'/', ..] => {
                at += 2;
                continue;
            }
            [b'\\', b'r', b'\\', b'n', ..] if wrapped => 4,
            [b'\\', b'n', ..] | [b'\r', b'\n', ..] if wrapped => 2,
            [b'\n', ..] if wrapped => 1,
            _ => return at,
        };
        line = at;
    }
}

/// Whether `text` has more than `length` base64 digits in a row. It looks at few bytes if not.
pub(super) fn has_base64(text: &str, length: usize) -> bool {
    let digit = |byte: &&u8| is_base64_digit(byte) || **byte == b'\\';
    (length..text.len()).step_by(length.saturating_add(1)).any(|at| {
        let (before, after) = text.as_bytes().split_at(at);
        before.iter().rev().take_while(digit).count() + after.iter().take_while(digit).count()
            > length
    })
}

/// Text made fit to export.
pub(crate) struct Cleaned {
    pub text: String,
    pub was_cut: bool,
}

/// `text` within `limits` and without NUL, or `None` if it is so already.
#[inline]
pub(crate) fn clean(text: &str, limits: &Limits) -> Option<Cleaned> {
    if is_clean(text, limits) { None } else { rewrite(text, limits) }
}

/// A quick test, which a long text fails even if nothing in it needs changing.
#[inline]
pub(crate) fn is_clean(text: &str, limits: &Limits) -> bool {
    text.len() <= limits.value.min(limits.base64) && !has_nul(text)
}

fn rewrite(text: &str, limits: &Limits) -> Option<Cleaned> {
    let mut kept = String::new();
    let mut rest = text;
    while let Some(room) = limits.value.checked_sub(kept.len()) {
        let Some(uri) = find_data_uri(rest, limits.base64, room) else { break };
        kept.push_str(&rest[..uri.start]);
        kept.push_str(REDACTED);
        rest = &rest[uri.end..];
    }
    if kept.is_empty() && rest.len() <= limits.value && !has_nul(rest) {
        return None;
    }
    let fits = rest.floor_char_boundary(limits.value.saturating_sub(kept.len()));
    kept.push_str(&rest[..fits]);
    if has_nul(&kept) {
        kept = kept.replace('\0', NOT_NUL);
    }
    let was_cut = fits < rest.len() || kept.len() > limits.value;
    if was_cut {
        cut(&mut kept, limits.value);
    }
    Some(Cleaned { text: kept, was_cut })
}
