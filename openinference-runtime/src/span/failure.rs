//! An error or a panic, as a span records it.

use crate::capture::subject::{Displayed, Subject};
use crate::capture::{Writer, type_name};
use crate::credentials::{self, Place};
use crate::diagnostics::guarded;
use crate::mask::text::CUT;
use crate::mask::{Limits, event};
use opentelemetry::KeyValue;
use opentelemetry::trace::{Event, Status};
use std::any::Any;
use std::error::Error;
use std::ops::Deref;

/// A chain of sources can be a cycle.
const MOST_SOURCES: usize = 64;

/// What went wrong.
#[derive(Debug)]
pub struct Failure {
    kind: String,
    message: String,
    /// The message, and those of its sources.
    chain: String,
}

impl Failure {
    /// A failure that has only a message.
    pub(crate) fn of(kind: &str, message: &dyn Subject, limits: &Limits) -> Self {
        // Many crates call theirs just `Error`, and then the path is what tells them apart.
        let kind = Some(type_name::short(kind)).filter(|it| it != "Error").unwrap_or(kind.into());
        let message = text(message, limits);
        Self { chain: format!("{kind}: {message}"), kind, message }
    }

    pub(crate) fn error(kind: &str, error: &dyn Error, limits: &Limits) -> Self {
        let mut failure = Self::of(kind, &Displayed(error), limits);
        guarded(|| {
            let sources = std::iter::successors(error.source(), |error| (*error).source());
            for source in sources.take(MOST_SOURCES) {
                if failure.chain.len() > limits.value {
                    break;
                }
                failure.chain.extend(["\nCaused by: ", &text(&Displayed(source), limits)]);
            }
        });
        failure
    }

    /// A panic, with its payload if that was caught.
    pub(crate) fn panic(payload: Option<&(dyn Any + Send)>, limits: &Limits) -> Self {
        let message = payload.and_then(|payload| {
            let owned = || payload.downcast_ref::<String>().map(String::as_str);
            payload.downcast_ref::<&str>().copied().or_else(owned)
        });
        Self::of("panic", &Displayed(message.unwrap_or("the code panicked")), limits)
    }

    pub(super) fn into_parts(self) -> (Status, Event) {
        let attributes = vec![
            KeyValue::new("exception.type", self.kind),
            KeyValue::new("exception.message", self.message.clone()),
            KeyValue::new("exception.stacktrace", self.chain),
        ];
        let event = Event::new(event::EXCEPTION, opentelemetry::time::now(), attributes, 0);
        (Status::error(self.message), event)
    }
}

fn text(subject: &dyn Subject, limits: &Limits) -> String {
    let text = Writer::text(subject, limits).map(|text| text.text).unwrap_or_default();
    let (start, mark) = text.strip_suffix(CUT).map_or((&*text, ""), |start| (start, CUT));
    let place = Place::root(limits.record_credentials);
    credentials::in_text(start, place, !mark.is_empty()).map(|start| start + mark).unwrap_or(text)
}

/// What `Span::record_error` takes. `How` only keeps the implementations apart, and is inferred.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an error",
    note = "pass a reference to an `Error`, a `Box<dyn Error>`, an `anyhow::Error` or a string"
)]
pub trait AnyError<How> {
    #[doc(hidden)]
    fn failure(&self, limits: &Limits) -> Failure;
}

pub struct Itself;
pub struct Behind<T: ?Sized>(std::marker::PhantomData<T>);

impl<E: Error + ?Sized> AnyError<Itself> for E {
    fn failure(&self, limits: &Limits) -> Failure {
        Failure::error(std::any::type_name::<E>(), &self, limits)
    }
}

macro_rules! behind {
    ($($target:ty => $make:ident($how:expr);)*) => {$(
        impl<E: Deref<Target = $target>> AnyError<Behind<$target>> for E {
            fn failure(&self, limits: &Limits) -> Failure {
                Failure::$make(std::any::type_name::<E>(), &$how(&**self), limits)
            }
        }
    )*};
}

behind! {
    dyn Error => error(std::convert::identity);
    dyn Error + Send => error(std::convert::identity);
    dyn Error + Send + Sync => error(std::convert::identity);
    str => of(Displayed);
}

impl AnyError<Behind<()>> for str {
    fn failure(&self, limits: &Limits) -> Failure {
        Failure::of("str", &Displayed(self), limits)
    }
}
