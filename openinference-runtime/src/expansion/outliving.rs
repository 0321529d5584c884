//! Results whose work may outlive the return, though no wrapper can be put around them.

use super::call::Call;
use crate::scope::Inherited;
use crate::scope::watch::{MaskingFunction, Watch};
use crate::span::response::{self, Looks, Returned};
use std::any::type_name;

const FIX: &str = "call `.record_output()` on a stream or iterator, and \
                   `.in_span(Span::current().keep_open())` on a future or a task";

impl Call {
    /// Says that the scopes just entered are those of a function that masks.
    pub fn masks(&mut self, function: &'static MaskingFunction) {
        let Some(context) = &mut self.context else { return };
        let hides = Inherited::of(context).own_policy().is_some_and(|it| !it.hides_nothing());
        if hides || context.is_telemetry_suppressed() {
            self.result.watch = Watch::start(function, context);
        }
    }

    /// Says that the result becomes an HTTP response, whatever its type.
    #[inline]
    pub fn responds(&mut self) {
        self.result.responds = true;
    }

    /// Says that a hook gives the output.
    #[inline]
    pub fn output_is_chosen(&mut self) {
        self.result.is_chosen = true;
    }

    /// Says that the output is left out.
    #[inline]
    pub fn output_is_skipped(&mut self) {
        self.output_is_chosen();
        self.open.iter().for_each(|open| open.skip_output());
    }

    #[inline]
    fn may_care(&self) -> bool {
        self.context.is_some() && (self.result.watch.is_some() || response::is_serving())
    }

    /// Takes note of the type of the value that the function gives.
    #[inline]
    pub(super) fn returns<T>(&mut self) {
        // A status is `Display`.
        let is_plain = self.result.looks == Looks::Plain && size_of::<T>() != size_of::<u16>();
        if (!is_plain || self.result.responds) && self.may_care() {
            self.returned(type_name::<T>());
        }
    }

    #[cold]
    fn returned(&mut self, name: &str) {
        match Returned::of(name, self.result.looks, self.result.responds) {
            held @ (Returned::Status | Returned::Whole | Returned::Response) => {
                self.result.held_as = Some(held);
            }
            other => self.leaves_behind(other),
        }
    }

    /// The same for an error, or the member of a pair that is not wrapped.
    #[inline]
    pub(super) fn also_returns<T>(&mut self) {
        if self.may_care() {
            self.leaves_behind(Returned::of(type_name::<T>(), Looks::Unknown, false));
        }
    }

    #[cold]
    fn leaves_behind(&mut self, returned: Returned) {
        let Some(context) = &self.context else { return };
        // It may go into a response of a type that is not recognised.
        let is_covered =
            !matches!(returned, Returned::Plain | Returned::Status) && response::cover(context);
        if let Some(watch) =
            self.result.watch.as_ref().filter(|_| returned == Returned::Work && !is_covered)
        {
            watch.warn("a stream or a future", FIX);
        }
    }
}
