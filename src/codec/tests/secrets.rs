//! Masking secrets in logged messages.

use std::sync::Arc;

use crate::codec::Secrets;
use crate::schema::Schema;

const MODEL: &str = r#"module m {
  namespace "urn:m"; prefix m;
  import ietf-netconf-acm { prefix nacm; }
  import iana-crypt-hash { prefix crypt; }
  leaf pin { nacm:default-deny-all; type string; }
  leaf digest { type crypt:crypt-hash; }
  leaf motto { type string; }
}"#;

fn secrets() -> Secrets {
    Secrets::new(Arc::new(Schema::for_tests(&[MODEL])))
}

#[test]
fn values_are_masked_by_mark_type_and_name() {
    let secrets = secrets();
    for (text, masked) in [
        ("<pin>12</pin><motto>hi</motto>", "<pin>***</pin><motto>hi</motto>"),
        (r#"<m:digest a="b">$0$x</m:digest>"#, r#"<m:digest a="b">***</m:digest>"#),
        ("<Password>x</Password>", "<Password>***</Password>"),
        ("<auth-key><![CDATA[<x>]]></auth-key>", "<auth-key>***</auth-key>"),
        ("<pin><![CDATA[a</pin>b]]></pin><motto/>", "<pin>***</pin><motto/>"),
        ("<secret><secret-id>1</secret-id><v>2</v></secret>", "<secret>***</secret>"),
        (r#"{"m:pin": "a\",}", "motto": "hi"}"#, r#"{"m:pin":***, "motto": "hi"}"#),
        (r#"{"secret":{"a":[1,2]},"b":3}"#, r#"{"secret":***,"b":3}"#),
    ] {
        assert_eq!(secrets.mask(text), masked);
    }
}

#[test]
fn other_text_is_kept() {
    let secrets = secrets();
    for text in ["<pin/><motto>é</motto>", r#"{"motto":"pin"}"#, "<user-name>a</user-name>", "<", "\""] {
        assert_eq!(secrets.mask(text), text);
    }
}

#[test]
fn a_message_may_be_cut_anywhere() {
    let secrets = secrets();
    for text in ["<a>é<pin>§§§</pin></a>", r#"{"é":{"m:pin":"§\"§§"}}"#] {
        for (end, _) in text.char_indices() {
            assert!(!secrets.mask(&text[..end]).contains('§'), "{}", &text[..end]);
        }
    }
}
