//! The task that takes in what the disk thread found, and has the whole project read and checked on the side.

use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, LazyLock};

use futures_util::FutureExt;
use futures_util::future::OptionFuture;
use quantale_analysis::c::Project;
use quantale_analysis::{FileChange, STACK_SIZE};
use rayon::{ThreadPool, ThreadPoolBuilder};
use tokio::sync::{mpsc, oneshot};
use tokio::task::{self, JoinHandle};
use tower_lsp::lsp_types::MessageType;

use super::entering;
use super::sources::{Configuration, Notice};
use super::workspace::{Listing, Loaded, Workspace};
use crate::c_project::{CProject, Search};
use crate::lsp::disk::{Update, is_too_wide};
use crate::lsp::progress::{Progress, Stage};
use crate::lsp::session::Session;
use crate::threads::describe_panic;

/// Loading has threads of its own, since a request that needs the global pool would queue behind it there.
static LOADERS: LazyLock<Result<ThreadPool, String>> = LazyLock::new(|| {
    let pool = ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).stack_size(STACK_SIZE);
    // On Linux alone, each thread has its own priority. Requests then get the cores first.
    #[cfg(target_os = "linux")]
    let pool = pool.start_handler(|_| _ = rustix::process::nice(10));
    pool.build().map_err(|error| format!("cannot start a thread: {error}"))
});

/// A load under way. Dropping it gives the load up after its present step.
type Loading = oneshot::Receiver<Result<(Loaded, Option<Progress>), String>>;

/// The databases that are being filled on the side.
#[derive(Default)]
struct Pending {
    listing: Option<JoinHandle<Loaded>>,
    loading: Option<Loading>,
}

pub(super) async fn run(session: Arc<Session<Workspace>>, mut updates: mpsc::Receiver<Update<Notice>>) {
    let mut pending = Pending::default();
    loop {
        tokio::select! {
            update = updates.recv() => {
                let Some(update) = update else { return };
                session.give_way().await;
                // The panic hook has logged it, and one file must not end the loading of the others.
                _ = panic::catch_unwind(AssertUnwindSafe(|| take_in(&session, update, &mut pending)));
                _ = AssertUnwindSafe(session.catch_up()).catch_unwind().await;
            }
            Some(outcome) = OptionFuture::from(pending.listing.as_mut()) => {
                pending.listing = None;
                session.give_way().await;
                // After a panic, the whole load will tell of it.
                outcome.into_iter().for_each(|listed| session.change(|state| state.workspace.finish_listing(listed)));
            }
            Some(outcome) = async { pending.loading.as_mut()?.await.ok() } => {
                pending = Pending::default();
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

fn take_in(session: &Session<Workspace>, update: Update<Notice>, pending: &mut Pending) {
    match update {
        Update::Members(members) => session.change(|state| {
            if let Some(listing) = state.workspace.set_members(members) {
                pending.listing = Some(task::spawn_blocking(move || load_headers(listing)));
            }
        }),
        Update::Files { files, remaining } => {
            let mut paths = Vec::new();
            for notice in files {
                match notice {
                    Notice::File(path) => paths.push(path),
                    Notice::Configuration(configuration) => {
                        *pending = Pending::default();
                        configure(session, *configuration);
                    }
                }
            }
            session.state().workspace.note_changes(paths, remaining);
        }
        Update::Settled(generation) if session.state().workspace.disk.is_current(generation) => {
            pending.loading = begin(session);
            if pending.loading.is_none() {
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

/// Reads the headers that the open files include, now that it is known where they are, and checks those files.
fn load_headers(Listing { layout, members, open }: Listing) -> Loaded {
    let mut project = Project::new(layout.configuration());
    let paths: Vec<_> = open.iter().map(|change| change.path.clone()).collect();
    project.list(members);
    let asked_for = entering::apply(&mut project, &layout, open);
    paths.iter().filter_map(|path| project.file(path)).for_each(|file| _ = project.snapshot().diagnostics(file));
    Loaded { project, asked_for, sources: Vec::new(), left_out: Vec::new() }
}

/// Reads the project and checks all of it, so that no request finds a long way down to its callees still to go.
fn load(
    layout: &CProject,
    open: Vec<FileChange>,
    progress: Option<&Progress>,
    is_given_up: impl Fn() -> bool,
) -> Option<Loaded> {
    let advance = |stage, done, total| progress.into_iter().for_each(|it| it.advance(stage, done, total));
    let Search { sources, mut left_out, .. } = layout.search(&layout.root);
    left_out.extend(layout.left_out.iter().cloned());
    left_out.iter_mut().for_each(|it| it.path = it.path.strip_prefix(&layout.root).unwrap_or(&it.path).to_owned());
    let sources: Vec<_> = sources.into_iter().map(|source| source.path).collect();
    let texts = layout.read(sources.clone(), &|done, total| advance(Stage::Reading, done, total));
    let mut project = Project::new(layout.configuration());
    project.list(Vec::new());
    project.apply(texts, &mut |path| layout.load(path));
    if is_given_up() {
        return None;
    }
    project.allow_drafts();
    project.apply(open, &mut |path| layout.load(path));
    project.enter_drafts();
    let snapshot = project.snapshot();
    let mut files = snapshot.files();
    files.retain(|&file| !snapshot.is_std(file));
    snapshot.prime(&files, &|done| advance(Stage::Checking, done, files.len()));
    snapshot.order_warnings();
    let asked_for = files.iter().map(|&file| snapshot.path(file).to_owned()).collect();
    drop(snapshot);
    Some(Loaded { project, asked_for, sources, left_out })
}
