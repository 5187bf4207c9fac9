//! Jobs of any kind, as `batch` and `check` take them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::planning::plan_job;
use crate::input::document::Document;
use crate::input::{Error, Result, Text};
use crate::job::{Job, is_lathe_job};
use crate::lathe::job::LatheJob;
use crate::lathe::report;
use crate::progress::Silent;
use crate::report::Delivery;
use crate::report::files::file_stem;

pub(super) enum AnyJob {
    Milling(Box<Job>),
    Lathe(Box<LatheJob>),
}

/// A job with its name. One that could not be loaded still has a name, to be reported by.
pub(super) struct Named {
    pub name: String,
    pub origin: String,
    pub job: Result<AnyJob>,
}

impl Named {
    pub fn load(path: &Path, settings: &[String]) -> Self {
        let document = Text::read(path).and_then(|text| Document::parse(&text));
        let table = document.map(|document| document.table).unwrap_or_default();
        let job = match is_lathe_job(&table) {
            true => LatheJob::load(path, settings).map(|job| AnyJob::Lathe(job.into())),
            false => Job::load_with(path, settings).map(|job| AnyJob::Milling(job.into())),
        };
        let name = match &job {
            Ok(AnyJob::Milling(job)) => job.name().to_owned(),
            Ok(AnyJob::Lathe(job)) => job.name.clone(),
            Err(_) => table.get("name").and_then(toml::Value::as_str).map_or_else(
                || path.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
                str::to_owned,
            ),
        };
        Self { name, origin: path.display().to_string(), job }
    }
}

/// Two names that differ only in case or in marks would share a folder.
pub(super) fn require_distinct(jobs: &[Named]) -> Result<()> {
    let mut seen = BTreeMap::new();
    for job in jobs {
        if let Some(other) = seen.insert(file_stem(&job.name).to_lowercase(), job) {
            let cause = format!(
                "two jobs have the same name: `{}` in {} and `{}` in {}",
                other.name, other.origin, job.name, job.origin
            );
            return Err(Error::new(cause)
                .cure("give each its own `name`, or each blank its own serial number"));
        }
    }
    Ok(())
}

impl AnyJob {
    pub fn inputs(&self, post: Option<&str>) -> Vec<PathBuf> {
        match self {
            Self::Milling(job) => job.inputs().iter().cloned().chain(job.post_file(post)).collect(),
            Self::Lathe(job) => job.inputs(post),
        }
    }

    pub fn deliver(&self, post: Option<&str>, verifies: bool, has_files: bool) -> Result<Delivery> {
        match self {
            Self::Milling(job) => Ok(plan_job(job, post, verifies, &Silent)?.delivery(has_files)),
            Self::Lathe(job) => report::solve_and_report(job, post),
        }
    }
}

/// Works through the items in parallel, one to a core. Letting every item share every core would keep many in memory at once.
pub(super) fn side_by_side<T: Sync, U: Send>(items: &[T], work: impl Fn(&T) -> U + Sync) -> Vec<U> {
    let cores = rayon::current_num_threads();
    let (workers, queue, done) =
        (cores.min(items.len()), Mutex::new(items.iter().enumerate()), Mutex::new(BTreeMap::new()));
    let next = || queue.lock().ok()?.next();
    let serve = || {
        while let Some((index, item)) = next() {
            let found = work(item);
            if let Ok(mut done) = done.lock() {
                done.insert(index, found);
            }
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..workers {
            scope.spawn(|| {
                rayon::ThreadPoolBuilder::new()
                    .num_threads(cores / workers)
                    .build()
                    .map_or_else(|_| serve(), |pool| pool.install(serve))
            });
        }
    });
    done.into_inner().unwrap_or_default().into_values().collect()
}
