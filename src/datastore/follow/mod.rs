//! Following a read: what it gives at first, and then the edits that keep a copy of that exact.
//!
//! A follower does its work on its reader's thread. While nothing that it looks at changes, it is not woken and holds
//! on to no configuration.

mod dependencies;
mod edits;
mod lens;
mod region;
mod supplied;

use std::collections::BTreeMap;
use std::sync::Arc;

use dependencies::Dependency;
use jiff::Timestamp;
pub use lens::Lens;
use lens::Picture;
use supplied::Supplied;

use super::backlog::{Gauge, Taken, Wake};
use super::difference::Edit;
use super::policy::Policy;
use super::watch::{Moment, Transition, Tree, Watch, changed_paths};
use super::{Datastore, Request, Target};
use crate::data::{Error, Node, Path, Step};
use crate::schema::NodeId;

pub struct Follower {
    lens: Lens,
    dependencies: Vec<Dependency>,
    watch: Watch,
    /// The number of the moment that the reader has got to, with the rights and the supplied state of then.
    reached: u64,
    policy: Option<Arc<Policy>>,
    supplied: Supplied,
    /// That moment. It is let go of once nothing waits, since the next transition brings one that looks the same.
    moment: Option<Moment>,
}

pub enum Progress {
    /// They may be none.
    Edits(Timestamp, Vec<Edit>),
    /// The reader fell too far behind. [`Follower::catch_up`] goes on from here.
    Gap,
}

pub enum Refusal {
    /// The state at this path changes without notice.
    Unwatchable(Path),
    Failed(Error),
}

/// What the reader had been told at some point.
pub struct Mark(Picture);

impl Follower {
    pub fn start(request: &Request, lens: Lens, wake: Wake) -> Result<Self, Refusal> {
        let (datastore, schema, (target, _)) = (request.datastore, request.schema(), lens.source.basis());
        let supplied = lens.has_state().then(|| Supplied::new(datastore, &lens.sight)).transpose();
        let (supplied, dependencies) = (supplied.map_err(Refusal::Unwatchable)?, lens.dependencies(schema));
        let mut watched: Vec<_> =
            lens.sight.iter().cloned().chain(dependencies.iter().map(Dependency::cause)).collect();
        watched.sort_unstable();
        watched.dedup_by(|later, earlier| earlier.covers(later));
        let trees = [Tree::Config(target)].into_iter().chain(lens.has_state().then_some(Tree::State));
        let mut paths: Vec<_> = trees.flat_map(|tree| watched.iter().map(move |path| (tree, path.clone()))).collect();
        paths.extend(request.rules_to_watch());
        let (watch, supplied) = (datastore.watch(paths, wake), supplied.unwrap_or_default());
        let mut follower = Self { lens, dependencies, watch, reached: 0, policy: None, supplied, moment: None };
        follower.skip_to_now(request).map_err(Refusal::Failed)?;
        Ok(follower)
    }

    /// Goes on from the present, without the edits that lead there.
    pub fn skip_to_now(&mut self, request: &Request) -> Result<(), Error> {
        let (now, supplied) = self.present(request)?;
        self.reach(now, supplied, request.current_policy());
        Ok(())
    }

    /// What the reader has got to. It must be asked for before the next [`Follower::next`] that finds nothing.
    pub fn mark(&self, datastore: &Datastore) -> Mark {
        let moment = self.moment.clone().unwrap_or_else(|| self.watch.now());
        Mark(self.picture(datastore, &moment, &self.supplied, &self.policy))
    }

    /// What the read gave at `mark`, as a tree from the root.
    pub fn contents(&self, datastore: &Datastore, mark: &Mark) -> Result<Node, Error> {
        self.lens.contents(datastore, &mark.0)
    }

    /// Whether the user's rights are still those with which the reader got to where it is.
    pub fn has_same_rights(&self, request: &Request) -> bool {
        self.policy.as_ref().map(Arc::as_ptr) == request.current_policy().as_ref().map(Arc::as_ptr)
    }

    /// Takes the next transition, if one waits. After an error, go on with [`Follower::catch_up`].
    pub fn next(&mut self, request: &Request) -> Result<Option<Progress>, Error> {
        let is_settled = self.watch.is_settled();
        let transition = loop {
            match self.watch.backlog.take() {
                Some(Taken::Item(transition)) if transition.after.number <= self.reached => {}
                Some(Taken::Item(transition)) => break transition,
                Some(Taken::Gap) => return Ok(Some(Progress::Gap)),
                None => {
                    self.moment.take_if(|_| is_settled);
                    return Ok(None);
                }
            }
        };
        self.moment = Some(transition.before.clone());
        // Old data is not judged by new rules, nor sent by rules that no longer hold.
        let edits = match self.has_same_rights(request) {
            true => self.pass(request, &transition)?,
            false => self.catch_up(request)?,
        };
        Ok(Some(Progress::Edits(transition.time, edits)))
    }

