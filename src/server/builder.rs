//! What a server is made from.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;

use super::ports::Addresses;
use super::{Server, ServerError};
use crate::auth::Account;
use crate::call_home::Controller;
use crate::codec::TypeAnnotations;
use crate::datastore::Watchability;
use crate::embed::{Call, Error, Handle, Participant, Registry, StateRequest};
use crate::limits::Limits;
use crate::schema::ModuleSet;
use crate::schema::builtin::ModuleTags;

/// Describes a server. The settings are those of `yangd serve` and have its defaults, except that nothing listens
/// until [`Builder::listen`], [`Builder::tls`] or [`Builder::https`] is called.
#[must_use]
pub struct Builder {
    pub(crate) modules: ModuleSet,
    pub(super) tags: Vec<(String, String)>,
    pub(super) streams: Vec<(String, Vec<String>)>,
    pub(super) addresses: Addresses,
    pub(super) controllers: Vec<Controller>,
    pub(super) client_cas: Vec<PathBuf>,
    pub(super) client_crls: Vec<PathBuf>,
    pub(super) cert_to_name: Vec<(String, String)>,
    pub(super) devices: Option<u32>,
    pub(super) first_device: Option<u32>,
    pub(super) inventory: Option<PathBuf>,
    pub(super) keys_dir: PathBuf,
    pub(super) accounts: Vec<Account>,
    pub(super) authorizes_my_keys: bool,
    pub(super) makes_rsa_key: bool,
    pub(super) data_dir: PathBuf,
    pub(super) is_ephemeral: bool,
    pub(super) history: usize,
    pub(super) init_files: Vec<PathBuf>,
    pub(super) waived: Vec<String>,
    pub(super) state_files: Vec<PathBuf>,
    pub(super) replies: Option<PathBuf>,
    pub(super) url_dir: Option<PathBuf>,
    pub(super) type_annotations: TypeAnnotations,
    pub(super) limits: Limits,
    pub(super) registry: Registry,
}

impl Default for Builder {
    fn default() -> Self {
        Self {
            modules: ModuleSet::default(),
            tags: Vec::new(),
            streams: Vec::new(),
            addresses: Addresses::default(),
            controllers: Vec::new(),
            client_cas: Vec::new(),
            client_crls: Vec::new(),
            cert_to_name: Vec::new(),
            devices: None,
            first_device: None,
            inventory: None,
            keys_dir: "keys".into(),
            accounts: Vec::new(),
            authorizes_my_keys: false,
            makes_rsa_key: true,
            data_dir: "data".into(),
            is_ephemeral: false,
            history: Self::DEFAULT_HISTORY,
            init_files: Vec::new(),
            waived: Vec::new(),
            state_files: Vec::new(),
            replies: None,
            url_dir: None,
            type_annotations: TypeAnnotations::default(),
            limits: Limits::default(),
            registry: Registry::default(),
        }
    }
}

impl Builder {
    pub(crate) const DEFAULT_HISTORY: usize = 100;

    /// Adds a folder in which modules are looked up, with its subfolders.
    pub fn yang_dir(mut self, folder: impl Into<PathBuf>) -> Self {
        self.modules.yang_dirs.push(folder.into());
        self
    }

    /// Implements the module `NAME` or `NAME@REVISION`, from a folder or built in. With no module, the demo set is served.
    pub fn module(mut self, name: impl Into<String>) -> Self {
        self.modules.modules.push(name.into());
        self
    }

    /// Implements a module, or supplies a submodule, from its YANG text.
    pub fn module_text(mut self, text: impl Into<String>) -> Self {
        self.modules.texts.push(text.into());
        self
    }

    /// Implements every module in the first [`Builder::yang_dir`] that compiles.
    pub fn all_modules(mut self, all: bool) -> Self {
        self.modules.all_modules = all;
        self
    }

    /// Serves the modules and capabilities of the device whose saved hello or YANG library is in `file`, and shows
    /// nothing of yangd's own. Call it again to give both. Other modules and features are added to the device's.
    pub fn like(mut self, file: impl Into<PathBuf>) -> Self {
        self.modules.like.push(file.into());
        self
    }

    /// Turns on only these features of a module, where otherwise all are on.
    pub fn features(mut self, module: impl Into<String>, features: &[&str]) -> Self {
        self.modules.features.push((module.into(), features.iter().map(|&name| name.to_owned()).collect()));
        self
    }

    /// Takes a real device's models and files as they are: what does not fit is left out, with a warning.
    pub fn lenient(mut self, lenient: bool) -> Self {
        self.modules.lenient = lenient;
        self
    }

    /// Keeps the entries of system-ordered lists and leaf-lists in the order given. Otherwise they are sorted by key.
    pub fn keep_order(mut self, keep: bool) -> Self {
        self.modules.keep_order = keep;
        self
    }

    /// Adds a default tag to a module.
    pub fn tag(mut self, module: impl Into<String>, tag: impl Into<String>) -> Self {
        self.tags.push((module.into(), tag.into()));
        self
    }

