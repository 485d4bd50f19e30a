//! The thirteen axes and the node tests.

use super::value::{Item, Items, Part};
use super::{Attribute, Axis, Error, Evaluator, Name, Test, Tree};

impl<T: Tree> Evaluator<'_, T> {
    /// The nodes on an axis that pass `test`, in the axis's own order.
    pub(super) fn along(&self, origin: &Item<T::Node>, axis: Axis, test: &Test) -> Result<Items<T::Node>, Error> {
        let mut found = Items::new();
        let mut visit = |item: Item<T::Node>| {
            if self.passes(&item, axis, test) {
                found.push(item);
            }
            self.spend(1)
        };
        let lineage = || std::iter::successors(Some(origin.clone()), |item| self.parent(item));
        match axis {
            Axis::Itself => visit(origin.clone())?,
            Axis::Parent => self.parent(origin).into_iter().try_for_each(visit)?,
            Axis::Ancestor => lineage().skip(1).try_for_each(visit)?,
            Axis::AncestorOrSelf => lineage().try_for_each(visit)?,
            Axis::Child => self.children(origin).into_iter().try_for_each(visit)?,
            Axis::Descendant => self.descend(self.children(origin), &mut visit)?,
            Axis::DescendantOrSelf => self.descend(vec![origin.clone()], &mut visit)?,
            Axis::FollowingSibling => self.siblings(origin)?.1.into_iter().try_for_each(visit)?,
            Axis::PrecedingSibling => self.siblings(origin)?.0.into_iter().rev().try_for_each(visit)?,
            Axis::Following => {
                if let Part::Attribute(_) = origin.part {
                    self.descend(self.children(&Item::element(origin.node.clone())), &mut visit)?;
                }
                lineage().try_for_each(|item| self.descend(self.siblings(&item)?.1, &mut visit))?;
            }
            Axis::Preceding => {
                let downward: Vec<_> = lineage().collect();
                downward.iter().rev().try_for_each(|item| self.descend(self.siblings(item)?.0, &mut visit))?;
                found.reverse();
            }
            Axis::Attribute if origin.part == Part::Element => {
                let count = self.tree.attributes(&origin.node).len() as u32;
                (0..count)
                    .try_for_each(|index| visit(Item { node: origin.node.clone(), part: Part::Attribute(index) }))?;
            }
            Axis::Attribute | Axis::Namespace => {}
        }
        self.spend(1).map(|()| found)
    }

    pub(super) fn attribute(&self, item: &Item<T::Node>) -> Option<Attribute> {
        let Part::Attribute(index) = item.part else { return None };
        self.tree.attributes(&item.node).into_iter().nth(index as usize)
    }

    fn passes(&self, item: &Item<T::Node>, axis: Axis, test: &Test) -> bool {
        let fits = |its_module: u32, its_name: &str| match test {
            Test::Name { module, name } => Name { module: module.or(self.module), name }.accepts(its_module, its_name),
            Test::Module(module) => *module == its_module,
            _ => true,
        };
        match (test, item.part) {
            (Test::Node, _) | (Test::Text, Part::Text) => true,
            (Test::Text | Test::Nothing, _) | (_, Part::Text) => false,
            (_, Part::Element) => self.tree.name(&item.node).is_some_and(|(module, name)| fits(module, name)),
            (_, Part::Attribute(_)) => {
                axis == Axis::Attribute && self.attribute(item).is_some_and(|found| fits(found.module, &found.name))
            }
        }
    }

    fn parent(&self, item: &Item<T::Node>) -> Option<Item<T::Node>> {
        match item.part {
            Part::Element => self.tree.parent(&item.node).map(Item::element),
            _ => Some(Item::element(item.node.clone())),
        }
    }

    fn children(&self, item: &Item<T::Node>) -> Vec<Item<T::Node>> {
        if item.part != Part::Element {
            return Vec::new();
        }
        match self.tree.value(&item.node) {
            Some(text) if text.is_empty() => Vec::new(),
            Some(_) => vec![Item { node: item.node.clone(), part: Part::Text }],
            None => self.tree.children(&item.node, None).into_iter().map(Item::element).collect(),
        }
    }

    /// Visits `pending` and all their descendants in document order.
    fn descend(
        &self,
        mut pending: Vec<Item<T::Node>>,
        visit: &mut impl FnMut(Item<T::Node>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        pending.reverse();
        while let Some(item) = pending.pop() {
            pending.extend(self.children(&item).into_iter().rev());
            visit(item)?;
        }
        Ok(())
    }

    /// Those before and those after, each in document order.
    fn siblings(&self, item: &Item<T::Node>) -> Result<(Run<T>, Run<T>), Error> {
        let Some(parent) = self.parent(item).filter(|_| item.part == Part::Element) else {
            return Ok(Default::default());
        };
        let mut before = self.children(&parent);
        self.spend(before.len())?;
        let after = before.split_off(before.partition_point(|sibling| self.order(sibling, item).is_le()));
        before.pop_if(|last| self.order(last, item).is_eq());
        Ok((before, after))
    }
}

type Run<T> = Vec<Item<<T as Tree>::Node>>;
