//! The caller's side.

use super::in_flight::InFlight;
use super::span::{self, Answer, ToolError};
use crate::propagation::{self, Headers};
use rmcp::model::{CallToolRequestParams, CallToolResult};
use rmcp::{Peer, RoleClient, ServiceError};

/// Calls a tool as [`Peer::call_tool`] does, in a TOOL span, and sends the trace along.
///
/// To send the session or the user too, first let a
/// [`Propagator`](crate::propagation::Propagator) inject them into `params.meta`.
///
/// # Errors
///
/// Those of [`Peer::call_tool`].
pub async fn call_tool(
    peer: &Peer<RoleClient>,
    params: CallToolRequestParams,
) -> Result<CallToolResult, ServiceError> {
    span::around(params, None, |mut params| async move {
        let mut trace = Vec::<(String, String)>::new();
        propagation::inject(&mut trace);
        // Outside any span, a trace that the caller set by hand stays.
        if !trace.values_of("traceparent").is_empty() {
            propagation::inject(params.meta.get_or_insert_default());
        }
        let mut listed = params.meta.as_ref().and_then(InFlight::list);
        let result = peer.call_tool(params).await;
        listed.iter_mut().for_each(|call| call.was_answered = result.is_ok());
        result
    })
    .await
}

impl Answer for Result<CallToolResult, ServiceError> {
    fn result(&self) -> Option<&CallToolResult> {
        self.as_ref().ok()
    }

    fn or_failure(self) -> Result<Self, ToolError<Self>> {
        match &self {
            Ok(_) => Ok(self),
            Err(ServiceError::McpError(error)) => Err(ToolError::refused(&error.clone(), self)),
            Err(error) => Err(ToolError::undelivered(&error.to_string(), self)),
        }
    }
}
