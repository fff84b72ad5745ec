//! The state that handlers and background tasks share.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashSet;
use serde_json::Value;
use tokio::sync::{Notify, watch};
use tokio::time::Instant;
use tower_lsp::Client;
use tower_lsp::lsp_types::request::{InlayHintRefreshRequest, Request, WorkspaceConfiguration};
use tower_lsp::lsp_types::{ConfigurationItem, ConfigurationParams, MessageType};

use super::capabilities::Capabilities;
use super::context::Context;
use super::disk::Polling;
use super::front_end::Texts;
use super::progress::Progress;
use super::settings::{self, Settings};

/// One client's session, from `initialize` on.
pub(super) struct Session<W> {
    pub(super) client: Client,
    pub(super) capabilities: Arc<Capabilities>,
    pub(super) started: Instant,
    /// Wakes the reporter.
    pub(super) changed: Notify,
    /// Whether every file in the workspace folders is in the database.
    pub(super) is_loaded: watch::Sender<bool>,
    /// How many things the user is waiting for. Background work gives way to them.
    urgent: watch::Sender<usize>,
    /// The defaults, changed by `initializationOptions`.
    initial_settings: Settings,
    state: Mutex<State<W>>,
}

/// Only the runtime's thread locks this, and never across an `await`.
pub(super) struct State<W> {
    pub(super) workspace: W,
    /// The files whose diagnostics the client has pulled. They are not pushed until it closes them.
    pub(super) pulled: FxHashSet<PathBuf>,
    /// Shown from the start of a large load until its files have been checked.
    pub(super) progress: Option<Progress>,
    settings: Settings,
    /// Tells the newest settings from a late answer to an earlier question.
    settings_generation: u64,
}

/// Holds back background work while it lives.
pub(super) struct Urgency<'a>(&'a watch::Sender<usize>);

impl Drop for Urgency<'_> {
    fn drop(&mut self) {
        self.0.send_modify(|urgent| *urgent -= 1);
    }
}

impl<W: Texts> Session<W> {
    pub(super) fn new(client: Client, capabilities: Arc<Capabilities>, settings: Settings, workspace: W) -> Self {
        let state = State { workspace, pulled: FxHashSet::default(), progress: None, settings, settings_generation: 0 };
        Self {
            client,
            capabilities,
            started: Instant::now(),
            changed: Notify::new(),
            is_loaded: watch::Sender::new(false),
            urgent: watch::Sender::new(0),
            initial_settings: settings,
            state: Mutex::new(state),
        }
    }

    pub(super) fn state(&self) -> MutexGuard<'_, State<W>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Changes the state, and has the diagnostics brought up to date.
    pub(super) fn change(&self, change: impl FnOnce(&mut State<W>)) {
        self.changed.notify_one();
        change(&mut self.state());
    }

    /// Waits until every change so far is in the database.
    pub(super) async fn catch_up(&self) {
        loop {
            let entering = {
                let workspace = &mut self.state().workspace;
                let (before, entering) = (workspace.revision(), workspace.catch_up());
                if workspace.revision() != before {
                    self.changed.notify_one();
                }
                entering
            };
            let Some(mut done) = entering else { return };
            _ = done.changed().await;
        }
    }

    /// A snapshot with every change so far in it. No `await` may come between [`Self::catch_up`] and this.
    pub(super) fn context(&self, state: &mut State<W>) -> Context<W::Analysis> {
        Context::new(&mut state.workspace, self.capabilities.clone(), state.settings)
    }

    pub(super) fn urgently(&self) -> Urgency<'_> {
        self.urgent.send_modify(|urgent| *urgent += 1);
        Urgency(&self.urgent)
    }

    /// Lets waiting messages in, and returns once the user is waiting for nothing.
    pub(super) async fn give_way(&self) {
        tokio::task::yield_now().await;
        _ = self.urgent.subscribe().wait_for(|&urgent| urgent == 0).await;
    }

    pub(super) async fn until_loaded(&self) {
        _ = self.is_loaded.subscribe().wait_for(|&is_loaded| is_loaded).await;
    }

    /// Sends a request whose answer does not matter. Awaiting the client in a handler could deadlock.
    pub(super) fn ask<R: Request<Params: Send> + 'static>(&self, params: R::Params) {
        let client = self.client.clone();
        tokio::spawn(async move { _ = client.send_request::<R>(params).await });
    }

    /// Shows the user a message.
    pub(super) fn tell(&self, kind: MessageType, message: String) {
        let client = self.client.clone();
        tokio::spawn(async move { client.show_message(kind, message).await });
    }

    /// Shows the user why some folders are polled, or only logs it.
    pub(super) fn tell_of(&self, Polling { why, is_important }: Polling) {
        if is_important { self.tell(MessageType::INFO, why) } else { eprintln!("{why}") }
    }

    pub(super) fn refresh_inlay_hints(&self) {
        if self.capabilities.workspace(|it| it.inlay_hint.as_ref()?.refresh_support) {
            self.ask::<InlayHintRefreshRequest>(());
        }
    }

    /// Applies the settings that the client sent.
    pub(super) fn configure(&self, value: &Value) {
        let settings = self.initial_settings.with(value);
        let mut state = self.state();
        state.settings_generation += 1;
        if std::mem::replace(&mut state.settings, settings) != settings {
            self.refresh_inlay_hints();
        }
    }

    /// Asks the client for its settings, if it can be asked.
    pub(super) fn fetch_settings(self: &Arc<Self>) {
        if !self.capabilities.workspace(|it| it.configuration) {
            return;
        }
        self.state().settings_generation += 1;
        let (session, generation) = (self.clone(), self.state().settings_generation);
        tokio::spawn(async move {
            let items = vec![ConfigurationItem { scope_uri: None, section: Some(settings::SECTION.to_owned()) }];
            let answer = session.client.send_request::<WorkspaceConfiguration>(ConfigurationParams { items }).await;
            let is_newest = session.state().settings_generation == generation;
            if is_newest && let Ok([section, ..]) = answer.as_deref() {
                session.configure(section);
            }
        });
    }
}
