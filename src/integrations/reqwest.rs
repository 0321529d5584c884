//! reqwest's requests and responses as an exchange, for the clients that are built on it.

use crate::exchange::{Call, Watched};
use crate::formats::route::Target;
use reqwest::{Body, Method, Request, Response, ResponseBuilderExt};
use std::error::Error;

pub(super) fn start(request: &Request) -> Option<Call> {
    let url = Some(request.url()).filter(|_| request.method() == Method::POST)?;
    let target = Target {
        host: url.host_str(),
        port: url.port_or_known_default(),
        path: url.path(),
        query: url.query().unwrap_or_default(),
    };
    Call::start(target, request.body().and_then(Body::as_bytes).unwrap_or_default())
}

/// Gives `result` back, with a body that feeds the span as the caller reads it.
pub(super) fn answered<E: Error>(
    mut call: Call,
    result: Result<Response, E>,
) -> Result<Response, E> {
    let response = match result {
        Ok(response) => response,
        Err(error) => {
            call.broke(&error);
            return Err(error);
        }
    };
    call.answered(response.status().as_u16(), |name| response.headers().get(name)?.to_str().ok());
    // The URL survives the conversions only as an extension, whose type reqwest keeps private.
    let mut url = http::Response::builder().url(response.url().clone());
    let mut response = http::Response::from(response);
    response.extensions_mut().extend(url.extensions_mut().map(std::mem::take).unwrap_or_default());
    Ok(response.map(|body| Body::wrap(Watched::new(body, call, |error| error))).into())
}
