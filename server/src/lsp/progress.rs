//! A progress report in the client.

use tokio::sync::watch;
use tower_lsp::Client;
use tower_lsp::lsp_types::notification::Progress as ProgressNotification;
use tower_lsp::lsp_types::request::WorkDoneProgressCreate;
use tower_lsp::lsp_types::*;

/// A running report, which ends when it is dropped.
pub(super) struct Progress(watch::Sender<(u32, String)>);

impl Progress {
    pub(super) fn begin(client: Client, title: &'static str) -> Self {
        let (sender, mut steps) = watch::channel((0, String::new()));
        tokio::spawn(async move {
            let token = ProgressToken::String(format!("quantale/{}", client.next_request_id()));
            let create = WorkDoneProgressCreateParams { token: token.clone() };
            if client.send_request::<WorkDoneProgressCreate>(create).await.is_err() {
                return;
            }
            let send = |step| {
                let params = ProgressParams { token: token.clone(), value: ProgressParamsValue::WorkDone(step) };
                client.send_notification::<ProgressNotification>(params)
            };
            let begin = WorkDoneProgressBegin { title: title.to_owned(), percentage: Some(0), ..Default::default() };
            send(WorkDoneProgress::Begin(begin)).await;
            while steps.changed().await.is_ok() {
                let (percentage, message) = steps.borrow_and_update().clone();
                let report =
                    WorkDoneProgressReport { percentage: Some(percentage), message: Some(message), cancellable: None };
                send(WorkDoneProgress::Report(report)).await;
            }
            send(WorkDoneProgress::End(WorkDoneProgressEnd::default())).await;
        });
        Self(sender)
    }

    /// Reports that `done` of `total` files are through a stage. The percentage never goes back.
    pub(super) fn advance(&self, stage: Stage, done: usize, total: usize) {
        let (verb, first, share) = match stage {
            Stage::Reading => ("read", 0, 30),
            Stage::Checking => ("checked", 30, 70),
        };
        let percentage = first + (share * done / total.max(1)) as u32;
        if percentage > self.0.borrow().0 {
            self.0.send_replace((percentage, format!("{verb} {done} of {total} files")));
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Stage {
    Reading,
    Checking,
}
