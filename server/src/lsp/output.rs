//! Sending messages to the client, on standard output.

use std::io::{self, Write};
use std::process;

use serde::Serialize;

use super::frames;

/// Waits for the client to take the message, if need be.
pub(super) fn send(message: &impl Serialize) {
    let frame = frames::encode(message);
    let mut output = io::stdout().lock();
    if frame.and_then(|frame| output.write_all(&frame)).and_then(|()| output.flush()).is_err() {
        // The client is gone, and the server has nothing to save.
        process::exit(1);
    }
}
