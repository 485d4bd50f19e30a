//! How a value's union member is named in the file, and how a stored value is checked against today's type.

use smol_str::{SmolStr, format_smolstr};

use super::raw::RawValue;
use crate::schema::Schema;
use crate::schema::types::{Base, LeafType, Member, Value, quoted};

/// Why a stored value cannot be loaded.
pub enum Refusal {
    /// It names something that may come back, for this reason.
    Waits(SmolStr),
    Misfit(String),
}

/// The member's name, with `#1`, `#2` and so on for later members of the same name.
pub fn member_name(ty: &LeafType, member: u16) -> String {
    let Some((member, earlier)) = ty.members.get(..=member.into()).and_then(<[_]>::split_last) else {
        return String::new();
    };
    match earlier.iter().filter(|other| other.name == member.name).count() {
        0 => member.name.to_string(),
        namesakes => format!("{}#{namesakes}", member.name),
    }
}

pub fn restore(schema: &Schema, ty: &LeafType, raw: RawValue) -> Result<Value, Refusal> {
    let (name, ordinal) = raw.member.text.split_once('#').unwrap_or((&raw.member.text, ""));
    if let Some(value) = ordinal.parse().ok().and_then(|ordinal| as_namesake(schema, ty, raw.text, name, ordinal)) {
        return Ok(value);
    }
    let other_member = match ty.restore(schema, raw.text, name) {
        Ok(value) if ty.member(&value).name == name => return Ok(value),
        other => other,
    };
    let mut members = ty.members.iter().filter(|member| member.name == name);
    if let Some(reason) = members.find_map(|member| awaited(schema, member, raw.text)) {
        return Err(Refusal::Waits(reason));
    }
    match other_member {
        // Someone chose `007` as a string, so it must not quietly become the number 7.
        Ok(value) if ty.is_union && value.text != raw.text => Err(Refusal::Misfit(format!(
            "{} was stored as {name}, and would now be read as {}",
            quoted(raw.text),
            quoted(&value.text)
        ))),
        other => other.map_err(|error| Refusal::Misfit(error.message)),
    }
}

pub fn not_loaded(module: &str) -> SmolStr {
    format_smolstr!("module {module} is not loaded")
}

/// Reads `text` as one of several members that have the same name.
fn as_namesake(schema: &Schema, ty: &LeafType, text: &str, name: &str, ordinal: usize) -> Option<Value> {
    let (only, member) = ty.members.iter().zip(0..=u16::MAX).filter(|(member, _)| member.name == name).nth(ordinal)?;
    let alone = LeafType { members: [only.clone()].into(), is_union: false };
    Some(Value { member, ..alone.restore(schema, text, name).ok()? })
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
        Base::InstanceIdentifier { .. } => Some("an instance-identifier names a node that is not loaded".into()),
        _ => None,
    }
}
