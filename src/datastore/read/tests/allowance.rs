//! Which reads stay within an allowance.

use super::{MODEL, filter, parse, reply, visits};
use crate::data::Scope;
use crate::datastore::read::Presentation;
use crate::datastore::view::{Allowance, Bounds, Defaults, Indexes, View};
use crate::limits::Limits;
use crate::schema::Schema;

#[test]
fn a_read_overruns_if_it_scans_builds_or_shows_much_and_then_stops() {
    let (schema, limits) = (Schema::for_tests(&[MODEL]), Limits::default());
    let long = "x".repeat(3000);
    let items: String = (2..90).map(|id| format!("<item><id>{id}</id><text>t{id}</text></item>")).collect();
    let document =
        format!("<top xmlns='urn:m'><text>{long}</text>{items}<item><id>1</id><text>{long}</text></item></top>");
    let (root, indexes) =
        (parse(&schema, &document), Indexes::within(Bounds { shortest_list: 8, ..Bounds::default() }));
    let view = View { indexes: Some(&indexes), ..View::plain(&schema, &root, Scope::Stored) };
    filter(&schema, "/top/item[text = 'any']").select(&view.cursor(), &limits).unwrap();
    for (text, is_brief) in [
        ("<item><id>7</id></item>", true),
        ("<item><id>90</id></item>", true),
        ("/top/item[id = 7]", true),
        ("<item><text>t7</text></item>", true),
        ("", false),
        ("<text/>", false),
        ("<text>y</text><log/>", false),
        ("<item><id>1</id></item>", false),
        ("<item><id/></item>", false),
        ("<item><far>1</far></item>", false),
        ("/top/item[id > 90]", false),
    ] {
        for defaults in [Defaults::Explicit, Defaults::All] {
            let allowance = Allowance::new(2000);
            let view = View { allowance: Some(&allowance), defaults, ..view };
            let root = view.cursor();
            let selection = filter(&schema, text).select_to_show(&root, &limits).unwrap();
            let size = reply(&Presentation::default(), &root, &selection).len();
            assert_eq!(allowance.is_overrun(), !is_brief, "{text}");
            assert!(size < 2000 && visits(&root) < 64, "{size} bytes and {} visits for {text}", visits(&root));
        }
    }
}
