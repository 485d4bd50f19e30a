//! An edit checks as many regions, and reads as much, in a large configuration as in a small one.

use super::*;

const MODEL: &str = "container top {
    leaf mode { type string; default on; }
    list group { key id; leaf id { type string; } leaf open { type boolean; default true; }
      container config { leaf alias { type string; } } leaf-list tag { type string; } }
    list item { key id; unique serial; min-elements 1; max-elements 1000000;
      leaf id { type string; }
      leaf serial { type uint32; must 'count(../../item[serial = current()]) = 1'; }
      leaf group { type leafref { path /top/group/id; } must \"deref(.)/../open = 'true'\"; }
      leaf alias { type leafref { path /top/group/config/alias; } }
      leaf tag { type leafref { path /top/group/tag; } }
      leaf peer { type leafref { path ../../item/id; } }
      leaf extra { when \"/top/mode = 'on' and /top/group[id = current()/../group]/open = 'true'\"; type uint8; } } }";

fn item(id: &str, serial: usize, target: usize) -> String {
    format!(
        "{{'id':'{id}','serial':{serial},'group':'g{target}','alias':'a{target}','tag':'t{target}','peer':'i{target}','extra':1}}"
    )
}

fn filled(size: usize) -> Bench {
    let list = |entry: &dyn Fn(usize) -> String| (0..size).map(entry).collect::<Vec<_>>().join(",");
    let groups = list(&|n| format!("{{'id':'g{n}','config':{{'alias':'a{n}'}},'tag':['t{n}']}}"));
    let items = list(&|n| item(&format!("i{n}"), n, n / 2));
    let mut bench = Bench::new(MODEL);
    bench.accepts(&format!("{{'m:top':{{'group':[{groups}],'item':[{items}]}}}}"));
    bench
}

/// The regions checked and the entries visited in them, in both passes.
fn cost(bench: &Bench, edit: &str) -> (u64, u64) {
    let (plan, root) = (&bench.validator.configuration, bench.edited(bench.running.root(), edit));
    let (mut regions, mut visits) = (0, 0);
    for (pass, index) in [(Pass::Whens, &bench.running.whens), (Pass::Rules, &bench.running.rules)] {
        let mut check = |region: &mut region::Region| {
            regions += 1;
            let before = region.top.shared().trace.visits.get();
            let result = match pass {
                Pass::Whens => whens::check(plan, region, &mut refuse).map(|()| true),
                Pass::Rules => rules::check(plan, region, &mut refuse),
            };
            visits += region.top.shared().trace.visits.get() - before;
            result
        };
        index.clone().advance(plan, pass, &root, &mut check).unwrap();
    }
    (regions, visits)
}

#[test]
fn one_edit_costs_the_same_at_any_size() {
    let (small, large) = (filled(40), filled(400));
    let creation = format!("{{'m:top':{{'item':[{}]}}}}", item("new", 9999, 3));
    for edit in [
        &creation,
        "{'m:top':{'item':[{'id':'i3','serial':9999,'group':'g4'}]}}",
        "{'m:top':{'group':[{'id':'new','config':{'alias':'a1'},'tag':['t1']}]}}",
        "{'m:top':{'group':[{'id':'g3','open':true}]}}",
    ] {
        assert_eq!(cost(&small, edit), cost(&large, edit), "{edit}");
    }
    for (verb, list, prefix) in [("off", "item", "i"), ("delete", "item", "i"), ("delete", "group", "g")] {
        let edit = |last| format!("{verb} /top/{list}[id='{prefix}{last}']");
        assert_eq!(cost(&small, &edit(39)), cost(&large, &edit(399)), "{verb} {list}");
    }
    // What every entry reads costs them all, so the measure does see growth.
    let global = "{'m:top':{'mode':'on'}}";
    assert!(cost(&large, global).1 > 5 * cost(&small, global).1);
}
