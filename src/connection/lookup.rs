//! Looks a host up on the calling thread.
//!
//! ureq would start a thread for every request. One that is starting holds a lock in `std`, and a
//! child that is forked at that moment can start no thread of its own.

use http::Uri;
use ureq::Error;
use ureq::config::Config;
use ureq::unversioned::resolver::{DefaultResolver, ResolvedSocketAddrs, Resolver};
use ureq::unversioned::transport::NextTimeout;
use ureq::unversioned::transport::time::Duration;

/// Where the look-up of a host's address runs.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Lookup {
    /// On the calling thread, for as long as the system takes.
    Inline,
    /// On a new thread, within the request's timeout.
    #[cfg(feature = "client")]
    Timed,
}

impl Resolver for Lookup {
    fn resolve(
        &self,
        uri: &Uri,
        config: &Config,
        mut timeout: NextTimeout,
    ) -> Result<ResolvedSocketAddrs, Error> {
        if matches!(self, Self::Inline) {
            timeout.after = Duration::NotHappening;
        }
        DefaultResolver::default().resolve(uri, config, timeout)
    }
}
