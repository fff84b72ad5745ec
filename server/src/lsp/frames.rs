//! The base protocol: message bodies between `Content-Length` headers.

use std::io::{self, BufRead, Read};

use serde::Serialize;

const LENGTH_HEADER: &str = "content-length:";
const MAX_BODY_BYTES: u64 = 256 << 20;

/// What follows one block of headers.
pub(super) enum Frame {
    Body(Vec<u8>),
    /// The headers gave no usable length.
    Malformed,
}

/// The next frame, or none at the end of the input.
///
/// The length is looked for anywhere in a line, so that what is left of a faulty frame is skipped.
pub(super) fn read(input: &mut impl BufRead) -> Option<Frame> {
    let mut length = None;
    let mut has_headers = false;
    let mut line = Vec::new();
    loop {
        line.clear();
        input.by_ref().take(MAX_BODY_BYTES).read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        let header = String::from_utf8_lossy(line.trim_ascii()).to_ascii_lowercase();
        if let Some((_, value)) = header.rsplit_once(LENGTH_HEADER) {
            length = value.trim().parse::<u64>().ok().filter(|&length| length <= MAX_BODY_BYTES);
        }
        if header.is_empty() && has_headers {
            break;
        }
        has_headers |= !header.is_empty();
    }
    let Some(length) = length else { return Some(Frame::Malformed) };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok()?;
    (body.len() as u64 == length).then_some(Frame::Body(body))
}

/// One frame, to be written in one piece.
pub(super) fn encode(message: &impl Serialize) -> io::Result<Vec<u8>> {
    let mut body = serde_json::to_vec(message)?;
    // Standard output holds back what follows the last newline, which would wake the client twice.
    body.push(b'\n');
    Ok([format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), &body].concat())
}
