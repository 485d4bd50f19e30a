//! Letting two trees that were built apart hold what they have in common only once.

use super::{Body, Entries, Node, Place};

impl Node {
    /// An equal tree, made of the nodes of `other` wherever they are the same. It costs what they do not share yet.
    pub fn sharing_with(&self, other: &Node) -> Node {
        let shared = match (self.body(), other.body()) {
            _ if self.is_same(other) => return other.clone(),
            (Body::Branch(mine), Body::Branch(theirs)) => {
                let shared =
                    |child: &Node| other.child(child.schema).map_or(child.clone(), |it| child.sharing_with(it));
                let children: Vec<Node> = mine.iter().map(shared).collect();
                let is_same = mine.len() == theirs.len() && children.iter().zip(theirs).all(|(a, b)| a.is_same(b));
                if is_same { other.clone() } else { Node::sorted_branch(self.schema, children) }
            }
            (Body::Entries(mine), Body::Entries(theirs)) => Node::list(self.schema, shared_entries(mine, theirs)),
            (mine, theirs) => (if mine == theirs { other } else { self }).clone(),
        };
        let mut node = self.clone();
        node.set_body(&shared);
        node
    }
}

/// Edits `theirs` into `mine`, so that a long list shares its maps too.
fn shared_entries(mine: &Entries, theirs: &Entries) -> Entries {
    let mut entries = theirs.clone();
    for (key, _) in theirs.iter().filter(|(key, _)| mine.get(key).is_none()) {
        entries.remove(key);
    }
    let mut previous = None;
    for (key, entry) in mine.iter() {
        let known = theirs.get(key);
        let entry = known.map_or(entry.clone(), |known| entry.sharing_with(known));
        if known.is_none_or(|known| !known.is_same(&entry)) {
            entries.insert(key.clone(), entry);
        }
        if !entries.is_sorted() && entries.previous(key).map(|(before, _)| before) != previous {
            entries.move_to(key, &previous.cloned().map_or(Place::First, Place::After));
        }
        previous = Some(key);
    }
    entries
}
