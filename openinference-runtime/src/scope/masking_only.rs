//! Taking masking to work that belongs to another trace or session.

use super::Scope;
use super::inherited::Inherited;
use crate::host::thread_context;

/// The masking of the current scopes, if they have any, without their span and values.
///
/// A test's provider goes along too, so that the test sees those spans.
pub fn masking_here() -> Option<Scope> {
    let context = thread_context::get();
    let Inherited { policy, tracer, .. } = Inherited::of(&context);
    let own = Inherited { policy: policy.clone(), tracer: tracer.clone(), ..Inherited::default() };
    (!own.is_empty()).then(|| Scope { own, ..Scope::new() })
}
