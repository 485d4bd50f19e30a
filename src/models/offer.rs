//! The optional parts of the protocols that a server offers. The hello is made from this, and each door asks it.

use crate::data::{Error, Info, Layer, Tag};
use crate::datastore::Target;
use crate::schema::Schema;
use crate::schema::builtin::{PARTIAL_LOCK_MODULE, PRIVATE_CANDIDATE_MODULE, URL_FEATURE};
use crate::schema::types::quoted;

const URN: &str = "urn:ietf:params:netconf:";
/// The retrieval modes of RFC 6243, with the basic one first.
const DEFAULTS_MODES: [&str; 4] = ["explicit", "report-all", "report-all-tagged", "trim"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Capability {
    Base10,
    Base11,
    WritableRunning,
    Candidate,
    ConfirmedCommit10,
    ConfirmedCommit11,
    RollbackOnError,
    Validate10,
    Validate11,
    XPath,
    WithDefaults,
    WithOperationalDefaults,
    Notification,
    Interleave,
    Startup,
    PrivateCandidate,
    PartialLock,
    Url,
    /// `/modules-state`.
    Library10,
    /// `/yang-library`.
    Library11,
    /// `/netconf-state` and `get-schema`.
    Monitoring,
    /// `get-data`, `edit-data` and `/restconf/ds`.
    Nmda,
    /// The datastore of RFC 8808.
    FactoryDefault,
}

/// What follows [`URN`] in each one's URI, in the order of the hello.
const URIS: [(Capability, &str); 20] = [
    (Capability::Base10, "base:1.0"),
    (Capability::Base11, "base:1.1"),
    (Capability::WritableRunning, "capability:writable-running:1.0"),
    (Capability::Candidate, "capability:candidate:1.0"),
    (Capability::ConfirmedCommit10, "capability:confirmed-commit:1.0"),
    (Capability::ConfirmedCommit11, "capability:confirmed-commit:1.1"),
    (Capability::RollbackOnError, "capability:rollback-on-error:1.0"),
    (Capability::Validate10, "capability:validate:1.0"),
    (Capability::Validate11, "capability:validate:1.1"),
    (Capability::XPath, "capability:xpath:1.0"),
    (Capability::WithDefaults, "capability:with-defaults:1.0"),
    (Capability::WithOperationalDefaults, "capability:with-operational-defaults:1.0"),
    (Capability::Notification, "capability:notification:1.0"),
    (Capability::Interleave, "capability:interleave:1.0"),
    (Capability::Startup, "capability:startup:1.0"),
    (Capability::PrivateCandidate, "capability:private-candidate:1.0"),
    (Capability::PartialLock, "capability:partial-lock:1.0"),
    (Capability::Url, "capability:url:1.0"),
    (Capability::Library10, "capability:yang-library:1.0"),
    (Capability::Library11, "capability:yang-library:1.1"),
];

/// The capabilities that a module stands for, and no URI of their own.
const MODULES: [(Capability, &str); 3] = [
    (Capability::Monitoring, "ietf-netconf-monitoring"),
    (Capability::Nmda, "ietf-netconf-nmda"),
    (Capability::FactoryDefault, "ietf-factory-default"),
];

#[derive(Clone, Debug)]
pub struct Offer {
    capabilities: Vec<Capability>,
    /// The basic mode comes first.
    defaults_modes: Vec<&'static str>,
}

impl Capability {
    /// From what follows `urn:ietf:params:netconf:`, without parameters.
    pub fn named(name: &str) -> Option<Self> {
        URIS.iter().find(|(_, known)| *known == name).map(|(capability, _)| *capability)
    }

    fn describe(self) -> String {
        let uri = URIS.iter().find(|(known, _)| *known == self);
        let uri = uri.map(|(_, name)| format!("the capability :{}", name.trim_start_matches("capability:")));
        let module = || MODULES.iter().find(|(known, _)| *known == self).map(|(_, name)| format!("the module {name}"));
        uri.or_else(module).unwrap_or_default()
    }
}

impl Offer {
    /// All that yangd has.
    pub fn usual(has_startup: bool) -> Self {
        let mut offer = Self::of(URIS.iter().chain(&MODULES).map(|(capability, _)| *capability));
        offer.set(Capability::Startup, has_startup);
        offer
    }

    pub fn of(capabilities: impl IntoIterator<Item = Capability>) -> Self {
        Self { capabilities: capabilities.into_iter().collect(), defaults_modes: DEFAULTS_MODES.into() }
    }

    pub fn set(&mut self, capability: Capability, is_offered: bool) {
        self.capabilities.retain(|&other| other != capability);
        self.capabilities.extend(is_offered.then_some(capability));
    }

    /// Offers `:url` if its feature is on, and takes back what needs a built-in module that has yielded to the user's.
    pub fn fit_to(&mut self, schema: &Schema) {
        let (module, url) = URL_FEATURE;
        self.set(
            Capability::Url,
            schema.module_named(module).is_some_and(|id| schema[id].features.iter().any(|on| on == url)),
        );
        self.capabilities.retain(|capability| match capability {
            Capability::PartialLock => schema.is_own(PARTIAL_LOCK_MODULE),
            Capability::PrivateCandidate => schema.is_own(PRIVATE_CANDIDATE_MODULE),
            _ => true,
        });
    }

    /// Leaves only these retrieval modes.
    pub fn set_defaults_modes<'a>(&mut self, basic: &'a str, others: impl Iterator<Item = &'a str>) {
        let known = |mode: &str| DEFAULTS_MODES.into_iter().find(|known| *known == mode);
        self.defaults_modes =
            [known(basic).unwrap_or(DEFAULTS_MODES[0])].into_iter().chain(others.filter_map(known)).collect();
    }

    pub fn has(&self, capability: Capability) -> bool {
        self.capabilities.contains(&capability)
    }

    /// Refuses `element`, an operation or a part of one, unless one of `needs` is offered.
    pub fn require(&self, needs: &[Capability], element: &str) -> Result<(), Error> {
        match needs.first().filter(|_| !needs.iter().any(|&capability| self.has(capability))) {
            None => Ok(()),
            Some(lacking) => {
                let message = format!("\"{element}\" needs {}, which this server does not offer", lacking.describe());
                Err(Error::new(Tag::OperationNotSupported, message).with(Info::BadElement(element.into())))
            }
        }
    }

    /// Checks the right to an operation of the protocol, whatever its parameters.
    pub fn require_operation(&self, module: &str, name: &str) -> Result<(), Error> {
        use Capability::*;
        let needs: &[Capability] = match (module, name) {
            ("ietf-netconf", "commit" | "discard-changes") => &[Candidate],
            ("ietf-netconf", "cancel-commit") => &[ConfirmedCommit11],
            ("ietf-netconf", "validate") => &[Validate11, Validate10],
            ("ietf-netconf-nmda", _) => &[Nmda],
            ("ietf-netconf-monitoring", _) => &[Monitoring],
            ("notifications", _) => &[Notification],
            _ => &[],
        };
        self.require(needs, name)
    }

    /// Checks the use of a datastore. Whether there is a startup is for the datastore to say.
    pub fn require_datastore(&self, target: Target, is_written: bool) -> Result<(), Error> {
        match target {
            Target::Running if is_written && !self.has(Capability::WritableRunning) => {
                let advice = if self.has(Capability::Candidate) { "; edit candidate and commit" } else { "" };
                let message =
                    format!("running cannot be written, since this server does not offer :writable-running{advice}");
                Err(Error::new(Tag::OperationNotSupported, message).with(Info::BadElement(target.name().into())))
            }
            Target::Candidate => self.require(&[Capability::Candidate], target.name()),
            Target::Running | Target::Startup => Ok(()),
        }
    }

    /// How defaults are reported to a client that does not choose.
    pub fn basic_mode(&self) -> &'static str {
        self.defaults_modes[0]
    }

    pub fn has_defaults_mode(&self, mode: &str) -> bool {
        self.has(Capability::WithDefaults) && self.defaults_modes.contains(&mode)
    }

    /// The retrieval mode of a read that `asked` for one, or did not. The operational datastore has no basic mode.
    pub fn defaults_mode<'a>(&self, asked: Option<&'a str>, is_operational: bool) -> Result<Option<&'a str>, Error> {
        let Some(mode) = asked else { return Ok((!is_operational).then(|| self.basic_mode())) };
        let operational = is_operational.then_some(Capability::WithOperationalDefaults);
        let lacking = [Capability::WithDefaults].into_iter().chain(operational).find(|&needed| !self.has(needed));
        let message = match lacking {
            None if self.has_defaults_mode(mode) => return Ok(asked),
            None => format!("this server offers the modes {}, not {}", self.defaults_modes.join(", "), quoted(mode)),
            Some(lacking) => {
                format!("\"with-defaults\" needs {}, which this server does not offer", lacking.describe())
            }
        };
        Err(Error::new(Tag::InvalidValue, message)
            .in_layer(Layer::Protocol)
            .with(Info::BadElement("with-defaults".into())))
    }

    /// For the hello of a server whose library has this revision and these ids.
    pub fn uris(&self, revision: &str, module_set_id: &str, content_id: &str) -> Vec<String> {
        let uri = |&(capability, name): &(Capability, &str)| match capability {
            Capability::WithDefaults => {
                let (basic, others) = (self.basic_mode(), self.defaults_modes[1..].join(","));
                format!("{URN}{name}?basic-mode={basic}&also-supported={others}")
            }
            Capability::Url => format!("{URN}{name}?scheme=file"),
            Capability::Library10 => format!("{URN}{name}?revision={revision}&module-set-id={module_set_id}"),
            Capability::Library11 => format!("{URN}{name}?revision={revision}&content-id={content_id}"),
            _ => format!("{URN}{name}"),
        };
        URIS.iter().filter(|(capability, _)| self.has(*capability)).map(uri).collect()
    }
}
