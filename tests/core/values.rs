use crate::support::{REDACTED, Read, only, spans};
use openinference::prelude::*;
use serde::{Serialize, Serializer};
use serde_json::json;
use serde_json::value::RawValue;
use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, Mutex, RwLock};

#[chain(skip_output)]
fn take<T: Serialize>(value: T) -> T {
    value
}

#[track_caller]
fn recorded(value: impl Serialize) -> (String, String) {
    let span = only(|| take(value));
    (span.input().to_owned(), span.text("input.mime_type").unwrap_or("(none)").to_owned())
}

#[track_caller]
fn assert_plain(value: impl Serialize, text: &str) {
    assert_eq!(recorded(value), (text.to_owned(), "text/plain".to_owned()));
}

#[track_caller]
fn assert_json(value: impl Serialize, text: &str) {
    assert_eq!(recorded(value), (text.to_owned(), "application/json".to_owned()));
}

#[derive(Serialize)]
enum Shape {
    Dot,
    Circle(f32),
    Line(u8, u8),
    Box { wide: bool },
}

#[test]
fn scalars_are_plain_and_unquoted() {
    assert_plain("a \"b\"\n潮", "a \"b\"\n潮");
    assert_plain(u128::MAX, &u128::MAX.to_string());
    assert_plain(Some(0.1_f32), "0.1");
    assert_plain(f64::NAN, "NaN");
    assert_plain(true, "true");
    assert_plain(Shape::Dot, "Dot");
    assert_plain("", "");
}

#[test]
fn unit_and_none_record_nothing() {
    let nothing = ("(none)".to_owned(), "(none)".to_owned());
    assert_eq!(recorded(()), nothing);
    assert_eq!(recorded(None::<u8>), nothing);
}

#[test]
fn structures_are_the_json_that_serde_json_writes() {
    let shapes = [Shape::Dot, Shape::Circle(1.5), Shape::Line(1, 2), Shape::Box { wide: true }];
    let value = (
        shapes,
        BTreeMap::from([(1, "é\t\u{1}\\")]),
        (),
        1e300,
        RawValue::from_string("[1, 2]".into()).unwrap(),
    );
    assert_json(&value, &serde_json::to_string(&value).unwrap());
}

#[test]
fn what_json_cannot_hold_is_still_json() {
    assert_json([f64::NAN, f64::INFINITY], "[null,null]");
    assert_json(BTreeMap::from([((1, "a"), 2)]), r#"{"[1,\"a\"]":2}"#);
    assert_json(["a\0b"], "[\"a\u{fffd}b\"]");
    assert_plain("a\0b", "a\u{fffd}b");
}

struct Shown;
struct Opaque;
#[derive(Debug)]
struct Debugged;

impl fmt::Display for Shown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("\"shown\"")
    }
}

#[test]
fn each_type_is_recorded_the_best_way_it_allows() {
    #[chain]
    fn call(a: &[u8], b: impl AsRef<str>, c: Shown, d: &Debugged, e: &mut Vec<Opaque>) -> Opaque {
        let _ = (a, b, c, d, e);
        Opaque
    }
    let span = only(|| call(&[1], "text", Shown, &Debugged, &mut Vec::new()));
    assert_eq!(
        span.input(),
        r#"{"a":[1],"b":"text","c":"\"shown\"","d":"Debugged","e":"<Vec<Opaque>>"}"#
    );
    assert_eq!(span.output(), "<Opaque>");
}

#[test]
fn credentials_are_redacted_by_name() {
    #[chain]
    fn call(
        api_key: &str,
        openai_api_key: &str,
        _password: &str,
        hf_token: &str,
        max_tokens: u8,
        next_token: &str,
    ) {
        let _ = (api_key, openai_api_key, hf_token, max_tokens, next_token);
    }
    let expected = json!({
        "api_key": REDACTED, "openai_api_key": REDACTED, "_password": REDACTED,
        "hf_token": REDACTED, "max_tokens": 5, "next_token": "sea",
    });
    assert_eq!(only(|| call("k", "k", "k", "k", 5, "sea")).json("input.value"), Some(expected));
}

