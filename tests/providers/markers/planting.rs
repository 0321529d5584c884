//! Putting markers where no format expects them, and spelling JSON as no serializer would.

use super::exchanges::Exchange;
use fastrand::Rng;
use serde_json::{Map, Value, json};

/// `exchange` with more copies of `markers`: in fields of the request that lie beside them or at
/// its top, and anywhere in the response.
pub fn plant(exchange: &Exchange, markers: &[&str], rng: &mut Rng) -> Exchange {
    let mut planted = exchange.clone();
    // An error is text, and a vector is not.
    for marker in markers.iter().filter(|it| it.starts_with('m') && **it != "mError") {
        if exchange.request.to_string().contains(marker) {
            in_request(&mut planted.request, marker, true, rng);
        }
        planted.response.iter_mut().for_each(|body| in_response(body, marker, rng));
    }
    planted
}

fn in_request(json: &mut Value, marker: &str, is_top: bool, rng: &mut Rng) {
    match json {
        Value::Array(items) => items.iter_mut().for_each(|it| in_request(it, marker, false, rng)),
        Value::Object(fields) => {
            let beside =
                fields.values().any(|it| it.as_str().is_some_and(|it| it.contains(marker)));
            fields.values_mut().for_each(|it| in_request(it, marker, false, rng));
            if marker == "mImage" && (is_top || beside) {
                fields.insert("x_attachment".into(), image(marker, rng));
            } else if is_top || beside {
                add(fields, &["x_context", "guided_regex", "user", marker], marker, rng);
            }
        }
        _ => {}
    }
}

fn in_response(json: &mut Value, marker: &str, rng: &mut Rng) {
    match json {
        // A tool's arguments are the answer, whatever their names.
        Value::Object(fields) if fields.contains_key("port") => {}
        Value::Object(fields) => {
            fields.values_mut().for_each(|it| in_response(it, marker, rng));
            // Bedrock's events are objects of one field, whose name is sent as a header.
            let is_event = fields.len() == 1 && fields.values().all(Value::is_object);
            if rng.bool() && !is_event {
                add(fields, &["echo", "instructions", "prompt", "x_debug", marker], marker, rng);
            }
        }
        Value::Array(items) => {
            items.iter_mut().for_each(|it| in_response(it, marker, rng));
            if items.iter().any(|it| it["type"].is_string()) && rng.bool() {
                items.push(json!({"type": "next_year", "quoted": marker}));
            }
        }
        _ => {}
    }
}

fn add(fields: &mut Map<String, Value>, names: &[&str], marker: &str, rng: &mut Rng) {
    let value = match rng.u8(..4) {
        0 => json!(marker),
        1 => json!(format!("You said \"{marker}\".\n")),
        2 => json!([{"type": "text", "text": marker}]),
        _ => json!({"id": marker, "model": marker, marker: [1, 2]}),
    };
    fields.entry(names[rng.usize(..names.len())]).or_insert(value);
}

fn image(data: &str, rng: &mut Rng) -> Value {
    match rng.u8(..5) {
        0 => json!({"data": data, "mimeType": "image/webp"}),
        1 => json!({"format": "jpeg", "source": {"bytes": data}}),
        2 => json!({"images": [data]}),
        3 => json!(format!("iVBORw0KGgoAAAANSUhEUg+/{data}")),
        _ => json!(format!("data:image/png;base64,AA+/{data}")),
    }
}

/// `json` with random white space and escapes. `spaces` has the white space that may be used.
pub fn spell(json: &Value, spaces: &[&str], rng: &mut Rng) -> String {
    let mut joined = |parts: Vec<(Option<&String>, &Value)>| {
        let parts = parts.into_iter().map(|(name, value)| {
            let name = name.map(|name| spell(&name.as_str().into(), spaces, rng) + ":");
            name.unwrap_or_default() + &spell(value, spaces, rng)
        });
        parts.collect::<Vec<_>>().join(",")
    };
    let text = match json {
        Value::Array(items) => format!("[{}]", joined(items.iter().map(|it| (None, it)).collect())),
        Value::Object(fields) => {
            format!("{{{}}}", joined(fields.iter().map(|(name, it)| (Some(name), it)).collect()))
        }
        Value::String(text) => {
            let letters = text.chars().map(|letter| match letter {
                '/' if rng.bool() => "\\/".to_owned(),
                _ if letter < ' ' || "\"\\".contains(letter) || rng.u8(..12) == 0 => {
                    format!("\\u{:04x}", letter as u32)
                }
                _ => letter.to_string(),
            });
            format!("\"{}\"", letters.collect::<String>())
        }
        other => other.to_string(),
    };
    let mut space = || spaces[rng.usize(..spaces.len())];
    [space(), &text, space()].concat()
}

/// `text` with the escapes of [`spell`] undone, however often they were escaped again.
pub fn unescaped(text: &str) -> String {
    let mut pieces = text.split('\\');
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let digits = piece.strip_prefix("u00").and_then(|rest| rest.get(..2));
        match digits.and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => plain.extend([char::from(byte)].into_iter().chain(piece[5..].chars())),
            None => plain += piece,
        }
    }
    plain
}
