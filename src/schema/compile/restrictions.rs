//! What a `type` statement's substatements do to the type that it names.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use smol_str::SmolStr;

use super::types::{Shape, Type, restrictions};
use super::{Compiler, Outcome};
use crate::schema::syntax::{Keyword, Stmt};
use crate::schema::types::{Base, Pattern, Range, Restriction, format_decimal, parse_decimal};

/// Enums or bits, with their values or positions.
type Items = Vec<(SmolStr, i64)>;

impl<'a> Compiler<'a> {
    /// `is_built_in` says that `stmt` names a built-in type and no typedef.
    pub(super) fn restrict(&mut self, ty: &mut Type<'a>, stmt: Stmt<'a>, is_built_in: bool) -> Outcome {
        for stray in restrictions(stmt).filter(|part| !applies(part.keyword(), &ty.shape, is_built_in)) {
            let keyword = stray.keyword();
            let hint = if applies(keyword, &ty.shape, true) { ", since its typedef has settled that" } else { "" };
            self.leave_out::<()>(stray, Err(stray.problem(format!("{stmt} cannot have \"{keyword}\"{hint}"))))?;
        }
        let required = stmt.child(Keyword::RequireInstance);
        let base = match &mut ty.shape {
            Shape::Plain(base) => Arc::make_mut(base),
            Shape::Union { .. } => return Ok(()),
            Shape::Leafref { require_instance, .. } => {
                if let Some(required) = required.filter(|stmt| !stmt.is_1_1()) {
                    self.warn(required, "YANG 1.0 has no require-instance in a leafref; it is read as in YANG 1.1");
                }
                *require_instance = required.map_or(*require_instance, Stmt::is_true);
                return Ok(());
            }
        };
        let (lengths, range_stmt) = ((0, u64::MAX.into()), stmt.child(Keyword::Range));
        match base {
            Base::Int { kind, range } => self.narrow(range, range_stmt, kind.bounds(), 0)?,
            Base::Decimal { fraction_digits, range } => {
                self.narrow(range, range_stmt, (i64::MIN.into(), i64::MAX.into()), *fraction_digits)?;
            }
            Base::Binary { length } => self.narrow(length, stmt.child(Keyword::Length), lengths, 0)?,
            Base::String { length, patterns, .. } => {
                self.narrow(length, stmt.child(Keyword::Length), lengths, 0)?;
                for pattern in stmt.all(Keyword::Pattern) {
                    let rule = self.or_leave_out(pattern, |this| this.pattern(pattern))?;
                    patterns.extend(rule.map(|rule| self.restriction(rule, pattern)));
                }
                patterns.shrink_to_fit();
            }
            Base::Enumeration(items) => self.choose_items(items, &mut ty.switched_off, stmt, Keyword::Enum)?,
            Base::Bits(items) => {
                self.choose_items(items, &mut ty.switched_off, stmt, Keyword::Bit)?;
                items.sort_by_key(|&(_, position)| position);
            }
            Base::InstanceIdentifier { require_instance } => {
                *require_instance = required.map_or(*require_instance, Stmt::is_true);
            }
            Base::Boolean | Base::Empty | Base::IdentityRef { .. } => {}
        }
        Ok(())
    }

    fn restriction<Rule>(&mut self, rule: Rule, stmt: Stmt) -> Restriction<Rule> {
        let (error_message, error_app_tag) = self.error_texts(stmt);
        Restriction { rule, error_message, error_app_tag }
    }

    pub(super) fn error_texts(&mut self, stmt: Stmt) -> (Option<SmolStr>, Option<SmolStr>) {
        [Keyword::ErrorMessage, Keyword::ErrorAppTag].map(|kind| stmt.value(kind).map(|text| self.intern(text))).into()
    }

    fn narrow(
        &mut self,
        current: &mut Option<Restriction<Range>>,
        stmt: Option<Stmt<'a>>,
        widest: (i128, i128),
        fraction_digits: u8,
    ) -> Outcome {
        let Some(stmt) = stmt else { return Ok(()) };
        let allowed = current.as_ref().map_or(std::slice::from_ref(&widest), |current| &current.rule.0);
        let range = parse_range(stmt.argument(), allowed, fraction_digits);
        if let Some(range) = self.leave_out(stmt, range.map_err(|why| stmt.problem(format!("in {stmt}: {why}"))))? {
            *current = Some(self.restriction(range, stmt));
        }
        Ok(())
    }

    fn pattern(&mut self, stmt: Stmt<'a>) -> Outcome<Arc<Pattern>> {
        let key = (stmt.argument(), stmt.child(Keyword::Modifier).is_some());
        if let Some(known) = self.types.patterns.get(&key) {
            return Ok(known.clone());
        }
        let pattern =
            Arc::new(Pattern::new(key.0, key.1).map_err(|error| stmt.problem(format!("in {stmt}: {error}")))?);
        if pattern.is_anchored() {
            self.warn(
                stmt,
                "\"^\" and \"$\" are plain characters in a YANG pattern, but here they are taken as anchors",
            );
        }
        self.types.patterns.insert(key, pattern.clone());
        Ok(pattern)
    }

