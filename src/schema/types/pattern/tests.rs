use super::Pattern;

#[track_caller]
fn check(source: &str, allowed: &[&str], refused: &[&str]) {
    let pattern = Pattern::new(source, false).unwrap();
    for text in allowed {
        assert_eq!(pattern.allows(text), Some(true), "{source} on {text:?}");
    }
    for text in refused {
        assert_eq!(pattern.allows(text), Some(false), "{source} on {text:?}");
    }
}

#[test]
fn the_whole_text_must_match() {
    check("a|bc", &["a", "bc"], &["ac", "abc", "a\n", ""]);
    check(".*", &["", "é"], &["a\nb", "\r"]);
    check("(a|)b{2,3}c{2,}", &["bbcc", "abbbccc"], &["bcc", "bbbbcc", "bbc"]);
}

#[test]
fn caret_and_dollar_are_plain_characters() {
    check("$0$.*", &["$0$secret"], &["0secret"]);
    check("a^b", &["a^b"], &["ab"]);
    assert!(!Pattern::new("$0$.*", false).unwrap().is_anchored());
}

#[test]
fn a_pattern_wrapped_in_anchors_is_read_as_meant() {
    for source in ["^[a-c]+$", "(^[a-c]+$)", "^a$|^abc$"] {
        check(source, &["abc"], &["^abc$"]);
        assert!(Pattern::new(source, false).unwrap().is_anchored());
    }
    assert_eq!(Pattern::new(r"^(?:a\/)+?[$^]$", false).unwrap().standard_source(), "(a/)+[$^]");
    assert_eq!(Pattern::new(r"[\w-.a-c-]{", false).unwrap().standard_source(), r"[\w\-.a-c\-]\{");
}

#[test]
fn classes() {
    check("[a-z-[aeiou]]+", &["xyz"], &["xaz", "-", "["]);
    check("[^a-c-[x]]", &["d"], &["a", "x"]);
    check(r"[a&&b~~\--/-]+", &["a&b~.-"], &["c"]);
    check("[a-[a]]?", &[""], &["a"]);
    check(r"\i\c*", &["_a-1", "é·"], &["1a", "a b"]);
    check(r"\w\s\S", &["é x", "+\t\u{a0}"], &["_ x", "a\u{a0}x"]);
}

#[test]
fn characters_beyond_ascii_keep_their_differences() {
    check(r"\d+é[^é]", &["1٣éè", "1é😀"], &["1èè", "1éé", "xéè"]);
    check(r"\p{IsGreek}\P{IsBasicLatin}\p{Lu}\p{Zl}", &["αéЖ\u{2028}"], &["aéЖ\u{2028}", "αeЖ\u{2028}", "αéж\u{2028}"]);
}

#[test]
fn large_counts_over_unicode_classes() {
    check(r"[\w\p{L}]{1,4000}", &[&"ж".repeat(4000)], &[&"ж".repeat(4001)]);
    check(r"(\d{1,10}|\d{5}\.\d{5})( (\d{1,10}|\d{5}\.\d{5})){0,255}", &[&["65000"; 256].join(" ")], &["1  2"]);
}

#[test]
fn counts_too_large_to_run_give_no_verdict() {
    assert_eq!(Pattern::new("a{4000000000}", false).unwrap().allows("a"), None);
}

#[test]
fn inversion() {
    let pattern = Pattern::new("[xX][mM][lL].*", true).unwrap();
    assert_eq!((pattern.allows("xmlns"), pattern.allows("name")), (Some(false), Some(true)));
}

#[test]
fn bad_syntax_is_refused_with_its_place() {
    for source in ["(a", "a)", "[a", "*a", "a**", "[z-a]", "a{3,2}", "a{2", r"\b", r"\p{Xx}", r"\p{IsNone}", "\\"] {
        assert!(Pattern::new(source, false).is_err(), "{source}");
    }
    assert!(Pattern::new(&"(".repeat(10_000), false).is_err());
    assert_eq!(
        Pattern::new("ab)", false).unwrap_err().to_string(),
        "`)` closes no group at character 3 of the pattern"
    );
}
