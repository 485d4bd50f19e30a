//! Union values whose canonical form depends on other data.
//!
//! A `leafref` member takes a value only if its target exists (RFC 7950 section 9.12.4). So `09` must not become `9`
//! before that is known: it is held as a later member that loses nothing, with a note of the members that it may have.

use smallvec::SmallVec;
use smol_str::SmolStr;

use super::read::Age;
use super::{Base, Form, LeafType, Member, Prefixes, Reading, Value, identity};
use crate::schema::{ModuleId, Schema};

/// A bit for each member that a value may have. It is empty once that is decided.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Doubt(u32);

impl Doubt {
    const MEMBERS: u16 = 31;
    /// The value's own member is tried before the others.
    const OWN_FIRST: u32 = 1 << Self::MEMBERS;

    pub fn is_open(self) -> bool {
        self.0 != 0
    }
}

impl LeafType {
    /// `first` is what `sent` reads as, for a node of `module`. If a later member may be due that would not get the
    /// same from the text of `first`, gives a value in doubt instead.
    pub fn defer(
        &self,
        first: Value,
        sent: &str,
        type_name: Option<&str>,
        module: ModuleId,
        reading: &Reading,
    ) -> Value {
        if !self.is_union || !self.member(&first).requires_instance() {
            return first;
        }
        // JSON's kind of value can pass over a member, and the text alone would not tell that from a choice by `type`.
        let has_passed_over = matches!(reading.form, Form::Json(_)) && !self.is_first_fit(reading.schema, &first);
        if first.text == sent && !has_passed_over {
            return first;
        }
        let mut fits = vec![first.clone()];
        for (member, index) in self.members.iter().zip(0..Doubt::MEMBERS).skip(usize::from(first.member()) + 1) {
            let is_wanted = type_name.is_none_or(|name| member.answers_to(name));
            let Some(text) = member.base.read(sent, reading, Age::New).ok().filter(|_| is_wanted) else { continue };
            fits.push(Value::new(text, index));
            if !member.requires_instance() {
                break;
            }
        }
        let loses_nothing = |holder: &&Value| {
            fits.iter()
                .all(|fit| reread(self.member(fit), reading.schema, module, &holder.text).as_deref() == Some(&fit.text))
        };
        let is_in_doubt = |holder: &&Value| **holder != first || (has_passed_over && fits.len() > 1);
        let Some(holder) = fits.iter().find(loses_nothing).filter(is_in_doubt) else { return first };
        let members = fits.iter().fold(0, |bits, fit| bits | 1 << fit.member());
        // The server writes a value in the canonical form of its member, which is all that tells namesakes apart.
        let is_as_written = holder.text == sent && type_name == Some(&self.member(holder).name);
        holder.with_doubt(Doubt(members | if is_as_written { Doubt::OWN_FIRST } else { 0 }))
    }

    /// What a value in doubt may be, in the order to try.
    pub fn alternatives(&self, schema: &Schema, module: ModuleId, value: &Value) -> SmallVec<[Value; 2]> {
        let possible =
            self.members.iter().zip(0..Doubt::MEMBERS).filter(|(_, index)| value.doubt().0 & 1 << index != 0);
        let read = |(member, index)| Some(Value::new(reread(member, schema, module, &value.text)?, index));
        let mut values: SmallVec<[Value; 2]> = possible.filter_map(read).collect();
        if value.doubt().0 & Doubt::OWN_FIRST != 0 {
            values.sort_by_key(|alternative| alternative.member() != value.member());
        }
        values
    }
}

/// Reads text that has left its document.
fn reread(member: &Member, schema: &Schema, local: ModuleId, text: &str) -> Option<SmolStr> {
    let reading = Reading { schema, prefixes: &Undeclared { schema, local }, form: Form::Xml };
    member.base.read(text, &reading, Age::Existing).ok().or_else(|| match &*member.base {
        Base::IdentityRef { bases } => identity::guess(reading.form.trim(text), bases, &reading),
        _ => None,
    })
}

/// A prefix is a module's name, or else has lost its declaration.
struct Undeclared<'a> {
    schema: &'a Schema,
    local: ModuleId,
}

impl Prefixes for Undeclared<'_> {
    fn module(&self, prefix: Option<&str>) -> Option<ModuleId> {
        prefix.map_or(Some(self.local), |name| self.schema.module_named(name))
    }

    fn is_lost(&self, _: Option<&str>) -> bool {
        true
    }
}
