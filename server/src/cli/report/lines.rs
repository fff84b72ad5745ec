//! The formats with one line for each report.

use std::io::{self, Write};

use super::json::Span;
use super::{each, severity, with_places};
use crate::c_project::LeftOut;
use crate::cli::output::{one_line, printable};
use crate::cli::sources::Findings;

/// As compilers write them, and editors and `grep` read them.
pub(in crate::cli) fn write_concise(out: &mut dyn Write, checked: &[Findings<'_>]) -> io::Result<()> {
    for (sources, finding) in each(checked) {
        let Span { file, line, column, .. } = Span::new(sources, finding.file, finding.diagnostic.range);
        let (code, message) = (finding.diagnostic.code.as_str(), &finding.diagnostic.message);
        writeln!(
            out,
            "{}:{line}:{column}: {}[{code}]: {}",
            one_line(file),
            severity(finding.is_error),
            one_line(message)
        )?;
    }
    Ok(())
}

/// The workflow commands with which GitHub Actions marks lines.
pub(in crate::cli) fn write_github(
    out: &mut dyn Write,
    checked: &[Findings<'_>],
    left_out: &[LeftOut],
) -> io::Result<()> {
    let data = |text: &str| printable(text).replace('%', "%25").replace('\n', "%0A");
    let property = |text: &str| data(text).replace(':', "%3A").replace(',', "%2C");
    for (sources, finding) in each(checked) {
        let Span { file, line, column, end_line, end_column } =
            Span::new(sources, finding.file, finding.diagnostic.range);
        // GitHub takes columns only for a single line.
        let columns = if line == end_line { format!(",col={column},endColumn={end_column}") } else { String::new() };
        writeln!(
            out,
            "::{} title=quantale ({}),file={},line={line},endLine={end_line}{columns}::{}",
            severity(finding.is_error),
            finding.diagnostic.code.as_str(),
            property(file),
            data(&with_places(sources, finding)),
        )?;
    }
    left_out.iter().try_for_each(|it| writeln!(out, "::warning title=quantale::{}", data(&it.to_string())))
}
