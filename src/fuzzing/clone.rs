//! What `yangd clone` makes of a device's answers, with `roxmltree` as a second opinion.

use std::collections::BTreeSet;
use std::path::{Component, Path};

use roxmltree::{Document, Node};

use super::documents::well_formed;
use super::session::DELIMITER;
use super::{limits, split};
use crate::schema::types::first_illegal_char;
use crate::stand_in::clone::readers::{Hello, Inventory, Message, Read, Refusal, file_name};
use crate::stand_in::like::Device;

/// Takes messages with `]]>]]>` between them. Each is read as a hello, as data and as the reply to `get-schema`.
pub fn clone(input: &[u8]) {
    let mut inventory = Inventory::default();
    for bytes in split(input, DELIMITER) {
        let message = Message::decode(bytes);
        assert_eq!(first_illegal_char(&message.text), None);
        let sound = str::from_utf8(bytes).ok().and_then(|text| Document::parse(text).ok());
        if let Some(sound) = &sound {
            assert!(!message.is_mended, "a well-formed message was changed to {}", message.text);
            let root = sound.root_element();
            if let Some(id) = root.attributes().find(|id| id.name() == "message-id" && id.namespace().is_none()) {
                assert_eq!(message.answers(id.value()), !root.has_tag_name("notification"));
                assert!(!message.answers(&format!("{}0", id.value())), "it is taken for another request's reply");
            }
        }
        as_data(&message, sound.as_ref(), &mut inventory);
        as_schema(&message, sound.as_ref(), &mut inventory);
        if let Ok(hello) = Hello::read(message) {
            can_be_saved(&hello);
            inventory.add_hello(&hello);
        }
    }
    can_be_fetched(inventory);
}

fn as_data(message: &Message, sound: Option<&Document>, inventory: &mut Inventory) {
    let Ok(data) = message.data().inspect_err(|error| can_be_shown(error.downcast_ref())) else { return };
    can_be_shown(data.error.as_ref());
    let sent = sound.and_then(|reply| data_elements(reply).filter(|data| data.first_element_child().is_some()).last());
    let Some(text) = data.document else { return assert!(sent.is_none(), "the data was lost") };
    let saved = well_formed(&text);
    if let Some(sent) = sent {
        assert_eq!(content(saved.root_element()), content(sent), "{text}");
    }
    inventory.add_document(&text);
}

fn as_schema(message: &Message, sound: Option<&Document>, inventory: &mut Inventory) {
    let Ok(text) = message.schema().inspect_err(|error| can_be_shown(error.downcast_ref())) else { return };
    if let Some(reply) = sound {
        assert_eq!(text, own_text(data_elements(reply).next().unwrap()).trim());
    }
    inventory.add_needs(&text);
}

/// A second run knows the folder by its hello, and the copy starts from it.
fn can_be_saved(hello: &Hello) {
    well_formed(&hello.text);
    let again = Hello::read(Message::decode(hello.text.as_bytes())).expect("the saved hello is refused");
    assert_eq!(again.capabilities, hello.capabilities);
    // `--like` also takes the log of a session, so to it these are marks of framing.
    if !hello.text.contains("\n#") && !hello.text.contains(DELIMITER) {
        Device::default().add(&hello.text, &limits()).expect("--like refuses the saved hello");
    }
}

/// Whatever the device calls a schema, the name stays text in the request, and its file stays in the models' folder.
fn can_be_fetched(mut inventory: Inventory) {
    let mut asked = BTreeSet::new();
    while let Some(listed) = inventory.take_next() {
        let request = Read::Schema { name: &listed.name, version: &listed.version }.operation();
        let request = well_formed(&request);
        assert_eq!(own_text(request.root_element().first_element_child().unwrap()), listed.name);
        if let Some(file) = file_name(&listed) {
            let parts: Vec<_> = Path::new(&file).components().collect();
            assert!(
                matches!(parts[..], [Component::Normal(_), Component::Normal(name)] if name.len() <= 255),
                "{file}"
            );
        }
        assert!(asked.insert(listed), "a schema is asked for twice");
    }
}

fn can_be_shown(refusal: Option<&Refusal>) {
    let line = refusal.map(Refusal::to_string).unwrap_or_default();
    assert!(!line.contains(char::is_control), "{line:?} could steer a terminal");
}

fn data_elements<'a, 'text>(reply: &'a Document<'text>) -> impl Iterator<Item = Node<'a, 'text>> {
    reply.root_element().children().filter(|child| child.has_tag_name("data"))
}

fn own_text(element: Node) -> String {
    element.children().filter(Node::is_text).filter_map(|child| child.text()).collect()
}

/// Each element below `data`, with its depth, attributes and text, and the namespace of a prefix in that text.
fn content(data: Node) -> Vec<String> {
    let describe = |element: Node| {
        let depth = element.ancestors().take_while(|&above| above != data).count();
        let attributes = element.attributes().map(|given| (given.namespace(), given.name(), given.value()));
        let (name, attributes, text) = (element.tag_name(), attributes.collect::<BTreeSet<_>>(), own_text(element));
        let namespace = name.namespace().unwrap_or_default();
        let meant = text.split_once(':').and_then(|(prefix, _)| element.lookup_namespace_uri(Some(prefix)));
        format!("{depth} {namespace} {} {attributes:?} {text:?} {meant:?}", name.name())
    };
    data.descendants().skip(1).filter(Node::is_element).map(describe).collect()
}
