//! One capability of a device's hello.

use smol_str::SmolStr;

use crate::models::Capability;
use crate::schema::Listed;

/// Junos offers each capability under the second of these too, and some old devices under that alone.
const PROTOCOL_URNS: [&str; 2] = ["urn:ietf:params:netconf:", "urn:ietf:params:xml:ns:netconf:"];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Uri(pub String);

#[derive(Debug, PartialEq, Eq)]
pub enum Meaning<'a> {
    Module(&'a str),
    /// One of NETCONF's own, if yangd has it.
    Protocol(Option<Capability>),
    Vendor,
}

impl Uri {
    /// A capability that was printed from its XML is still escaped.
    pub fn new(text: &str) -> Self {
        Self(text.replace("&amp;", "&"))
    }

    pub fn meaning(&self) -> Meaning<'_> {
        let name = PROTOCOL_URNS.iter().find_map(|urn| self.base().strip_prefix(urn));
        match (self.parameter("module"), name) {
            (Some(module), _) => Meaning::Module(module),
            (None, Some(name)) if name.starts_with("capability:") || name.starts_with("base:") => {
                Meaning::Protocol(Capability::named(name))
            }
            _ => Meaning::Vendor,
        }
    }

    pub fn module(&self) -> Option<Listed> {
        Some(Listed {
            name: self.parameter("module")?.into(),
            revision: self.parameter("revision").unwrap_or_default().into(),
            is_implemented: true,
            features: Some(self.list("features").map(SmolStr::new).collect()),
            deviations: self.list("deviations").map(SmolStr::new).collect(),
            submodules: Vec::new(),
        })
    }

    /// Without its parameters.
    pub fn base(&self) -> &str {
        self.0.split('?').next().unwrap_or_default()
    }

    pub fn parameter(&self, name: &str) -> Option<&str> {
        let value = self.parameters().find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='));
        value.filter(|value| !value.is_empty())
    }

    pub fn list(&self, name: &str) -> impl Iterator<Item = &str> {
        self.parameter(name).unwrap_or_default().split(',').filter(|item| !item.is_empty())
    }

    /// With another value for one parameter, which goes if that is empty. All else stays as the device wrote it.
    pub fn with(&self, name: &str, value: &str) -> Self {
        if self.parameter(name).unwrap_or_default() == value {
            return self.clone();
        }
        let new = format!("{name}={value}");
        let mut pairs: Vec<&str> = self.parameters().collect();
        match pairs.iter().position(|pair| pair.split('=').next() == Some(name)) {
            Some(place) if value.is_empty() => _ = pairs.remove(place),
            Some(place) => pairs[place] = &new,
            None => pairs.push(&new),
        }
        Self(format!("{}?{}", self.base(), pairs.join("&")))
    }

    fn parameters(&self) -> impl Iterator<Item = &str> {
        self.0.split(['?', '&']).skip(1)
    }
}
