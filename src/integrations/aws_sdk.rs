//! Traces the model calls of the AWS SDK's Bedrock client. Needs the feature `aws-sdk`.
//!
//! Add it to the client's configuration:
//! `Builder::from(&config).interceptor(openinference::aws_sdk::interceptor()).build()`.

use crate::exchange::{Call, Watched};
use crate::formats::route::Target;
use aws_smithy_runtime_api::box_error::BoxError;
use aws_smithy_runtime_api::client::interceptors::Intercept;
use aws_smithy_runtime_api::client::interceptors::context::{
    BeforeDeserializationInterceptorContextMut, BeforeTransmitInterceptorContextRef,
    FinalizerInterceptorContextRef,
};
use aws_smithy_runtime_api::client::runtime_components::RuntimeComponents;
use aws_smithy_runtime_api::http::Response;
use aws_smithy_types::body::SdkBody;
use aws_smithy_types::config_bag::{ConfigBag, Storable, StoreReplace};
use http::Uri;
use std::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Gives one span to each call of Converse or InvokeModel, streamed or not, however often it is
/// retried. Other operations get none. No header is recorded.
pub fn interceptor() -> TraceInterceptor {
    TraceInterceptor {}
}

/// The interceptor that [`interceptor`] makes.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct TraceInterceptor {}

/// The call, in the operation's state. A stream's body takes it from there.
struct Pending(Mutex<Option<Call>>);

impl Storable for Pending {
    type Storer = StoreReplace<Self>;
}

impl fmt::Debug for Pending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pending").finish_non_exhaustive()
    }
}

fn pending(state: &ConfigBag) -> Option<MutexGuard<'_, Option<Call>>> {
    Some(state.load::<Pending>()?.0.lock().unwrap_or_else(PoisonError::into_inner))
}

fn answered(call: &mut Call, response: &Response) {
    call.answered(response.status().as_u16(), |name| response.headers().get(name));
}

// An `Err` from a hook would fail the user's call, so none gives one.
impl Intercept for TraceInterceptor {
    fn name(&self) -> &'static str {
        "openinference"
    }

    fn read_after_serialization(
        &self,
        context: &BeforeTransmitInterceptorContextRef<'_>,
        _: &RuntimeComponents,
        state: &mut ConfigBag,
    ) -> Result<(), BoxError> {
        let request = context.request();
        if let (Ok(uri), "POST") = (request.uri().parse::<Uri>(), request.method()) {
            let target = Target { path: uri.path(), ..Target::default() };
            let call = Call::start(target, request.body().bytes().unwrap_or_default());
            state.interceptor_state().store_put(Pending(Mutex::new(call)));
        }
        Ok(())
    }

    /// The endpoint is chosen for each attempt.
    fn read_before_transmit(
        &self,
        context: &BeforeTransmitInterceptorContextRef<'_>,
        _: &RuntimeComponents,
        state: &mut ConfigBag,
    ) -> Result<(), BoxError> {
        if let Some(Some(call)) = pending(state).as_deref()
            && let Ok(uri) = context.request().uri().parse::<Uri>()
        {
            let usual = if uri.scheme_str() == Some("http") { 80 } else { 443 };
            call.goes_to(uri.host(), uri.port_u16().or(Some(usual)));
        }
        Ok(())
    }

    fn modify_before_deserialization(
        &self,
        context: &mut BeforeDeserializationInterceptorContextMut<'_>,
        _: &RuntimeComponents,
        state: &mut ConfigBag,
    ) -> Result<(), BoxError> {
        let response = context.response_mut();
        let is_stream = |call: &mut Call| call.may_stream() && response.status().is_success();
        if let Some(mut call) = pending(state).and_then(|mut it| it.take_if(is_stream)) {
            answered(&mut call, response);
            let body = Watched::new(response.take_body(), call, |error| &**error);
            *response.body_mut() = SdkBody::from_body_1_x(body);
        }
        Ok(())
    }

    fn read_after_execution(
        &self,
        context: &FinalizerInterceptorContextRef<'_>,
        _: &RuntimeComponents,
        state: &mut ConfigBag,
    ) -> Result<(), BoxError> {
        let Some(mut call) = pending(state).and_then(|mut it| it.take()) else { return Ok(()) };
        let error = context.output_or_error().and_then(Result::err);
        let read = context.response().and_then(|it| Some((it, it.body().bytes()?)));
        match (read, error) {
            // The response of an earlier attempt may still be here.
            (Some((response, bytes)), _) if error.is_none_or(|it| it.is_operation_error()) => {
                answered(&mut call, response);
                let mut call = Some(call);
                Call::read(&mut call, bytes);
                call.into_iter().for_each(Call::finished);
            }
            (_, Some(error)) => call.broke(error),
            (_, None) => call.finished(),
        }
        Ok(())
    }
}
