//! Fits of the model to measurements: the supports' springs to stiffnesses and frequencies read on
//! the clamped blank ([`supports`]), and modes to the frequency response of a tap test ([`tap`]).

pub(crate) mod supports;
pub(crate) mod tap;
