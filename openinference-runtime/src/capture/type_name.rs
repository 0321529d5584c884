//! What can be told from `std::any::type_name`.

/// `name` without module paths and leading references: `Vec<Tide>`.
pub(crate) fn short(name: &str) -> String {
    let in_path = |c: char| c.is_alphanumeric() || c == '_' || c == ':';
    let pieces = referent(name).split_inclusive(|c| !in_path(c));
    pieces.map(|piece| piece.rsplit("::").next().unwrap_or(piece)).collect()
}

/// The name that a method's type goes by: `Client` for `&app::Client<Http>`.
pub(crate) fn head(name: &str) -> String {
    let mut name = short(name.trim_start_matches("dyn "));
    let end = name.find(['<', '+']).filter(|_| name.starts_with(char::is_alphabetic));
    name.truncate(end.map_or(name.len(), |end| name[..end].trim_end().len()));
    name
}

#[inline]
pub(super) fn referent(mut name: &str) -> &str {
    while let Some(rest) = name.strip_prefix('&') {
        name = rest.strip_prefix("mut ").unwrap_or(rest);
    }
    name
}

#[inline]
pub(super) fn is_tuple(name: &str) -> bool {
    name.starts_with('(') || name.starts_with("&(")
}

#[inline]
pub(super) fn is_byte(name: &str) -> bool {
    matches!(name, "u8" | "&u8")
}
