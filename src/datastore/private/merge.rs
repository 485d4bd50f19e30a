//! The three-way merge. It replays the candidate's changes on running, and so costs what has changed.

use super::conflict::{Conflict, Side, Subject};
use super::order;
use crate::data::{Body, Entries, Node, Path, Scope, Step};
use crate::datastore::edit::forbids;
use crate::schema::{NodeId, Schema};

/// Says which side wins a conflict.
pub type Judge<'a> = dyn FnMut(Conflict) -> Side + 'a;

/// `running` with what `candidate` has changed since `base`. A change that both have made alike is no conflict.
pub fn merge(schema: &Schema, [base, candidate, running]: [&Node; 3], judge: &mut Judge) -> Node {
    if base.is_same(running) {
        return candidate.clone();
    }
    Merger { schema, judge, path: Path::default(), is_below_inactive: false }.node(base, candidate, running)
}

/// Below, `ours` is the candidate's and `theirs` is running's.
struct Merger<'a, 'j> {
    schema: &'a Schema,
    judge: &'a mut Judge<'j>,
    path: Path,
    /// Choices do not hold there.
    is_below_inactive: bool,
}

impl Merger<'_, '_> {
    /// A container, a leaf or an entry, which any of the three may lack.
    fn instance(&mut self, step: Step, [base, ours, theirs]: [Option<&Node>; 3]) -> Option<Node> {
        if is_same(base, ours) {
            return theirs.cloned();
        }
        if is_same(base, theirs) {
            return ours.cloned();
        }
        // Such a container is only what is in it. But without its mark, what the other side put there would be active.
        let is_transparent = self.schema[step.schema].is_structural() && !base.is_some_and(Node::is_inactive);
        let empty = is_transparent.then(|| Node::empty(step.schema));
        self.path.0.push(step);
        let merged = match [base, ours, theirs].map(|node| node.or(empty.as_ref())) {
            [Some(base), Some(ours), Some(theirs)] => Some(self.node(base, ours, theirs)),
            _ => self.whole([base, ours, theirs]),
        };
        self.path.0.pop();
        merged
    }

    /// A node that cannot be put together from the parts of both.
    fn whole(&mut self, [base, ours, theirs]: [Option<&Node>; 3]) -> Option<Node> {
        let side = match () {
            () if base == ours || ours == theirs => Side::Running,
            () if base == theirs => Side::Candidate,
            () => self.contest(Subject::Existence, ours, theirs),
        };
        side.pick(ours, theirs).cloned()
    }

    fn node(&mut self, base: &Node, ours: &Node, theirs: &Node) -> Node {
        let side = match () {
            () if is_alike(base, ours) || is_alike(ours, theirs) => Side::Running,
            () if is_alike(base, theirs) => Side::Candidate,
            () => self.contest(Subject::Content, Some(ours), Some(theirs)),
        };
        let mut merged = side.pick(ours, theirs).clone();
        if !matches!(merged.body(), Body::Branch(_)) {
            return merged;
        }
        merged.set_body(theirs);
        let outside = self.is_below_inactive;
        self.is_below_inactive |= merged.is_inactive();
        let gone = base.children().iter().filter(|child| ours.child(child.schema).is_none());
        for id in ours.children().iter().chain(gone).map(|child| child.schema) {
            let sides = [base, ours, theirs].map(|node| node.child(id));
            if is_same(sides[0], sides[1]) {
                continue;
            }
            let is_list = self.schema[id].list().is_some();
            match if is_list { self.list(id, sides) } else { self.instance(Step::to(id), sides) } {
                Some(child) => merged.put(self.schema, child),
                None => _ = merged.remove(&Step::to(id)),
            }
        }
        if !self.is_below_inactive {
            self.choices(&mut merged, ours, theirs);
        }
        self.is_below_inactive = outside;
        merged
    }

