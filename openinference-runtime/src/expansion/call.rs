//! One call of an annotated function.

use super::inputs::Inputs;
use super::method_name::MethodName;
use super::return_type::Returns;
use crate::diagnostics::{guarded, recording_recursively};
use crate::global::sdk_disabled;
use crate::host::thread_context::{self, Guard};
use crate::mask::{clean_name, event};
use crate::model::Kind;
use crate::scope::late::{Lazy, Unpolled};
use crate::scope::watch::{self, Watch};
use crate::scope::{Inherited, Scope, Slots, context};
use crate::span::response::{self, Held, Looks, RequestId, Returned};
use crate::span::{self, Failure, Open};
use opentelemetry::Context;
use opentelemetry::trace::Status;
use std::any::Any;
use std::borrow::Cow;
use std::panic::{AssertUnwindSafe, RefUnwindSafe, UnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

/// Records the inputs. It runs only if the span is recorded.
type Record<'a> = &'a mut dyn FnMut(&mut Inputs<'_>);

/// The context that a call runs in, and its span if that is recorded.
#[derive(Default)]
pub struct Call {
    /// `None` while the call changes nothing about the context.
    pub(super) context: Option<Context>,
    pub(super) open: Option<Open>,
    panicked: bool,
    /// What the function's own scope attributes set.
    own: Slots,
    unpolled: Option<Unpolled>,
    pub(super) result: Outlook,
}

/// What is known of a call's result, for the case that its work outlives the return.
#[derive(Default)]
pub(super) struct Outlook {
    pub looks: Looks,
    /// Whether the signature says that the value becomes an HTTP response.
    pub responds: bool,
    /// Whether an option says what the output is.
    pub is_chosen: bool,
    pub request: RequestId,
    pub watch: Option<Arc<Watch>>,
    /// The response that the call is handed to as it succeeds.
    pub held_as: Option<Returned>,
}

// A future or iterator that was unwind safe must stay so with a call inside it.
impl UnwindSafe for Call {}
impl RefUnwindSafe for Call {}

impl Call {
    /// A call that has neither a scope nor a span yet.
    #[inline]
    pub const fn new() -> Self {
        let result = Outlook {
            looks: Looks::Unknown,
            responds: false,
            is_chosen: false,
            request: RequestId::NONE,
            watch: None,
            held_as: None,
        };
        Self {
            context: None,
            open: None,
            panicked: false,
            own: Slots::NONE,
            unpolled: None,
            result,
        }
    }

    /// A call that shares the current span and scopes, for a value that stands for their output.
    pub(super) fn sharing() -> Self {
        let context = thread_context::get();
        watch::note_carried(&context);
        let (open, own) = (Open::share(&context, true), Inherited::of(&context).slots());
        Self { context: Some(context), open, own, unpolled: Some(Unpolled::now()), ..Self::new() }
    }

    /// Goes into one more scope.
    #[inline]
    pub fn scope(&mut self, scope: &mut dyn FnMut() -> Scope) {
        if !sdk_disabled() && !self.is_suppressed() {
            self.add_scope(scope);
        }
    }

    fn add_scope(&mut self, scope: &mut dyn FnMut() -> Scope) {
        if let Some(scope) = guarded(scope) {
            self.own = self.own.with(scope.slots());
            self.result.request = RequestId::current();
            self.context =
                Some(scope.over(&self.context.take().unwrap_or_else(thread_context::get)));
        }
    }

    /// Starts the span.
    #[inline]
    pub fn start(&mut self, kind: Kind, name: &'static str, record: Record<'_>) {
        if self.is_wanted() {
            self.begin(kind, clean_name(name.into()), record);
        }
    }

    /// Starts the span of a method of the type `of`.
    #[inline]
    pub fn start_method(
        &mut self,
        kind: Kind,
        name: &'static MethodName,
        of: &'static str,
        record: Record<'_>,
    ) {
        if self.is_wanted() {
            self.begin(kind, name.on(of), record);
        }
    }

    /// Starts the span under a name that the user computes.
    #[inline]
    pub fn start_named(
        &mut self,
        kind: Kind,
        fallback: &'static str,
        name: &mut dyn FnMut() -> String,
        record: Record<'_>,
    ) {
        if self.is_wanted() {
            let name = guarded(name).map_or(fallback.into(), Cow::Owned);
            self.begin(kind, clean_name(name), record);
        }
    }

    #[inline]
    fn is_suppressed(&self) -> bool {
        match &self.context {
            Some(context) => context.is_telemetry_suppressed(),
            None => thread_context::peek(Context::is_telemetry_suppressed) == Some(true),
        }
    }

    #[inline]
    fn is_wanted(&self) -> bool {
        !sdk_disabled() && !self.is_suppressed() && !recording_recursively()
    }

    fn begin(&mut self, kind: Kind, name: Cow<'static, str>, record: Record<'_>) {
        self.result.request = RequestId::current();
        let scoped = self.context.is_some();
        let parent = self.context.take().unwrap_or_else(thread_context::get);
        let label = matches!(kind, Kind::Tool | Kind::Agent).then(|| name.clone());
        self.context = span::start(kind, name, &parent, &mut self.open);
        if scoped && self.context.is_none() {
            self.context = Some(parent);
        }
        if let (Some(open), Some(context)) = (&mut self.open, &self.context) {
            record(&mut Inputs::new(open, context, label));
        }
    }

    /// Runs the body of a function that is not async.
    ///
    /// The caller looks at the result afterwards, which costs one copy of it even when nothing is recorded.
    #[inline]
    pub fn run<T>(&mut self, _: Returns<T>, body: impl FnOnce() -> T) -> T {
        let _inside = self.attach();
        self.watch(body)
    }

    /// Goes inside until the result is dropped, for a body that cannot be put in a closure.
    #[inline]
    pub fn enter(&mut self) -> Entered<'_> {
        let unwinding = std::thread::panicking();
        Entered { _inside: self.attach(), unwinding, succeeds: false, call: self }
    }

    /// Like [`enter`](Self::enter), for a body that can fail only by a panic.
    #[inline]
    pub fn enter_to_end(&mut self) -> Entered<'_> {
        let mut entered = self.enter();
        entered.succeeds = true;
        entered
    }

    #[inline]
    pub(super) fn attach(&self) -> Guard {
        match &self.context {
            Some(context) => thread_context::attach_copy(context),
            None => Guard::NONE,
        }
    }

    /// Goes back inside, for one more poll or item.
    #[inline]
    pub(super) fn resume(&mut self) -> Guard {
        match &self.context {
            Some(kept) => context::resume(kept, |more| {
                self.open.iter_mut().for_each(|open| open.tighten(Some(more)))
            }),
            None => Guard::NONE,
        }
    }

    /// [`resume`](Self::resume), for what the function returned.
    #[inline]
    pub(super) fn poll(&mut self, shape: Lazy) -> Guard {
        if self.unpolled.is_some() {
            self.adopt(shape);
        }
        self.resume()
    }

    #[cold]
    fn adopt(&mut self, shape: Lazy) {
        let (Some(unpolled), Some(context)) = (self.unpolled.take(), &mut self.context) else {
            return;
        };
        let begun = self.open.as_ref().is_none_or(|open| open.parent.is_some());
        if let Some(inside) = unpolled.adopt(shape, context, self.own.with(Slots::fixed(begun))) {
            self.open.iter_mut().for_each(|open| open.adopt(Inherited::of(&inside)));
            *context = inside;
        }
    }

    /// Runs the user's code. A panic fails the span, and unwinds on.
    #[inline]
    pub(super) fn watch<T>(&mut self, work: impl FnOnce() -> T) -> T {
        catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| self.panicked(payload))
    }

    #[cold]
    fn panicked(&mut self, payload: Box<dyn Any + Send>) -> ! {
        self.panicked = true;
        if let Some(open) = &mut self.open {
            open.fail(Failure::panic(Some(&*payload), &open.policy().limits));
        }
        resume_unwind(payload)
    }

    /// Prepares for code that runs after the function has returned, and tells whether that code
    /// needs this call around it.
    #[inline]
    pub(super) fn outlast(&mut self) -> bool {
        if self.context.is_none() && !sdk_disabled() && self.is_suppressed() {
            self.context = Some(thread_context::get());
        }
        self.result.held_as = None;
        if let Some(context) = self.context.as_ref().filter(|_| response::is_serving()) {
            response::cover(context);
        }
        self.unpolled = self.context.is_some().then(Unpolled::now);
        self.context.is_some()
    }

    /// The same context, with no span.
    pub(super) fn detached(&self) -> Self {
        Self { context: self.context.clone(), ..Self::new() }
    }

    /// Ends the span, as OK unless it has failed.
    #[inline]
    pub(super) fn succeed(&mut self) {
        if let Some(open) = &mut self.open
            && !open.has_failed()
        {
            open.status = Status::Ok;
        }
        if self.result.held_as.is_some() {
            self.hand_to_response();
        }
        self.open = None;
    }

    #[cold]
    fn hand_to_response(&mut self) {
        let Outlook { held_as, is_chosen, request, watch, .. } = std::mem::take(&mut self.result);
        let (Some(returned), Some(context)) = (held_as, self.context.clone()) else { return };
        let mut held = Held::new(context, self.open.take(), returned);
        (held.takes_body, held.watch) = (!is_chosen, watch);
        let left = response::offer(held, request).filter(|_| returned == Returned::Response);
        if let Some(watch) = left.and_then(|held| held.watch) {
            watch.warn("an HTTP body", "add `openinference::tower::layer()` to the service");
        }
    }

    /// Ends the span of something that was dropped before its end.
    pub(super) fn cancel(&mut self) {
        if let Some(mut open) = self.open.take().filter(|_| !self.panicked) {
            open.event(event::CANCELLED);
        }
    }
}

/// Keeps a call current. After an early return the status stays unset, since the result is unseen.
pub struct Entered<'a> {
    _inside: Guard,
    unwinding: bool,
    succeeds: bool,
    call: &'a mut Call,
}

impl Drop for Entered<'_> {
    fn drop(&mut self) {
        let panicked = std::thread::panicking() && !self.unwinding;
        if let Some(open) = self.call.open.as_mut().filter(|_| panicked) {
            open.fail(Failure::panic(None, &open.policy().limits));
        } else if self.succeeds {
            self.call.succeed();
        }
    }
}
