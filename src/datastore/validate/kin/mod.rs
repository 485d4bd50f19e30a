//! Validating many trees that differ only in some values and keys, as those of a fleet do.
//!
//! To an edit, a new key is one entry gone and another come, which with a vendor's models can mean every entry of the
//! list again. Here one valid tree is checked once more while noting which single constraints see the nodes that vary.
//! In a tree of the same shape only those can come out otherwise, so only those are evaluated.

mod variation;

use std::collections::BTreeSet;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use variation::Variation;

use super::index::Arrears;
use super::region::RegionName;
use super::{Checked, Validator, check_modules, refuse, rules, with_columns};
use crate::data::{Node, Path, Scope};
use crate::datastore::view::xpath::broken_when;
use crate::datastore::view::{Cursor, Part, View};
use crate::schema::{NodeId, Schema};

/// A valid tree, as the measure for those of its shape.
pub struct Kin {
    model: Checked,
    watched: HashSet<NodeId>,
    parts: Vec<(Path, Part)>,
    /// For each sight, the indexes of the parts that had it.
    observers: HashMap<u64, Vec<usize>>,
}

impl Validator {
    /// Studies `model` for trees that vary from it as `sample` does, or in the nodes that `earlier` allowed for. That
    /// costs a whole validation. None if the shapes differ.
    pub fn kin_of(&self, model: &Checked, sample: &Node, earlier: Option<&Kin>) -> Option<Kin> {
        let is_sound = model.inherited.is_empty() && model.deferred.is_none() && model.rules.is_up_to_date();
        let sample = self.decide_like(model.root(), sample).filter(|_| is_sound)?;
        let mut watched = Variation::between(&self.schema, model.root(), &sample)?.nodes;
        watched.extend(earlier.into_iter().flat_map(|kin| &kin.watched));
        let view = View::accessible(&self.schema, model.root(), Scope::Active);
        let top = with_columns(&view);
        if !watched.is_empty() {
            top.shared().watch.begin(watched.clone());
            check_modules(&self.configuration, &top, &[], &mut refuse).ok()?;
        }
        let mut kin = Kin { model: model.clone(), watched, parts: Vec::new(), observers: HashMap::default() };
        for observer in top.shared().watch.observers() {
            observer.sights.iter().for_each(|&sight| kin.observers.entry(sight).or_default().push(kin.parts.len()));
            kin.parts.push((observer.path, observer.part));
        }
        Some(kin)
    }

    /// What validating all of `root` would give. None if it is invalid, or varies in a way that `kin` cannot judge.
    pub fn check_kin(&self, kin: &Kin, root: &Node) -> Option<Checked> {
        let (schema, model) = (&*self.schema, &kin.model);
        let root = self.decide_like(model.root(), root)?;
        let variation =
            Variation::between(schema, model.root(), &root).filter(|it| it.nodes.is_subset(&kin.watched))?;
        let affected = variation.sights.iter().filter_map(|sight| kin.observers.get(sight)).flatten();
        let view = View::accessible(schema, &root, Scope::Active);
        let top = view.cursor();
        top.shared().columns.replace(Some(model.rules.columns().clone()));
        let (mut whens, mut rules) = (BTreeSet::new(), BTreeSet::new());
        for (path, part) in affected.collect::<BTreeSet<_>>().into_iter().map(|&index| &kin.parts[index]) {
            // An instance that is gone was supplied by the view, and its parent's part is among these.
            top.find(&variation.translate(path)).is_none_or(|instance| self.holds(&instance, *part)).then_some(())?;
            if !variation.moves(path) {
                let regions = if matches!(part, Part::When(_)) { &mut whens } else { &mut rules };
                regions.insert(region_of(schema, path, *part));
            }
        }
        let moved: Arc<[_]> = variation.renamed().map(|path| (path.into(), variation.translate(path))).collect();
        let arrears = |regions: BTreeSet<_>| Arrears { moved: moved.clone(), regions: regions.into_iter().collect() };
        let (whens, rules) = (model.whens.varied(&root, arrears(whens)), model.rules.varied(&root, arrears(rules)));
        Some(Checked { whens, rules, ..Checked::default() })
    }

    fn holds(&self, instance: &Cursor, part: Part) -> bool {
        match part {
            Part::When(child) => matches!(broken_when(instance, child), Ok(None)),
            Part::Member(child) => rules::check_part(&self.configuration, instance, Some(child)).is_ok(),
            Part::Own => rules::check_part(&self.configuration, instance, None).is_ok(),
        }
    }
}

fn region_of(schema: &Schema, path: &Path, part: Part) -> RegionName {
    match (path.iter().rposition(|step| step.key.is_some()), part) {
        (Some(last), _) => RegionName::Entry(Arc::new(path[..=last].into())),
        (None, Part::Member(node) | Part::When(node)) => RegionName::Module(schema.top_module(node)),
        (None, Part::Own) => RegionName::Module(schema.top_module(path.schema())),
    }
}
