use std::cell::Cell;
use std::cmp::Ordering;

use super::value::Value;
use super::*;

const MODULES: [(&str, &str); 2] = [("one", "urn:one"), ("two", "urn:two")];

/// Nodes are numbered in document order.
struct Toy {
    nodes: Vec<ToyNode>,
    looks_up: bool,
    listed: Cell<usize>,
}

struct ToyNode {
    parent: Option<usize>,
    module: u32,
    name: String,
    value: Option<SmolStr>,
}

impl Toy {
    /// `name {` opens a node, `}` closes it, and `name=value` is a leaf. A `+` puts the name in the second module.
    fn new(text: &str) -> Self {
        let mut nodes = vec![ToyNode { parent: None, module: 0, name: String::new(), value: None }];
        let mut open = vec![0];
        for word in text.split_whitespace() {
            match word {
                "{" => open.push(nodes.len() - 1),
                "}" => drop(open.pop()),
                _ => {
                    let (name, value) = word.split_once('=').map_or((word, None), |(name, value)| (name, Some(value)));
                    nodes.push(ToyNode {
                        parent: open.last().copied(),
                        module: name.starts_with('+').into(),
                        name: name.trim_start_matches('+').into(),
                        value: value.map(|value| value.replace('_', " ").into()),
                    });
                }
            }
        }
        Self { nodes, looks_up: true, listed: Cell::new(0) }
    }

    fn sample() -> Self {
        Self::new(
            "top { item { name=a size=1 kind=two:fast } item { name=b size=2 kind=two:slow sub { name=x } } \
             item { name=c size=10 flags=up_on } tag=p tag=q ref=b colour=red +extra=7 empty= }",
        )
    }

    fn named(&self, parent: usize, name: Option<Name<'_>>) -> impl Iterator<Item = usize> {
        (0..self.nodes.len()).filter(move |&index| {
            let node = &self.nodes[index];
            node.parent == Some(parent) && name.is_none_or(|name| name.accepts(node.module, &node.name))
        })
    }

    /// Evaluates at `/top`. Nodes are shown by value, or by name if they have none.
    fn run(&self, text: &str) -> Result<String, Error> {
        let expr = parse(text)?;
        let evaluator = Evaluator::new(self, &expr, &1, Some(0)).with_budget(5_000_000);
        match evaluator.at_start(|focus| evaluator.evaluate(&expr.ast, focus))? {
            Value::Nodes(set) => {
                let show = |item: &value::Item<usize>| match self.nodes[item.node].value {
                    None if item.part == value::Part::Element => self.nodes[item.node].name.clone(),
                    _ => evaluator.text_of(item).unwrap().into(),
                };
                Ok(evaluator.in_order(set)?.iter().map(show).collect::<Vec<_>>().join(","))
            }
            other => evaluator.to_text(other).map(String::from),
        }
    }
}

impl Tree for Toy {
    type Node = usize;

    fn parent(&self, node: &usize) -> Option<usize> {
        self.nodes[*node].parent
    }

    fn children(&self, node: &usize, name: Option<Name<'_>>) -> Vec<usize> {
        let children: Vec<_> = self.named(*node, name).collect();
        if name.is_some_and(|name| matches!(name.name, "item" | "tag")) {
            self.listed.set(self.listed.get() + 1);
        }
        children
    }

    fn count(&self, node: &usize, name: Name<'_>) -> usize {
        self.named(*node, Some(name)).count()
    }

