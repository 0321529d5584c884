//! Finding credentials inside values, by the names that they stand under and in URLs.

mod edits;
mod names;
mod place;
mod scan;
mod url;

pub(crate) use place::Place;
pub(crate) use scan::{in_json, in_string, in_text, may_spell_url};
pub(crate) use url::may_be_url;
