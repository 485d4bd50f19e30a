//! The `yangd` command line.

mod changes;
mod check;
mod clone;
mod convert;
mod describe;
mod diff;
mod export;
mod history;
mod limit_flags;
mod logging;
mod module_flags;
mod offline;
mod serve;
mod settings;
mod store_flags;
mod user;

use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

/// The exit status for a wrong command line or settings file, as clap has it.
const MISUSE: u8 = 2;

const EXAMPLES: &str = "\
Examples:
  yangd                                   Serve the demo modules, and print how to connect
  yangd --yang-dir models --all-modules   Serve a folder of models
  yangd --ephemeral --admin lab:secret    Keep nothing on disk
  yangd --init lab.xml --state up.json    Stand in for a device
  yangd clone admin@router1 copy          Copy a device, to run with --config copy/yangd.toml
  yangd export > backup.xml               Save the stored configuration
  yangd history                           List the last commits
  yangd user add alice --admin            Store a user";

/// A NETCONF and RESTCONF server for any YANG models. With no command, it serves
#[derive(Parser)]
#[command(name = "yangd", version, args_conflicts_with_subcommands = true, after_help = EXAMPLES)]
struct CommandLine {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    serve: serve::Flags,
}

#[derive(Subcommand)]
enum Command {
    /// Run the server (the default)
    #[command(after_help = EXAMPLES)]
    Serve(Box<serve::Flags>),
    /// Check modules and instance files (exit status 0: valid, 1: invalid, 2: misuse)
    Check(check::Flags),
    /// Print an instance file as XML or JSON, with its annotations
    Convert(convert::Flags),
    /// Compare two instance files by meaning (exit status 0: the same, 1: different, 2: trouble)
    Diff(diff::Flags),
    /// Print the modules as a tree diagram or a RELAX NG grammar
    Schema(describe::Flags),
    /// Print the stored configuration, in a form that --init restores
    Export(export::Flags),
    /// List the last commits, or show what one changed
    History(history::Flags),
    /// Copy a device over NETCONF into a folder, from which `yangd --config DIR/yangd.toml` runs it
    Clone(clone::Flags),
    /// Add, remove or list the stored users
    User(user::Flags),
    /// Print a script that completes yangd's commands and flags in a shell
    Completions { shell: clap_complete::Shell },
}

/// Runs the command that the process's arguments name.
pub fn run_command_line() -> ExitCode {
    let command = match parse(std::env::args_os().collect()) {
        Ok(command) => command,
        Err(error) => return report(&error, ExitCode::from(MISUSE)),
    };
    match &command {
        Command::Serve(flags) => logging::start(&flags.logging),
        _ => logging::start_plain(),
    }
    let outcome = match command {
        Command::Serve(flags) => serve::run(*flags),
        Command::Check(flags) => check::run(flags),
        Command::Convert(flags) => convert::run(flags),
        Command::Diff(flags) => Ok(diff::run(&flags)),
        Command::Schema(flags) => describe::run(flags),
        Command::Export(flags) => export::run(flags),
        Command::History(flags) => history::run(&flags),
        Command::Clone(flags) => clone::run(flags),
        Command::User(flags) => user::run(flags),
        Command::Completions { shell } => print_completions(shell),
    };
    outcome.unwrap_or_else(|error| report(&error, ExitCode::FAILURE))
}

/// Reads the arguments, and the settings file if they name one. Exits on `--help` or a wrong flag.
fn parse(mut arguments: Vec<OsString>) -> anyhow::Result<Command> {
    let matches = CommandLine::command().get_matches_from(&arguments);
    let (name, given) = match matches.subcommand() {
        None => ("serve", &matches),
        Some(command @ ("serve" | "export" | "history", _)) => command,
        Some(_) => return Ok(CommandLine::from_arg_matches(&matches)?.into_command()),
    };
    if let Some(command) = CommandLine::command().find_subcommand(name) {
        arguments.extend(settings::as_flags(command, given)?);
    }
    Ok(CommandLine::parse_from(arguments).into_command())
}

impl CommandLine {
    fn into_command(self) -> Command {
        self.command.unwrap_or_else(|| Command::Serve(Box::new(self.serve)))
    }
}

fn print_completions(shell: clap_complete::Shell) -> anyhow::Result<ExitCode> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut CommandLine::command(), "yangd", &mut script);
    io::stdout().write_all(&script)?;
    Ok(ExitCode::SUCCESS)
}

fn report(error: &anyhow::Error, status: ExitCode) -> ExitCode {
    // A reader such as `head` that has seen enough needs no complaint.
    if error.downcast_ref().is_none_or(|io: &io::Error| io.kind() != io::ErrorKind::BrokenPipe) {
        logging::fatal(&format!("{error:#}"));
    }
    status
}
