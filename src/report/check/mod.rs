//! What `check` keeps and reports. A *baseline* is the stored result of a job, which later runs
//! are compared with; `junit` reports the differences to a CI server.

mod baseline;
pub(crate) mod junit;

pub(crate) use self::baseline::{Baseline, Difference, Tolerances, milling_figures};
