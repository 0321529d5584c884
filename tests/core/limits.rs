use crate::support::{CUT, REDACTED, Read, only};
use openinference::TraceConfig;
use openinference::prelude::*;
use serde::{Serialize, Serializer};
use serde_json::json;
use std::cell::RefCell;
use std::rc::Rc;

#[chain(skip_output)]
fn take<T: Serialize>(value: T) -> T {
    value
}

#[test]
fn a_long_value_is_cut_between_characters_and_loses_its_label() {
    for limit in 40..44 {
        let span = only(|| {
            using_trace_config(TraceConfig::new().max_value_length(limit))
                .run(|| take(["潮".repeat(99)]))
        });
        assert!(span.input().starts_with("[\"潮") && span.input().ends_with(CUT));
        assert!((limit - 3..=limit).contains(&span.input().len()));
        assert_eq!(span.text("input.mime_type"), Some("text/plain"));
    }
}

#[test]
fn an_endless_value_stops_at_eight_mebibytes() {
    struct Endless;
    impl Serialize for Endless {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            serializer.collect_seq(std::iter::repeat("wave ".repeat(200)))
        }
    }
    assert_eq!(only(|| take(Endless)).input().len(), 8 << 20);
}

#[test]
fn a_cyclic_value_stops_at_the_depth_limit() {
    #[derive(Default, Serialize)]
    struct Ring(RefCell<Option<Rc<Ring>>>);
    #[derive(Default, Serialize)]
    struct Node {
        next: RefCell<Option<Rc<Node>>>,
    }
    let (ring, node) = (Rc::new(Ring::default()), Rc::new(Node::default()));
    ring.0.replace(Some(ring.clone()));
    node.next.replace(Some(node.clone()));
    assert_eq!(only(|| take(&ring)).input(), CUT);
    let span = only(|| take(&node));
    assert!(span.json("input.value").is_some() && span.input().contains(CUT));
    assert_eq!(span.input().matches('{').count(), 127);
}

#[test]
fn debug_output_has_a_smaller_limit() {
    #[derive(Debug)]
    struct Wave;
    #[chain]
    fn call(waves: Vec<Wave>, after: u8) {
        let _ = (waves, after);
    }
    let input = only(|| call((0..9999).map(|_| Wave).collect(), 1)).json("input.value").unwrap();
    assert_eq!(
        (input["waves"].as_str().unwrap().len(), &input["after"]),
        ((16 << 10) + CUT.len(), &json!(1))
    );
}

#[test]
fn a_large_image_is_replaced_and_the_rest_of_the_value_stays() {
    let image = |digits: usize| format!("data:image/png;base64,{}", "A".repeat(digits));
    let value =
        json!({ "big": format!("see {} here", image(9 << 20)), "small": image(8), "text": "kept" });
    let expected =
        json!({ "big": format!("see {REDACTED} here"), "small": image(8), "text": "kept" });
    assert_eq!(only(|| take(&value)).json("input.value"), Some(expected));
    let hidden = only(|| {
        using_trace_config(TraceConfig::new().hide_input_images(true)).run(|| take(&value))
    });
    assert_eq!(hidden.json("input.value").unwrap()["small"], REDACTED);
}

#[test]
fn nul_is_replaced_everywhere() {
    #[tool(name = "a\0", description = "a\0", attributes("a\0" = ["a\0"], "metadata.a\0" = "a\0"))]
    #[using_attributes(session_id = "a\0", tags = ["a\0"], metadata = json!({ "b\0": "a\0" }))]
    fn call() -> Result<(), &'static str> {
        Span::current().add_event("a\0", Attributes::new().with("a\0", "a\0"));
        Err("a\0")
    }
    let span = only(call);
    assert!(span.holds("a\u{fffd}") && !span.holds("\\0") && !span.holds("u0000"));
}

#[test]
fn an_endless_run_of_errors_adds_few_events() {
    #[chain]
    fn failing() -> impl Iterator<Item = Result<u8, u32>> {
        (0..).map(Err)
    }
    let span = only(|| failing().take(5000).count());
    assert_eq!((span.error(), span.events().len()), (Some("0"), 33));
}

#[test]
fn many_bytes_record_their_length() {
    #[derive(Serialize)]
    struct Upload {
        data: Vec<u8>,
    }
    #[chain]
    fn call(
        image: &[u8],
        body: axum::body::Bytes,
        upload: Upload,
        few: &[u8],
        prompt: &str,
    ) -> Vec<u8> {
        let _ = (image, body, few, prompt);
        upload.data
    }
    let upload = Upload { data: vec![0; 1025] };
    let span = only(|| call(&vec![0; 3 << 20], vec![0; 2000].into(), upload, &[7; 1024], "What?"));
    let expected = json!({
        "image": "<3145728 bytes>", "body": "<2000 bytes>", "upload": { "data": "<1025 bytes>" },
        "few": vec![7; 1024], "prompt": "What?",
    });
    assert_eq!((span.json("input.value"), span.output()), (Some(expected), "<1025 bytes>"));
}

#[chain]
fn several(page: &str, numbers: &[u32], prompt: &str) {
    let _ = (page, numbers, prompt);
}

#[test]
fn large_parameters_share_the_room_that_the_others_leave() {
    let scope = using_trace_config(TraceConfig::new().max_value_length(1000));
    let span = only(|| scope.run(|| several(&"潮\"".repeat(999), &[1; 999], "What?")));
    let input = span.json("input.value").unwrap();
    assert!((990..=1000).contains(&span.input().len()));
    assert_eq!(span.text("input.mime_type"), Some("application/json"));
    for (name, start) in [("page", "潮\"潮"), ("numbers", "[1,1,")] {
        let text = input[name].as_str().unwrap();
        assert!(text.starts_with(start) && text.ends_with(CUT) && text.len() > 300, "{text}");
    }
    assert_eq!(input["prompt"], "What?");
}

fn without_acme() -> TraceConfig {
    TraceConfig::new().redact(|_, value| Some(value.as_str().replace("ACME", "----").into()))
}

#[test]
fn a_redactor_reads_a_large_parameter_before_it_is_cut() {
    for limit in 300..305 {
        let scope = using_trace_config(without_acme().max_value_length(limit));
        let span = only(|| scope.run(|| several(&"ACME ".repeat(99), &[], "ACME?")));
        assert!(!span.input().contains('A'), "{}", span.input());
        assert_eq!(span.json("input.value").unwrap()["prompt"], "----?");
    }
}

#[test]
fn a_redactor_reads_a_streams_text_whole() {
    #[chain]
    fn pieces() -> impl Iterator<Item = &'static str> {
        ["AC", "ME", "!"].into_iter()
    }
    assert_eq!(only(|| pieces().count()).output(), r#"["AC","ME","!"]"#);
    assert_eq!(
        only(|| using_trace_config(without_acme()).run(|| pieces().count())).output(),
        "----!"
    );
}
