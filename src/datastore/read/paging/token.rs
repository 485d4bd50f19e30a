//! A cursor as clients see it: the key of an entry, in characters that a URL can carry as they are.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE;

use crate::data::Key;

/// An empty cursor means that there is no entry, so the entry whose key is empty has this one.
const OF_EMPTY_KEY: &str = "~";

pub fn encode(key: &Key) -> String {
    match key.size() {
        0 => OF_EMPTY_KEY.to_owned(),
        _ => URL_SAFE.encode(key.parts().collect::<Vec<_>>().join("\0")),
    }
}

pub fn decode(token: &str) -> Option<Key> {
    let bytes = if token == OF_EMPTY_KEY { Vec::new() } else { URL_SAFE.decode(token).ok()? };
    Some(Key::from_parts(String::from_utf8(bytes).ok()?.split('\0')))
}
