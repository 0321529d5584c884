//! The vocabulary, the provider helpers and the HTTP instrumentation.

mod bounds;
mod builders;
mod credentials;
mod deltas;
mod endings;
mod exchange;
mod framings;
mod helpers;
mod hooks;
mod http;
mod layer;
mod markers;
mod middleware;
mod phoenix;
mod pieces;
mod privacy;
mod routes;
mod semconv;
mod servers;
mod shapes;
mod spelling;
mod streams;
mod usage;
mod wire;