#[test]
fn a_held_lock_is_not_waited_for() {
    #[derive(Serialize)]
    struct State {
        cache: Arc<RwLock<u8>>,
    }
    #[chain]
    fn call(direct: &Mutex<u8>, shared: Arc<Mutex<u8>>, nested: &State) {
        let _ = (direct, shared, nested);
    }
    let (lock, state) = (Arc::new(Mutex::new(1)), State { cache: Arc::default() });
    let _held = (lock.lock(), state.cache.write());
    let expected = json!({
        "direct": "<Mutex<u8>>", "shared": "<Arc<Mutex<u8>>>", "nested": { "cache": "<Arc<RwLock<u8>>>" },
    });
    assert_eq!(only(|| call(&lock, lock.clone(), &state)).json("input.value"), Some(expected));
}

struct Broken(bool);

impl Serialize for Broken {
    fn serialize<S: Serializer>(&self, _: S) -> Result<S::Ok, S::Error> {
        if self.0 { panic!("private") } else { Err(serde::ser::Error::custom("private")) }
    }
}

#[test]
fn a_value_that_fails_leaves_a_note_and_the_rest_is_kept() {
    #[chain]
    fn call(a: u8, b: (u8, Broken), c: Vec<Broken>, d: u8) -> Broken {
        assert_eq!(usize::from(a + b.0 + d) + c.len(), 7);
        Broken(true)
    }
    let span = only(|| call(1, (2, Broken(false)), vec![Broken(true)], 3));
    let expected =
        r#"{"a":1,"b":[2,"<unserializable Broken>"],"c":"<unserializable Vec<Broken>>","d":3}"#;
    assert_eq!(span.input(), expected);
    assert_eq!(span.output(), "<unserializable Broken>");
    assert!(span.error().is_none() && !span.holds("private"));
}

#[test]
fn recording_never_advances_an_iterator() {
    #[chain]
    fn sum(numbers: &mut std::ops::Range<u8>, more: impl Iterator<Item = u8>) -> u8 {
        numbers.chain(more).sum()
    }
    assert_eq!(only(|| sum(&mut (1..3), 3..5)).output(), "10");
}

#[test]
fn a_generic_method_is_named_after_each_type() {
    trait Speak {
        #[chain]
        fn speak(&self) {}
    }
    impl Speak for Opaque {}
    impl<T> Speak for Vec<T> {}
    let spans = spans(|| (Opaque.speak(), vec![1].speak(), Opaque.speak()));
    assert_eq!(spans.names(), ["Opaque.speak", "Vec.speak", "Opaque.speak"]);
}

#[test]
fn every_character_is_escaped_as_serde_json_does_wherever_it_stands() {
    let characters = ('\u{1}'..='\u{a0}').chain(['潮']);
    let texts: Vec<_> = characters
        .flat_map(|it| {
            (0..40).map(move |at| format!("{}{it}{it}!{}", "#".repeat(at), "]".repeat(at % 19)))
        })
        .collect();
    let span = only(|| take(&texts));
    assert_eq!(span.json("input.value"), Some(json!(texts)));
}

macro_rules! texts {
    ($($name:ident $(, $shows:ident $text:literal)?;)*) => {$(
        struct $name(String);

        impl AsRef<str> for $name {
            fn as_ref(&self) -> &str {
                &self.0
            }
        }

        $(impl fmt::$shows for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(&$text.replace("TEXT", &format!("{:?}", self.0)))
            }
        })?
    )*};
}

texts! {
    Starred, Display "***";
    Muted, Debug "Muted(..)";
    Open, Debug "Open(TEXT)";
    Mute;
}

#[test]
fn text_that_a_type_keeps_back_is_not_taken_from_as_ref() {
    #[chain]
    fn call(a: &Starred, b: Muted, c: Open, d: Mute) -> Muted {
        let _ = (a, c, d);
        b
    }
    let text = || "a \"b\"\n".to_owned();
    let span = only(|| call(&Starred(text()), Muted(text()), Open(text()), Mute(text())));
    let expected = json!({ "a": "***", "b": "Muted(..)", "c": text(), "d": text() });
    assert_eq!((span.json("input.value"), span.output()), (Some(expected), "Muted(..)"));

    #[chain]
    fn long(text: Open) {
        let _ = text;
    }
    assert_eq!(only(|| long(Open("tide\n".repeat(9999)))).input(), "tide\n".repeat(9999));
}

#[test]
fn a_models_stream_of_displayed_text_is_joined() {
    #[llm]
    fn tokens() -> impl Iterator<Item = Starred> {
        ["a", "b"].into_iter().map(|text| Starred(text.into()))
    }
    assert_eq!(only(|| tokens().count()).output(), "******");
}
