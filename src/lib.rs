//! Plans the milling of flexible turbine and compressor blades.
//!
//! A long blade bends under the cutter, by an amount that changes with position and with the metal
//! already removed. vanecut models blade, cutter and fixture, and writes a four-axis NC program in
//! which each block has the fastest feed that keeps the part in tolerance.
//!
//! ```
//! let job = vanecut::Job::load_with("samples/ip320.toml", &["operation.to_z_mm=280"])?;
//! let plan = job.plan()?;
//! assert!(plan.summary().limits_met);
//! assert!(plan.summary().cycle_time_s < plan.summary().baseline_time_s);
//! assert!(plan.program().is_some_and(|program| program.contains("G93")));
//! # Ok::<(), vanecut::Error>(())
//! ```

// Data flows down this list: a module uses only those above it.
mod numerics;

mod progress;

mod input;

mod mesh;

mod cad;

mod part;

mod tool;

mod machine;

mod path;

mod stock;

mod structure;

mod physics;

mod collision;

mod strategy;

mod evaluate;

mod feeds;

mod calibrate;

mod nc;

mod order;

mod job;

mod pipeline;

mod report;

mod lathe;

mod cli;

#[cfg(fuzzing)]
pub mod fuzzing;

#[doc(hidden)]
pub use cli::run as run_command_line;
pub use evaluate::Limit;
pub use input::Error;
pub use job::Job;
pub use report::{Plan, Summary, UnmetLimit};
