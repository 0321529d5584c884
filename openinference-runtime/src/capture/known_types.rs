//! Other crates' types that are recorded in a way of their own, known by their names.
//!
//! A name needs no dependency on the crate, and can also be had for a field deep inside a value.
//! Each test is on a constant, so for most types no code is left of it.

use super::type_name::referent;

/// Whether a type is one of `names`, in any module of `krate`.
#[inline]
fn is_among(name: &str, krate: &str, names: &[&str]) -> bool {
    name.starts_with(krate) && path(name).rsplit("::").next().is_some_and(|it| names.contains(&it))
}

fn path(name: &str) -> &str {
    name.split_once('<').map_or(name, |(path, _)| path)
}

/// Whether the type is a request's or response's body, of which the value inside is all to tell.
#[inline]
pub(crate) fn is_body(name: &str) -> bool {
    is_among(name, "axum::", &["Json", "Query", "Path", "Form"])
}

/// Whether `deref` on this type only hands out the value inside. Any other might show a secret, or
/// run an initializer.
pub(crate) fn is_wrapper(name: &str) -> bool {
    const LOCKS: [&str; 4] = ["std::sync::", "lock_api::", "tokio::sync::", "futures_util::lock::"];
    LOCKS.iter().any(|module| name.starts_with(module)) && path(name).ends_with("Guard")
        || is_among(name, "core::cell::", &["Ref", "RefMut"])
        || is_among(name, "dashmap::mapref::one::", &["Ref", "RefMut"])
        || is_body(name)
}

/// Whether a parameter of this type is a framework's plumbing, not an input.
#[inline(always)]
pub(crate) fn is_plumbing(name: &str) -> bool {
    // The compiler works out this much, but not the loop over references.
    name.ends_with(['>', 's']) && looks_like_plumbing(name)
}

#[inline]
fn looks_like_plumbing(name: &str) -> bool {
    let name = referent(name);
    let name = name.strip_prefix("core::option::Option<").unwrap_or(name);
    is_among(name, "axum::", &["State", "Extension"])
        || is_among(name, "rmcp::", &["RequestContext", "Peer", "Extension", "Extensions"])
}

/// Whether a parameter of this type holds all the arguments of a tool.
#[inline]
pub(crate) fn is_arguments(name: &str) -> bool {
    is_among(name, "rmcp::", &["Parameters"])
}

/// Whether recording a value of this type could block, or use it up.
#[inline]
pub(super) fn is_untouchable(name: &str) -> bool {
    name.ends_with('>') && !name.starts_with("alloc::vec::") && looks_untouchable(name)
}

/// The same for formatting, which cannot be stopped at a part of the value.
#[inline]
pub(super) fn holds_untouchable(name: &str) -> bool {
    name.ends_with(['>', ')', ']'])
        && (looks_untouchable(name) || ALWAYS_UNTOUCHABLE.iter().any(|it| name.contains(it)))
}

/// Unlike a lock's, the `Debug` of these does harm too.
const ALWAYS_UNTOUCHABLE: [&str; 3] =
    ["dashmap::DashMap", "dashmap::set::DashSet", "itertools::format::Format"];

fn looks_untouchable(mut name: &str) -> bool {
    const POINTERS: [&str; 4] =
        ["alloc::sync::Arc<", "alloc::rc::Rc<", "alloc::boxed::Box<", "core::pin::Pin<"];
    while let Some(inner) = POINTERS.iter().find_map(|it| referent(name).strip_prefix(it)) {
        name = inner;
    }
    let name = referent(name);
    if name.starts_with("core::") {
        return false;
    }
    let path = path(name);
    let is_lock = (path.starts_with("std::sync::") || path.starts_with("lock_api::"))
        && (path.ends_with("Mutex") || path.ends_with("::RwLock"));
    is_lock || ALWAYS_UNTOUCHABLE.iter().any(|it| path.starts_with(it))
}
