//! The second pass: choices, mandatory, min- and max-elements, unique, must and references, in one region.

use smallvec::SmallVec;

use super::faults::{Constraint, Fault, Judge, Rule};
use super::plan::is_data;
use super::region::Region;
use super::{Pass, Plan, errors};
use crate::data::{Error, Scope, Step};
use crate::datastore::access;
use crate::datastore::view::xpath::{false_when, has_referent, must_holds};
use crate::datastore::view::{Cursor, Part};
use crate::schema::{Kind, List, NodeId, Role};

/// Returns whether the region has no fault.
pub fn check(plan: &Plan, region: &mut Region, judge: &mut Judge) -> Result<bool, Error> {
    let mut rules = Rules { plan, lists: &mut region.lists, judge, is_sound: true };
    rules.instance(region.top, region.members).map(|()| rules.is_sound)
}

/// Checks one child of `instance` down to the next lists, or else the constraints of the instance itself.
pub fn check_part(plan: &Plan, instance: &Cursor, child: Option<NodeId>) -> Result<(), Error> {
    let mut rules = Rules { plan, lists: &mut Vec::new(), judge: &mut super::refuse, is_sound: true };
    match child {
        Some(child) => rules.members(instance, &[child]),
        None => rules.own(instance),
    }
}

struct Rules<'r, 'a, 'j> {
    plan: &'r Plan,
    lists: &'r mut Vec<(Cursor<'a>, NodeId)>,
    judge: &'r mut Judge<'j>,
    is_sound: bool,
}

impl<'a> Rules<'_, 'a, '_> {
    fn instance(&mut self, instance: &Cursor<'a>, members: &[NodeId]) -> Result<(), Error> {
        self.members(instance, members)?;
        instance.checking(Part::Own, || self.own(instance))
    }

    fn own(&mut self, instance: &Cursor<'a>) -> Result<(), Error> {
        let (id, node) = (instance.schema_id(), instance.definition());
        let unevaluable = |error| errors::unevaluable(instance.path(), &error);
        if instance.value().is_some() {
            self.enforce(id, Rule::Reference, || match has_referent(instance).map_err(unevaluable)? {
                true => Ok(()),
                false => Err(errors::instance_required(instance)),
            })?;
        }
        for (index, must) in node.musts.iter().enumerate() {
            self.enforce(id, Rule::Must(index), || {
                match must_holds(instance, &must.condition).map_err(unevaluable)? {
                    true => Ok(()),
                    false => Err(errors::must_violation(instance, must)),
                }
            })?;
        }
        for (index, leaves) in node.list().into_iter().flat_map(|list| &list.uniques).enumerate() {
            self.enforce(id, Rule::Unique(index), || check_unique(instance, leaves))?;
        }
        if Some(id) == self.plan.access_rule {
            self.enforce(id, Rule::AccessPath, || access::check_rule(instance))?;
        }
        Ok(())
    }

    fn enforce(&mut self, node: NodeId, rule: Rule, test: impl FnOnce() -> Result<(), Error>) -> Result<(), Error> {
        let constraint = Constraint { node, rule };
        if self.plan.schema.is_waived(constraint) {
            return Ok(());
        }
        test().or_else(|error| {
            self.is_sound = false;
            (self.judge)(Fault { constraint, error })
        })
    }

    /// Enforces a rule that the absence of the node `id` breaks, unless its `when` is false.
    fn require(&mut self, parent: &Cursor, id: NodeId, rule: Rule, error: impl FnOnce() -> Error) -> Result<(), Error> {
        self.enforce(id, rule, || if is_allowed(parent, id)? { Err(error()) } else { Ok(()) })
    }

    fn members(&mut self, parent: &Cursor<'a>, members: &[NodeId]) -> Result<(), Error> {
        let plan = self.plan;
        for &id in members.iter().filter(|&&id| plan.concerns(Pass::Rules, id) && is_data(&plan.schema[id])) {
            let is_present = plan.is_present(parent, id);
            if !is_present && !plan.matters_if_absent(id) {
                continue;
            }
            parent.checking(Part::Member(id), || self.member(parent, id, is_present))?;
        }
        Ok(())
    }

