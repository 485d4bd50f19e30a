use std::collections::BTreeMap;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::data::{Meta, Value};
use crate::schema::NodeId;

fn entry(number: usize) -> (Key, Node) {
    let value = Value::new(number.to_string(), 0);
    (Key::position(number), Node::leaf(NodeId(1), value))
}

fn keys(entries: &Entries) -> Vec<Key> {
    entries.iter().map(|(key, _)| key.clone()).collect()
}

#[test]
fn keys_sort_with_numbers_by_value() {
    let sorted = ["", "10.0.0.2", "10.0.0.10", "10.0.1.1", "eth", "eth1", "eth1/2", "eth1a", "eth2", "eth10", "ethx"];
    for (index, left) in sorted.iter().enumerate() {
        for (other, right) in sorted.iter().enumerate() {
            assert_eq!(Key::single(*left).cmp(&Key::single(*right)), index.cmp(&other), "{left} and {right}");
        }
    }
}

#[test]
fn a_user_ordered_list_behaves_like_a_vector() {
    let mut random = StdRng::seed_from_u64(1);
    let (mut entries, mut model) = (Entries::with_order(false), Vec::<Key>::new());
    for _ in 0..3000 {
        let (key, node) = entry(random.random_range(0..60));
        let known = model.iter().position(|other| *other == key);
        match (known, random.random_range(0..6)) {
            (None, _) => {
                entries.insert(key.clone(), node.with_meta(Meta { inactive: random.random(), ..Meta::default() }));
                model.push(key);
            }
            (Some(index), 0) => assert_eq!(entries.remove(&model.remove(index)).unwrap().value(), node.value()),
            (Some(index), _) => {
                model.remove(index);
                let target = random.random_range(0..=model.len());
                let place = match (target.checked_sub(1), model.get(target)) {
                    (Some(before), _) if random.random() => Place::After(model[before].clone()),
                    (None, _) if random.random() => Place::First,
                    (_, Some(after)) => Place::Before(after.clone()),
                    (_, None) => Place::Last,
                };
                assert!(entries.move_to(&key, &place));
                model.insert(target, key);
            }
        }
        assert_eq!(keys(&entries), model);
        assert_eq!(entries.count(Scope::Active), entries.iter().filter(|(_, node)| !node.is_inactive()).count());
    }
}

#[test]
fn inserting_at_one_spot_again_and_again_renumbers_few_entries() {
    let mut entries = Entries::with_order(false);
    (0..100).map(entry).for_each(|(key, node)| entries.insert(key, node));
    let mut renumbered = 0;
    for (key, node) in (100..3100).map(entry) {
        let before = entries.clone();
        entries.insert(key.clone(), node);
        assert!(entries.move_to(&key, &Place::After(Key::position(50))));
        renumbered += before.differences(&entries).len();
    }
    let expected: Vec<_> = (0..=50).chain((100..3100).rev()).chain(51..100).map(Key::position).collect();
    assert_eq!(keys(&entries), expected);
    assert!(renumbered < 3000 * 30, "{renumbered}");
}

#[test]
fn a_long_sorted_list_behaves_like_a_map() {
    let mut random = StdRng::seed_from_u64(2);
    let (mut entries, mut model) = (Entries::with_order(true), BTreeMap::<Key, Node>::new());
    for round in 0..45 {
        let (before, model_before) = (entries.clone(), model.clone());
        let (from, count) = (random.random_range(0..800), [1, 40, 1200][round % 3]);
        let numbers: Vec<usize> = match random.random_range(0..4) {
            _ if round == 31 => model.keys().map(|key| key.parts().collect::<String>().parse().unwrap()).collect(),
            0 => (from..from + count).rev().collect(),
            1 => (0..count).map(|_| random.random_range(0..2000)).collect(),
            _ => (from..from + count).collect(),
        };
        let removes = round == 31 || random.random_ratio(2, 5);
        for key in numbers.into_iter().map(Key::position) {
            if removes {
                assert_eq!(entries.remove(&key), model.remove(&key));
            } else {
                entries.insert(key.clone(), entry(round).1);
                model.insert(key, entry(round).1);
            }
        }
        assert!(entries.iter().eq(&model) && entries.len() == model.len() && before.iter().eq(&model_before));

        let mut found: Vec<_> = before.differences(&entries).iter().map(|difference| difference.key).collect();
        found.sort();
        let all = model_before.keys().chain(model.keys().filter(|key| !model_before.contains_key(key)));
        let mut expected: Vec<_> = all.filter(|key| model_before.get(key) != model.get(key)).collect();
        expected.sort();
        assert_eq!(found, expected);

        let Some((key, node)) = model.range(Key::position(random.random_range(0..800))..).next() else { continue };
        assert_eq!(entries.get(key), Some(node));
        assert_eq!(entries.previous(key), model.range(..key).next_back());
        assert!(entries.iter_from(Some(key), Direction::Forwards).eq(model.range(key..)));
        assert!(entries.iter_from(Some(key), Direction::Backwards).eq(model.range(..=key).rev()));
    }
}
