//! Telling the user what became of the spans.

use std::fmt::{self, Display};

/// What became of the sampled spans so far.
///
/// After a flush, and until another span ends, `ended == exported + dropped + failed`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Spans that have ended.
    pub ended: u64,
    /// Spans that the server accepted.
    pub exported: u64,
    /// Spans that were never queued: the queue was full, or they ended after the shutdown.
    pub dropped: u64,
    /// Spans that the server refused, that ran out of retries, or that a flush gave up waiting
    /// for. The last are still retried, and move to `exported` if they arrive.
    pub failed: u64,
}

/// A number of spans, in words.
pub(super) struct Spans(pub u64);

impl Display for Spans {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} span{}", self.0, if self.0 == 1 { "" } else { "s" })
    }
}

/// One sentence on the spans that are missing, from a count and a reason for each group.
pub(super) fn missing(destination: &str, groups: &[(u64, &str)]) -> Option<String> {
    let groups: Vec<_> = groups.iter().filter(|(count, _)| *count > 0).collect();
    let total = Spans(groups.iter().map(|(count, _)| count).sum());
    let reasons = match groups[..] {
        [] => return None,
        [(_, reason)] => (*reason).to_owned(),
        _ => {
            let each = groups.iter().map(|(count, reason)| format!("{reason} ({})", Spans(*count)));
            each.collect::<Vec<_>>().join("; ")
        }
    };
    Some(format!("{total} did not reach {destination}: {reasons}"))
}
