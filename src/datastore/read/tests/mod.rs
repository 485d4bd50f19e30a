//! What the protocol cases cannot see of a filter.

mod agreement;
mod allowance;
mod indexes;

use super::{Filter, Presentation, Selection, SubtreeFilter};
use crate::codec::{Decoder, Mode, Style, file, xml};
use crate::data::Node;
use crate::datastore::access::AccessControl;
use crate::datastore::policy::Policy;
use crate::datastore::view::Cursor;
use crate::limits::Limits;
use crate::schema::Schema;
use crate::xpath::Expr;

const MODEL: &str = r#"module m {
  yang-version 1.1; namespace "urn:m"; prefix m;
  identity kind; identity fast { base kind; } identity slow { base kind; }
  grouping fields {
    leaf text { type string; }
    leaf size { type uint8 { range "1..30"; } default 7; }
    leaf either { type union { type uint8 { range "1..9"; } type string; } }
    leaf kind { type identityref { base kind; } }
    leaf-list tag { type uint8 { range "1..30"; } ordered-by user; default 9; default 3; }
    leaf seen { config false; type uint8 { range "1..30"; } default 2; }
    anydata extra;
    choice way {
      default near;
      leaf near { type uint8 { range "1..30"; } default 1; }
      leaf far { type uint8 { range "1..30"; } }
    }
    container inner {
      leaf text { when "../../size != 30"; type string; default "a"; }
      list part { key id; leaf id { type uint8 { range "1..30"; } } leaf text { type string; } }
    }
    container option { presence "on"; leaf size { type uint8 { range "1..30"; } default 30; } }
  }
  container top {
    leaf text { type string; }
    list item { key id; leaf id { type uint8 { range "1..90"; } } uses fields; }
    list ordered {
      key "side id"; ordered-by user;
      leaf id { type uint8 { range "1..90"; } } leaf side { type boolean; } uses fields;
    }
    list log { config false; leaf text { type string; } leaf size { type uint8 { range "1..30"; } } }
  }
}"#;

fn parse(schema: &Schema, document: &str) -> Node {
    file::parse("file".as_ref(), document.as_bytes(), Decoder::new(schema, Mode::Config), &Limits::default()).unwrap()
}

/// From XPath, or from the content of a subtree filter's `<top>`.
fn filter(schema: &Schema, text: &str) -> Filter {
    let limits = Limits::default();
    if text.starts_with('/') {
        let module = |prefix: &str| schema.module_named(prefix).map(|id| id.0);
        return Filter::XPath(Expr::parse(text, module, limits.nesting).unwrap());
    }
    let text = format!("<filter><top xmlns='urn:m' xmlns:m='urn:m'>{text}</top></filter>");
    let mut reader = xml::Reader::from_text(&text, &limits);
    reader.next_child().unwrap();
    Filter::Subtree(SubtreeFilter::new(schema, &reader.element().unwrap()))
}

/// That of a user with these rules, each an action and a path below `/m:top`.
fn policy(schema: &Schema, rules: &[(&str, &str)]) -> std::sync::Arc<Policy> {
    let rule = |(index, (action, path)): (usize, &(&str, &str))| {
        format!("<rule><name>{index}</name><path>/m:top{path}</path><action>{action}</action></rule>")
    };
    let rules: String = rules.iter().enumerate().map(rule).collect();
    let document = format!(
        "<nacm xmlns='urn:ietf:params:xml:ns:yang:ietf-netconf-acm'>
         <groups><group><name>g</name><user-name>bob</user-name></group></groups>
         <rule-list><name>l</name><group>g</group>{rules}</rule-list></nacm>"
    );
    AccessControl::default().policy(schema, &parse(schema, &document), &"bob".into()).unwrap()
}

fn reply(presentation: &Presentation, root: &Cursor, selection: &Selection) -> String {
    let mut encoder = xml::Encoder::new(root.view().schema, Vec::new(), Style::default());
    presentation.children(root, selection, &mut encoder).unwrap();
    String::from_utf8(encoder.finish().unwrap()).unwrap()
}

fn visits(root: &Cursor) -> u64 {
    root.shared().trace.visits.get()
}
