//! Sending messages to the client, on standard output.

use std::io::{self, Write};
use std::process;
use std::sync::{Mutex, PoisonError};

use serde::Serialize;

use super::frames;

/// Held while a frame is written. Unlike standard output's own lock, it can be tried.
static WRITING: Mutex<()> = Mutex::new(());

/// Waits for the client to take the message, if need be.
pub(super) fn send(message: &impl Serialize) {
    let frame = frames::encode(message);
    let _writing = WRITING.lock().unwrap_or_else(PoisonError::into_inner);
    write(frame);
}

/// Sends the message only if that cannot wait for the client, and tells whether it did.
pub(super) fn try_send(message: &impl Serialize) -> bool {
    let (frame, Ok(_writing)) = (frames::encode(message), WRITING.try_lock()) else { return false };
    let fits = frame.as_ref().is_ok_and(|frame| has_room_for(frame.len()));
    if fits {
        write(frame);
    }
    fits
}

fn write(frame: io::Result<Vec<u8>>) {
    let mut output = io::stdout().lock();
    if frame.and_then(|frame| output.write_all(&frame)).and_then(|()| output.flush()).is_err() {
        // The client is gone, and the server has nothing to save.
        process::exit(1);
    }
}

#[cfg(target_os = "linux")]
fn has_room_for(bytes: usize) -> bool {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    /// What a pipe or a socket that is ready for writing takes at once.
    const PIPE_BUF: usize = 4_096;
    let output = io::stdout();
    bytes <= PIPE_BUF && poll(&mut [PollFd::new(&output, PollFlags::OUT)], Some(&Timespec::default())) == Ok(1)
}

#[cfg(not(target_os = "linux"))]
fn has_room_for(_: usize) -> bool {
    false
}
