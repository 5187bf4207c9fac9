//! How a long stage tells its caller how far it has come, without doing any I/O itself.

/// Receives the progress of one stage at a time, from any thread.
pub(crate) trait Progress: Sync {
    /// A stage of `steps` steps begins.
    fn begin(&self, stage: &'static str, steps: usize);
    fn step(&self);
}

/// Ignores all progress.
pub(crate) struct Silent;

impl Progress for Silent {
    fn begin(&self, _stage: &'static str, _steps: usize) {}
    fn step(&self) {}
}
