//! Bytes to messages, and back.

use std::io::Write;

use crate::limits::Budget;
use crate::netconf::framing::{Decoder, Framing, FramingError, MessageWriter};

/// Takes a byte for the size limit, three for the sizes of reads, and then what a client sends.
pub fn framing(input: &[u8]) {
    let Some((&[limit, reads @ ..], stream)) = input.split_first_chunk::<4>() else { return };
    let reads = reads.map(|size| usize::from(size) + 1);
    let limit = 4 * usize::from(limit);
    for framing in [Framing::EndOfMessage, Framing::Chunked] {
        let at_once = decode(stream, framing, limit, &[usize::MAX]);
        assert_eq!(decode(stream, framing, limit, &reads), at_once);
        assert_eq!(decode(stream, framing, limit, &[1]), at_once);
        assert!(at_once.messages.iter().all(|message| message.len() <= limit));
    }
    survives_the_writer(&String::from_utf8_lossy(stream), &reads);
}

#[derive(Debug, Default, PartialEq)]
pub struct Decoded {
    /// The first is the hello.
    pub messages: Vec<Vec<u8>>,
    pub error: Option<FramingError>,
    pub is_mid_message: bool,
}

pub fn decode(stream: &[u8], framing: Framing, limit: usize, reads: &[usize]) -> Decoded {
    let mut decoder = Decoder::new(limit, &Budget::new(usize::MAX / 2));
    let mut decoded = Decoded::default();
    for read in pieces(stream, reads) {
        // A transport looks for messages only when it is told to.
        if !decoder.feed(read) {
            continue;
        }
        while let Some(message) = decoder.next_message().unwrap_or_else(|error| {
            decoded.error = Some(error);
            None
        }) {
            if decoded.messages.is_empty() {
                decoder.set_framing(framing);
            }
            decoded.messages.push(message.to_vec());
        }
    }
    Decoded { is_mid_message: decoder.is_mid_message(), ..decoded }
}

fn survives_the_writer(text: &str, writes: &[usize]) {
    let text = crate::codec::xml::escape_attribute(text);
    // Now and then long enough for several chunks.
    let copies = if writes[0] == 256 { 40_000 / (text.len() + 1) } else { 1 };
    // A `>` needs no escaping in a value, where it may end up in a delimiter.
    let value = text.replace("&gt;", ">");
    let message = format!("<é a=\"{value}\">{}</é>", text.repeat(copies));
    let [delimited, chunked] = [Framing::EndOfMessage, Framing::Chunked].map(|framing| {
        let mut stream = b"<hello/>]]>]]>".to_vec();
        let mut writer = MessageWriter::new(&mut stream, framing);
        pieces(message.as_bytes(), writes).for_each(|piece| writer.write_all(piece).unwrap());
        writer.finish().unwrap();
        let decoded = decode(&stream, framing, usize::MAX, writes);
        assert!(decoded.error.is_none() && !decoded.is_mid_message);
        let [_hello, message] = decoded.messages.try_into().unwrap();
        String::from_utf8(message).unwrap()
    });
    assert_eq!(chunked, message);
    assert_eq!(meaning(&delimited), meaning(&message));
}

fn meaning(message: &str) -> [Option<String>; 2] {
    let document = super::documents::well_formed(message);
    let root = document.root_element();
    [root.attribute("a"), root.text()].map(|text| text.map(str::to_owned))
}

fn pieces<'a>(mut bytes: &'a [u8], sizes: &'a [usize]) -> impl Iterator<Item = &'a [u8]> {
    sizes
        .iter()
        .cycle()
        .map_while(move |&size| bytes.split_off(..size.min(bytes.len())).filter(|piece| !piece.is_empty()))
}