    /// Defines the enums or bits (`kind`) of a built-in type, or picks among those of a typedef.
    fn choose_items<Number: Copy + Into<i64> + TryFrom<i64>>(
        &mut self,
        items: &mut Vec<(SmolStr, Number)>,
        switched_off: &mut Items,
        stmt: Stmt<'a>,
        kind: Keyword,
    ) -> Outcome {
        let Some(first) = stmt.child(kind) else { return Ok(()) };
        let on = items.drain(..).map(|(name, number)| (name, (number.into(), true)));
        let off = switched_off.drain(..).map(|(name, number)| (name, (number, false)));
        let inherited: HashMap<SmolStr, (i64, bool)> = on.chain(off).collect();
        if !inherited.is_empty() && !stmt.is_1_1() {
            let problem = first.problem(format!("restricting a typedef with \"{kind}\" needs \"yang-version 1.1\""));
            self.excuse::<()>(Err(problem), "it is kept as written")?;
        }

        let numbering = if kind == Keyword::Enum { Keyword::Value } else { Keyword::Position };
        let (mut names, mut numbers, mut highest) = (HashSet::default(), HashSet::default(), None);
        let mut admit = |item: Stmt<'a>| {
            let refuse = |why: String| Err(item.problem(format!("{item} {why}")));
            let written = item.value(numbering).and_then(|text| text.parse::<i64>().ok());
            let (number, was_on) = match inherited.get(item.argument()) {
                None if inherited.is_empty() => (written.unwrap_or(highest.map_or(0, |highest| highest + 1)), true),
                None => {
                    return refuse(format!("is not in {stmt}, and a derived type cannot add to it"));
                }
                Some(&(number, _)) if written.is_some_and(|written| written != number) => {
                    return refuse(format!("must keep the {numbering} {number} that it has in {stmt}"));
                }
                Some(&known) => known,
            };
            highest = highest.max(Some(number));
            let Ok(fitted) = Number::try_from(number) else {
                return refuse(format!("needs a {numbering}, since the highest possible is taken"));
            };
            if !names.insert(item.argument()) {
                return refuse("is defined twice".into());
            }
            if !numbers.insert(number) {
                return refuse(format!("has the {numbering} {number}, which is already taken"));
            }
            Ok((number, fitted, was_on))
        };
        for item in stmt.all(kind) {
            let Some((number, fitted, was_on)) = self.leave_out(item, admit(item))? else { continue };
            let name = self.intern(item.argument());
            if self.is_enabled(item)? && was_on {
                items.push((name, fitted))
            } else {
                self.schema.switched_off_items.insert(name.clone());
                switched_off.push((name, number))
            }
        }
        if items.is_empty() && switched_off.is_empty() {
            return Err(stmt.problem(format!("no {kind} of this type compiles")));
        }
        items.shrink_to_fit();
        Ok(())
    }
}

fn applies(keyword: Keyword, shape: &Shape, is_built_in: bool) -> bool {
    match (shape, keyword) {
        (Shape::Union { .. }, Keyword::Type) | (Shape::Leafref { .. }, Keyword::Path) => is_built_in,
        (Shape::Leafref { .. }, Keyword::RequireInstance) => true,
        (Shape::Plain(base), _) => match (&**base, keyword) {
            (Base::Decimal { .. }, Keyword::FractionDigits) | (Base::IdentityRef { .. }, Keyword::Base) => is_built_in,
            (Base::Int { .. } | Base::Decimal { .. }, Keyword::Range)
            | (Base::String { .. } | Base::Binary { .. }, Keyword::Length)
            | (Base::String { .. }, Keyword::Pattern)
            | (Base::Enumeration(_), Keyword::Enum)
            | (Base::Bits(_), Keyword::Bit)
            | (Base::InstanceIdentifier { .. }, Keyword::RequireInstance) => true,
            _ => false,
        },
        _ => false,
    }
}

/// Reads a range or a length, which must lie within `allowed`.
fn parse_range(text: &str, allowed: &[(i128, i128)], fraction_digits: u8) -> Result<Range, String> {
    let bound = |text: &str| match text.trim() {
        "min" => Ok(allowed.first().map_or(0, |part| part.0)),
        "max" => Ok(allowed.last().map_or(0, |part| part.1)),
        text if fraction_digits == 0 => text.parse().map_err(|_| format!("\"{text}\" is not an integer, min or max")),
        text => parse_decimal(text, fraction_digits)
            .ok_or_else(|| format!("\"{text}\" is not a number with at most {fraction_digits} fraction digits")),
    };
    // `1..4 | 5..9` allows `3..7`.
    let mut joined: Vec<(i128, i128)> = Vec::new();
    for &(least, most) in allowed {
        match joined.last_mut() {
            Some(last) if last.1 + 1 == least => last.1 = most,
            _ => joined.push((least, most)),
        }
    }

    let mut parts: Vec<(i128, i128)> = Vec::with_capacity(1);
    for part in text.split('|') {
        let (least, most) = part.split_once("..").unwrap_or((part, part));
        let (least, most) = (bound(least)?, bound(most)?);
        if least > most || parts.last().is_some_and(|last| last.1 >= least) {
            return Err("the bounds must ascend, and the parts must not overlap".into());
        }
        let around = joined.get(joined.partition_point(|outer| outer.1 < most));
        if around.is_none_or(|outer| outer.0 > least) {
            let show = |n: i128| {
                if fraction_digits == 0 { n.to_string() } else { format_decimal(n, fraction_digits) }
            };
            let allowed: Vec<String> =
                joined.iter().map(|part| format!("{}..{}", show(part.0), show(part.1))).collect();
            return Err(format!("{} is outside {}, which the base type allows", part.trim(), allowed.join(" | ")));
        }
        parts.push((least, most));
    }
    Ok(Range(parts))
}
