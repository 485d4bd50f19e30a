use std::io::{self, Write};

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::limits::Budget;

const LIMIT: usize = 1 << 20;

/// The messages in `input` fed `step` bytes at a time, the hello first, and the error if any.
fn decode(input: &[u8], step: usize, framing: Framing) -> (Vec<String>, Option<FramingError>) {
    let mut decoder = Decoder::new(LIMIT, &Budget::new(4 * LIMIT));
    let mut messages = Vec::new();
    for piece in input.chunks(step) {
        if !decoder.feed(piece) {
            continue;
        }
        loop {
            match decoder.next_message() {
                Ok(Some(message)) => messages.push(String::from_utf8(message.to_vec()).unwrap()),
                Ok(None) => break,
                Err(error) => return (messages, Some(error)),
            }
            decoder.set_framing(framing);
        }
    }
    (messages, None)
}

fn assert_decodes(input: &str, framing: Framing, expected: &[&str]) {
    for step in 1..=input.len() {
        let (messages, error) = decode(input.as_bytes(), step, framing);
        assert_eq!(error, None, "in steps of {step}");
        assert_eq!(messages, expected, "in steps of {step}");
    }
}

#[derive(Default)]
struct Writes(Vec<Vec<u8>>);

impl Write for Writes {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.push(bytes.to_vec());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Each write that framing `message` makes. All must be UTF-8 on their own.
fn encode(message: &str, step: usize, framing: Framing) -> Vec<String> {
    let mut writes = Writes::default();
    let mut writer = MessageWriter::new(&mut writes, framing);
    for piece in message.as_bytes().chunks(step) {
        writer.write_all(piece).unwrap();
    }
    writer.finish().unwrap();
    writes.0.into_iter().map(|bytes| String::from_utf8(bytes).unwrap()).collect()
}

#[test]
fn delimited_messages_are_found_however_split() {
    let input = "\n<h/>]]>]]>\r\n<a>]]>]</a>]]]>]]>\n<b/>]]>]]>\n";
    assert_decodes(input, Framing::EndOfMessage, &["<h/>", "<a>]]>]</a>]", "<b/>"]);
}

#[test]
fn chunks_are_joined_however_split() {
    let input = "<h/>]]>]]>\n#3\n<a>\n#10\n\n##\n]]>]]>\n#4\n</a>\n##\n\n#4\n<b/>\n##\n";
    assert_decodes(input, Framing::Chunked, &["<h/>", "<a>\n##\n]]>]]></a>", "<b/>"]);
}

#[test]
fn a_chunked_hello_and_stray_new_lines_are_accepted() {
    let input = "\n#4\n<h/>\n##\n\n\n\n#4\n<a/>\n##\n#4\n<b/>\n##\n\n";
    assert_decodes(input, Framing::Chunked, &["<h/>", "<a/>", "<b/>"]);
}

#[test]
fn bad_chunk_headers_are_refused_after_the_messages_before_them() {
    let headers = ["<b/>", "#0\n", "#01\n", "#-1\n", "#1 \n", "##\n", "#4294967296\n", "#1\nab"];
    for bad in headers.into_iter().chain(["#1\na\n\n", "#1\na\n##x"]) {
        let input = format!("<h/>]]>]]>\n#4\n<a/>\n##\n\n{bad}");
        let (messages, error) = decode(input.as_bytes(), input.len(), Framing::Chunked);
        assert_eq!(messages, ["<h/>", "<a/>"], "{bad:?}");
        assert!(matches!(error, Some(FramingError::Malformed { .. })), "{bad:?}");
    }
}

#[test]
fn an_oversized_message_is_refused_from_its_header() {
    let too_big = Some(FramingError::TooBig { limit: LIMIT });
    let input = format!("<h/>]]>]]>\n#1\na\n#{LIMIT}\n");
    assert_eq!(decode(input.as_bytes(), 7, Framing::Chunked).1, too_big);
    for (size, expected) in [(LIMIT, None), (LIMIT + 1, too_big)] {
        let input = "a".repeat(size) + "]]>]]>";
        assert_eq!(decode(input.as_bytes(), 4099, Framing::EndOfMessage).1, expected);
    }
}

#[test]
fn decoders_share_the_budget() {
    let budget = Budget::new(LIMIT);
    let (mut first, mut second) = (Decoder::new(LIMIT, &budget), Decoder::new(LIMIT, &budget));
    assert!(!first.feed(&vec![b'a'; LIMIT]));
    assert!(second.feed(&vec![b'a'; LIMIT]));
    assert!(matches!(second.next_message(), Err(FramingError::OverBudget(_))));
}

#[test]
fn a_small_message_is_one_write() {
    assert_eq!(encode("<ok/>", 1, Framing::Chunked), ["\n#5\n<ok/>\n##\n"]);
    assert_eq!(encode("<ok/>", 1, Framing::EndOfMessage), ["<ok/>]]>]]>"]);
}

#[test]
fn base_1_0_escapes_values_and_leaves_names() {
    assert_eq!(
        encode("<é a='ü\">'>東]]>]]></é>", 1, Framing::EndOfMessage),
        ["<é a='&#xFC;\"&gt;'>&#x6771;]]&gt;]]&gt;</é>]]>]]>"]
    );
    let long = encode(&"😀".repeat(20_000), 7, Framing::EndOfMessage).concat();
    assert_eq!(long, "&#x1F600;".repeat(20_000) + "]]>]]>");
}

proptest! {
    #![proptest_config(Config { cases: 32, rng_seed: RngSeed::Fixed(1), ..Config::default() })]

    #[test]
    fn what_is_chunked_is_decoded(unit in "[a#\né東😀]{1,9}", step in 1..50_000usize) {
        let message = unit.repeat(12_000);
        let writes = encode(&message, step, Framing::Chunked);
        prop_assert!(writes.iter().all(|write| write.len() <= 32 << 10));
        let decoded = decode(writes.concat().as_bytes(), step, Framing::Chunked);
        prop_assert_eq!(decoded, (vec![message], None));
    }
}
