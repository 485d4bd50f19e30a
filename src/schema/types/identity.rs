//! Values of `identityref`.

use smallvec::SmallVec;
use smol_str::SmolStr;

use super::Reading;
use super::error::listing;
use super::prefixes::split_prefix;
use crate::schema::{Identity, IdentityId, ModuleId, Schema};

/// The canonical text of the identity that `text` names, if it derives from all of `bases`.
pub fn read(text: &str, bases: &[IdentityId], reading: &Reading) -> Option<SmolStr> {
    let (prefix, name) = split_prefix(text);
    let identity = find(reading.schema, reading.prefixes.module(prefix)?, name)?;
    fits(identity, bases).then(|| identity.qualified.clone())
}

/// The one identity that `text` can mean, when its prefix has lost its declaration.
pub fn guess(text: &str, bases: &[IdentityId], reading: &Reading) -> Option<SmolStr> {
    let (prefix, name) = split_prefix(text);
    if !reading.prefixes.is_lost(prefix) {
        return None;
    }
    let schema = reading.schema;
    if let Some(identity) = schema.identity(text).map(|id| &schema[id]) {
        return fits(identity, bases).then(|| identity.qualified.clone());
    }
    let mut candidates = allowed(schema, bases, |identity| identity.name == name);
    let first = candidates.next()?;
    candidates.next().is_none().then(|| first.qualified.clone())
}

/// Says why neither `read` nor `guess` took `text`.
pub fn explain(text: &str, bases: &[IdentityId], reading: &Reading) -> String {
    let schema = reading.schema;
    let (prefix, name) = split_prefix(text);
    let base_names = bases.iter().map(|&base| schema[base].qualified.as_str()).collect::<Vec<_>>().join(" and ");
    let expected = format!("an identity derived from {base_names}");

    // An empty leaf that is deleted or annotated gets here too, so this must be quick.
    if text.is_empty() {
        return expected;
    }
    let with_namespace =
        |identity: &Identity| format!("{} ({})", identity.qualified, schema[identity.module].namespace);
    let namesakes: Vec<_> = allowed(schema, bases, |identity| identity.name == name).map(with_namespace).collect();
    if !namesakes.is_empty() {
        return format!("{expected}, with a prefix that stands for its module: {}", listing(&namesakes));
    }
    if reading.prefixes.module(prefix).and_then(|module| find(schema, module, name)).is_some_and(|found| !found.enabled)
    {
        return format!("{expected}; this one needs a feature that is off");
    }
    let name: String = name.chars().take(64).collect();
    let mut near: Vec<_> = allowed(schema, bases, |_| true).collect();
    near.sort_by_cached_key(|identity| strsim::levenshtein(&identity.name, &name));
    match near.iter().take(5).map(|identity| identity.qualified.as_str()).collect::<Vec<_>>() {
        names if names.is_empty() => format!("{expected}, but no loaded module defines one"),
        names => format!("{expected}, such as {}", names.join(", ")),
    }
}

pub fn find<'s>(schema: &'s Schema, module: ModuleId, name: &str) -> Option<&'s Identity> {
    let mut qualified = SmallVec::<[u8; 128]>::from_slice(schema[module].name.as_bytes());
    qualified.push(b':');
    qualified.extend_from_slice(name.as_bytes());
    Some(&schema[schema.identity(str::from_utf8(&qualified).ok()?)?])
}

/// The `wanted` identities that derive from all of `bases`.
pub fn allowed<'s>(
    schema: &'s Schema,
    bases: &[IdentityId],
    wanted: impl Fn(&Identity) -> bool,
) -> impl Iterator<Item = &'s Identity> {
    // Where several revisions define an identity, only the one that its name leads to counts.
    let counts =
        |identity: &Identity, index: usize| schema.identity(&identity.qualified) == Some(IdentityId(index as u32));
    let all = schema.identities.iter().enumerate();
    all.filter(move |&(index, identity)| wanted(identity) && fits(identity, bases) && counts(identity, index))
        .map(|(_, identity)| identity)
}

fn fits(identity: &Identity, bases: &[IdentityId]) -> bool {
    identity.enabled && bases.iter().all(|base| identity.ancestors.binary_search(base).is_ok())
}