    fn look_up(&self, node: &usize, name: Name<'_>, wanted: &[Equality<'_>]) -> Option<Vec<usize>> {
        let key = match name.name {
            "item" if self.looks_up => Some(Name { module: Some(0), name: "name" }),
            "tag" if self.looks_up => None,
            _ => return None,
        };
        let values = &wanted.iter().find(|equality| equality.leaf[..] == *key.as_slice())?.values;
        let fits = |entry: &usize| {
            let own = &self.nodes[entry + usize::from(key.is_some())].value;
            values.iter().any(|value| match value {
                Sought::Text(text) | Sought::TextOrIdentity { text, .. } => own.as_ref() == Some(text),
                Sought::Number(_) => true,
            })
        };
        Some(self.named(*node, Some(name)).filter(fits).collect())
    }

    fn name(&self, node: &usize) -> Option<(u32, &str)> {
        let node = &self.nodes[*node];
        node.parent.map(|_| (node.module, node.name.as_str()))
    }

    fn value(&self, node: &usize) -> Option<SmolStr> {
        self.nodes[*node].value.clone()
    }

    fn attributes(&self, node: &usize) -> Vec<Attribute> {
        let note = Attribute { module: 1, name: "note".into(), value: "hi".into() };
        (self.nodes[*node].name == "sub").then_some(note).into_iter().collect()
    }

    fn order(&self, left: &usize, right: &usize) -> Ordering {
        left.cmp(right)
    }

    fn module(&self, module: u32) -> (&str, &str) {
        MODULES[module as usize]
    }

    fn module_named(&self, name: &str) -> Option<u32> {
        MODULES.iter().position(|module| module.0 == name).map(|index| index as u32)
    }

    fn is_identity(&self, node: &usize) -> bool {
        self.nodes[*node].name == "kind"
    }

    fn derives(&self, node: &usize, base: Name<'_>) -> bool {
        base.accepts(0, "speed") || base.accepts(1, "slow") && self.value(node).unwrap() == "two:fast"
    }

    fn enum_value(&self, node: &usize) -> Option<i32> {
        (self.nodes[*node].name == "colour").then_some(4)
    }

    fn is_bits(&self, node: &usize) -> bool {
        self.nodes[*node].name == "flags"
    }

    fn deref(&self, node: &usize, _: &mut u64) -> Result<Vec<usize>, Error> {
        Evaluator::new(self, &parse("../item/name")?, node, Some(0)).select_equal(&self.value(node).unwrap())
    }

    fn matches(&self, text: &str, pattern: &str, _: &mut u64) -> Result<bool, Error> {
        Ok(regex::Regex::new(&format!("^(?:{pattern})$")).unwrap().is_match(text))
    }
}

fn parse(text: &str) -> Result<Expr, Error> {
    Expr::parse(text, |prefix| ["o", "t"].iter().position(|known| *known == prefix).map(|index| index as u32), 128)
}

/// Each line is `expression => result`, and must hold with and without look-ups.
#[track_caller]
fn expect(table: &str) {
    for line in table.lines().filter(|line| !line.trim().is_empty()) {
        let (text, wanted) = line.split_once(" =>").unwrap();
        for looks_up in [true, false] {
            let result = Toy { looks_up, ..Toy::sample() }.run(text.trim()).unwrap_or_else(|error| error.to_string());
            assert_eq!(result, wanted.trim(), "{text}");
        }
    }
}