    /// The edits from where the reader is to the present, whatever came between.
    pub fn catch_up(&mut self, request: &Request) -> Result<Vec<Edit>, Error> {
        let (datastore, mark) = (request.datastore, self.mark(request.datastore));
        let ((now, supplied), policy) = (self.present(request)?, request.current_policy());
        let edits = self.edits_between(datastore, &mark.0, &self.picture(datastore, &now, &supplied, &policy))?;
        self.reach(now, supplied, policy);
        Ok(edits)
    }

    /// The edits from one mark to a later one. Each of `churn`, a target with its last operation, has an edit even if
    /// it has come back to what it was.
    pub fn edits_since(
        &self,
        datastore: &Datastore,
        [Mark(old), Mark(new)]: [&Mark; 2],
        mut churn: BTreeMap<Path, &'static str>,
    ) -> Result<Vec<Edit>, Error> {
        let mut edits = self.edits_between(datastore, old, new)?;
        let mut told: foldhash::HashSet<Path> = Default::default();
        for edit in &edits {
            churn.remove(&edit.target);
            told.extend((edit.operation != "move").then(|| edit.target.clone()));
        }
        for (target, operation) in churn {
            if !(1..target.len()).any(|length| told.contains(&target[..length].into())) {
                let edit = self.lens.restate(datastore, new, target, operation)?;
                told.extend((edit.operation != "move").then(|| edit.target.clone()));
                edits.push(edit);
            }
        }
        Ok(edits)
    }

    pub fn gauge(&self) -> Arc<dyn Gauge> {
        self.watch.backlog.clone()
    }

    fn pass(&mut self, request: &Request, transition: &Transition) -> Result<Vec<Edit>, Error> {
        let (datastore, schema, (target, _)) = (request.datastore, request.schema(), self.lens.source.basis());
        let configured = transition.changed(schema, Tree::Config(target));
        let (mut supplied, mut changed) = (self.supplied.clone(), Vec::new());
        if self.lens.has_state() {
            // A supplier is shown the configuration, so what it says may change with that.
            let stale = [configured, transition.announced.as_slice()].concat();
            changed = supplied.refresh(request, &transition.after.snapshot.running, &self.lens.sight, &stale)?;
            changed.extend_from_slice(transition.changed(schema, Tree::State));
        }
        let old = self.picture(datastore, &transition.before, &self.supplied, &self.policy);
        let new = self.picture(datastore, &transition.after, &supplied, &self.policy);
        let edits = self.edits(datastore, [&old, &new], configured.iter().chain(&changed))?;
        self.reach(transition.after.clone(), supplied, self.policy.clone());
        Ok(edits)
    }

    fn edits_between(&self, datastore: &Datastore, old: &Picture, new: &Picture) -> Result<Vec<Edit>, Error> {
        let mut changed = changed_paths(&datastore.schema, &old.root, &new.root);
        if let (Some(old), Some(new)) = (&old.state, &new.state) {
            changed.extend(changed_paths(&datastore.schema, old, new));
        }
        if old.policy.as_ref().map(Arc::as_ptr) != new.policy.as_ref().map(Arc::as_ptr) {
            changed = vec![Path::default()];
        }
        self.edits(datastore, [old, new], changed.iter())
    }

    fn edits<'p>(
        &self,
        datastore: &Datastore,
        pictures: [&Picture; 2],
        changed: impl Iterator<Item = &'p Path>,
    ) -> Result<Vec<Edit>, Error> {
        let with_effects = |path: &'p Path| {
            self.dependencies.iter().filter_map(|dependency| dependency.effect_of(path)).chain([path.clone()])
        };
        self.lens.edits(datastore, pictures, changed.flat_map(with_effects))
    }

    /// The present moment with its supplied state, after which the backlog holds all that follows it.
    fn present(&self, request: &Request) -> Result<(Moment, Supplied), Error> {
        self.watch.backlog.clear();
        let (now, mut supplied) = (self.watch.now(), self.supplied.clone());
        supplied.refresh(request, &now.snapshot.running, &self.lens.sight, &[Path::default()])?;
        Ok((now, supplied))
    }

    fn reach(&mut self, moment: Moment, supplied: Supplied, policy: Option<Arc<Policy>>) {
        (self.reached, self.supplied, self.policy, self.moment) = (moment.number, supplied, policy, Some(moment));
    }

    fn picture(
        &self,
        datastore: &Datastore,
        moment: &Moment,
        supplied: &Supplied,
        policy: &Option<Arc<Policy>>,
    ) -> Picture {
        let state = self.lens.has_state().then(|| supplied.over(&datastore.schema, moment.root(Tree::State)));
        Picture { root: moment.root(Tree::Config(self.lens.source.basis().0)), state, policy: policy.clone() }
    }
}

impl Request<'_> {
    /// Where a change of this user's rights would be.
    pub fn rules_to_watch(&self) -> Option<(Tree, Path)> {
        let rules = self.schema().descend(NodeId::ROOT, "ietf-netconf-acm:nacm").filter(|_| !self.actor.is_admin)?;
        Some((Tree::Config(Target::Running), Path(vec![Step::to(rules)])))
    }

    /// The rules may have changed since the request began.
    fn current_policy(&self) -> Option<Arc<Policy>> {
        self.datastore.request(self.actor, self.operation).policy
    }
}
