//! The parameters of the protocol's own operations. Configurations and filters are read here, the rest by the decoder.

use super::paging;
use crate::codec::xml::Reader;
use crate::codec::{Decoder, Mode};
use crate::data::{Content, Draft, Error, Info, Layer, Node, Path, Step, Tag};
use crate::datastore::Target;
use crate::datastore::read::{Filter, Paging, SubtreeFilter};
use crate::limits::Limits;
use crate::schema::types::{listing, quoted, trim};
use crate::schema::{NodeId, Schema};
use crate::xpath::{Expr, NO_MODULE};

pub struct Parameters<'a> {
    schema: &'a Schema,
    /// Of the operation's input.
    path: Path,
    pub(super) source: Option<Place>,
    pub(super) target: Option<Place>,
    pub(super) config: Option<Config>,
    /// In the place of `config`.
    pub(super) url: Option<String>,
    pub(super) filter: Option<Filter>,
    pub(super) paging: Option<Paging>,
    /// The source or target is given as in RFC 8526.
    pub(super) names_identity: bool,
    /// The input node, with all the other parameters.
    others: Node,
}

/// What a `<source>` or `<target>` holds.
pub enum Place {
    Datastore(Target),
    Intended,
    Inline(Config),
    Url(String),
}

pub struct Config {
    pub drafts: Vec<Draft>,
    /// Of the elements that were left out.
    pub errors: Vec<Error>,
}

impl<'a> Parameters<'a> {
    /// Reads the rest of the operation's element. Parameters may come in any order.
    /// A configuration may have built entries, unless the user `is_restricted`.
    pub fn read(
        reader: &mut Reader,
        schema: &'a Schema,
        limits: &Limits,
        operation: NodeId,
        is_restricted: bool,
    ) -> Result<Self, Error> {
        let input = schema.input(operation);
        let path = Path(vec![Step::to(operation), Step::to(input)]);
        let mut parameters = Self {
            schema,
            path,
            source: None,
            target: None,
            config: None,
            url: None,
            filter: None,
            paging: None,
            names_identity: false,
            others: Node::empty(input),
        };
        let mut others = Vec::new();
        while reader.next_child()? {
            let name = reader.name();
            if let Some(id) = schema.children_named(input, name).next() {
                let own: &[&str] = if name.ends_with("filter") { &["type", "select"] } else { &[] };
                check_attributes(reader, schema, own).map_err(|error| error.at(parameters.path.join(Step::to(id))))?;
            }
            let is_repeat = match name {
                "url" if schema.children_named(input, "config").next().is_some() => {
                    parameters.url.replace(reader.text()?.into_owned()).is_some()
                }
                _ if schema.children_named(input, name).all(|id| paging::is_withheld(schema, id)) => {
                    let offered = schema[input].data_children().iter().filter(|&&id| !paging::is_withheld(schema, id));
                    let known = offered.map(|&id| schema[id].name.as_str()).collect::<Vec<_>>();
                    let message = match schema[input].data_children().is_empty() {
                        true => format!("<{}> takes no parameters", schema[operation].name),
                        false => format!(
                            "<{}> has no parameter {}; it has {}",
                            schema[operation].name,
                            quoted(name),
                            listing(&known)
                        ),
                    };
                    return Err(parameters.refuse(Tag::UnknownElement, name, message));
                }
                "source" => parameters
                    .read_place(reader, !is_restricted)
                    .map(|place| parameters.source.replace(place))?
                    .is_some(),
                "target" => {
                    parameters.read_place(reader, false).map(|place| parameters.target.replace(place))?.is_some()
                }
                "config" => {
                    // Built entries forget the order of their children, which only a refusal could show.
                    let may_refuse = is_restricted || others.iter().any(|other| is_operation_none(schema, other));
                    parameters.config.replace(Config::read(reader, schema, Mode::Edit, !may_refuse)?).is_some()
                }
                "filter" | "subtree-filter" | "xpath-filter" => {
                    parameters.read_filter(reader, limits).map(|filter| parameters.filter.replace(filter))?.is_some()
                }
                _ if paging::is_at(reader, schema, input) => {
                    let paging = paging::read(&parameters, reader, schema, limits)?;
                    parameters.paging.replace(paging).is_some()
                }
                "with-defaults" => {
                    others.extend(parameters.read_with_defaults(reader)?);
                    false
                }
                _ => {
                    others.push(
                        Decoder::new(schema, Mode::Data).xml_element(reader, &parameters.path).map_err(in_protocol)?,
                    );
                    false
                }
            };
            if is_repeat {
                return Err(parameters.refuse(Tag::BadElement, name, format!("only one <{name}> may be given")));
            }
        }
        let parent = Path(vec![Step::to(operation)]);
        parameters.others =
            Draft::new(input, Content::Children(others)).into_node(schema, &parent).map_err(in_protocol)?;
        Ok(parameters)
    }

