//! A namespace-aware pull reader for envelopes, parameters and data.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use quick_xml::events::{BytesDecl, BytesRef, Event};
use smol_str::SmolStr;

use super::scope::{ModulesInScope, Scope};
use super::start_tag::{Attribute, Recent, StartTag, is_name};
use super::tokens::{Token, Tokens};
use crate::codec::position;
use crate::data::{Error, Info, Tag};
use crate::limits::Limits;
use crate::schema::Schema;
use crate::schema::types::{Prefixes, first_illegal_char, quoted, trim};

/// [`Reader::next_child`] enters an element. Leave it with [`Reader::text`], [`Reader::skip`] or
/// [`Reader::element`], or by calling `next_child` until it says there is no more. The name and the prefixes of an
/// element can still be asked for right after it is left.
///
/// A clone reads on from the same place, and costs only the depth.
#[derive(Clone)]
pub struct Reader<'a> {
    /// The document up to its first bad byte or character, so that what comes before can be read (`message-id`).
    document: &'a str,
    /// What is wrong at the end of `document`.
    cut_short: Option<String>,
    tokens: Tokens<'a>,
    /// Whether the bytes came as they are, so that an encoding in the declaration speaks of them.
    is_raw: bool,
    open: Vec<StartTag<'a>>,
    top: Top,
    /// The outermost, and then those that the elements in `open` declare.
    scopes: Vec<Arc<Scope>>,
    recent: Recent<'a>,
    attributes: Vec<Attribute<'a>>,
    max_nesting: usize,
    max_attributes: usize,
    max_markup: usize,
    /// Bytes kept as [`crate::data::Markup`] so far, by this reader and its clones.
    markup: Arc<AtomicUsize>,
}

/// The state of the last element in `open`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Top {
    Open,
    /// Written `<name/>`, and its end has not been reported yet.
    Empty,
    Left,
}

pub(super) enum Item<'a> {
    Start,
    /// Of an element, or of the document.
    End,
    Text(Cow<'a, str>),
}

impl<'a> Reader<'a> {
    /// Reads a message, which must be UTF-8.
    pub fn new(bytes: &'a [u8], limits: &Limits) -> Self {
        let (text, is_whole) = position::utf8_prefix(bytes);
        let mut reader = Self { is_raw: true, ..Self::from_text(text, limits) };
        if !is_whole {
            reader.cut_short.get_or_insert_with(|| "this is not UTF-8, which a message must be".into());
        }
        reader
    }

    /// Reads text that is already decoded, whatever encoding it declares.
    pub fn from_text(text: &'a str, limits: &Limits) -> Self {
        let text = text.trim_start_matches('\u{feff}');
        let illegal = first_illegal_char(text);
        let document = illegal.map_or(text, |(offset, _)| &text[..offset]);
        Self {
            document,
            cut_short: illegal.map(|(_, c)| format!("XML forbids the character U+{:04X}", u32::from(c))),
            tokens: Tokens::new(document),
            is_raw: false,
            open: Vec::new(),
            top: Top::Open,
            scopes: vec![Arc::default()],
            recent: Recent::default(),
            attributes: Vec::new(),
            max_nesting: limits.nesting,
            max_attributes: limits.attributes,
            max_markup: limits.markup_size,
            markup: Arc::default(),
        }
    }

    /// Enters the next child of the current element, or leaves the element and returns false.
    /// Outside any element, the children are those of the document.
    pub fn next_child(&mut self) -> Result<bool, Error> {
        loop {
            match self.item()? {
                Item::Start => return Ok(true),
                Item::End => return Ok(false),
                Item::Text(text) if text.bytes().all(|byte| byte.is_ascii_whitespace()) => {}
                Item::Text(text) => {
                    let (name, text) = (self.name(), quoted(trim(&text)));
                    let message = format!("{} holds elements, not text such as {text}", quoted(name));
                    return Err(Error::new(Tag::BadElement, message).with(Info::BadElement(name.into())));
                }
            }
        }
    }