    fn list(&mut self, id: NodeId, sides: [Option<&Node>; 3]) -> Option<Node> {
        let definition = &self.schema[id];
        if is_same(sides[0], sides[2]) {
            return sides[1].cloned();
        }
        if definition.is_positional() {
            return self.at(Step::to(id), |merger| merger.whole(sides));
        }
        let none = Entries::new(definition);
        let [base, ours, theirs] = sides.map(|list| list.and_then(Node::entries).unwrap_or(&none));
        let (mut merged, mut to_place, mut is_any_created_twice) = (theirs.clone(), Vec::new(), false);
        for change in base.differences(ours) {
            let (key, [before, mine]) = (change.key, [change.old, change.new].map(|side| Some(side?.node)));
            let other = theirs.get(key);
            is_any_created_twice |= before.is_none() && other.is_some();
            match self.instance(Step::entry(id, key.clone()), [before, mine, other]) {
                None => _ = merged.remove(key),
                Some(entry) if is_same(Some(&entry), other) => {}
                Some(entry) => {
                    to_place.extend(other.is_none().then_some(key));
                    merged.insert(key.clone(), entry);
                }
            }
        }
        if !merged.is_sorted() {
            let disputed = theirs.moved_in(ours);
            let (by_us, by_them) = (order::is_reordered(base, ours, theirs), order::is_reordered(base, theirs, ours));
            let is_contested = (by_us && by_them) || is_any_created_twice;
            // The order that `--keep-order` keeps means nothing, and so is not worth a conflict.
            let side = match !disputed.is_empty() && is_contested && !definition.is_system_ordered() {
                true => self.at(Step::to(id), |merger| merger.contest(Subject::Order, sides[1], sides[2])),
                false if by_us => Side::Candidate,
                false => Side::Running,
            };
            to_place.extend(disputed.into_iter().filter(|_| side == Side::Candidate));
            order::place(&mut merged, to_place, [base, ours, theirs]);
        }
        Some(Node::list(id, merged))
    }

    /// Where the two sides have chosen different cases, leaves the winner's.
    fn choices(&mut self, merged: &mut Node, ours: &Node, theirs: &Node) {
        let schema = self.schema;
        let is_active =
            |parent: &Node, id| parent.child(id).is_some_and(|child| child.is_present(schema, Scope::Active));
        let chosen_only_by = |one: &Node, other: &Node| -> Vec<NodeId> {
            let in_cases =
                one.children().iter().map(|child| child.schema).filter(|&id| schema[schema[id].parent].is_case());
            in_cases.filter(|&id| is_active(one, id) && !is_active(other, id)).collect()
        };
        let rivals = chosen_only_by(theirs, ours);
        for mine in chosen_only_by(ours, theirs) {
            for &rival in rivals.iter().filter(|&&rival| forbids(schema, mine, rival)) {
                if !is_active(merged, mine) || !is_active(merged, rival) {
                    continue;
                }
                let side = self
                    .at(Step::to(mine), |merger| merger.contest(Subject::Case, ours.child(mine), theirs.child(rival)));
                let (winner, lost) = (side.pick(ours, theirs), side.pick(rival, mine));
                let inactive = merged.remove(&Step::to(lost)).and_then(|node| node.inactive_part(schema));
                // The loser's choice had taken away the rest of the winner's case.
                let case = winner
                    .children()
                    .iter()
                    .filter(|child| forbids(schema, child.schema, lost) && child.is_present(schema, Scope::Active));
                case.cloned().chain(inactive).for_each(|child| merged.put(schema, child));
            }
        }
    }

    fn at<T>(&mut self, step: Step, work: impl FnOnce(&mut Self) -> T) -> T {
        self.path.0.push(step);
        let result = work(self);
        self.path.0.pop();
        result
    }

    fn contest(&mut self, subject: Subject, ours: Option<&Node>, theirs: Option<&Node>) -> Side {
        (self.judge)(Conflict { path: self.path.clone(), subject, candidate: ours.cloned(), running: theirs.cloned() })
    }
}

fn is_same(one: Option<&Node>, other: Option<&Node>) -> bool {
    one.zip(other).map_or(one.is_none() && other.is_none(), |(one, other)| one.is_same(other))
}

/// Whether the nodes' own values and annotations are equal, whatever is below them.
pub fn is_alike(one: &Node, other: &Node) -> bool {
    one.meta() == other.meta() && (matches!(one.body(), Body::Branch(_)) || one.body() == other.body())
}
