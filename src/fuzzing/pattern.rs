//! The regular expressions of `pattern` and `re-match()`.

use crate::schema::types::Pattern;

/// Takes a pattern on the first line, and a text to match on the rest.
pub fn pattern(input: &[u8]) {
    let Ok(input) = std::str::from_utf8(input) else { return };
    let (source, text) = input.split_once('\n').unwrap_or((input, ""));
    assert_eq!(matches(&literal(text), text).filter(|is_match| !is_match), None);

    let Ok(pattern) = Pattern::new(source, false) else { return };
    let Some(expected) = pattern.allows(text) else { return };
    // The second branch is longer than the text, so all it does is change which characters the matcher tells apart.
    let standard = pattern.standard_source();
    let widened = format!("{standard}|{}.", literal(text));
    assert_ne!(matches(&widened, text), Some(!expected), "{widened}");
}

/// `None` if the pattern is too large to run.
fn matches(source: &str, text: &str) -> Option<bool> {
    Pattern::new(source, false).unwrap_or_else(|error| panic!("{source}: {error}")).allows(text)
}

fn literal(text: &str) -> String {
    let escaped = |c: char| "\\|.?*+(){}-[]^".contains(c).then_some('\\').into_iter().chain([c]);
    text.chars().flat_map(escaped).collect()
}