    /// Offers an event stream with the notifications of these modules. The stream `NETCONF` still has them all.
    pub fn stream(mut self, name: impl Into<String>, modules: &[&str]) -> Self {
        self.streams.push((name.into(), modules.iter().map(|&module| module.to_owned()).collect()));
        self
    }

    /// Serves the module tags in this form. Those that are stored in the other form carry over.
    pub fn module_tags(mut self, form: ModuleTags) -> Self {
        self.modules.module_tags = form;
        self
    }

    /// Serves NETCONF over SSH at this address too. Port 0 picks a free one: see [`Server::addresses`].
    pub fn listen(mut self, address: SocketAddr) -> Self {
        self.addresses.ssh.push(address);
        self
    }

    /// Serves RESTCONF over TLS at this address, with the certificate in the keys folder, or else a self-signed one.
    /// Port 0 picks a free one: see [`Server::https_address`].
    pub fn https(mut self, address: SocketAddr) -> Self {
        self.addresses.https = Some(address);
        self
    }

    /// Serves NETCONF over TLS at this address too, with the same certificate as [`Builder::https`], to clients that
    /// have a certificate. Port 0 picks a free one: see [`Server::tls_addresses`].
    pub fn tls(mut self, address: SocketAddr) -> Self {
        self.addresses.tls.push(address);
        self
    }

    /// Keeps a connection to this controller too. The start does not wait for it. See also [`Server::add_controller`].
    pub fn call_home(mut self, controller: Controller) -> Self {
        self.controllers.push(controller);
        self
    }

    /// Trusts the client certificates that the CAs in `file` issue. One names a known user by its first subjectAltName,
    /// or else by its common name.
    pub fn client_ca(mut self, file: impl Into<PathBuf>) -> Self {
        self.client_cas.push(file.into());
        self
    }

    /// Refuses the client certificates that the lists in `file` revoke. See also [`Server::reload_certificates`].
    pub fn client_crl(mut self, file: impl Into<PathBuf>) -> Self {
        self.client_crls.push(file.into());
        self
    }

    /// Adds an entry to RFC 7407's ordered list, which then names users in place of [`Builder::client_ca`]'s rule.
    /// The fingerprint, such as `04:5A:...`, is that of a client's certificate or of a trusted CA. The map is
    /// `specified:NAME`, `san-rfc822-name`, `san-dns-name`, `san-ip-address`, `san-any` or `common-name`.
    pub fn cert_to_name(mut self, fingerprint: impl Into<String>, map: impl Into<String>) -> Self {
        self.cert_to_name.push((fingerprint.into(), map.into()));
        self
    }

    /// Makes the server a fleet of `count` independent devices: see [`Server::devices`]. Each listener's port counts up
    /// from the one given, each store is a subfolder of the data folder, and `{{device}}` in the init and state files
    /// stands for the device's number. Participants, suppliers and handlers serve all devices, and are told which.
    pub fn devices(mut self, count: u32) -> Self {
        self.devices = Some(count);
        self
    }

    /// The number of a fleet's first device. The default is 1.
    pub fn first_device(mut self, number: u32) -> Self {
        self.first_device = Some(number);
        self
    }

    /// Once all ports are open, replaces `file` with an inventory for Ansible that has each device's address and ports.
    pub fn inventory(mut self, file: impl Into<PathBuf>) -> Self {
        self.inventory = Some(file.into());
        self
    }

    /// Where host keys, the TLS certificate and users are kept. The default is `keys`.
    pub fn keys_dir(mut self, folder: impl Into<PathBuf>) -> Self {
        self.keys_dir = folder.into();
        self
    }

    /// Adds, for this run only, a user outside access control. Without a password the user logs in with a key.
    pub fn admin(self, name: impl Into<String>, password: Option<&str>) -> Self {
        self.account(name.into(), password, true)
    }

    /// Adds, for this run only, a user under access control. Without a password the user logs in with a key.
    pub fn user(self, name: impl Into<String>, password: Option<&str>) -> Self {
        self.account(name.into(), password, false)
    }

    /// For this run only, lets the public keys that are in this process's ssh-agent and in `~/.ssh/*.pub` at the start
    /// log in over SSH as any known user.
    pub fn authorize_my_keys(mut self, authorize: bool) -> Self {
        self.authorizes_my_keys = authorize;
        self
    }

    /// Makes no RSA host key, which takes most of the time of a first or ephemeral start. Only clients that are too old
    /// for Ed25519 need one. A key that is in the keys folder is still used.
    pub fn no_rsa_key(mut self, no_rsa_key: bool) -> Self {
        self.makes_rsa_key = !no_rsa_key;
        self
    }

    /// Where the configuration is stored. The default is `data`.
    pub fn data_dir(mut self, folder: impl Into<PathBuf>) -> Self {
        self.data_dir = folder.into();
        self
    }

    /// Writes nothing to disk: no configuration, keys or users.
    pub fn ephemeral(mut self, ephemeral: bool) -> Self {
        self.is_ephemeral = ephemeral;
        self
    }

