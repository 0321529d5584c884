//! Turns the SDK's batches into requests: one project each, and none too large.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::mpsc::SyncSender;
use std::sync::{Arc, Mutex, PoisonError};

use openinference_runtime::__internal::env::unquote;
use openinference_runtime::semconv::PROJECT_NAME;
use opentelemetry::KeyValue;
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::error::OTelSdkResult;
use opentelemetry_sdk::trace::{SpanData, SpanExporter};

use super::resource::with_attributes;
use super::sender::Step;
use super::transport::{Transport, contained};
use super::{size, threads};

pub(super) struct Requests {
    transport: Mutex<Box<dyn Transport>>,
    resource: Arc<Mutex<Resource>>,
    sender: SyncSender<Step>,
    max_bytes: usize,
}

impl Requests {
    pub fn new(
        transport: Box<dyn Transport>,
        resource: Arc<Mutex<Resource>>,
        sender: SyncSender<Step>,
        max_bytes: usize,
    ) -> Self {
        Self { transport: Mutex::new(transport), resource, sender, max_bytes }
    }

    fn send_batch(&self, batch: Vec<SpanData>) {
        let (count, bytes) = (batch.len() as u64, batch.iter().map(size::of_span).sum());
        let base = self.resource.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let transport = &mut **self.transport.lock().unwrap_or_else(PoisonError::into_inner);
        let names_project = |span: &SpanData| span.attributes.iter().any(is_project);
        if bytes <= self.room(&base) && !batch.iter().any(names_project) {
            self.send(transport, batch, &base);
        } else {
            for (project, spans) in by_project(batch) {
                let project = project.map(|name| KeyValue::new(PROJECT_NAME, name));
                self.send_in_parts(transport, spans, &with_attributes(&base, project));
            }
        }
        let _ = self.sender.send(Step::EndOfBatch { spans: count, bytes });
    }

    /// The bytes of a request that are left for spans.
    fn room(&self, resource: &Resource) -> usize {
        self.max_bytes.saturating_sub(size::of_resource(resource))
    }

    fn send_in_parts(
        &self,
        transport: &mut dyn Transport,
        spans: Vec<SpanData>,
        resource: &Resource,
    ) {
        let room = self.room(resource);
        let (mut request, mut used, mut oversized) = (Vec::new(), 0, Vec::new());
        for span in spans {
            let size = size::of_span(&span);
            if size > room {
                oversized.push(span);
                continue;
            }
            if used + size > room {
                self.send(transport, std::mem::take(&mut request), resource);
                used = 0;
            }
            request.push(span);
            used += size;
        }
        self.send(transport, request, resource);
        for mut span in oversized {
            transport.prepare_oversized(&mut span, room);
            self.send(transport, vec![span], resource);
        }
    }

    fn send(&self, transport: &mut dyn Transport, spans: Vec<SpanData>, resource: &Resource) {
        let count = spans.len() as u64;
        if count > 0 {
            let request = contained(|| transport.encode(spans, resource));
            // The sender's thread lives as long as this end of its channel.
            let _ = self.sender.send(Step::Send { spans: count, request });
        }
    }
}

fn is_project(attribute: &KeyValue) -> bool {
    attribute.key.as_str() == PROJECT_NAME
}

/// Groups spans by the attribute that `using_project` left on them, and removes it.
fn by_project(batch: Vec<SpanData>) -> BTreeMap<Option<String>, Vec<SpanData>> {
    let mut projects = BTreeMap::<_, Vec<_>>::new();
    for mut span in batch {
        let mark = span.attributes.extract_if(.., |attribute| is_project(attribute)).last();
        let name = mark.map(|mark| unquote(&mark.value.as_str()).to_owned());
        projects.entry(name.filter(|name| !name.is_empty())).or_default().push(span);
    }
    projects
}

impl SpanExporter for Requests {
    // This blocks, which is safe: the SDK calls it on a thread that does nothing else.
    async fn export(&self, batch: Vec<SpanData>) -> OTelSdkResult {
        threads::adopt();
        self.send_batch(batch);
        Ok(())
    }
}

impl fmt::Debug for Requests {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Requests").finish_non_exhaustive()
    }
}
