//! Cutting forces, by the mechanistic model: a sum over the pieces of edge that are in the metal.
//!
//! The *envelope* is the surface that the spinning flutes fill, and a block's *engagement* is the
//! part of it that cuts. A *phase* is one of the even steps into which a tooth period is divided.

mod chip;
mod element;
mod engagement;
mod force;
mod gain;
mod law;
mod meridians;
mod straight;

#[cfg(test)]
pub(crate) mod tests;

pub(crate) use self::chip::{ChipShape, PeakFeed, UnevenChips};
pub(crate) use self::element::{EdgeElement, Engagement};
pub(crate) use self::force::CuttingForces;
pub(crate) use self::gain::{Gain, MeanCut};
pub(crate) use self::law::{Coefficients, ForceLaw, Scaled};
pub(crate) use self::straight::StraightCut;
