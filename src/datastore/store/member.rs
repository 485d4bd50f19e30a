//! How the file names a value's union member, and which of today's members that can be.
//!
//! A module's new revision may give a member a typedef, take it away or move it (RFC 7950 section 11). That changes
//! the member's name, but neither its built-in type nor its place in the union.

use std::cmp::Reverse;

use crate::schema::Schema;
use crate::schema::types::{LeafType, Member};

const LEAFREF: &str = "leafref";

/// The member's name, with `#1`, `#2` and so on for later members of the same name.
pub fn name(ty: &LeafType, member: u16) -> String {
    let Some((member, earlier)) = ty.members.get(..=member.into()).and_then(<[_]>::split_last) else {
        return String::new();
    };
    match earlier.iter().filter(|other| other.name == member.name).count() {
        0 => member.name.to_string(),
        namesakes => format!("{}#{namesakes}", member.name),
    }
}

/// The name, and the member's place where that leaves room for it. Earlier readers pass over what follows a `#` unless
/// it is a number.
pub fn word(ty: &LeafType, member: u16) -> String {
    let name = name(ty, member);
    if ty.is_union && !name.contains('#') { format!("{name}#@{member}") } else { name }
}

/// What a word tells of the member that a value had.
pub struct Former<'a> {
    pub name: &'a str,
    /// How many members before it had the same name.
    namesakes: usize,
    place: Option<u16>,
}

impl<'a> Former<'a> {
    pub fn parse(word: &'a str) -> Self {
        let (name, rest) = word.split_once('#').unwrap_or((word, ""));
        let place = rest.strip_prefix('@').and_then(|place| place.parse().ok());
        Self { name, namesakes: rest.parse().unwrap_or(0), place }
    }

    /// Whether nothing speaks against its being the member at `index`.
    pub fn is_plainly(&self, ty: &LeafType, index: u16) -> bool {
        ty.members[usize::from(index)].name == self.name
            && self.namesakes == 0
            && self.place.is_none_or(|place| place == index)
    }

    /// The members that still go by its name, likeliest first. As a name, `leafref` says less than a place does.
    pub fn by_name(&self, ty: &LeafType) -> Vec<u16> {
        let mut found = self.select(ty, |index, member| match self.name {
            LEAFREF if self.was_at(index) || member.reference.is_some() => true,
            name => member.name == name,
        });
        let place = self.place.or_else(|| found.get(self.namesakes).copied());
        found.retain(|&index| usize::from(index) >= self.namesakes);
        found.sort_by_key(|&index| Some(index) != place);
        found
    }

    /// The members that it may have become under another name, likeliest first.
    pub fn renamed(&self, schema: &Schema, ty: &LeafType) -> Vec<u16> {
        let is_moved =
            |member: &Member| local_name(&member.name).is_some_and(|name| Some(name) == local_name(self.name));
        let mut found = self.select(ty, |index, member| {
            usize::from(index) >= self.namesakes
                && self
                    .has_type_of(schema, member)
                    .unwrap_or(is_moved(member) || self.was_at(index) || self.namesakes > 0)
        });
        found.sort_by_key(|&index| Reverse((is_moved(&ty.members[usize::from(index)]), self.was_at(index))));
        found
    }

    pub fn was_at(&self, index: u16) -> bool {
        self.place == Some(index)
    }

    /// Whether its built-in type is that of `member`. None for a leafref, or a typedef that no loaded module has.
    pub fn has_type_of(&self, schema: &Schema, member: &Member) -> Option<bool> {
        let built_in = match self.name {
            LEAFREF => return None,
            typedef if typedef.contains(':') => schema.built_in_of(typedef)?,
            built_in => built_in,
        };
        Some(built_in == member.base.built_in())
    }

    fn select(&self, ty: &LeafType, wanted: impl Fn(u16, &Member) -> bool) -> Vec<u16> {
        let members = (0..=u16::MAX).zip(ty.members.iter());
        members.filter(|(index, member)| wanted(*index, member)).map(|(index, _)| index).collect()
    }
}

fn local_name(typedef: &str) -> Option<&str> {
    typedef.split_once(':').map(|(_, name)| name)
}
