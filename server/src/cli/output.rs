//! Standard output, standard error and the exit status.

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::process::ExitCode;

use anstream::ColorChoice;
use anstyle::{AnsiColor, Style};
use serde::Serialize;

use crate::files;

pub(super) const BOLD: Style = Style::new().bold();
const ERROR: Style = AnsiColor::BrightRed.on_default().bold();
const WARNING: Style = AnsiColor::Yellow.on_default().bold();

/// How a command ended. Of two statuses, the greater counts.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(crate) enum Status {
    Success = 0,
    /// The program has errors.
    Errors = 1,
    /// The call was wrong, or a file could not be read or written.
    Failure = 2,
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(status as u8)
    }
}

/// Writes bytes, as they are, to standard output. A reader that has seen enough and closed the pipe is no failure.
pub(super) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Status {
    print_to(io::stdout().lock(), write)
}

/// Like [`print()`], for text with styles, which are dropped unless standard output shows colour.
pub(super) fn print_styled(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Status {
    print_to(anstream::stdout().lock(), write)
}

/// Prints one JSON value on one line.
pub(super) fn print_json(value: &impl Serialize) -> Status {
    print(|out| {
        value.serialize(&mut serde_json::Serializer::with_formatter(&mut *out, EscapingControls))?;
        writeln!(out)
    })
}

/// Whether standard output is a terminal that shows colour, or `NO_COLOR` or `CLICOLOR_FORCE` says otherwise.
pub(super) fn has_colour() -> bool {
    anstream::AutoStream::choice(&io::stdout()) != ColorChoice::Never
}

/// Says on standard error why the command cannot do its job.
pub(super) fn fail(message: impl Display) -> Status {
    error(message);
    Status::Failure
}

pub(super) fn error(message: impl Display) {
    tell(ERROR, "error", message);
}

pub(super) fn warn(message: impl Display) {
    tell(WARNING, "warning", message);
}

/// A remark on standard error, which keeps it out of a patch.
pub(super) fn note(message: impl Display) {
    _ = writeln!(anstream::stderr(), "{}", printable(&message.to_string()));
}

/// "1 error", "2 errors".
pub(super) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// `text` without the control characters that a terminal would obey.
pub(super) fn printable(text: &str) -> String {
    text.replace(|character: char| character.is_control() && !matches!(character, '\n' | '\t'), "\u{FFFD}")
}

/// Like [`printable`], for a text that must not start another line.
pub(super) fn one_line(text: &str) -> String {
    text.replace(char::is_control, "\u{FFFD}")
}

/// JSON itself escapes only the first 32 control characters.
struct EscapingControls;

impl serde_json::ser::Formatter for EscapingControls {
    fn write_string_fragment<W: ?Sized + Write>(&mut self, out: &mut W, mut text: &str) -> io::Result<()> {
        while let Some((at, control)) = text.char_indices().find(|(_, character)| character.is_control()) {
            write!(out, "{}\\u{:04x}", &text[..at], u32::from(control))?;
            text = &text[at + control.len_utf8()..];
        }
        out.write_all(text.as_bytes())
    }
}

fn print_to(stream: impl Write, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Status {
    let mut out = BufWriter::with_capacity(1 << 16, stream);
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            fail(format_args!("cannot write the output: {}", files::describe(&error)))
        }
        _ => Status::Success,
    }
}

fn tell(style: Style, label: &str, message: impl Display) {
    // With standard error closed, there is nobody left to tell.
    _ = writeln!(anstream::stderr(), "{style}{label}{style:#}: {}", printable(&message.to_string()));
}
