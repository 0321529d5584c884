//! What a function's result is, by the name of its type. A name needs no dependency on the crate.

/// What the traits of a result tell of it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Looks {
    /// It is `Serialize` or `Display`.
    Plain,
    #[default]
    Unknown,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Returned {
    Plain,
    /// A bare HTTP status.
    Status,
    /// An HTTP response with all its bytes.
    Whole,
    /// An HTTP response or body that may be yet to produce them.
    Response,
    /// A stream, a future or the like.
    Work,
    /// Anything else, which may hold any of those.
    Other,
}

const STATUS: &str = "http::status::StatusCode";
const BODIES: [&str; 6] = [
    "http::response::Response",
    "axum::response::sse::Sse",
    "axum_core::body::",
    "axum_extra::",
    "http_body_util::",
    "hyper::body::",
];

/// Types that stand for what they hold.
const HOLDERS: [&str; 3] = ["core::option::Option", "core::result::Result", "alloc::boxed::Box"];
const DATA: [&str; 5] = ["alloc::", "core::", "std::", "serde_json::", "bytes::"];

impl Returned {
    /// `responds` if the signature says that the value, whatever it is, becomes a response.
    pub fn of(name: &str, looks: Looks, responds: bool) -> Self {
        let heads = || paths(name).filter(|(_, is_head)| *is_head).map(|(path, _)| path);
        let is_work = looks == Looks::Unknown && paths(name).any(|(path, _)| is_work(path));
        let is_data = |path: &str| !path.contains("::") || starts_with_any(path, &DATA);
        let is_part = |path: &str| is_data(path) || starts_with_any(path, &["http::", "axum::"]);
        if name == STATUS {
            Self::Status
        } else if heads().any(|path| starts_with_any(path, &BODIES)) {
            Self::Response
        } else if responds || heads().any(|it| it == STATUS || it.starts_with("axum::response::")) {
            let is_whole = looks == Looks::Plain || !is_work && heads().all(is_part);
            if is_whole { Self::Whole } else { Self::Response }
        } else if is_work {
            Self::Work
        } else if looks == Looks::Plain || paths(name).all(|(it, _)| it != "dyn" && is_data(it)) {
            Self::Plain
        } else {
            Self::Other
        }
    }
}

fn starts_with_any(path: &str, starts: &[&str]) -> bool {
    starts.iter().any(|start| path.starts_with(start))
}

fn is_work(path: &str) -> bool {
    const ENDINGS: [&str; 8] =
        ["Stream", "Future", "Iterator", "Receiver", "Body", "Sse", "::Response", "{{closure}}"];
    let is_socket = path.contains("::net::");
    !is_socket && ENDINGS.iter().any(|ending| path.ends_with(ending))
        || starts_with_any(path, &["futures_util::stream::", "futures_util::future::"])
        || starts_with_any(path, &["tokio_stream::", "async_stream::"])
}

/// Each path in a type's name, and whether it is outside the arguments of all but [`HOLDERS`].
fn paths(name: &str) -> impl Iterator<Item = (&str, bool)> {
    let is_mark = |c: char| !(c.is_alphanumeric() || "_:{}".contains(c));
    let mut hidden = 0_usize;
    name.split_inclusive(is_mark).filter_map(move |piece| {
        let (path, is_head) = (piece.trim_end_matches(is_mark), hidden == 0);
        if piece.ends_with('<') && !(is_head && HOLDERS.contains(&path)) {
            hidden += 1;
        } else if piece.ends_with('>') {
            hidden = hidden.saturating_sub(1);
        }
        (!path.is_empty()).then_some((path, is_head))
    })
}
