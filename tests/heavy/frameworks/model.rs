//! A stand-in for OpenAI. Given tools it first calls `tide`, and then it answers with the question.

use serde_json::{Value, json};
use test_support::server::{Request, Response, Server};

/// Each call takes 100 tokens and gives 10.
pub const TOKENS: i64 = 110;

pub fn start() -> Server {
    Server::start(answer)
}

fn answer(request: &Request) -> Response {
    let body = request.json();
    if request.path.ends_with("/embeddings") {
        let data = json!([{"object": "embedding", "index": 0, "embedding": [0.5, 0.25]}]);
        let usage = json!({"prompt_tokens": 3, "total_tokens": 3});
        return Response::json(
            200,
            &json!({"object": "list", "model": "embedder", "data": data, "usage": usage}),
        );
    }
    let messages = body["messages"].as_array().unwrap();
    let asked = &messages.iter().rfind(|it| it["role"] == "user").unwrap()["content"];
    let asked = asked.as_str().or(asked[0]["text"].as_str()).unwrap();
    if asked == "fail" {
        return Response::json(503, &json!({"error": {"message": "overloaded"}}));
    }
    let calls = body["tools"].is_array() && messages.iter().all(|it| it["role"] != "tool");
    let function = json!({"name": "tide", "arguments": json!({"port": asked}).to_string()});
    let call = json!({"index": 0, "id": "c1", "type": "function", "function": function});
    let (message, reason) = match calls {
        true => (json!({"role": "assistant", "tool_calls": [call]}), "tool_calls"),
        false => (json!({"role": "assistant", "content": format!("{asked}: 14:05")}), "stop"),
    };
    let usage = json!({"prompt_tokens": 100, "completion_tokens": 10, "total_tokens": TOKENS});
    let reply = |object: &str, choices: Value, usage: &Value| json!({"id": "r1", "object": object, "created": 1, "model": "gpt-4o-2024-08-06", "choices": choices, "usage": usage});
    if body["stream"] != true {
        let choices = json!([{"index": 0, "message": message, "finish_reason": reason}]);
        return Response::json(200, &reply("chat.completion", choices, &usage));
    }
    let chunk =
        |choices, usage| format!("data: {}\n\n", reply("chat.completion.chunk", choices, usage));
    Response::new(200).header("content-type", "text/event-stream").chunks([
        chunk(json!([{"index": 0, "delta": message}]), &Value::Null),
        chunk(json!([{"index": 0, "delta": {}, "finish_reason": reason}]), &Value::Null),
        chunk(json!([]), &usage),
        "data: [DONE]\n\n".to_owned(),
    ])
}
