//! A clear-text `$0$` value of `iana-crypt-hash` is hashed before it is stored (RFC 7317).

use sha_crypt::{PasswordHasher, ShaCrypt};

use crate::data::{Draft, Error, Info, Tag, Value};
use crate::schema::Schema;
use crate::schema::types::{Base, Canonical, LeafType};

/// SHA-crypt takes time quadratic in the length.
const LONGEST_PASSWORD: usize = 1024;

pub fn hash_if_clear(schema: &Schema, ty: &LeafType, value: Value) -> Result<Value, Error> {
    let Some(password) = clear_text(ty, &value) else { return Ok(value) };
    if password.len() > LONGEST_PASSWORD {
        return Err(Error::new(Tag::InvalidValue, format!("a password may have at most {LONGEST_PASSWORD} bytes")));
    }
    // Twelve bytes are written as sixteen characters, the longest salt allowed.
    let salt: [u8; 12] = rand::random();
    let hash = ShaCrypt::default()
        .hash_password_with_salt(password.as_bytes(), &salt)
        .map_err(|error| Error::new(Tag::OperationFailed, format!("the password could not be hashed: {error}")))?;
    let member = LeafType { members: [ty.member(&value).clone()].into(), is_union: false };
    if member.restore(schema, hash.as_str(), &member.members[0].name).is_err() {
        let message = format!(
            "a $0$ password is stored as a $6$ hash of {} characters, which the type here does not allow; \
             send a hash that it allows",
            hash.as_str().len()
        );
        return Err(Error::new(Tag::InvalidValue, message));
    }
    Ok(value.with_text(hash.as_str()))
}

pub fn hash_annotations(schema: &Schema, draft: &mut Draft) -> Result<(), Error> {
    for (id, value) in draft.directives.iter_mut().flat_map(|directives| &mut directives.annotations) {
        let annotation = &schema[*id];
        *value = hash_if_clear(schema, &annotation.ty, std::mem::take(value)).map_err(|error| {
            Error::new(Tag::BadAttribute, format!("in the annotation \"{}\": {error}", annotation.name))
                .with(Info::BadAttribute(annotation.name.to_string()))
                .with(Info::BadElement(schema[draft.schema].name.to_string()))
        })?;
    }
    Ok(())
}

/// The password in a value that is still to be hashed.
pub fn clear_text<'v>(ty: &LeafType, value: &'v Value) -> Option<&'v str> {
    let is_crypt_hash = || matches!(*ty.member(value).base, Base::String { canonical: Canonical::CryptHash, .. });
    value.text.strip_prefix("$0$").filter(|_| is_crypt_hash())
}
