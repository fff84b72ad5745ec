//! Ending with the editor, which may die while another process keeps the server's input open.

use std::time::Duration;
use std::{fs, process, thread};

use rustix::io::Errno;
use rustix::process::{Pid, test_kill_process};

const INTERVAL: Duration = Duration::from_millis(500);

/// Ends this process once that one has ended. One that cannot be seen now, as from inside a container, is not watched.
pub(super) fn exit_with(process_id: Option<u64>) {
    let Some(editor) = process_id.and_then(|id| Pid::from_raw(id.try_into().ok()?)).filter(|id| is_alive(*id)) else {
        return;
    };
    _ = thread::Builder::new().name("parent".to_owned()).spawn(move || {
        while is_alive(editor) {
            thread::sleep(INTERVAL);
        }
        process::exit(1);
    });
}

/// A process that has ended still takes signals until its own parent collects it. Linux shows that as the state `Z`.
fn is_alive(id: Pid) -> bool {
    let status = fs::read_to_string(format!("/proc/{}/status", id.as_raw_nonzero())).unwrap_or_default();
    test_kill_process(id) != Err(Errno::SRCH) && !status.contains("\nState:\tZ")
}
