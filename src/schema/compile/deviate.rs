//! The `deviation` statement (RFC 7950 section 7.20.3).

use super::draft::{DraftId, Presence};
use super::{Compiler, Outcome};
use crate::schema::syntax::{Keyword, Stmt};

impl<'a> Compiler<'a> {
    pub(super) fn deviate(&mut self, deviation: Stmt<'a>) -> Outcome {
        let deviator = deviation.file.module;
        let last_step = deviation.argument().rsplit('/').next().unwrap_or_default();
        let owner = self.served(deviation.qualify(last_step.trim())?.0.unwrap_or(deviator));
        if self.unit(owner).is_protocol {
            let name = &self.unit(owner).name;
            self.warn(deviation, format!("{deviation} is skipped, since {name} describes what yangd itself does"));
            return Ok(());
        }

        let target = self.follow_absolute(deviation)?;
        self.stop_copying(target);
        match deviation.child(Keyword::Deviate) {
            Some(_) => self.tree[target].mark_deviated(deviator),
            None => self.warn(deviation, format!("{deviation} has no \"deviate\", so it changes nothing")),
        }
        let deviated_by = &mut self.schema.modules[owner.0 as usize].deviated_by;
        if !deviated_by.contains(&deviator) {
            deviated_by.push(deviator);
        }
        for deviate in deviation.all(Keyword::Deviate) {
            if deviate.argument() == "not-supported" {
                if deviation.all(Keyword::Deviate).count() > 1 {
                    let problem = deviate.problem("\"deviate not-supported\" must be alone in its deviation");
                    self.excuse::<()>(Err(problem), "the node is removed all the same")?;
                }
                self.tree.remove(target, Presence::NotSupported);
            }
            for property in deviate.children() {
                self.or_leave_out(property, |this| this.change(deviate, property, target))?;
            }
        }
        Ok(())
    }

    fn change(&mut self, deviate: Stmt<'a>, property: Stmt<'a>, target: DraftId) -> Outcome {
        use Keyword::*;
        self.check_applies(property, target)?;
        let (node, keyword) = (&self.tree[target], property.keyword());
        let may_repeat = matches!(keyword, Must | Unique | Custom) || (keyword, node.keyword) == (Default, LeafList);
        // What this very statement has put there is not to be replaced, as with the defaults of a leaf-list.
        let is_old = |stmt: &Stmt| stmt.keyword() == keyword && stmt.parent() != Some(deviate);
        let existing = node.properties(keyword).find(is_old);

        match (deviate.argument(), keyword) {
            ("not-supported" | "delete", Custom) => return Ok(()),
            ("add" | "replace", Custom) => {}
            ("add", Units | Must | Unique | Default | Config | Mandatory | MinElements | MaxElements) => {
                match existing.filter(|_| !may_repeat) {
                    Some(old) if old.argument() == property.argument() || self.name_one_identity(old, property) => {
                        self.warn(property, format!("{node} already has {old}"));
                        self.tree[target].properties_mut().retain(|stmt| !is_old(stmt));
                    }
                    Some(old) => {
                        return Err(property.problem(format!("{node} already has {old}; use \"replace\"")));
                    }
                    None => {}
                }
            }
            ("replace", Type | Units | Default | Config | Mandatory | MinElements | MaxElements) => {
                // The other properties always have a value, written or not.
                if node.property(keyword).is_none() && matches!(keyword, Units | Default) {
                    self.warn(property, format!("{node} has no \"{keyword}\" to replace, so it is added"));
                }
                self.tree[target].properties_mut().retain(|stmt| !is_old(stmt));
            }
            ("replace", Must | Unique) => {
                let meaning = format!("it takes the place of every \"{keyword}\" of {node}");
                self.warn(property, format!("\"{keyword}\" is not allowed in \"deviate replace\"; {meaning}"));
                let is_new = |stmt: &Stmt| stmt.ancestors().nth(1) == deviate.parent();
                self.tree[target].properties_mut().retain(|stmt| stmt.keyword() != keyword || is_new(stmt));
            }
            ("delete", Units | Must | Unique | Default) => {
                let words = |stmt: &Stmt<'a>| stmt.argument().split_whitespace();
                let exact = node.properties(keyword).find(|old| words(old).eq(words(&property)));
                let old = exact.or_else(|| node.properties(keyword).find(|&old| self.name_one_identity(old, property)));
                let old = old.ok_or_else(|| property.problem(format!("{node} has no {property} to delete")))?;
                if exact.is_none() {
                    self.warn(
                        property,
                        format!("{node} has {property} under another prefix, as {old}; that is deleted"),
                    );
                }
                self.tree[target].properties_mut().retain(|&stmt| stmt != old);
                return Ok(());
            }
            (how, _) => {
                return Err(property.problem(format!("\"{keyword}\" is not allowed in \"deviate {how}\"")));
            }
        }
        self.add_property(target, property)
    }

    /// Whether a deviation's default names the identity that `old` does, with its own file's prefix, with one that only
    /// the file of `old` has, or with none.
    fn name_one_identity(&self, old: Stmt<'a>, new: Stmt<'a>) -> bool {
        let identity = |place: Stmt<'a>, text| self.resolve(place, Keyword::Identity, text).ok();
        let Some(known) = identity(old, old.argument()).filter(|_| old.keyword() == Keyword::Default) else {
            return false;
        };
        match identity(new, new.argument()).or_else(|| identity(old, new.argument())) {
            Some(named) => self.qualified_name(named) == self.qualified_name(known),
            None => new.argument() == known.argument(),
        }
    }
}