    pub fn source(&mut self) -> Result<Place, Error> {
        self.source.take().ok_or_else(|| self.missing("source"))
    }

    /// A `<source>` that names a datastore.
    pub fn source_datastore(&mut self) -> Result<Target, Error> {
        self.source().and_then(|place| self.datastore_of(place, "source"))
    }

    pub fn target(&mut self) -> Result<Target, Error> {
        self.target.take().ok_or_else(|| self.missing("target")).and_then(|place| self.datastore_of(place, "target"))
    }

    /// A `<target>` that is a URL, if it is one.
    pub fn target_url(&mut self) -> Option<String> {
        match self.target.take_if(|place| matches!(place, Place::Url(_))) {
            Some(Place::Url(url)) => Some(url),
            _ => None,
        }
    }

    /// What an edit consists of: its `<config>`, or else what `load` makes of its `<url>`.
    pub fn config(&mut self, load: impl FnOnce(&str) -> Result<Config, Error>) -> Result<Config, Error> {
        match (self.config.take(), self.url.take()) {
            (Some(config), None) => Ok(config),
            (None, Some(url)) => load(&url),
            (Some(_), Some(_)) => Err(self.refuse(Tag::BadElement, "url", "give <config> or <url>, not both")),
            (None, None) => Err(self.missing("config")),
        }
    }

    pub fn has_url(&self) -> bool {
        self.url.is_some() || [&self.source, &self.target].iter().any(|place| matches!(place, Some(Place::Url(_))))
    }

    pub fn filter(&mut self) -> Filter {
        self.filter.take().unwrap_or(Filter::Everything)
    }

    /// The values of a leaf or leaf-list, whichever module adds it.
    pub fn texts(&self, name: &str) -> impl Iterator<Item = &str> {
        let named = self.others.children().iter().filter(move |child| self.schema[child.schema].name == name);
        named.flat_map(Node::instances).filter_map(|(_, node)| Some(node.value()?.text.as_str()))
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.texts(name).next()
    }

    pub fn required(&self, name: &str) -> Result<&str, Error> {
        self.text(name).ok_or_else(|| self.missing(name))
    }

    /// An error about the parameter with this name.
    pub fn refuse(&self, tag: Tag, name: &str, message: impl Into<String>) -> Error {
        let mut named = self.schema.children_named(self.path.schema(), name);
        let parameter = named.find(|&id| !paging::is_withheld(self.schema, id)).filter(|_| tag != Tag::MissingElement);
        let path = parameter.map_or_else(|| self.path.clone(), |id| self.path.join(Step::to(id)));
        Error::new(tag, message).in_layer(Layer::Protocol).at(path).with(Info::BadElement(name.into()))
    }

    fn missing(&self, name: &str) -> Error {
        self.refuse(Tag::MissingElement, name, format!("<{}> needs a <{name}>", self.schema[self.path[0].schema].name))
    }

    fn datastore_of(&self, place: Place, name: &str) -> Result<Target, Error> {
        match place {
            Place::Datastore(target) => Ok(target),
            Place::Intended | Place::Inline(_) | Place::Url(_) => {
                Err(self.refuse(Tag::InvalidValue, name, format!("the {name} must be running, candidate or startup")))
            }
        }
    }

    fn read_place(&mut self, reader: &mut Reader, builds: bool) -> Result<Place, Error> {
        let parameter = reader.name();
        let expected = format!("<{parameter}> must hold one datastore, such as <running/> or <candidate/>");
        if !reader.next_child()? {
            return Err(self.refuse(Tag::MissingElement, parameter, expected));
        }
        check_attributes(reader, self.schema, &[])?;
        let place = match reader.name() {
            "config" => Place::Inline(Config::read(reader, self.schema, Mode::Config, builds)?),
            "url" => Place::Url(reader.text()?.into_owned()),
            "datastore" => {
                self.names_identity = true;
                let identity = reader.text()?;
                match trim(&identity).rsplit(':').next().unwrap_or_default() {
                    "intended" => Place::Intended,
                    name => Target::named(name).map(Place::Datastore).ok_or_else(|| {
                        self.refuse(
                            Tag::InvalidValue,
                            parameter,
                            format!("{} is not a configuration datastore", quoted(&identity)),
                        )
                    })?,
                }
            }
            name => {
                let target = Target::named(name).ok_or_else(|| {
                    let mut error = self.refuse(Tag::UnknownElement, parameter, format!("{expected}, not <{name}>"));
                    error.info.clear();
                    error.with(Info::BadElement(name.into()))
                })?;
                reader.skip()?;
                Place::Datastore(target)
            }
        };
        if reader.next_child()? { Err(self.refuse(Tag::BadElement, parameter, expected)) } else { Ok(place) }
    }

