//! The credentials in a URL: its password, and some of its query's values.

use super::edits::Edits;
use super::names::is_credential_in_query;
use std::ops::Range;

/// A quick test, which most text fails: a URL has a slash near its start.
#[inline]
pub(crate) fn may_be_url(text: &str) -> bool {
    starts_near(text, b'/')
}

/// Whether `byte` is among the first 32. In a text too short for a scheme, only the first counts.
#[inline(always)]
pub(super) fn starts_near(text: &str, byte: u8) -> bool {
    // With no early exit, the test of a chunk becomes vector instructions.
    #[inline(always)]
    fn has<const N: usize>(bytes: &[u8], byte: u8) -> bool {
        let has = |chunk: &[u8; N]| chunk.iter().fold(false, |any, it| any | (*it == byte));
        bytes.first_chunk().is_some_and(has) | bytes.last_chunk().is_some_and(has)
    }
    let head = &text.as_bytes()[..text.len().min(32)];
    match head.len() {
        ..8 => head.first() == Some(&byte),
        8..16 => has::<8>(head, byte),
        _ => has::<16>(head, byte),
    }
}

/// `text` without its credentials, if it is one URL and has any. `is_cut` if its end is missing.
pub(crate) fn in_url(text: &str, is_cut: bool) -> Option<String> {
    let start = text.len() - text.trim_ascii_start().len();
    let url = text.trim_ascii();
    let scheme = url.bytes().take_while(|it| it.is_ascii_alphanumeric() || b"+-.:".contains(it));
    let is_url = match scheme.count() {
        0 => url.starts_with('/') && url.contains('?'),
        length => url.as_bytes()[length - 1..].starts_with(b"://"),
    };
    if !is_url || url.bytes().any(|byte| byte.is_ascii_whitespace()) {
        return None;
    }
    let mut edits = Edits::of(text);
    redact(text, start..start + url.len(), is_cut, &mut edits);
    edits.finish()
}

/// The URL that starts at `from` in running text, without the punctuation that follows it.
pub(super) fn extent(text: &str, from: usize) -> Range<usize> {
    let ends = |byte: u8| byte <= b' ' || byte == b'"' || byte == b'\\';
    let rest = &text[from..];
    let url = &rest[..rest.bytes().position(ends).unwrap_or(rest.len())];
    from..from + url.trim_end_matches([')', ']', '}', '>', ',', '.', ':', ';', '\'', '`']).len()
}

/// Redacts a URL, or any part of one that starts at a slash, and the URLs in its query.
pub(super) fn redact(text: &str, url: Range<usize>, is_cut: bool, edits: &mut Edits<'_>) {
    let (text, mut at, mut is_nested) = (&text[..url.end], url.start, false);
    while let Some(offset) = text[at..].find(['/', '?', '&', ';', '#']) {
        let (before, rest) = text.split_at(at + offset);
        at += offset + 1;
        if !rest.starts_with('/') {
            at = redact_value(text, at, edits);
        } else if rest.starts_with("//") && before.ends_with(':') {
            at += 1;
            if let Some(password) = password(&text[at..], is_cut, is_nested) {
                edits.redact(at + password.start..at + password.end);
                at += password.end;
            }
            is_nested = true;
        }
    }
}

/// Redacts a query that stands alone, as in the `Debug` output of a `Url`.
pub(super) fn redact_query(text: &str, query: Range<usize>, edits: &mut Edits<'_>) {
    let start = redact_value(&text[..query.end], query.start, edits);
    redact(text, start..query.end, false, edits);
}

/// Reads the `name=value` at `at`, and gives the position to go on from.
fn redact_value(text: &str, at: usize, edits: &mut Edits<'_>) -> usize {
    let rest = &text[at..];
    let (name, rest) = rest.split_at(rest.find(['=', '/', '?', '&', ';', '#']).unwrap_or(0));
    let Some(value) = rest.strip_prefix('=').filter(|_| is_credential_in_query(name)) else {
        return at;
    };
    let start = text.len() - value.len();
    let end = start + value.find(['&', ';', '#']).unwrap_or(value.len());
    edits.redact(start..end);
    end
}

/// Where the password is in `rest`, which follows a `://`.
fn password(rest: &str, is_cut: bool, is_nested: bool) -> Option<Range<usize>> {
    let authority = &rest[..rest.find(['/', '?', '#']).unwrap_or(rest.len())];
    let start = authority.find(':').filter(|_| !authority.starts_with('['))? + 1;
    let is_port = || authority[start..].bytes().all(|byte| byte.is_ascii_digit());
    let end = match authority.rfind('@') {
        Some(end) => end,
        None if is_cut && authority == rest => rest.len(),
        None if is_port() || is_nested => return None,
        // A slash that was not escaped makes the URL invalid, and that is when errors quote it.
        None => rest.find('@').or(is_cut.then_some(rest.len()))?,
    };
    (start < end).then_some(start..end)
}
