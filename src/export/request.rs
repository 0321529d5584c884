//! The spans of one request, ready to send, and how it is split in two.

use opentelemetry_proto::tonic::trace::v1::ScopeSpans;
use opentelemetry_proto::transform::trace::tonic::group_spans_by_resource_and_scope;
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::trace::SpanData;
use prost::Message as _;

use super::transport::{Failure, Message, Transport, contained};

pub(super) struct Request<T: Transport> {
    pub spans: u64,
    /// Its size as protobuf, before compression.
    pub bytes: usize,
    pub body: Result<T::Body, Failure>,
}

impl<T: Transport> Request<T> {
    pub fn new(transport: &T, spans: Vec<SpanData>, resource: &Resource) -> Self {
        Self::pack(transport, spans.len() as u64, || {
            Ok(Message {
                resource_spans: group_spans_by_resource_and_scope(spans, &resource.into()),
            })
        })
    }

    fn pack(transport: &T, spans: u64, message: impl FnOnce() -> Result<Message, Failure>) -> Self {
        match contained(|| transport.pack(message()?)) {
            Ok((body, bytes)) => Self { spans, bytes, body: Ok(body) },
            Err(failure) => Self { spans, bytes: 0, body: Err(failure) },
        }
    }

    /// Two requests of about one size, each with a span or more. This must hold two or more.
    pub fn halves(self, transport: &T) -> Vec<Self> {
        let mut first = match self.body.and_then(|body| contained(|| transport.unpack(body))) {
            Ok(message) => message,
            Err(failure) => return vec![Self { spans: self.spans, bytes: 0, body: Err(failure) }],
        };
        let count = first_half(&first);
        let second = split_off(&mut first, count);
        [(count as u64, first), (self.spans - count as u64, second)]
            .map(|(spans, message)| Self::pack(transport, spans, || Ok(message)))
            .into()
    }
}

/// How many spans come before the middle, by size.
fn first_half(message: &Message) -> usize {
    let scopes = message.resource_spans.iter().flat_map(|group| &group.scope_spans);
    let sizes: Vec<_> = scopes.flat_map(|scope| &scope.spans).map(|s| s.encoded_len()).collect();
    let (half, mut before) = (sizes.iter().sum::<usize>() / 2, 0);
    let reaches_half = |size: &usize| {
        before += size;
        before - size / 2 >= half
    };
    sizes.iter().position(reaches_half).unwrap_or(usize::MAX).min(sizes.len() - 1).max(1)
}

/// Leaves the first `keep` spans in `message`, and gives the others.
fn split_off(message: &mut Message, mut keep: usize) -> Message {
    let mut rest = Message::default();
    for group in &mut message.resource_spans {
        let scopes = std::mem::take(&mut group.scope_spans);
        let mut other = group.clone();
        for mut scope in scopes {
            let mut spans = std::mem::take(&mut scope.spans);
            let moved = spans.split_off(keep.min(spans.len()));
            keep -= spans.len();
            for (spans, home) in [(spans, &mut *group), (moved, &mut other)] {
                if !spans.is_empty() {
                    home.scope_spans.push(ScopeSpans { spans, ..scope.clone() });
                }
            }
        }
        rest.resource_spans.push(other);
    }
    rest
}
