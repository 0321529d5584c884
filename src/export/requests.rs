//! Turns the SDK's batches into requests: one project each, and none too large.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::mpsc::SyncSender;
use std::sync::{Arc, PoisonError, RwLock};

use openinference_runtime::__internal::env::unquote;
use openinference_runtime::semconv::PROJECT_NAME;
use opentelemetry::KeyValue;
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::error::OTelSdkResult;
use opentelemetry_sdk::trace::{SpanData, SpanExporter};

use super::request::Request;
use super::resource::with_attributes;
use super::sender::Step;
use super::size_limit::SizeLimit;
use super::transport::Transport;
use super::{size, threads};

pub(super) struct Requests<T: Transport> {
    pub transport: Arc<T>,
    pub resource: Arc<RwLock<Resource>>,
    pub sender: SyncSender<Step<T>>,
    pub limit: Arc<SizeLimit>,
}

impl<T: Transport> Requests<T> {
    fn send_batch(&self, batch: Vec<SpanData>) {
        let (count, bytes) = (batch.len() as u64, batch.iter().map(size::of_span).sum());
        let base = self.resource.read().unwrap_or_else(PoisonError::into_inner).clone();
        let names_project = |span: &SpanData| span.attributes.iter().any(is_project);
        if bytes <= room(self.limit.target(), &base) && !batch.iter().any(names_project) {
            self.send(batch, &base);
        } else {
            for (project, spans) in by_project(batch) {
                let project = project.map(|name| KeyValue::new(PROJECT_NAME, name));
                self.send_in_parts(spans, &with_attributes(&base, project));
            }
        }
        let _ = self.sender.send(Step::EndOfBatch { spans: count, bytes });
    }

    fn send_in_parts(&self, spans: Vec<SpanData>, resource: &Resource) {
        let most = room(self.limit.configured, resource);
        let target = room(self.limit.target(), resource);
        let (mut request, mut used, mut oversized) = (Vec::new(), 0, Vec::new());
        for span in spans {
            let size = size::of_span(&span);
            if size > most {
                oversized.push(span);
                continue;
            }
            if used + size > target {
                self.send(std::mem::take(&mut request), resource);
                used = 0;
            }
            request.push(span);
            used += size;
        }
        self.send(request, resource);
        for mut span in oversized {
            self.transport.prepare_oversized(&mut span, most);
            self.send(vec![span], resource);
        }
    }

    fn send(&self, spans: Vec<SpanData>, resource: &Resource) {
        if !spans.is_empty() {
            // The sender's thread lives as long as this end of its channel.
            let _ = self.sender.send(Step::Send(Request::new(&*self.transport, spans, resource)));
        }
    }
}

/// The bytes of a request that are left for spans.
fn room(request_bytes: usize, resource: &Resource) -> usize {
    request_bytes.saturating_sub(size::of_resource(resource))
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

impl<T: Transport> SpanExporter for Requests<T> {
    // This blocks, which is safe: the SDK calls it on a thread that does nothing else.
    async fn export(&self, batch: Vec<SpanData>) -> OTelSdkResult {
        threads::adopt();
        self.send_batch(batch);
        Ok(())
    }
}

impl<T: Transport> fmt::Debug for Requests<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Requests").finish_non_exhaustive()
    }
}
