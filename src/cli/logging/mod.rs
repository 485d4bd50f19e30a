//! Logs on standard error: one line an event, whatever text a peer put into it.

mod device;

use std::fmt::{self, Write as _};
use std::io::{self, IsTerminal, Write as _};
use std::sync::atomic::{AtomicBool, Ordering};

use device::{DeviceNumbers, WithDevice};
use tracing::field::Field;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::format;
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;

/// Whether a collector reads the log, so that even the last words must be JSON.
static IS_JSON: AtomicBool = AtomicBool::new(false);
static HAS_WARNED: AtomicBool = AtomicBool::new(false);

#[derive(clap::Args)]
#[command(next_help_heading = "Logs")]
pub struct LogFlags {
    /// The form of the log on standard error
    #[arg(long, value_name = "FORMAT", default_value = "text")]
    log_format: LogFormat,
    /// Also log the messages exchanged, with secrets masked
    #[arg(short, long)]
    verbose: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

/// Starts the server's log.
pub fn start(flags: &LogFlags) {
    let level = if flags.verbose { Level::DEBUG } else { Level::INFO };
    match flags.log_format {
        LogFormat::Text => install(TextLog::new(true), level),
        LogFormat::Json => {
            IS_JSON.store(true, Ordering::Relaxed);
            let format = format::json().flatten_event(true).with_current_span(false).with_span_list(false);
            let json = tracing_subscriber::fmt::layer().json().event_format(WithDevice(format));
            install(json.with_writer(io::stderr).log_internal_errors(false), level);
        }
    }
    std::panic::set_hook(Box::new(|panic| tracing::error!("internal error: {panic}")));
}

/// Starts the log of a command that ends by itself: warnings, without the time.
pub fn start_plain() {
    install(TextLog::new(false), Level::WARN);
}

/// Whether the text log has shown a warning, from whichever part of the program.
pub fn has_warned() -> bool {
    HAS_WARNED.load(Ordering::Relaxed)
}

/// Says why the command failed.
pub fn fatal(message: &str) {
    if IS_JSON.load(Ordering::Relaxed) {
        tracing::error!("{message}");
    } else {
        write_line(format!("error: {message}"));
    }
}

/// What to do about the errors before it.
pub fn advise(message: &str) {
    write_line(format!("hint: {message}"));
}

fn install(layer: impl Layer<tracing_subscriber::Registry> + Send + Sync, level: Level) {
    let ours = Targets::new().with_target(env!("CARGO_CRATE_NAME"), level);
    let subscriber = tracing_subscriber::registry().with(layer).with(DeviceNumbers).with(ours);
    // This fails only if the caller has a subscriber already, which then serves.
    let _ = tracing::subscriber::set_global_default(subscriber);
}

struct TextLog {
    with_time: bool,
    with_colour: bool,
}

impl TextLog {
    fn new(with_time: bool) -> Self {
        let with_colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
        Self { with_time, with_colour }
    }
}

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for TextLog {
    fn on_event(&self, event: &Event<'_>, context: Context<'_, S>) {
        if *event.metadata().level() == Level::WARN {
            HAS_WARNED.store(true, Ordering::Relaxed);
        }
        let (label, colour) = match *event.metadata().level() {
            Level::ERROR => ("error", 31),
            Level::WARN => ("warning", 33),
            Level::INFO => ("info", 32),
            _ => ("debug", 34),
        };
        let mut line = String::with_capacity(160);
        // Writing to a string cannot fail.
        if self.with_time {
            let _ = write!(line, "{:.3} ", jiff::Timestamp::now());
        }
        let _ = match self.with_colour {
            true => write!(line, "\x1b[{colour}m{label}\x1b[0m:"),
            false => write!(line, "{label}:"),
        };
        event.record(&mut |field: &Field, value: &dyn fmt::Debug| {
            let _ = match field.name() {
                "message" => write!(OneLine(&mut line), " {value:?}"),
                name => write!(OneLine(&mut line), " {name}={value:?}"),
            };
        });
        if let Some(number) = context.event_span(event).and_then(device::number) {
            let _ = write!(line, " device={number}");
        }
        write_line(line);
    }
}

/// Escapes whatever could start a new line or steer a terminal.
struct OneLine<'a>(&'a mut String);

impl fmt::Write for OneLine<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for character in text.chars() {
            let steers = matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
            if steers || character.is_control() {
                self.0.extend(character.escape_default());
            } else {
                self.0.push(character);
            }
        }
        Ok(())
    }
}

fn write_line(mut line: String) {
    line.push('\n');
    // A closed log must not stop the server.
    let _ = io::stderr().write_all(line.as_bytes());
}
