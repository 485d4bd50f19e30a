//! Warnings, grouped by cause so that those of a whole device fit on a screen.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt::Display;

use crate::data::{Error, Info, Path, Tag};
use crate::schema::{NodeId, Role, Schema};

/// Of each cause, this many subjects get a line. The others share one.
const LINES: usize = 4;
/// How many of the others that line names.
const NAMES: usize = 12;
/// Characters of a first place with its message.
const LONGEST: usize = 320;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    Blank,
    UnknownNode,
    UnfitValue,
    Attribute,
    Keyless,
    State,
    AccessRule,
    Repeat,
    Namespace,
    InactiveMark,
    JsonForm,
    Broken,
    ReadsState,
}

#[derive(Default)]
pub struct Warnings(BTreeMap<Cause, BTreeMap<String, Group>>);

struct Group {
    count: usize,
    first: String,
    /// Among the groups of its cause.
    order: usize,
}

impl Cause {
    fn headline(self) -> &'static str {
        match self {
            Self::Blank => "an empty file is taken as no data",
            Self::UnknownNode => "an unknown node is left out",
            Self::UnfitValue => "an unfit value is left out",
            Self::Attribute => "an attribute is left out",
            Self::Keyless => "an entry without its keys is left out",
            Self::State => "state is left out of the configuration",
            Self::AccessRule => "an access rule is left out",
            Self::Repeat => "a repeated node is laid over its first copy",
            Self::Namespace => "a node is found by its name alone",
            Self::InactiveMark => "a vendor's mark switches a node off",
            Self::JsonForm => "a value is not in JSON's form for its type",
            Self::Broken => "a constraint that the data breaks is waived",
            Self::ReadsState => "a constraint on configuration that reads state is waived",
        }
    }
}

impl Warnings {
    /// Counts one more of `subject`. `first` is called only if it is the first.
    pub(super) fn note<Place: Display>(&mut self, cause: Cause, subject: &str, first: impl FnOnce() -> Place) {
        let groups = self.0.entry(cause).or_default();
        match groups.get_mut(subject) {
            Some(group) => group.count += 1,
            None => {
                _ = groups.insert(subject.into(), Group { count: 1, first: first().to_string(), order: groups.len() })
            }
        }
    }

    /// Counts what the decoder or the editor has refused with `error`.
    pub fn left_out<Place: Display>(&mut self, schema: &Schema, error: &Error, first: impl FnOnce() -> Place) {
        let node = error.path.as_ref().map_or(NodeId::ROOT, Path::schema);
        let info = |pick: fn(&Info) -> Option<&String>| error.info.iter().find_map(pick).map_or("", String::as_str);
        let element = info(|info| if let Info::BadElement(name) = info { Some(name) } else { None });
        let is_state = || schema.children_named(node, element).any(|id| schema[id].role == Role::State);
        let below = |parent: NodeId, name: &str| format!("{}/{name}", schema[parent].name);
        let (cause, subject) = match error.tag {
            Tag::UnknownNamespace => (
                Cause::UnknownNode,
                info(|info| if let Info::BadNamespace(name) = info { Some(name) } else { None }).into(),
            ),
            Tag::UnknownElement if is_state() => (Cause::State, String::new()),
            Tag::UnknownElement => (Cause::UnknownNode, below(node, element)),
            Tag::UnknownAttribute | Tag::BadAttribute | Tag::MissingAttribute => (
                Cause::Attribute,
                info(|info| if let Info::BadAttribute(name) = info { Some(name) } else { None }).into(),
            ),
            Tag::MissingElement if schema[node].list().is_some() => (Cause::Keyless, schema[node].name.to_string()),
            _ => (Cause::UnfitValue, below(schema[node].data_parent, &schema[node].name)),
        };
        self.note(cause, &subject, first);
    }

    /// Logs those whose kind `is_news`.
    pub fn log(self, mut is_news: impl FnMut(String) -> bool) {
        for (cause, groups) in self.0 {
            let is_wanted = |(subject, _): &(String, Group)| is_news(format!("{}: {subject}", cause.headline()));
            let mut groups: Vec<_> = groups.into_iter().filter(is_wanted).collect();
            groups.sort_by_key(|(_, group)| (Reverse(group.count), group.order));
            let shown = if groups.len() > LINES + 1 { LINES } else { groups.len() };
            for (_, group) in &groups[..shown] {
                tracing::warn!("{}", group.line(cause, LONGEST));
            }
            let rest = &groups[shown..];
            if !rest.is_empty() {
                let places: usize = rest.iter().map(|(_, group)| group.count).sum();
                let names: Vec<_> = rest.iter().take(NAMES).map(|(subject, _)| shortened(subject, 80)).collect();
                let more = if rest.len() > NAMES { ", ..." } else { "" };
                let (headline, names) = (cause.headline(), names.join(", "));
                tracing::warn!("{headline} in {places} more places, of {} kinds: {names}{more}", rest.len());
            }
            rest.iter().for_each(|(_, group)| tracing::debug!("{}", group.line(cause, usize::MAX)));
        }
    }
}

impl Group {
    fn line(&self, cause: Cause, most: usize) -> String {
        let (headline, first) = (cause.headline(), shortened(&self.first, most));
        match self.count {
            1 => format!("{headline} in 1 place: {first}"),
            count => format!("{headline} in {count} places, first at {first}"),
        }
    }
}

/// On one line, and without its middle if it is long, since the place comes first and the cause last.
fn shortened(text: &str, most: usize) -> String {
    // What could have been written instead is no help with a file that nobody wrote.
    let listings = ["; expected one of", "; the annotations are"];
    let text = &text[..listings.iter().find_map(|listing| text.find(listing)).unwrap_or(text.len())];
    let characters: Vec<char> =
        text.chars().map(|character| if character.is_control() { ' ' } else { character }).collect();
    if characters.len() <= most {
        return characters.into_iter().collect();
    }
    characters[..most / 2].iter().chain(&['.'; 3]).chain(&characters[characters.len() - most / 2..]).collect()
}
