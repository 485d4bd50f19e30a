//! `re-match()`, whose pattern may come from a client. A match cannot be interrupted, so it is priced first.

use std::cell::RefCell;

use foldhash::HashMap;

use crate::schema::types::Pattern;

const LONGEST_PATTERN: usize = 4096;
/// See [`Pattern::weight`].
const HEAVIEST_PATTERN: u64 = 20_000;
/// Of the pattern's weight times the text's length: a few seconds, for the worst of patterns.
const DEAREST_MATCH: u64 = 1 << 28;
/// How much of that product one step pays for.
const MATCHED_PER_STEP: u64 = 16;
/// Roughly what compiling costs in steps, for any pattern and for each byte of it.
const PATTERN_WORK: u64 = 50_000;
const BYTE_WORK: u64 = 500;
/// Compiled patterns that each thread keeps.
const KEPT_PATTERNS: usize = 16;

thread_local!(static PATTERNS: RefCell<HashMap<Box<str>, Pattern>> = RefCell::default());

/// Adds its cost in steps to `work`.
pub fn matches(text: &str, source: &str, work: &mut u64) -> Result<bool, String> {
    PATTERNS.with_borrow_mut(|patterns| {
        if !patterns.contains_key(source) {
            let pattern = parse(source)?;
            *work += PATTERN_WORK + BYTE_WORK * source.len() as u64 + 10 * pattern.weight();
            if patterns.len() >= KEPT_PATTERNS {
                patterns.clear();
            }
            patterns.insert(source.into(), pattern);
        }
        let pattern = &patterns[source];
        let cost = pattern.weight().saturating_mul(text.len() as u64);
        if cost > DEAREST_MATCH {
            return Err(format!("a text of {} bytes is too long for this pattern", text.len()));
        }
        *work += cost / MATCHED_PER_STEP;
        pattern.allows(text).ok_or_else(|| "the pattern is too large".into())
    })
}

fn parse(source: &str) -> Result<Pattern, String> {
    if source.len() > LONGEST_PATTERN {
        return Err(format!("a pattern may have at most {LONGEST_PATTERN} bytes"));
    }
    let pattern = Pattern::new(source, false).map_err(|error| error.to_string())?;
    if pattern.weight() > HEAVIEST_PATTERN {
        return Err(format!(
            "the pattern is too large; with its counts written out it may have at most {HEAVIEST_PATTERN} characters"
        ));
    }
    Ok(pattern)
}