    fn member(&mut self, parent: &Cursor<'a>, id: NodeId, is_present: bool) -> Result<(), Error> {
        let plan = self.plan;
        let node = &plan.schema[id];
        let is_mandatory = match &node.kind {
            Kind::List(list) | Kind::LeafList(_, list) => return self.list(parent, id, list),
            Kind::Choice { mandatory, default } => return self.choice(parent, id, *mandatory, *default),
            Kind::Leaf(leaf) => leaf.mandatory,
            Kind::Any { mandatory, .. } => *mandatory,
            _ => false,
        };
        if is_mandatory && !is_present {
            self.require(parent, id, Rule::Mandatory, || errors::missing_node(parent, id))?;
        }
        if !plan.concerns_inside(Pass::Rules, id) {
            return Ok(());
        }
        match parent.child(id) {
            Some(child) => self.instance(&child, node.children())?,
            // The view does not make up containers of state, but what is mandatory in them still is.
            None if node.role == Role::State && node.is_structural() && is_allowed(parent, id)? => {
                self.members(&parent.dummy(Step::to(id)), node.children())?;
            }
            None => {}
        }
        Ok(())
    }

    fn list(&mut self, parent: &Cursor<'a>, id: NodeId, list: &List) -> Result<(), Error> {
        let entries = parent.stored().and_then(|node| node.child(id)?.entries());
        let count = entries.map_or(0, |entries| entries.count(Scope::Active));
        let too_few = || errors::too_few(parent, id, list.min_elements);
        match count {
            _ if count >= list.min_elements as usize => {}
            0 => self.require(parent, id, Rule::MinElements, too_few)?,
            _ => self.enforce(id, Rule::MinElements, || Err(too_few()))?,
        }
        if let Some(most) = list.max_elements.filter(|&most| count > most as usize) {
            self.enforce(id, Rule::MaxElements, || Err(errors::too_many(parent, id, most)))?;
        }
        if count > 0 {
            self.lists.push((parent.clone(), id));
            return Ok(());
        }
        parent.instances(id).try_for_each(|default| self.own(&default))
    }

    fn choice(
        &mut self,
        parent: &Cursor<'a>,
        id: NodeId,
        mandatory: bool,
        default: Option<NodeId>,
    ) -> Result<(), Error> {
        let plan = self.plan;
        let cases = plan.schema[id].children().iter().copied();
        let present: SmallVec<[NodeId; 2]> = cases.filter(|&case| plan.is_present(parent, case)).collect();
        match present[..] {
            [first, second, ..] => self.enforce(id, Rule::OneCase, || Err(errors::two_cases(parent, first, second)))?,
            [] if mandatory => self.require(parent, id, Rule::Mandatory, || errors::missing_choice(parent, id))?,
            _ => {}
        }
        let mut in_use = present.iter().copied().chain(default.filter(|_| present.is_empty()));
        in_use.try_for_each(|case| self.members(parent, plan.schema[case].children()))
    }
}

fn is_allowed(parent: &Cursor, id: NodeId) -> Result<bool, Error> {
    let when = false_when(parent, id).map_err(|error| errors::unevaluable(parent.path().join(Step::to(id)), &error))?;
    Ok(when.is_none())
}

/// It is enough to check the entries that change, since a clash always involves one of them.
fn check_unique<'a>(entry: &Cursor<'a>, leaves: &[NodeId]) -> Result<(), Error> {
    let (Some(parent), Some(values)) = (entry.parent(), values_of(entry, leaves)) else {
        return Ok(());
    };
    let list = entry.schema_id();
    let clashes =
        |other: &Cursor<'a>| !other.is(entry) && values_of(other, leaves).is_some_and(|theirs| theirs == values);
    let other = match parent.holders(list, leaves, &values, usize::MAX) {
        Some(keys) => {
            let others = keys.into_iter().filter(|key| Some(key) != entry.step().key.as_ref());
            others.filter_map(|key| parent.get(&Step::entry(list, key))).find(clashes)
        }
        None => parent.instances(list).find(clashes),
    };
    let Some(other) = other else { return Ok(()) };
    let paths =
        |entry: &Cursor| leaves.iter().filter_map(|&leaf| Some(descendant(entry, leaf)?.path())).collect::<Vec<_>>();
    Err(errors::not_unique(entry, leaves, [paths(entry), paths(&other)].concat()))
}

fn values_of<'a>(entry: &Cursor<'a>, leaves: &[NodeId]) -> Option<SmallVec<[&'a str; 4]>> {
    leaves.iter().map(|&leaf| Some(descendant(entry, leaf)?.value()?.text.as_str())).collect()
}

fn descendant<'a>(entry: &Cursor<'a>, id: NodeId) -> Option<Cursor<'a>> {
    match entry.view().schema[id].data_parent {
        parent if parent <= entry.schema_id() => entry.child(id),
        parent => descendant(entry, parent)?.child(id),
    }
}