    /// In any namespace: `get-data` has it in its own, yet clients send it there as they do for `get`.
    fn read_with_defaults(&self, reader: &mut Reader) -> Result<Option<Draft>, Error> {
        let (schema, name) = (self.schema, reader.name());
        let text = reader.text()?;
        let read = |id: NodeId| {
            let value = schema[id].leaf()?.ty.read_plain(schema, schema[id].module, trim(&text));
            Some(value.map(|value| Draft::new(id, Content::Value(value))))
        };
        let draft = schema.children_named(self.path.schema(), name).find_map(read);
        draft.transpose().map_err(|error| self.refuse(Tag::InvalidValue, name, error.message))
    }

    fn read_filter(&self, reader: &mut Reader, limits: &Limits) -> Result<Filter, Error> {
        let name = reader.name();
        let attribute = |name| {
            reader.attributes().iter().find(|attribute| attribute.name == name).map(|found| found.value.to_string())
        };
        let bad_attribute = |tag, attribute: &str, message: String| {
            self.refuse(tag, name, message).with(Info::BadAttribute(attribute.into()))
        };
        let text = match (attribute("type").as_deref(), attribute("select")) {
            _ if name == "xpath-filter" => reader.text()?.into_owned(),
            (Some("subtree"), _) | (None, None) => {
                return Ok(Filter::Subtree(SubtreeFilter::new(self.schema, &reader.element()?)));
            }
            (Some("xpath") | None, Some(select)) => reader.skip().map(|()| select)?,
            (Some("xpath"), None) => {
                return Err(bad_attribute(
                    Tag::MissingAttribute,
                    "select",
                    "an XPath filter needs a select attribute".into(),
                ));
            }
            (Some(other), _) => {
                return Err(bad_attribute(
                    Tag::BadAttribute,
                    "type",
                    format!("a filter's type is \"subtree\" or \"xpath\", not {}", quoted(other)),
                ));
            }
        };
        let module = |prefix: &str| module_of(self.schema, prefix, reader);
        let unusable = |error| self.refuse(Tag::InvalidValue, name, format!("the XPath filter is not valid: {error}"));
        Expr::parse(&text, module, limits.nesting).map(Filter::XPath).map_err(unusable)
    }
}

impl Config {
    fn read(reader: &mut Reader, schema: &Schema, mode: Mode, builds: bool) -> Result<Self, Error> {
        // Whether to go on after an error is another parameter, which may not have been read yet.
        let decoder = Decoder::new(schema, mode).keep_going();
        let mut decoder = if builds { decoder.build_entries() } else { decoder };
        let drafts = decoder.xml_children(reader, &Path::default())?;
        Ok(Self { drafts, errors: decoder.take_errors() })
    }

    /// The drafts, or the first error.
    pub fn whole(self) -> Result<Vec<Draft>, Error> {
        self.errors.into_iter().next().map_or(Ok(self.drafts), Err)
    }
}

/// Refuses attributes of an operation or a parameter, other than its `own` and annotations.
pub fn check_attributes(reader: &Reader, schema: &Schema, own: &[&str]) -> Result<(), Error> {
    Decoder::new(schema, Mode::Data).check_attributes(reader, own).map_err(in_protocol)
}

fn is_operation_none(schema: &Schema, parameter: &Draft) -> bool {
    schema[parameter.schema].name == "default-operation"
        && matches!(&parameter.content, Content::Value(value) if value.text == "none")
}

fn in_protocol(error: Error) -> Error {
    if error.layer == Layer::Application { error.in_layer(Layer::Protocol) } else { error }
}

/// A prefix that is not declared may be a module's name or usual prefix, since lxml drops declarations that seem unused.
pub fn module_of(schema: &Schema, prefix: &str, reader: &Reader) -> Option<u32> {
    let usual = || {
        schema
            .modules
            .iter()
            .find(|module| module.xml_prefix == prefix)
            .and_then(|module| schema.module_named(&module.name))
    };
    match reader.resolve(prefix) {
        _ if prefix.is_empty() => None,
        Some(namespace) => Some(schema.module_with_namespace(namespace).map_or(NO_MODULE, |id| id.0)),
        None => schema.module_named(prefix).or_else(usual).map(|id| id.0),
    }
}
