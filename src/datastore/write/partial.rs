//! Granting partial locks, and holding every change of running to them (RFC 5717).

use imbl::OrdSet;
use jiff::Timestamp;

use super::Turn;
use crate::data::{Error, Info, Layer, Node, Path, Scope, Step, Tag};
use crate::datastore::edit::Written;
use crate::datastore::partial_locks::{Hold, PartialLock};
use crate::datastore::read::Filter;
use crate::datastore::view::{View, xpath};
use crate::datastore::{Request, Target};
use crate::xpath::Expr;

/// One `select` of a partial lock.
pub struct Select {
    pub expr: Expr,
    /// With module names for prefixes.
    pub text: String,
}

impl Request<'_> {
    /// Locks all that `selects` find in running, or nothing. Returns the lock's id and its nodes.
    pub fn lock_partially(&self, selects: Vec<Select>) -> Result<(u32, OrdSet<Path>), Error> {
        // Before the turn, so that a slow expression holds up no writer.
        let found = self.find_nodes(&selects)?;
        let mut turn = Turn::begin(self)?;
        let nodes: OrdSet<Path> = found.into_iter().filter(|path| turn.before.running.find(path).is_some()).collect();
        turn.check_grantable(&nodes)?;
        let selects = selects.into_iter().map(|select| select.text).collect();
        let lock = PartialLock { owner: self.actor.clone(), since: Timestamp::now(), selects, nodes: nodes.clone() };
        let id = turn.after.partial_locks.add(lock);
        turn.publish();
        Ok((id, nodes))
    }

    pub fn unlock_partially(&self, id: u32) -> Result<(), Error> {
        let mut turn = Turn::begin(self)?;
        if turn.before.partial_locks.get(id).is_none_or(|lock| lock.owner.session != self.actor.session) {
            let message = format!("this session has no partial lock {id}; /netconf-state/datastores lists the locks");
            let error = Error::new(Tag::InvalidValue, message).in_layer(Layer::Protocol);
            return Err(error.with(Info::BadElement("lock-id".into())));
        }
        turn.after.partial_locks.remove(id);
        turn.publish();
        Ok(())
    }

    /// In running as `get-config` shows it to this user. The root stands for the nodes at the top.
    fn find_nodes(&self, selects: &[Select]) -> Result<OrdSet<Path>, Error> {
        let (schema, limits, snapshot) = (self.schema(), &self.datastore.limits, self.datastore.snapshot());
        let view = View { policy: self.policy.as_deref(), ..View::plain(schema, &snapshot.running, Scope::Stored) };
        let (root, mut nodes) = (view.cursor(), OrdSet::new());
        for select in selects {
            let filter = Filter::XPath(select.expr.clone());
            let is_shown = |top: &Step| !schema.is_hidden(top.schema) || filter.names(schema, top.schema);
            for found in xpath::select(&root, &select.expr, limits.xpath_work / selects.len() as u64)? {
                let paths = match found.parent() {
                    Some(_) => vec![found.path()],
                    None => root.children().map(|top| top.path()).collect(),
                };
                nodes.extend(paths.into_iter().filter(|path| path.first().is_some_and(is_shown)));
                check_room(nodes.len(), limits.locked_nodes, "locked nodes (--max-locked-nodes)")?;
            }
        }
        Ok(nodes)
    }
}

impl Turn<'_> {
    /// Refuses to turn running into `root` if that changes what another session has locked.
    pub(super) fn check_partial_locks(&self, root: &Node) -> Result<(), Error> {
        if !self.has_partial_locks() {
            return Ok(());
        }
        let (changes, session) = (self.changes(&self.before.running, root), self.request.actor.session);
        let obstacle = changes.iter().find_map(|change| self.before.partial_locks.obstacle(change, session));
        obstacle.map_or(Ok(()), |hold| Err(self.in_use(hold)))
    }

    /// Refuses to write a locked node that the user may not read, even if that changes nothing. Otherwise the right
    /// guess at its value would be told by its success.
    pub(super) fn check_guesses(&self, written: &[Written]) -> Result<(), Error> {
        let hidden = written.iter().filter(|node| !self.request.may_read(&node.path));
        let mut holds = hidden.flat_map(|node| self.before.partial_locks.protecting(&node.path));
        holds.find(|hold| hold.session != self.request.actor.session).map_or(Ok(()), |hold| Err(self.in_use(hold)))
    }

    pub(super) fn has_partial_locks(&self) -> bool {
        self.before.partial_locks.node_count() > 0
    }

    /// Refuses the global lock on running while any node of it is locked, even by the same session.
    pub(super) fn check_no_partial_lock(&self) -> Result<(), Error> {
        self.before.partial_locks.within(&[]).next().map_or(Ok(()), |hold| Err(self.refusal(Tag::LockDenied, hold)))
    }

    pub(super) fn release_partial_locks(&mut self) {
        let own = self.before.partial_locks.iter().filter(|(_, lock)| lock.owner.session == self.request.actor.session);
        let ids: Vec<u32> = own.map(|(id, _)| *id).collect();
        if !ids.is_empty() {
            ids.into_iter().for_each(|id| self.after.partial_locks.remove(id));
            self.publish();
        }
    }

    fn check_grantable(&self, nodes: &OrdSet<Path>) -> Result<(), Error> {
        let (locks, limits) = (&self.before.partial_locks, &self.request.datastore.limits);
        if let Some(lock) = self.before.locks.get(&Target::Running) {
            let message = format!("all of running is locked by session {}, so no part of it can be", lock.session);
            return Err(Error::new(Tag::LockDenied, message).with(Info::SessionId(lock.session)));
        }
        if let Some(owner) = self.writer.pending.as_ref().map(|pending| pending.owner.session) {
            let message = format!(
                "no part of running can be locked until the commit of session {owner} is confirmed or cancelled"
            );
            let error = Error::new(Tag::InUse, message).with_app_tag("outstanding-confirmed-commit");
            return Err(error.with(Info::SessionId(owner)));
        }
        if nodes.is_empty() {
            let message =
                "no <select> finds a node in running; to reserve a new node, lock its parent while creating it";
            return Err(Error::new(Tag::OperationFailed, message).with_app_tag("no-matches"));
        }
        let mut overlapping = nodes.iter().flat_map(|path| locks.protecting(path).chain(locks.within(path)));
        if let Some(hold) = overlapping.find(|hold| hold.session != self.request.actor.session) {
            return Err(self.refusal(Tag::LockDenied, hold));
        }
        check_room(locks.iter().len() + 1, limits.partial_locks, "partial locks (--max-partial-locks)")?;
        check_room(locks.node_count() + nodes.len(), limits.locked_nodes, "locked nodes (--max-locked-nodes)")
    }

    fn in_use(&self, hold: Hold) -> Error {
        self.refusal(Tag::InUse, hold).with_app_tag("locked")
    }

    /// Names no more of the locked node than the user may read.
    fn refusal(&self, tag: Tag, Hold { path, id, session }: Hold) -> Error {
        let shown = self.request.readable_prefix(path);
        let message = format!(
            "{}{} is locked by session {session}, in partial lock {id}; wait for it, or end it with kill-session",
            if shown == *path { "" } else { "a node below " },
            shown.display(self.request.schema())
        );
        Error::new(tag, message).at(shown).with(Info::SessionId(session))
    }
}

fn check_room(wanted: usize, limit: usize, what: &str) -> Result<(), Error> {
    if wanted <= limit {
        return Ok(());
    }
    let message =
        format!("this would exceed the limit of {limit} {what}; lock a node above them, or release other locks");
    Err(Error::new(Tag::ResourceDenied, message))
}
