//! Which provider a host belongs to.

use crate::semconv::llm_provider::*;

const DOMAINS: &[(&str, &[&str])] = &[
    (OPENAI, &["api.openai.com"]),
    (ANTHROPIC, &["api.anthropic.com"]),
    (AZURE, &["openai.azure.com", "services.ai.azure.com", "cognitiveservices.azure.com"]),
    (AWS, &["amazonaws.com", "api.aws"]),
    (GOOGLE, &["googleapis.com"]),
    (CEREBRAS, &["api.cerebras.ai"]),
    (COHERE, &["api.cohere.com", "api.cohere.ai"]),
    (DEEPSEEK, &["api.deepseek.com"]),
    (DOUBLEWORD, &["api.doubleword.ai"]),
    (FIREWORKS, &["api.fireworks.ai"]),
    (GROQ, &["api.groq.com"]),
    (IBM, &["ml.cloud.ibm.com"]),
    (META, &["api.meta.ai"]),
    (MINIMAX, &["api.minimax.io", "api.minimaxi.com", "api.minimax.chat"]),
    (MISTRALAI, &["api.mistral.ai"]),
    (MOONSHOT, &["api.moonshot.cn", "api.moonshot.ai"]),
    (OLLAMA, &["ollama.com"]),
    (ORACLE, &["oci.oraclecloud.com"]),
    (PERPLEXITY, &["api.perplexity.ai"]),
    (TOGETHER, &["api.together.ai", "api.together.xyz"]),
    (TYPESAFE, &["api.typesafe.ai"]),
    (XAI, &["api.x.ai"]),
    (ZAI, &["api.z.ai"]),
];

/// The provider of `host`, which is in lower case as a parsed URL has it.
pub(super) fn provider(host: &str) -> Option<&'static str> {
    let host = host.trim_end_matches('.');
    let within = |domain: &&str| {
        host.strip_suffix(domain).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
    };
    DOMAINS.iter().find(|(_, domains)| domains.iter().any(within)).map(|(provider, _)| *provider)
}