    /// Leaves the current element and returns its text. A child element is an error.
    pub fn text(&mut self) -> Result<Cow<'a, str>, Error> {
        let name = self.name();
        let mut text = Cow::Borrowed("");
        loop {
            match self.item()? {
                Item::End => return Ok(text),
                Item::Text(piece) if text.is_empty() => text = piece,
                Item::Text(piece) => text.to_mut().push_str(&piece),
                Item::Start => {
                    let message =
                        format!("{} holds a value, not elements such as {}", quoted(name), quoted(self.name()));
                    return Err(Error::new(Tag::UnknownElement, message).with(Info::BadElement(self.name().into())));
                }
            }
        }
    }

    /// Leaves the current element, checking only that the rest of it is well formed.
    pub fn skip(&mut self) -> Result<(), Error> {
        self.skip_to(self.depth().saturating_sub(1))
    }

    /// Leaves elements until only `depth` are open.
    pub fn skip_to(&mut self, depth: usize) -> Result<(), Error> {
        while self.depth() > depth {
            self.item()?;
        }
        Ok(())
    }

    /// Skips the current element, and returns a reader that is still in it.
    pub fn bookmark(&mut self) -> Result<Self, Error> {
        let bookmark = self.clone();
        self.skip()?;
        Ok(bookmark)
    }

    /// Checks that the rest of the document is well formed, and has no second root.
    pub fn finish(&mut self) -> Result<(), Error> {
        self.skip_to(0)?;
        if self.next_child()? {
            let cause = format!("{} follows the root element, which must be the only one", quoted(self.name()));
            return Err(self.malformed(self.offset(), &cause));
        }
        Ok(())
    }

    /// The local name of the current element.
    pub fn name(&self) -> &'a str {
        self.open.last().map_or("", |tag| tag.name)
    }

    /// The namespace of the current element; empty for none.
    pub fn namespace(&self) -> &str {
        self.shared_namespace().map_or("", SmolStr::as_str)
    }

    /// The attributes of the element that was entered last.
    pub fn attributes(&self) -> &[Attribute<'a>] {
        &self.attributes
    }

    /// The value of an attribute that has no namespace, or else the element's own.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        let find =
            |namespace: &str| self.attributes.iter().find(|found| found.name == name && found.namespace == namespace);
        find("").or_else(|| find(self.namespace())).map(|found| &*found.value)
    }

    /// The namespace that `prefix` has at the current element. The empty prefix gives the default one.
    pub fn resolve(&self, prefix: &str) -> Option<&str> {
        self.scope().resolve(prefix).map(SmolStr::as_str)
    }

    /// Every prefix in scope at the current element, with its namespace.
    pub fn declarations(&self) -> Vec<(SmolStr, SmolStr)> {
        self.scope().declarations()
    }

    /// What the prefixes in a value of the current element stand for.
    pub fn prefixes<'r>(&'r self, schema: &'r Schema) -> impl Prefixes + 'r {
        ModulesInScope { scope: self.scope(), schema }
    }

    /// How many elements are open.
    pub fn depth(&self) -> usize {
        self.open.len() - usize::from(self.top == Top::Left)
    }

    /// Where the current element starts.
    pub fn offset(&self) -> usize {
        self.open.last().map_or(0, |tag| tag.offset)
    }

    /// The document as far as it has been read.
    pub fn passed(&self) -> &'a str {
        self.document.get(..self.tokens.offset()).unwrap_or(self.document)
    }

    /// The document from where the reading stands.
    pub fn ahead(&self) -> &'a str {
        &self.document[self.passed().len()..]
    }

    /// Goes on at `offset`, with the same elements open. The caller must know that they are those of that place.
    pub fn jump_to(&mut self, offset: usize) {
        self.tokens = Tokens::at(self.document, offset);
    }

    /// A reader of one `part` of the document, with the same elements open, for what may turn out not to be wanted. Its
    /// offsets count from there, so that placing an error costs no more than the part. It keeps no markup, and so uses
    /// up nothing of this one's limit.
    pub fn scout(&self, part: Range<usize>) -> Self {
        let document = self.document.get(part).unwrap_or_default();
        Self { document, tokens: Tokens::new(document), max_markup: 0, markup: Arc::default(), ..self.clone() }
    }

    /// The name of the current element with its prefix, if it has one.
    pub fn written_name(&self) -> &'a str {
        self.open.last().map_or("", |tag| tag.written)
    }

    pub(super) fn scope(&self) -> &Arc<Scope> {
        &self.scopes[self.open.last().map_or(0, |tag| tag.scopes)]
    }

    pub(super) fn shared_namespace(&self) -> Option<&SmolStr> {
        self.open.last().and_then(|tag| self.scopes[tag.scopes].resolve(tag.prefix))
    }

    pub(super) fn charge_markup(&self, bytes: usize) -> Result<(), Error> {
        if self.markup.fetch_add(bytes, Ordering::Relaxed) + bytes <= self.max_markup {
            return Ok(());
        }
        let cause =
            format!("filters and anydata may take at most {} bytes of memory (--max-markup-size)", self.max_markup);
        Err(position::fatal(Tag::TooBig, "XML", self.document, self.offset(), &cause))
    }

    pub(super) fn item(&mut self) -> Result<Item<'a>, Error> {
        match std::mem::replace(&mut self.top, Top::Open) {
            Top::Open => {}
            Top::Left => _ = self.open.pop(),
            Top::Empty => {
                self.top = Top::Left;
                return Ok(Item::End);
            }
        }
        let (offset, open) = (self.tokens.offset(), self.open.last());
        match self.tokens.next(open.map(|tag| tag.written)) {
            Token::BareStart(name) if self.open.len() < self.max_nesting => {
                let scopes = open.map_or(0, |tag| tag.scopes);
                self.open.push(StartTag { written: name, prefix: "", name, scopes, offset });
                self.attributes.clear();
                Ok(Item::Start)
            }
            Token::BareStart(name) => self.start(offset, name.len(), Top::Open),
            Token::Start { inside, is_empty } => {
                self.start(offset, inside.len(), if is_empty { Top::Empty } else { Top::Open })
            }
            Token::End => {
                self.top = Top::Left;
                Ok(Item::End)
            }
            Token::Text(text) => Ok(Item::Text(text.into())),
            Token::Other => self.unusual_item(),
        }
    }

    #[cold]
    fn unusual_item(&mut self) -> Result<Item<'a>, Error> {
        loop {
            let offset = self.tokens.offset();
            let text = match self.tokens.next_event() {
                Ok(Event::Start(tag)) => return self.start(offset, tag.len(), Top::Open),
                Ok(Event::Empty(tag)) => return self.start(offset, tag.len(), Top::Empty),
                Ok(Event::End(tag)) => return self.end(offset, &tag),
                Ok(Event::Eof) => return self.end_of_document(),
                Ok(Event::Text(text)) if text.contains("]]>") => {
                    return Err(self.malformed(offset, "`]]>` in text must be written ]]&gt;"));
                }
                Ok(Event::Text(text)) => text.xml10_content(),
                Ok(Event::CData(_) | Event::GeneralRef(_)) if self.open.is_empty() => {
                    return Err(self.malformed(offset, "CDATA and references cannot stand outside any element"));
                }
                Ok(Event::CData(text)) => text.xml10_content(),
                Ok(Event::GeneralRef(reference)) => self.reference(offset, &reference)?,
                Ok(Event::Decl(declaration)) => {
                    self.check_declaration(offset, &declaration)?;
                    continue;
                }
                Ok(Event::Comment(text)) if text.contains("--") || text.ends_with('-') => {
                    return Err(self.malformed(offset, "a comment cannot hold `--`, except in the `-->` that ends it"));
                }
                Ok(Event::PI(instruction)) if !is_name(instruction.target()) => {
                    return Err(self.malformed(offset, "`<?` must be followed by a name and then a space or `?>`"));
                }
                Ok(Event::Comment(_) | Event::PI(_)) => continue,
                Ok(Event::DocType(_)) => {
                    return Err(self.malformed(offset, "a DOCTYPE is not allowed; remove it"));
                }
                Err(error) => return Err(self.syntax_error(offset, &error)),
            };
            if !self.open.is_empty() {
                return Ok(Item::Text(text));
            }
            if let Some(start) = text.find(|c: char| !c.is_ascii_whitespace()) {
                return Err(
                    self.malformed(offset + start, &format!("the text {} is outside any element", quoted(trim(&text))))
                );
            }
        }
    }

    fn start(&mut self, offset: usize, length: usize, top: Top) -> Result<Item<'a>, Error> {
        if self.open.len() >= self.max_nesting {
            let cause = format!("elements may be nested at most {} deep (--max-nesting)", self.max_nesting);
            return Err(position::fatal(Tag::TooBig, "XML", self.document, offset, &cause));
        }
        let inside = self.document.get(offset + 1..offset + 1 + length).unwrap_or_default();
        self.scopes.truncate(1 + self.open.last().map_or(0, |tag| tag.scopes));
        let (tag, declared) = self
            .recent
            .parse(inside, offset, &self.scopes, &mut self.attributes, self.max_attributes)
            .map_err(|(tag, cause)| position::fatal(tag, "XML", self.document, offset, &cause))?;
        self.scopes.extend(declared);
        self.open.push(tag);
        self.top = top;
        Ok(Item::Start)
    }

    fn end(&mut self, offset: usize, written: &str) -> Result<Item<'a>, Error> {
        let cause = match self.open.last() {
            Some(tag) if tag.written == written => {
                self.top = Top::Left;
                return Ok(Item::End);
            }
            Some(tag) => format!("the end tag {} comes while {} is open", quoted(written), self.describe(tag)),
            None => format!("the end tag {} has no start tag", quoted(written)),
        };
        Err(self.malformed(offset, &cause))
    }

    fn end_of_document(&self) -> Result<Item<'a>, Error> {
        match (&self.cut_short, self.open.last()) {
            (None, None) => Ok(Item::End),
            (Some(cause), _) => Err(self.malformed(self.document.len(), cause)),
            (None, Some(tag)) => {
                Err(self.malformed(self.document.len(), &format!("{} is not closed", self.describe(tag))))
            }
        }
    }

    fn reference(&self, offset: usize, reference: &BytesRef) -> Result<Cow<'a, str>, Error> {
        let text = match reference.resolve_char_ref() {
            Ok(Some(c)) => Some(c.to_string()).filter(|text| first_illegal_char(text).is_none()).map(Cow::Owned),
            Ok(None) => quick_xml::escape::resolve_xml_entity(reference).map(Cow::Borrowed),
            Err(_) => None,
        };
        text.ok_or_else(|| {
            let written = quoted(&format!("&{};", &**reference));
            self.malformed(
                offset,
                &format!("{written} is neither a character that XML allows nor one of its five entities"),
            )
        })
    }

    fn check_declaration(&self, offset: usize, declaration: &BytesDecl) -> Result<(), Error> {
        if !self.document.bytes().take(offset).all(|byte| byte.is_ascii_whitespace()) {
            return Err(self.malformed(offset, "the XML declaration must come first"));
        }
        let is_utf8 = |name: &str| name.eq_ignore_ascii_case("utf-8") || name.eq_ignore_ascii_case("utf8");
        match declaration.encoding() {
            // ASCII reads the same in every encoding that could have got this far.
            Some(Ok(name)) if self.is_raw && !is_utf8(&name) && !self.document.is_ascii() => {
                Err(self.malformed(offset, &format!("a message must be UTF-8, not {}", quoted(&name))))
            }
            _ => Ok(()),
        }
    }

    fn syntax_error(&self, offset: usize, error: &quick_xml::Error) -> Error {
        use quick_xml::errors::{Error as Quick, IllFormedError};
        match (error, &self.cut_short) {
            (Quick::IllFormed(IllFormedError::UnclosedReference), _) => {
                self.malformed(offset, "`&` in text must be written &amp;")
            }
            (_, Some(cause)) => self.malformed(self.document.len(), cause),
            (Quick::Syntax(cause), None) => self.malformed(offset, &cause.to_string()),
            (other, None) => self.malformed(offset, &other.to_string()),
        }
    }

    fn describe(&self, tag: &StartTag) -> String {
        let (line, _) = position::line_and_column(self.document.as_bytes(), tag.offset);
        format!("{} from line {line}", quoted(tag.written))
    }

    fn malformed(&self, offset: usize, cause: &str) -> Error {
        position::fatal(Tag::MalformedMessage, "XML", self.document, offset, cause)
    }
}
