//! From the text of a file or program to the content of an `<rpc-reply>`.

use crate::codec::namespace::{NETCONF, means_netconf};
use crate::codec::xml::Reader;
use crate::data::Error;
use crate::datastore::Relayed;
use crate::limits::Limits;

/// `text` is the content, or a whole saved reply. `namespace_of` may supply the namespace of an element that has none.
pub fn relay<'a>(
    text: &str,
    limits: &Limits,
    namespace_of: impl Fn(&str) -> Option<&'a str>,
) -> Result<Relayed, Error> {
    let text = text.trim_end().strip_suffix("]]>]]>").unwrap_or(text);
    let mut reader = Reader::from_text(text, limits);
    let mut inside = reader.clone();
    let is_saved = inside.next_child()? && is_protocol(&inside, "rpc-reply");
    if is_saved {
        reader = inside;
    }
    let (mut content, mut has_error) = (String::new(), false);
    while reader.copy_to_next_child(&mut content)? {
        // Some clients look for these very bytes.
        if is_protocol(&reader, "ok") && reader.clone().text().is_ok_and(|text| text.trim().is_empty()) {
            content.push_str("<ok/>");
            reader.skip()?;
            continue;
        }
        has_error |= is_protocol(&reader, "rpc-error");
        let default = match reader.resolve("").unwrap_or_default() {
            "" => namespace_of(reader.name()).unwrap_or_default().to_owned(),
            // The reply around it declares that.
            NETCONF => String::new(),
            own => own.to_owned(),
        };
        reader.copy_element(&default, &mut content)?;
    }
    reader.finish()?;
    if content.trim_ascii().is_empty() {
        content = "<ok/>".into();
    }
    Ok(Relayed { content, has_error })
}

/// Tools that save replies often strip their namespaces.
pub fn is_protocol(reader: &Reader, name: &str) -> bool {
    reader.name() == name && (reader.namespace().is_empty() || means_netconf(reader.namespace()))
}
