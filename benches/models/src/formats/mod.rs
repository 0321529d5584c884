//! Each format's types, as a client crate would declare them, and its annotated functions.

pub mod anthropic;
pub mod bedrock;
pub mod gemini;
pub mod ollama;
pub mod openai;
pub mod rerank;

fn sse(event: &str) -> Vec<u8> {
    format!("data: {event}\n\n").into()
}

/// Defines `send` and `drain`, which trace a `Request` and a stream of `Chunk`s with a format's hooks.
macro_rules! hooked {
    ($format:ident) => {
        #[openinference::llm(process_input = openinference::$format::request, skip_output)]
        pub fn send(request: &Request) {
            std::hint::black_box(request);
        }

        fn drain(chunks: &mut dyn Iterator<Item = &Chunk>) {
            #[openinference::llm(skip(chunks), accumulate = openinference::$format::Chunks)]
            fn stream<'a>(
                chunks: impl Iterator<Item = &'a Chunk>,
            ) -> impl Iterator<Item = &'a Chunk> {
                chunks
            }

            stream(chunks).for_each(|chunk| _ = std::hint::black_box(chunk));
        }
    };
}

use hooked;
