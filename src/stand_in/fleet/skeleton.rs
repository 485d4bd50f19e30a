//! Cutting a file down to what has the marker, the nodes above that, and their keys.
//!
//! It goes by the text alone and may cut too much, as inside anydata. A [`Pattern`](super::Pattern) then finds no proof.

use std::collections::BTreeMap;
use std::ops::Range;

use foldhash::HashSet;
use quick_xml::events::Event;
use serde_json::value::RawValue;

use super::MARKER;
use crate::codec::file::Document;
use crate::data::Node;
use crate::schema::Schema;

/// As long as the marker, so that offsets hold, and well formed wherever a number is.
const FILLER: &str = "1111111111";

type Names<'a> = HashSet<&'a str>;

/// The names of the keys that `tree` has.
pub fn key_names<'a>(schema: &'a Schema, tree: &Node) -> Names<'a> {
    let (mut names, mut open) = (Names::default(), vec![tree]);
    while let Some(node) = open.pop() {
        names.extend(schema[node.schema].keys().iter().map(|&key| schema[key].name.as_str()));
        open.extend(node.children().iter().flat_map(Node::instances).map(|(_, child)| child));
    }
    names
}

/// A file that cannot be cut stays whole.
pub fn cut(document: &Document, keys: &Names) -> Document {
    let original = document.text();
    let marks = original.match_indices(MARKER).map(|(offset, _)| offset).collect();
    let cutter = Cutter { original, plain: &original.replace(MARKER, FILLER), marks, keys };
    let text = match original.trim_start().starts_with('<') {
        true => cutter.xml(),
        false => serde_json::from_str(cutter.plain).ok().and_then(|top| cutter.json(top)),
    };
    document.with_text(text.unwrap_or_else(|| original.to_owned()))
}

struct Cutter<'a> {
    original: &'a str,
    /// With the filler for each marker.
    plain: &'a str,
    marks: Vec<usize>,
    keys: &'a Names<'a>,
}

impl Cutter<'_> {
    fn xml(&self) -> Option<String> {
        let mut reader = quick_xml::Reader::from_str(self.plain);
        let (mut starts, mut cuts) = (Vec::new(), Vec::<Range<usize>>::new());
        loop {
            let here = reader.buffer_position() as usize;
            let start = match reader.read_event().ok()? {
                Event::Start(_) => {
                    starts.push(here);
                    continue;
                }
                Event::End(_) => starts.pop()?,
                Event::Empty(_) => here,
                Event::Eof => break,
                _ => continue,
            };
            let element = start..reader.buffer_position() as usize;
            let name = self.plain.get(start + 1..)?.split([' ', '\t', '\r', '\n', '/', '>']).next()?;
            if !self.is_marked(&element) && !self.is_key(name) {
                cuts.truncate(cuts.partition_point(|cut| cut.start < start));
                cuts.push(self.plain.get(..start)?.trim_end().len()..element.end);
            }
        }
        let (mut text, mut from) = (String::new(), 0);
        for cut in cuts {
            text += self.original.get(from..cut.start)?;
            from = cut.end;
        }
        Some(text + self.original.get(from..)?)
    }

    fn json(&self, value: &RawValue) -> Option<String> {
        let is_object = |value: &RawValue| value.get().starts_with('{');
        let is_marked = |value: &RawValue| self.is_marked(&self.place(value));
        if is_marked(value) && is_object(value) {
            let members: BTreeMap<String, &RawValue> = serde_json::from_str(value.get()).ok()?;
            let mut kept = Vec::new();
            for (name, &member) in &members {
                // A leaf and its annotations go together, and whole, since those of a leaf-list go by position.
                let owner = name.strip_prefix('@').unwrap_or(name);
                let pair = [members.get(owner), members.get(&format!("@{owner}"))];
                if name == "@" || self.is_key(owner) || pair.into_iter().flatten().any(|half| is_marked(half)) {
                    let text = if pair[1].is_some() { self.whole(member) } else { self.json(member)? };
                    kept.push(format!("{}:{text}", serde_json::to_string(name).ok()?));
                }
            }
            // A name with the marker is lost here, and so the file is of no use when cut.
            return members.keys().all(|name| !name.contains(FILLER)).then(|| format!("{{{}}}", kept.join(",")));
        }
        if is_marked(value) && value.get().starts_with('[') {
            let items: Vec<&RawValue> = serde_json::from_str(value.get()).ok()?;
            let kept: Option<Vec<_>> = items.into_iter().filter(|it| is_marked(it)).map(|it| self.json(it)).collect();
            return Some(format!("[{}]", kept?.join(",")));
        }
        Some(self.whole(value))
    }

    fn whole(&self, value: &RawValue) -> String {
        self.original[self.place(value)].to_owned()
    }

    fn place(&self, value: &RawValue) -> Range<usize> {
        let start = value.get().as_ptr().addr() - self.plain.as_ptr().addr();
        start..start + value.get().len()
    }

    fn is_marked(&self, place: &Range<usize>) -> bool {
        self.marks.get(self.marks.partition_point(|&mark| mark < place.start)).is_some_and(|mark| place.contains(mark))
    }

    fn is_key(&self, name: &str) -> bool {
        name.rsplit(':').next().is_some_and(|local| self.keys.contains(local))
    }
}