#[test]
fn axes_give_document_order() {
    expect(
        "item/name => a,b,c
        /top/item[2]/* => b,2,two:slow,sub
        //name => a,b,x,c
        //name/.. => item,item,sub,item
        item/name/../.. => top
        //sub/ancestor::* => top,item
        //sub/ancestor::*[1]/name => b
        //sub/ancestor-or-self::node()[last()]/top => top
        item[2]/descendant::name => b,x
        item[2]/following-sibling::*[1]/name => c
        item[3]/preceding-sibling::item[1]/name => b
        item/following-sibling::item/name => b,c
        //sub/following::name => c
        //sub/preceding::name => a,b
        //sub/preceding::name[1] => b
        //sub/@t:note => hi
        //sub/@*/following::name => x,c
        item[sub/@t:note = 'hi']/name => b
        tag/text() => p,q
        count(empty/node() | namespace::* | comment() | processing-instruction('x')) => 0
        t:* => 7
        extra =>
        ref | item/name | tag[1] | ref => a,b,c,p,b
        (//name)[last()] => c
        //name[1] => a,b,x,c
        self::top/child::ref => b
        count(/) + count(/..) => 1",
    );
}

#[test]
fn numbers_follow_the_standard() {
    expect(
        "1 + 2 * 3 - 4 div 8 => 6.5
        10 - 3 - 2 => 5
        -5 mod 2 => -1
        - - '3' => 3
        1 div 0 => Infinity
        -1 div 0 => -Infinity
        0 div 0 => NaN
        -0 => 0
        1000000 * 1000000 * 1000000 * 1000 => 1000000000000000000000
        1 div 10000000 => 0.0000001
        .5 + 5. => 5.5
        number(' -1.50 ') => -1.5
        concat(number('1e3'), number('+1'), number(''), number('inf')) => NaNNaNNaNNaN
        concat(round(2.5), round(-2.5), round(0.49999999999999994), floor(-1.5), ceiling(1.2)) => 3-20-22
        1 div round(-0.2) => -Infinity
        sum(item/size) => 13
        item[1]/size*2 => 2
        count(div) div count(*) => 0",
    );
}

#[test]
fn comparisons_follow_the_standard() {
    expect(
        "item/size = 2.0 => true
        item/size = '2.0' => false
        item/size != 2 => true
        ref != ref => false
        tag != tag => true
        missing != 'a' or missing = missing => false
        missing = false() => true
        true() = item => true
        item/name = ref => true
        item/name = tag => false
        item/size > t:extra => true
        item/size > item/size => true
        10 < item/size => false
        t:extra < item[position() < 3]/size => false
        '2' < '10' => true
        1 = 2 = 0 => true
        3 > 2 > 1 => false
        'a' = true() and 1 = '1.0' => true
        1 or 0 and 0 => true",
    );
}

#[test]
fn strings_follow_the_standard() {
    expect(
        "string(item[2]) => b2two:slowx
        substring('12345', 1.5, 2.6) => 234
        substring('12345', 0, 3) => 12
        substring('12345', 0 div 0, 3) =>
        substring('12345', -42, 1 div 0) => 12345
        substring('12345', -1 div 0, 1 div 0) =>
        substring('äöü', 2) => öü
        string-length('äöü') => 3
        concat(substring-before('a/b/c', '/'), substring-after('a/b/c', '/'), substring-after('x', '')) => ab/cx
        translate('--aaa--', 'abca-', 'ABCX') => AAA
        normalize-space('  a   b ') => a b
        starts-with('abc', 'ab') and contains('abc', 'bc') and not(lang('en')) => true
        tag[string() = 'q'] => q
        concat(local-name(), ' ', name(t:extra), ' ', namespace-uri(t:*), local-name(/)) => top two:extra urn:two",
    );
}

#[test]
fn yang_functions() {
    expect(
        "item[name = current()/ref]/size => 2
        deref(ref)/../size => 2
        item[re-match(name, '[ab]')]/name => a,b
        item[kind = 't:fast']/name => a
        item[kind != 't:fast']/name => b
        item[kind = 'two:fast']/name => a
        item[kind = 'o:fast' or kind = 'fast']/name =>
        item[derived-from(kind, 't:slow')]/name => a
        item[derived-from-or-self(kind, concat('t:', 'slow'))]/name => a,b
        item[derived-from(kind, 'speed')]/name => a,b
        derived-from(ref, 'speed') or derived-from(item/kind, 'nowhere:speed') => false
        concat(enum-value(colour), enum-value(ref)) => 4NaN
        item[bit-is-set(flags, 'on')]/name => c
        bit-is-set(item/flags, 'o') or bit-is-set(ref, 'b') => false",
    );
}

#[test]
fn keys_are_looked_up() {
    for (text, wanted) in [
        ("item[name = 'b']/size", "2"),
        ("item['b' = ./name]/size", "2"),
        ("item[size > 1][name = current()/ref][1]/size", "2"),
        ("item[size = 2 and name = /top/ref]/size", "2"),
        ("item[name = 'c' or name = 'a']/size", "1,10"),
        ("tag[. = 'q']", "q"),
        ("tag = 'q'", "true"),
        ("ref = /top/item/name", "true"),
        ("item/name = 'z'", "false"),
        ("count(item) + boolean(tag)", "4"),
    ] {
        let toy = Toy::sample();
        assert_eq!((toy.run(text).unwrap().as_str(), toy.listed.get()), (wanted, 0), "{text}");
    }
}

#[test]
fn look_ups_leave_positions_alone() {
    expect(
        "item[1][name = 'b'] =>
        item[position() = 2 and name = 'b']/size => 2
        item[1]/name = 'b' => false
        tag[1] = 'q' => false
        item[name = ../ref]/size => 2
        item[name = 'a' or size = 2]/name => a,b
        item[name = true()]/name => a,b,c",
    );
}

#[test]
fn names_without_a_prefix_can_match_any_module() {
    let toy = Toy::sample();
    let expr = parse("/top/extra/text() | /top/item[kind = 'slow']/size").unwrap();
    let found = Evaluator::new(&toy, &expr, &0, None).select().unwrap();
    assert_eq!(found.iter().map(|node| toy.value(node).unwrap()).collect::<Vec<_>>(), ["2", "7"]);
}

#[test]
fn errors_give_cause_and_position() {
    expect(
        "a[b => expected ']' but found the end at character 4
        ä/x:b => unknown prefix 'x' at character 3
        a = 'b => no closing ' for the string at character 5
        a b => expected an operator or the end but found 'b' at character 3
        a/ => expected a node's name but found the end at character 3
        1 + size(a) => unknown function 'size' at character 5
        1 + not() => not() takes 1 argument but is given 0 at character 5
        up::a => unknown axis 'up' at character 1
        a # b => unexpected '#' at character 3
        count(1) => the first argument of count() must be a node-set, but is a number
        $other => the variable $other is not defined",
    );
}

#[test]
fn work_is_bounded() {
    let text = format!("{}1{}", "//*[".repeat(8), "]".repeat(8));
    assert_eq!(Toy::sample().run(&text), Err(Error::TooMuchWork(5_000_000)));
}

#[test]
fn no_input_overflows_the_stack() {
    let toy = Toy::sample();
    for link in ["1 + ", "0 or ", "- ", "ref | ", "./", "1 = "] {
        assert!(toy.run(&format!("{}ref", link.repeat(50_000))).is_ok(), "{link}");
    }
    for (open, close) in [("(", ")"), ("self::*[0 or 1 and 1 = 1 < 1 + 1 * -ref | ", "]/ref"), ("string(", ")")] {
        let nest = |depth| format!("{}ref{}", open.repeat(depth), close.repeat(depth));
        assert!(toy.run(&nest(128)).is_ok(), "{open}");
        assert!(toy.run(&nest(20_000)).unwrap_err().to_string().starts_with("more than 128 levels"));
    }
}

#[test]
fn in_a_module_an_identity_has_the_prefix_of_its_import() {
    let toy = Toy::new(
        "top { kind=two:fast item { name=t:fast } item { name=t:slow } tag=x tag=t:fast ref=two:fast far { kind=three:x } }",
    );
    for text in [
        "concat(kind, '') = 't:fast' and starts-with(kind, 't:') and substring-before(kind, ':') = 't'",
        "string(kind) = 't:fast' and string(kind) = 'two:fast' and string(kind) != 'o:fast'",
        "kind = string(kind) and string(kind) = string(kind) and kind = concat(kind, '')",
        "kind = ref and kind = tag and tag = kind and not(kind != tag[2]) and kind != tag[1]",
        "(kind | far/kind) = item/name and not(ref = tag)",
        "count(item[name = current()/kind]) = 1 and count(item[name = string(current()/kind)]) = 1",
        "derived-from-or-self(kind, kind) and contains(., 't:fastt:fast')",
        "re-match(kind, 't:f.*') and re-match(kind, 'two:f.*') and not(re-match(kind, 'o:f.*'))",
        "concat(far/kind, '') = 'three:x'",
    ] {
        let expr = parse(text).unwrap().with_imports([("o".into(), 0), ("t".into(), 1)].into());
        assert_eq!(Evaluator::new(&toy, &expr, &1, Some(0)).holds(), Ok(true), "{text}");
    }
    assert_eq!(toy.run("concat(kind, '')").unwrap(), "two:fast");
}
