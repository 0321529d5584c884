//! A request's `_meta`, which carries a trace under the names of the W3C headers.

use crate::propagation::Headers;
use rmcp::model::RequestMetaObject;

impl Headers for RequestMetaObject {
    fn values_of(&self, name: &str) -> Vec<&[u8]> {
        self.get(name).and_then(|value| value.as_str()).map(str::as_bytes).into_iter().collect()
    }

    fn replace(&mut self, name: &'static str, value: Option<String>) {
        match value {
            Some(value) => self.insert(name.to_owned(), value.into()),
            None => self.remove(name),
        };
    }
}
