mod bodies;
mod example;
mod handlers;
mod layers;
mod masking;
mod support;
