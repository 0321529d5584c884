//! The setters that `Register` and `ClientBuilder` share.

/// Expands to methods of a builder that has the field `options`.
macro_rules! setters {
    () => {
        /// The server, with or without a scheme, a path prefix and `/v1/traces`.
        ///
        /// Default: `PHOENIX_COLLECTOR_ENDPOINT`, `OTEL_EXPORTER_OTLP_TRACES_ENDPOINT`,
        /// `OTEL_EXPORTER_OTLP_ENDPOINT`, then `http://localhost:6006`. The Phoenix client tries
        /// `PHOENIX_ENDPOINT` before them.
        pub fn endpoint(mut self, url: impl Into<String>) -> Self {
            self.options.endpoint = Some(url.into());
            self
        }

        /// The Phoenix project. Default: `PHOENIX_PROJECT`, `PHOENIX_PROJECT_NAME`,
        /// `openinference.project.name` in `OTEL_RESOURCE_ATTRIBUTES`, then `default`.
        pub fn project_name(mut self, name: impl Into<String>) -> Self {
            self.options.project = Some(name.into());
            self
        }

        /// The key to send as `authorization: Bearer KEY`. Default: `PHOENIX_API_KEY`.
        pub fn api_key(mut self, key: impl Into<String>) -> Self {
            self.options.api_key = Some(key.into());
            self
        }

        /// Adds a header to every request, in place of any other of that name. The value is sent
        /// as it is, with no percent-decoding.
        pub fn header(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
            self.options.headers.push((name.into(), value.into()));
            self
        }

        /// A PEM file of certificate authorities to trust besides the system's.
        /// Default: `OTEL_EXPORTER_OTLP_CERTIFICATE`.
        pub fn certificate(mut self, path: impl Into<std::path::PathBuf>) -> Self {
            self.options.certificate = Some(path.into());
            self
        }
    };
}

pub(crate) use setters;
