//! Which features are on, and the value of `if-feature` expressions.

use foldhash::HashMap;

use super::{Compiler, Outcome};
use crate::schema::ModuleId;
use crate::schema::problem::{Problem, suggestion};
use crate::schema::syntax::{Keyword, Stmt};

/// By `feature` statement; `None` while it is being worked out.
pub type States<'a> = HashMap<Stmt<'a>, Option<bool>>;

/// What is left of an expression, in reverse.
struct Tokens<'a> {
    stmt: Stmt<'a>,
    rest: Vec<&'a str>,
}

impl<'a> Compiler<'a> {
    pub(super) fn compile_features(&mut self) {
        for module in self.module_ids() {
            let outcome = self.list_features(module);
            self.blame(module, outcome);
        }
    }

    /// Whether all the `if-feature` statements in `stmt` hold.
    pub(super) fn is_enabled(&mut self, stmt: Stmt<'a>) -> Outcome<bool> {
        self.all_hold(stmt, 0)
    }

    pub(super) fn holds(&mut self, if_feature: Stmt<'a>) -> Outcome<bool> {
        self.holds_at(if_feature, 0)
    }

    fn list_features(&mut self, module: ModuleId) -> Outcome {
        if self.served(module) != module {
            return Ok(());
        }
        let (unit, choice) = (self.unit(module), self.feature_choice);
        let chosen = choice.get(&unit.name).map_or(&[][..], Vec::as_slice);
        let defined: Vec<Stmt> = self.body(module).filter(|stmt| stmt.keyword() == Keyword::Feature).collect();
        let names = || defined.iter().map(|stmt| stmt.argument());
        if let Some(unknown) = chosen.iter().find(|&name| name != "*" && !names().any(|known| known == name)) {
            let known = if defined.is_empty() { "none".into() } else { names().collect::<Vec<_>>().join(", ") };
            let hint = suggestion(unknown, names());
            let message = format!("module {} has no feature \"{unknown}\" (it has {known}){hint}", unit.name);
            return Err(Problem::general(message));
        }
        for &stmt in &defined {
            if self.is_on(stmt, 0)? {
                self.schema.modules[module.0 as usize].features.push(stmt.argument().into());
            } else if chosen.iter().any(|name| name == stmt.argument()) {
                self.warn(stmt, format!("{stmt} stays off, since its if-feature does not hold"));
            }
        }
        Ok(())
    }

    fn is_on(&mut self, feature: Stmt<'a>, depth: usize) -> Outcome<bool> {
        let (module, name) = (self.served(feature.file.module), feature.argument());
        let feature = self.definitions.top_level(module, Keyword::Feature, name).unwrap_or(feature);
        if let Some(state) = self.features.get(&feature) {
            return state.ok_or_else(|| feature.problem(format!("{feature} depends on itself")));
        }
        self.features.insert(feature, None);
        let outcome = self.all_hold(feature, depth + 1);
        self.features.remove(&feature);
        let choice = self.feature_choice.get(&self.unit(module).name);
        let is_on = outcome? && choice.is_none_or(|chosen| chosen.iter().any(|known| known == name || known == "*"));
        self.features.insert(feature, Some(is_on));
        Ok(is_on)
    }

    fn all_hold(&mut self, stmt: Stmt<'a>, depth: usize) -> Outcome<bool> {
        stmt.all(Keyword::IfFeature).try_fold(true, |all, if_feature| Ok(self.holds_at(if_feature, depth)? && all))
    }

    fn holds_at(&mut self, if_feature: Stmt<'a>, depth: usize) -> Outcome<bool> {
        Ok(self.or_leave_out(if_feature, |this| this.evaluate(if_feature, depth))?.unwrap_or(true))
    }

    fn evaluate(&mut self, stmt: Stmt<'a>, depth: usize) -> Outcome<bool> {
        let words = stmt.argument().split_whitespace().flat_map(|word| word.split_inclusive(['(', ')']));
        let pieces = words.flat_map(|word| <[&str; 2]>::from(word.split_at(word.trim_end_matches(['(', ')']).len())));
        let mut tokens = Tokens { stmt, rest: pieces.filter(|piece| !piece.is_empty()).rev().collect() };
        if let [name] = tokens.rest[..] {
            return self.operand(stmt, name, depth);
        }
        if !stmt.is_1_1() {
            return Err(stmt.problem("an expression in if-feature needs \"yang-version 1.1\""));
        }
        let value = self.disjunction(&mut tokens, depth)?;
        if tokens.rest.is_empty() { Ok(value) } else { Err(tokens.expected("\"and\" or \"or\"")) }
    }

    fn disjunction(&mut self, tokens: &mut Tokens<'a>, depth: usize) -> Outcome<bool> {
        let (mut any, mut all) = (false, true);
        loop {
            all &= self.factor(tokens, depth)?;
            if tokens.take("or") {
                (any, all) = (any || all, true);
            } else if !tokens.take("and") {
                return Ok(any || all);
            }
        }
    }

    fn factor(&mut self, tokens: &mut Tokens<'a>, depth: usize) -> Outcome<bool> {
        self.check_depth(tokens.stmt, depth)?;
        if tokens.take("not") {
            return Ok(!self.factor(tokens, depth + 1)?);
        }
        if tokens.take("(") {
            let value = self.disjunction(tokens, depth + 1)?;
            return if tokens.take(")") { Ok(value) } else { Err(tokens.expected("\")\"")) };
        }
        let name = tokens.rest.pop_if(|token| !matches!(*token, ")" | "and" | "or"));
        self.operand(tokens.stmt, name.ok_or_else(|| tokens.expected("a feature"))?, depth)
    }

    fn operand(&mut self, stmt: Stmt<'a>, name: &'a str, depth: usize) -> Outcome<bool> {
        self.check_depth(stmt, depth)?;
        self.is_on(self.resolve(stmt, Keyword::Feature, name)?, depth)
    }
}

impl Tokens<'_> {
    fn take(&mut self, wanted: &str) -> bool {
        self.rest.pop_if(|token| *token == wanted).is_some()
    }

    fn expected(&self, what: &str) -> Problem {
        let found = self.rest.last().map_or("the end".into(), |token| format!("\"{token}\""));
        self.stmt.problem(format!("in {}: expected {what}, found {found}", self.stmt))
    }
}
