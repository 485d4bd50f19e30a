//! The tree diagrams of RFC 8340.

use std::fmt::Write;

use super::{Kind, ModuleId, NodeId, Role, Schema, Status};

/// One diagram for each of `modules` that has nodes, as features and deviations have left them.
pub fn tree(schema: &Schema, modules: &[ModuleId]) -> String {
    // The nodes where each module's part of the tree begins.
    let mut tops = vec![Vec::new(); schema.modules.len()];
    for parent in (0..schema.nodes.len() as u32).map(NodeId) {
        for &child in schema[parent].children() {
            if parent == NodeId::ROOT || schema[child].module != schema[parent].module {
                tops[schema[child].module.0 as usize].push(child);
            }
        }
    }
    let diagrams = modules.iter().filter(|module| !tops[module.0 as usize].is_empty()).map(|&module| {
        let mut diagram = Diagram { schema, module, out: String::new() };
        diagram.module(&tops[module.0 as usize], modules);
        diagram.out
    });
    diagrams.filter(|diagram| diagram.lines().nth(1).is_some()).collect::<Vec<_>>().join("\n")
}

struct Diagram<'s> {
    schema: &'s Schema,
    module: ModuleId,
    out: String,
}

impl Diagram<'_> {
    fn module(&mut self, tops: &[NodeId], all: &[ModuleId]) {
        let schema = self.schema;
        self.out = format!("module: {}\n", schema[self.module].name);
        let (own, augmenting): (Vec<NodeId>, Vec<NodeId>) =
            tops.iter().partition(|&&id| schema[id].parent == NodeId::ROOT);
        let only = |wanted: fn(&Kind) -> bool| own.iter().copied().filter(|&id| wanted(&schema[id].kind)).collect();
        let data: Vec<NodeId> = only(|kind| !matches!(kind, Kind::Operation | Kind::Notification));
        self.siblings(&data, "  ", None);

        // What is added to a module whose own diagram is here shows in that one.
        let is_elsewhere =
            |id: NodeId| !self.lineage(schema[id].parent).any(|above| all.contains(&schema[above].module));
        let augmenting: Vec<NodeId> = augmenting.into_iter().filter(|&id| is_elsewhere(id)).collect();
        for (index, added) in augmenting.chunk_by(|&a, &b| schema[a].parent == schema[b].parent).enumerate() {
            let mut steps: Vec<String> = self.lineage(schema[added[0]].parent).map(|id| self.prefixed(id)).collect();
            steps.reverse();
            let gap = if index == 0 { "\n" } else { "" };
            writeln!(self.out, "{gap}  augment /{}:", steps.join("/")).ok();
            self.siblings(added, "    ", None);
        }
        for (title, nodes) in [
            ("rpcs", only(|kind| matches!(kind, Kind::Operation))),
            ("notifications", only(|kind| matches!(kind, Kind::Notification))),
        ] {
            if !nodes.is_empty() {
                writeln!(self.out, "\n  {title}:").ok();
                self.siblings(&nodes, "    ", None);
            }
        }
    }

    /// `width` is that of the column of names, which a choice passes down so that the types line up.
    fn siblings(&mut self, nodes: &[NodeId], indent: &str, width: Option<usize>) {
        let schema = self.schema;
        let is_shown =
            |id: &NodeId| !matches!(schema[*id].kind, Kind::Input | Kind::Output) || !schema[*id].children().is_empty();
        let shown: Vec<NodeId> = nodes.iter().copied().filter(is_shown).collect();
        let width = width.unwrap_or_else(|| self.width(&shown));
        for (index, &id) in shown.iter().enumerate() {
            let line = self.line(id, width);
            writeln!(self.out, "{indent}{}", line.trim_end()).ok();
            let indent = format!("{indent}{}  ", if index + 1 < shown.len() { '|' } else { ' ' });
            let passed_down = self.is_transparent(id).then(|| width.saturating_sub(3));
            self.siblings(schema[id].children(), &indent, passed_down);
        }
    }

    fn line(&self, id: NodeId, width: usize) -> String {
        let (node, name, flags) = (&self.schema[id], self.name(id), self.flags(id));
        let optional = |mandatory: bool| if mandatory { "" } else { "?" };
        let typed = |mark: &str, ty: &str| format!("{flags} {:<1$}   {ty}", format!("{name}{mark}"), width + 1);
        let body = match &node.kind {
            Kind::Case => format!(":({name})"),
            Kind::Choice { mandatory, .. } => format!("{flags} ({name}){}", optional(*mandatory)),
            Kind::Container { presence: true } => format!("{flags} {name}!"),
            Kind::List(_) => {
                let keys: Vec<&str> = node.keys().iter().map(|&key| self.schema[key].name.as_str()).collect();
                format!("{flags} {name}* [{}]", keys.join(" "))
            }
            Kind::Leaf(leaf) => typed(optional(leaf.mandatory || leaf.is_key), &self.type_name(id)),
            Kind::LeafList(..) => typed("*", &self.type_name(id)),
            Kind::Any { xml, mandatory } => typed(optional(*mandatory), if *xml { "<anyxml>" } else { "<anydata>" }),
            _ => format!("{flags} {name}"),
        };
        let status = match node.written.status {
            Status::Current => '+',
            Status::Deprecated => 'x',
            Status::Obsolete => 'o',
        };
        match &*node.written.if_features {
            [] => format!("{status}--{body}"),
            features => format!("{status}--{body} {{{}}}?", one_line(&features.join(","))),
        }
    }

    fn flags(&self, id: NodeId) -> &'static str {
        let node = &self.schema[id];
        match (&node.kind, node.role) {
            (Kind::Operation, _) => "-x",
            (Kind::Notification, _) => "-n",
            (_, Role::Config) => "rw",
            (_, Role::Message) if self.lineage(id).any(|above| matches!(self.schema[above].kind, Kind::Input)) => "-w",
            _ => "ro",
        }
    }

    fn type_name(&self, id: NodeId) -> String {
        let node = &self.schema[id];
        let name = node.written.type_name.as_deref().unwrap_or_default();
        let reference = node.leaf().and_then(|leaf| leaf.ty.members.first()?.reference.as_ref());
        let Some(reference) = reference.filter(|_| name == "leafref") else { return name.into() };
        // A prefix is shown only where it changes.
        let mut current = self.schema[node.module].prefix.as_str();
        let steps = reference.path.expr.text().split('/').map(|step| match step.split_once(':') {
            Some((prefix, rest)) if std::mem::replace(&mut current, prefix) == prefix => rest,
            _ => step,
        });
        format!("-> {}", one_line(&steps.collect::<Vec<_>>().join("/")))
    }

    fn width(&self, nodes: &[NodeId]) -> usize {
        let width = |&id: &NodeId| {
            if self.is_transparent(id) { 3 + self.width(self.schema[id].children()) } else { self.name(id).len() }
        };
        nodes.iter().map(width).max().unwrap_or_default()
    }

    fn is_transparent(&self, id: NodeId) -> bool {
        matches!(self.schema[id].kind, Kind::Choice { .. } | Kind::Case)
    }

    fn name(&self, id: NodeId) -> String {
        if self.schema[id].module == self.module { self.schema[id].name.to_string() } else { self.prefixed(id) }
    }

    fn prefixed(&self, id: NodeId) -> String {
        format!("{}:{}", self.schema[self.schema[id].module].prefix, self.schema[id].name)
    }

    /// The node itself, then its ancestors, without the root.
    fn lineage(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(id), |&id| Some(self.schema[id].parent)).take_while(|&id| id != NodeId::ROOT)
    }
}

fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
