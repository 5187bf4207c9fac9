//! Plunge grinding: the cycle, its scatter, fitting a log, and stability as the wheel wears.
//!
//! Lengths are in micrometres on the radius, and time in seconds.

pub(crate) mod cycle;
pub(crate) mod design;
pub(crate) mod fit;
pub(crate) mod log;
pub(crate) mod noise;
pub(crate) mod stability;
pub(crate) mod sweep;

#[cfg(test)]
mod tests;
