//! How a stored value is checked against today's type.

use smol_str::{SmolStr, format_smolstr};

use super::member::Former;
use super::raw::RawValue;
use crate::schema::types::{Base, Canonical, LeafType, Member, Value, quoted};
use crate::schema::{ModuleId, Schema};

/// Why a stored value cannot be loaded.
pub enum Refusal {
    /// It names something that may come back, for this reason.
    Waits(SmolStr),
    Misfit(String),
}

pub struct Restored {
    pub value: Value,
    /// What the operator should know of it. It quotes no password.
    pub warning: Option<String>,
}

/// `module` is that of the leaf or annotation.
pub fn restore(schema: &Schema, module: ModuleId, ty: &LeafType, raw: RawValue) -> Result<Restored, Refusal> {
    let restorer = Restorer { schema, ty, former: Former::parse(&raw.member.text), text: raw.text };
    let Restored { value, warning } = restorer.restore()?;
    let warning = warning.or_else(|| now_refused(schema, module, ty.member(&value), &value.text));
    Ok(Restored { value, warning })
}

pub fn not_loaded(module: &str) -> SmolStr {
    format_smolstr!("module {module} is not loaded")
}

struct Restorer<'a> {
    schema: &'a Schema,
    ty: &'a LeafType,
    former: Former<'a>,
    text: &'a str,
}

impl Restorer<'_> {
    fn restore(&self) -> Result<Restored, Refusal> {
        let Self { schema, ty, former, text } = self;
        let first_fit = match ty.restore(schema, text, former.name) {
            Ok(value) if !ty.is_union || former.is_plainly(ty, value.member()) => return Ok(value.into()),
            other => other,
        };
        let is_only_member = !ty.is_union && former.has_type_of(schema, self.member(0)) != Some(false);
        let found = self.as_one_of(&if is_only_member { vec![0] } else { former.by_name(ty) });
        let found = found.or_else(|| self.as_one_of(&former.renamed(schema, ty)));
        found.or_else(|| self.as_any_other().map(Ok)).unwrap_or_else(|| {
            Err(Refusal::Misfit(match first_fit {
                Ok(value) => {
                    format!(
                        "{} was stored as {}, and would now be read as {}",
                        quoted(text),
                        former.name,
                        quoted(&value.text)
                    )
                }
                Err(error) => error.message,
            }))
        })
    }

    /// None if the value has nothing to do with these members.
    fn as_one_of(&self, members: &[u16]) -> Option<Result<Restored, Refusal>> {
        let take = |&index: &u16| match self.read_as(index) {
            Some(value) => (value.text == self.text || self.is_surely(index)).then(|| value.into()),
            None => is_own_hash(self.member(index), self.text).then(|| Restored {
                value: Value::new(self.text, index),
                warning: Some(kept("the password's hash breaks the length or pattern of its type")),
            }),
        };
        let wait = |&index: &u16| awaited(self.schema, self.member(index), self.text).map(Refusal::Waits);
        members.iter().find_map(take).map(Ok).or_else(|| members.iter().find_map(wait).map(Err))
    }

    /// Someone chose `007` as a string, so only its own member may give it another form.
    fn is_surely(&self, index: u16) -> bool {
        let (former, member) = (&self.former, self.member(index));
        member.name == former.name || (former.was_at(index) && former.has_type_of(self.schema, member) == Some(true))
    }

    /// As the first member that takes the text unchanged.
    fn as_any_other(&self) -> Option<Restored> {
        let all = (0..=u16::MAX).take(self.ty.members.len());
        let mut takers = all.filter_map(|index| self.read_as(index)).filter(|value| value.text == self.text);
        let value = takers.next()?;
        let warning = takers.next().map(|_| {
            let (old, new) = (self.former.name, &self.ty.member(&value).name);
            format!("its union member {old} is gone and several others fit, so it is loaded as the first, {new}")
        });
        Some(Restored { value, warning })
    }

    fn read_as(&self, index: u16) -> Option<Value> {
        let member = self.member(index);
        Some(alone(member).restore(self.schema, self.text, &member.name).ok()?.with_member(index))
    }

    fn member(&self, index: u16) -> &Member {
        &self.ty.members[usize::from(index)]
    }
}

impl From<Value> for Restored {
    fn from(value: Value) -> Self {
        Self { value, warning: None }
    }
}

/// Why `text`, which `member` took once and refuses now, may be taken again with other modules or features.
fn awaited(schema: &Schema, member: &Member, text: &str) -> Option<SmolStr> {
    match &*member.base {
        Base::IdentityRef { .. } => {
            let (module, _) = text.split_once(':')?;
            match schema.identity(text) {
                Some(id) => {
                    (!schema[id].enabled).then(|| format_smolstr!("identity {text} needs a feature that is off"))
                }
                None => {
                    schema.module_named(module).is_none_or(|id| !schema[id].implemented).then(|| not_loaded(module))
                }
            }
        }
        Base::Enumeration(_) | Base::Bits(_) => std::iter::once(text)
            .chain(text.split(' '))
            .find(|item| schema.is_item_switched_off(item))
            .map(|item| format_smolstr!("{} needs a feature that is off", quoted(item))),
        Base::InstanceIdentifier { .. } if text.starts_with('/') => {
            Some("an instance-identifier names a node that is not loaded".into())
        }
        _ => None,
    }
}

/// The warning for a value that an earlier release stored, and that no edit could store today.
fn now_refused(schema: &Schema, module: ModuleId, member: &Member, text: &str) -> Option<String> {
    if is_password(member) {
        return text
            .starts_with("$0$")
            .then(|| "a password is stored in clear text; setting it again hashes it, as does --init".to_owned());
    }
    // Reading every value twice would slow each start, and an edit is stricter only with these.
    let is_path =
        matches!(*member.base, Base::InstanceIdentifier { .. } | Base::String { canonical: Canonical::XPath, .. });
    if text.is_ascii() && !is_path {
        return None;
    }
    alone(member).read_plain(schema, module, text).err().map(|error| kept(&error.message))
}

fn kept(fault: &str) -> String {
    format!("{fault}. It is kept, but an edit or --init will refuse it")
}

/// Whether `text` is a hash as this server makes them. Release a17e345 did not check those against the type.
fn is_own_hash(member: &Member, text: &str) -> bool {
    let parts = text.strip_prefix("$6$rounds=5000$").and_then(|rest| rest.split_once('$'));
    is_password(member) && parts.is_some_and(|(salt, hash)| (salt.len(), hash.len()) == (16, 86))
}

fn is_password(member: &Member) -> bool {
    matches!(*member.base, Base::String { canonical: Canonical::CryptHash, .. })
}

fn alone(member: &Member) -> LeafType {
    LeafType { members: [member.clone()].into(), is_union: false }
}
