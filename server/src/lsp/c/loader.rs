//! The task that takes in what the disk thread found, and has the whole project read and checked on the side.

use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, LazyLock};

use quantale_analysis::{FileChange, STACK_SIZE};
use rayon::{ThreadPool, ThreadPoolBuilder};
use tokio::sync::{mpsc, oneshot};
use tower_lsp::lsp_types::MessageType;

use super::sources::{Configuration, Notice};
use super::workspace::{Loaded, Workspace};
use crate::c_project::CProject;
use crate::lsp::disk::{Update, is_too_wide};
use crate::lsp::progress::{Progress, Stage};
use crate::lsp::session::Session;
use crate::threads::describe_panic;

/// Loading has threads of its own, since a request that needs the global pool would queue behind it there.
static LOADERS: LazyLock<Result<ThreadPool, String>> = LazyLock::new(|| {
    let pool = ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).stack_size(STACK_SIZE);
    pool.build().map_err(|error| format!("cannot start a thread: {error}"))
});

/// A load under way. Dropping it gives the load up after its present step.
type Loading = oneshot::Receiver<Result<(Loaded, Option<Progress>), String>>;

pub(super) async fn run(session: Arc<Session<Workspace>>, mut updates: mpsc::Receiver<Update<Notice>>) {
    let mut loading: Option<Loading> = None;
    loop {
        tokio::select! {
            update = updates.recv() => {
                let Some(update) = update else { return };
                session.give_way().await;
                // The panic hook has logged it, and one file must not end the loading of the others.
                _ = panic::catch_unwind(AssertUnwindSafe(|| take_in(&session, update, &mut loading)));
            }
            Some(outcome) = async { loading.as_mut()?.await.ok() } => {
                loading = None;
                session.give_way().await;
                match outcome {
                    Ok((loaded, progress)) => session.change(|state| {
                        state.workspace.finish_loading(loaded);
                        state.progress = progress;
                    }),
                    Err(why) => session.tell(MessageType::ERROR, format!("Only open C files are checked: {why}")),
                }
                session.is_loaded.send_replace(true);
            }
        }
    }
}

pub(super) fn configure(session: &Session<Workspace>, configuration: Configuration) {
    if let Err(why) = &configuration.project {
        session.tell(MessageType::ERROR, format!("Quantale is not checking C: {}", why.replace("](", "] (")));
    }
    session.is_loaded.send_replace(false);
    session.change(|state| state.workspace.configure(configuration));
}

fn take_in(session: &Session<Workspace>, update: Update<Notice>, loading: &mut Option<Loading>) {
    match update {
        Update::Members(members) => session.change(|state| state.workspace.set_members(members)),
        Update::Files { files, .. } => {
            let mut paths = Vec::new();
            for notice in files {
                match notice {
                    Notice::File(path) => paths.push(path),
                    Notice::Configuration(configuration) => {
                        *loading = None;
                        configure(session, configuration);
                    }
                }
            }
            let workspace = &mut session.state().workspace;
            workspace.read_again(paths);
            if !workspace.changed.is_empty() {
                session.changed.notify_one();
            }
        }
        Update::Settled(generation) if session.state().workspace.disk.is_current(generation) => {
            *loading = begin(session);
            if loading.is_none() {
                session.is_loaded.send_replace(true);
                session.changed.notify_one();
            }
        }
        Update::Settled(_) => {}
        Update::Polling(polling) => session.tell_of(polling),
    }
}

/// Starts to load the project, unless there is none.
fn begin(session: &Session<Workspace>) -> Option<Loading> {
    let workspace = &mut session.state().workspace;
    let layout = workspace.layout.clone().filter(|_| !is_too_wide(&workspace.root))?;
    let open = workspace.begin_loading();
    let progress = session.capabilities.shows_progress().then(|| Progress::begin(session.client.clone(), "Checking C"));
    let (sender, loading) = oneshot::channel();
    match &*LOADERS {
        Ok(pool) => pool.spawn(move || {
            let work = || load(&layout, open, progress.as_ref(), || sender.is_closed());
            let outcome = panic::catch_unwind(AssertUnwindSafe(work)).map_err(|panic| describe_panic(&*panic));
            if let Some(outcome) = outcome.transpose() {
                _ = sender.send(outcome.map(|loaded| (loaded, progress)));
            }
        }),
        Err(why) => _ = sender.send(Err(why.clone())),
    }
    Some(loading)
}

/// Reads the project and checks all of it, so that no request finds a long way down to its callees still to go.
fn load(
    layout: &CProject,
    open: Vec<FileChange>,
    progress: Option<&Progress>,
    is_given_up: impl Fn() -> bool,
) -> Option<Loaded> {
    let advance = |stage, done, total| progress.into_iter().for_each(|it| it.advance(stage, done, total));
    let mut project = layout.load_all(&|done, total| advance(Stage::Reading, done, total));
    if is_given_up() {
        return None;
    }
    project.apply(open, &mut |path| layout.load(path));
    let snapshot = project.snapshot();
    let mut files = snapshot.files();
    files.retain(|&file| !snapshot.is_std(file));
    snapshot.prime(&files, &|done| advance(Stage::Checking, done, files.len()));
    snapshot.order_warnings();
    let asked_for = files.iter().map(|&file| snapshot.path(file).to_owned()).collect();
    drop(snapshot);
    Some(Loaded { project, asked_for })
}
