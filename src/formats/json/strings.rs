//! Reading and writing JSON strings.

use openinference_runtime::__internal::format::has_special;
use std::fmt::Write;
use std::ops::Range;

/// The first quote, backslash or control character from `at` on, or else the length.
#[inline(always)]
pub(super) fn next_special(bytes: &[u8], mut at: usize) -> usize {
    while let Some(word) = bytes.get(at..).and_then(<[u8]>::first_chunk) {
        let found = specials(u64::from_le_bytes(*word));
        if found != 0 {
            return at + found.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    while bytes.get(at).is_some_and(|byte| !is_special(*byte)) {
        at += 1;
    }
    at
}

#[inline(always)]
fn is_special(byte: u8) -> bool {
    // Flipping one bit moves the quote next to the control characters, so one test finds both.
    (byte ^ 2 < 0x21) | (byte == b'\\')
}

/// The lowest set bit, if there is one, is in the first special byte of the eight.
#[inline(always)]
fn specials(word: u64) -> u64 {
    let each = |byte: u8| u64::from_le_bytes([byte; 8]);
    let below = |word: u64, bound: u8| word.wrapping_sub(each(bound));
    (below(word ^ each(2), 0x21) | below(word ^ each(b'\\'), 1)) & !word & each(0x80)
}

pub(super) enum Piece {
    /// Bytes that stand for themselves.
    Plain(Range<usize>),
    Char(char),
    /// Half of a surrogate pair.
    Half,
}

/// Reads the string whose text starts at `at`, and gives the place after its closing quote.
#[inline(always)]
pub(super) fn read(bytes: &[u8], mut at: usize, mut piece: impl FnMut(Piece)) -> Option<usize> {
    loop {
        let special = next_special(bytes, at);
        piece(Piece::Plain(at..special));
        at = special + 2;
        piece(match *bytes.get(special..)? {
            [b'"', ..] => return Some(special + 1),
            [b'\\', byte @ (b'"' | b'\\' | b'/'), ..] => Piece::Char(byte.into()),
            [b'\\', b'n', ..] => Piece::Char('\n'),
            [b'\\', b'r', ..] => Piece::Char('\r'),
            [b'\\', b't', ..] => Piece::Char('\t'),
            [b'\\', b'b', ..] => Piece::Char('\u{8}'),
            [b'\\', b'f', ..] => Piece::Char('\u{c}'),
            _ => {
                let (found, length) = code_point(&bytes[special..])?;
                at = special + length;
                found.map_or(Piece::Half, Piece::Char)
            }
        });
    }
}

/// The character of one `\u` escape or of a pair, and the bytes that it takes.
fn code_point(bytes: &[u8]) -> Option<(Option<char>, usize)> {
    let unit = |at: usize| {
        let digits = bytes.get(at..at + 6)?.strip_prefix(b"\\u")?;
        digits.iter().try_fold(0, |unit, it| Some(unit << 4 | char::from(*it).to_digit(16)? as u16))
    };
    let first = unit(0)?;
    let units = std::iter::once(first).chain(std::iter::once_with(|| unit(6)).flatten());
    let found = char::decode_utf16(units).next()?.ok();
    Some((found, 6 * found.map_or(1, char::len_utf16)))
}

/// Writes `text` as a JSON string, and tells whether that took an escape.
#[inline(always)]
pub(super) fn write(text: &str, out: &mut String) -> bool {
    out.push('"');
    let escaped = has_special(text.as_bytes());
    if escaped {
        write_escaped(text, out);
    } else {
        out.push_str(text);
    }
    out.push('"');
    escaped
}

fn write_escaped(text: &str, out: &mut String) {
    let (mut from, mut special) = (0, next_special(text.as_bytes(), 0));
    while let Some(&byte) = text.as_bytes().get(special) {
        out.push_str(&text[from..special]);
        match byte {
            b'"' => out.push_str("\\\""),
            b'\n' => out.push_str("\\n"),
            other => write_rare(other, out),
        }
        from = special + 1;
        special = next_special(text.as_bytes(), from);
    }
    out.push_str(&text[from..]);
}

#[inline(never)]
fn write_rare(byte: u8, out: &mut String) {
    match byte {
        b'\\' => out.push_str("\\\\"),
        b'\r' => out.push_str("\\r"),
        b'\t' => out.push_str("\\t"),
        8 => out.push_str("\\b"),
        12 => out.push_str("\\f"),
        _ => _ = write!(out, "\\u{byte:04x}"),
    }
}
