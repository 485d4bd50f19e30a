//! `yangd history`: the commits in a store, and what each changed.

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use anyhow::anyhow;
use jiff::tz::Offset;

use super::changes::ChangeFlags;
use super::offline::Encoding;
use super::store_flags::StoreFlags;
use crate::codec::{json, xml};
use crate::datastore::store::history::{Archive, Label};
use crate::text::for_terminal;

type Commit = (u64, Label<'static>);

#[derive(clap::Args)]
#[command(mut_arg("to", |to| to.alias("format").help("Print the list, or the commit's YANG Patch, in this encoding [default: lines for people]")))]
pub struct Flags {
    /// Show what this commit changed [default: list the commits]
    #[arg(value_name = "ID")]
    id: Option<u64>,
    #[command(flatten)]
    output: ChangeFlags,
    #[command(flatten)]
    store: StoreFlags,
}

pub fn run(flags: &Flags) -> anyhow::Result<ExitCode> {
    let archive = flags.store.read(Archive::read)?;
    let commits = archive.list()?;
    let Some(id) = flags.id else {
        let mut out = BufWriter::new(io::stdout().lock());
        match flags.output.to {
            Some(Encoding::Json) => write_json(&commits, &mut out)?,
            Some(Encoding::Xml) => write_xml(&commits, &mut out)?,
            None => write_table(&commits, &mut out)?,
        }
        out.flush()?;
        return Ok(ExitCode::SUCCESS);
    };
    let schema = match flags.store.schema() {
        Ok(schema) => schema,
        Err(verdict) => return Ok(verdict.into()),
    };
    let [before, after] = archive.change(&schema, id)?.map_err(|why| anyhow!("commit {id} {why}"))?;
    if let Some(why) = after.left_out.or(before.left_out) {
        tracing::warn!("data is left out, first {why}; give the server's module flags to see it");
    }
    let commit = commits.iter().find(|(listed, _)| *listed == id);
    if let Some(commit) = commit.filter(|_| flags.output.to.is_none()) {
        write_table(std::slice::from_ref(commit), &mut io::stdout())?;
        writeln!(io::stdout())?;
    }
    let comment = commit.and_then(|(_, label)| label.comment.as_deref());
    flags.output.print(&schema, &before.root, &after.root, &id.to_string(), comment)?;
    Ok(ExitCode::SUCCESS)
}

fn write_table(commits: &[Commit], out: &mut dyn Write) -> io::Result<()> {
    let row = |(id, label): &Commit| {
        let [user, operation, comment] =
            [&*label.user, &label.operation, label.comment.as_deref().unwrap_or_default()].map(for_terminal);
        [id.to_string(), format!("{:.0}", label.time), user, operation, comment]
    };
    let heading = ["ID", "TIME", "USER", "OPERATION", "COMMENT"].map(String::from);
    let rows: Vec<_> = [heading].into_iter().chain(commits.iter().map(row)).collect();
    let [ids, times, users, operations] =
        [0, 1, 2, 3].map(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    for [id, time, user, operation, comment] in &rows {
        let line = format!("{id:ids$}  {time:times$}  {user:users$}  {operation:operations$}  {comment}");
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}

/// As `/history` has them.
fn leaves((id, label): &Commit) -> impl Iterator<Item = (&'static str, String)> {
    let always = [
        ("id", id.to_string()),
        ("time", label.time.display_with_offset(Offset::UTC).to_string()),
        ("user", label.user.to_string()),
        ("operation", label.operation.to_string()),
    ];
    always.into_iter().chain(label.comment.as_ref().map(|comment| ("comment", comment.to_string())))
}

fn write_json(commits: &[Commit], out: &mut dyn Write) -> io::Result<()> {
    let entry = |commit| {
        let members: Vec<_> =
            leaves(commit).map(|(name, text)| format!("\"{name}\": {}", json::quote(&text))).collect();
        format!("\n  {{{}}}", members.join(", "))
    };
    let entries: Vec<_> = commits.iter().map(entry).collect();
    writeln!(out, "{{\"yangd-history:history\": {{\"commit\": [{}\n]}}}}", entries.join(","))
}

fn write_xml(commits: &[Commit], out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "<history xmlns=\"urn:yangd:history\">")?;
    for commit in commits {
        let elements: String =
            leaves(commit).map(|(name, text)| format!("<{name}>{}</{name}>", xml::escape(&text))).collect();
        writeln!(out, "  <commit>{elements}</commit>")?;
    }
    writeln!(out, "</history>")
}
