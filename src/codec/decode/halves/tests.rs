//! A long list reads the same in halves as in one piece, whatever stands at or after its middle.

use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::codec::Mode;
use crate::data::Path;
use crate::limits::Limits;
use crate::schema::Schema;

const MODEL: &str = r#"module m {
  yang-version 1.1; namespace "urn:m"; prefix m;
  container top {
    list item {
      key id;
      leaf id { type uint16; }
      leaf text { type string; }
      leaf size { type uint8; }
      anydata any;
      container inner { list item { key id; leaf id { type uint16; } } }
    }
    leaf-list tag { type uint16; }
  }
}"#;
const ENTRIES: usize = 300;

/// Inside an entry. The first three look like the end of one.
const ODD_CONTENT: [&str; 9] = [
    "<inner><item><id>1</id></item><item><id>60000</id></item></inner>",
    "<!-- </item><item><id>60001</id></item><item> -->",
    "<any><![CDATA[</item> <item><id>60002</id></item>]]></any>",
    "<!-- </top> -->",
    "<any><a><b>counts against the limit</b></a></any>",
    "<size nc:operation='delete'/>",
    "<size>256</size>",
    "<unknown/>",
    "<size>1</wrong>",
];
const ODD_NEIGHBOURS: [&str; 6] =
    ["\n  ", "<tag>1</tag>", "stray", "<item/>", "<item xmlns='urn:other'></item>", "</top><top xmlns='urn:m'>"];

#[test]
fn halves_give_the_drafts_and_errors_of_a_plain_reading() {
    let schema = &Schema::for_tests(&[MODEL]);
    let mut refused = 0;
    for seed in 0..120 {
        let mut random = StdRng::seed_from_u64(seed);
        let (content, neighbour) = (ODD_CONTENT[seed as usize % 9], *ODD_NEIGHBOURS.choose(&mut random).unwrap());
        let [content_odds, neighbour_odds] =
            [1, 100].map(|often| *[0, 0, often, 150, 300].choose(&mut random).unwrap());
        let mut now_and_then = |odds, text| if odds > 0 && random.random_ratio(1, odds) { text } else { "" };
        let document = document(|| (now_and_then(content_odds, content), now_and_then(neighbour_odds, neighbour)));
        let limits = Limits { markup_size: if seed % 4 == 0 { 500 } else { 1 << 20 }, ..Limits::default() };
        let [plain, split] = [usize::MAX, 0].map(|split_from| {
            let decoder = Decoder { split_from, ..Decoder::new(schema, Mode::Edit).build_entries() };
            let mut decoder = if seed % 5 == 0 { decoder } else { decoder.keep_going() };
            let mut reader = Reader::from_text(&document, &limits);
            assert!(reader.next_child().unwrap());
            let mut drafts = decoder.xml_children(&mut reader, &Path::default());
            drafts.iter_mut().for_each(Draft::unbuild);
            (drafts.is_err(), format!("{drafts:?} {:?} {}", decoder.take_errors(), reader.passed().len()))
        });
        assert!(plain == split, "seed {seed}");
        refused += usize::from(split.0);
    }
    assert!((10..60).contains(&refused), "{refused} refusals");
}

#[test]
fn the_second_half_is_taken_whole() {
    let (schema, document) = (&Schema::for_tests(&[MODEL]), document(|| ("", "\n")));
    let (mut decoder, mut reader) =
        (Decoder::new(schema, Mode::Edit), Reader::from_text(&document, &Limits::default()));
    let top = schema.descend(NodeId::ROOT, "m:top").unwrap();
    assert!(reader.next_child().unwrap() && reader.next_child().unwrap());
    while reader.passed().len() < LONG {
        assert!(decoder.next_element(&mut reader, top, false, true).unwrap());
    }
    let split = decoder.plan_split(&reader, "top", 0);
    assert_eq!(split.is_some(), *HAS_TWO_CORES);
    if let Some(split) = split {
        assert!(decoder.read_halves(&mut reader, top, split).unwrap());
        assert_eq!(reader.ahead(), "\n</top></config>");
        assert_eq!(decoder.pending.iter().flat_map(Draft::elements).count(), ENTRIES);
    }
}

/// `odd` gives what each entry has besides its text, and what follows it.
fn document(mut odd: impl FnMut() -> (&'static str, &'static str)) -> String {
    let entry = |id| {
        let (content, neighbour) = odd();
        format!("<item><id>{id}</id><text>{}</text>{content}</item>{neighbour}", "é".repeat(400))
    };
    let entries: String = (0..ENTRIES).map(entry).collect();
    format!("<config xmlns:nc='urn:ietf:params:xml:ns:netconf:base:1.0'><top xmlns='urn:m'>{entries}</top></config>")
}