    /// Keeps the last `commits` changes of running, within [`Limits::history_size`]. The default is 100. With 0 none is
    /// kept, and those in the store are purged.
    pub fn history(mut self, commits: usize) -> Self {
        self.history = commits;
        self
    }

    /// Offers the startup datastore and boots from it. Otherwise running itself is durable.
    pub fn startup(mut self, startup: bool) -> Self {
        self.modules.startup = startup;
        self
    }

    /// An XML or JSON file with the configuration for a store that is new, in place of any given before.
    pub fn init_file(mut self, file: impl Into<PathBuf>) -> Self {
        self.init_files = vec![file.into()];
        self
    }

    /// As [`Builder::init_file`], but the file is merged over those given before.
    pub fn add_init_file(mut self, file: impl Into<PathBuf>) -> Self {
        self.init_files.push(file.into());
        self
    }

    /// Turns off the constraints of a schema subtree, such as `/box:ports/port/speed`, or of a module. Types and keys
    /// always hold.
    pub fn waive(mut self, path_or_module: impl Into<String>) -> Self {
        self.waived.push(path_or_module.into());
        self
    }

    /// Adds an XML or JSON file of state data. See also [`Server::reload_state`].
    pub fn state_file(mut self, file: impl Into<PathBuf>) -> Self {
        self.state_files.push(file.into());
        self
    }

    /// Adds the module yangd-lab, by whose operations an admin sets state, sends notifications, adds faults and resets
    /// the device while it runs.
    pub fn lab(mut self, lab: bool) -> Self {
        self.modules.lab = lab;
        self
    }

    /// Answers the RPCs and actions that have no handler, with or without a model, from the file `NAME.xml` or the
    /// program `NAME` in this folder.
    pub fn replies(mut self, folder: impl Into<PathBuf>) -> Self {
        self.replies = Some(folder.into());
        self
    }

    /// Offers `:url` with the scheme `file`: `file:///NAME` is the file NAME in this folder, which must exist. Each device
    /// of a fleet writes to a subfolder of its own.
    pub fn url_dir(mut self, folder: impl Into<PathBuf>) -> Self {
        self.url_dir = Some(folder.into());
        self.modules.urls = true;
        self
    }

    /// Which union values are sent with the `type` annotation.
    pub fn type_annotations(mut self, when: TypeAnnotations) -> Self {
        self.type_annotations = when;
        self
    }

    /// Bounds on what clients may make the server spend.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Has `participant` take part in each commit that changes something at or below `path`, starting with the
    /// stored configuration. Keys may be left out of the path, and `/` is everything.
    pub fn participant(mut self, path: impl Into<String>, participant: impl Participant) -> Self {
        self.registry.participants.push((path.into(), Arc::new(participant)));
        self
    }

    /// Hands each change to `program`, as a YANG Patch in JSON on standard input, once all participants have agreed.
    /// It refuses the change by a non-zero exit. If the commit fails later, it gets the reverse patch.
    pub fn commit_hook(mut self, program: impl Into<PathBuf>) -> Self {
        self.registry.hooks.push(program.into());
        self
    }

    /// Calls `supply` for each read that can see state at or below `path`, perhaps on several threads at once.
    /// It returns top-level nodes in JSON or XML, or an empty string. They may be partial, and may have entries that
    /// are not configured. An error fails that read. The server also reads, as no user, the state that the
    /// constraints of an operation's input or output, or of a notification, can see.
    pub fn state(
        mut self,
        path: impl Into<String>,
        supply: impl Fn(&StateRequest) -> Result<String, Error> + Send + Sync + 'static,
    ) -> Self {
        self.registry.suppliers.push((path.into(), Arc::new(supply), Watchability::None));
        self
    }

    /// As [`Builder::state`], with the promise to call [`Handle::state_changed`] after each change of what `supply`
    /// gives. Clients can then subscribe to that state on change, which is otherwise refused.
    pub fn watched_state(
        mut self,
        path: impl Into<String>,
        supply: impl Fn(&StateRequest) -> Result<String, Error> + Send + Sync + 'static,
    ) -> Self {
        self.registry.suppliers.push((path.into(), Arc::new(supply), Watchability::Announced));
        self
    }

    /// Calls `handler` for the RPC or action at `path`, which has no keys, perhaps on several threads at once.
    /// It returns the children of `output` in JSON or XML, or an empty string.
    pub fn operation(
        mut self,
        path: impl Into<String>,
        handler: impl Fn(&Call) -> Result<String, Error> + Send + Sync + 'static,
    ) -> Self {
        self.registry.operations.push((path.into(), Arc::new(handler)));
        self
    }

    /// A handle to the server that this will become, for handlers to keep. In a fleet it leads to the first device.
    pub fn handle(&self) -> Handle {
        self.registry.handle.clone()
    }

    /// Loads the modules and the configuration, and opens the ports once the server can answer.
    pub fn start(self) -> Result<Server, ServerError> {
        super::start::start(self)
    }

    fn account(mut self, name: String, password: Option<&str>, is_admin: bool) -> Self {
        self.accounts.push(Account { name, password: password.map(str::to_owned), is_admin });
        self
    }
}
