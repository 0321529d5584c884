//! Calls whose ending is handed to an HTTP response.
//!
//! A server's layer polls its handler inside a [`Request`]. Each call that returns a response, by
//! the name of its type, leaves its span and scopes there. They become a [`Reply`], which goes with
//! the body and ends them.

mod held;
mod reply;
mod request;
mod type_names;

pub use reply::{Ending, Head, Reply, Said};
pub use request::Request;
pub(crate) use request::{RequestId, is_serving};
pub(crate) use type_names::{Looks, Returned};

pub(crate) use held::Held;
pub(crate) use request::{cover, offer};
