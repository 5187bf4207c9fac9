//! The force law, and the loads that scale with the feed by it.
//!
//! An element of length db with a chip of thickness h puts on the blade `(K h^p + Ke) db`: along
//! its cutting velocity, along the envelope's outward normal, and up the meridian. The linear law
//! has p = 1 and Kienzle's has p = 1 - mc. Every chip is in proportion to the feed per tooth, so
//! every load is `chip * feed^p + edge`, and a limit on it gives the feed in closed form.

/// One cutting coefficient for each direction of an element's force.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Coefficients {
    pub tangential: f64,
    pub radial: f64,
    pub axial: f64,
}

/// The force on a unit length of edge: `chip * h^exponent + edge`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ForceLaw {
    /// N/mm for a chip 1 mm thick, which is MPa.
    pub chip: Coefficients,
    /// N/mm, whatever the chip.
    pub edge: Coefficients,
    pub exponent: f64,
}

impl ForceLaw {
    /// `feed^p`, which multiplies the chip's part of every load.
    pub fn scale(&self, feed_mm: f64) -> f64 {
        if self.exponent == 1.0 { feed_mm } else { feed_mm.powf(self.exponent) }
    }

    /// The cut's stiffness over that at a unit feed. Under Kienzle's law a thinner chip is stiffer.
    pub fn stiffening(&self, feed_mm: f64) -> f64 {
        let feed_mm = feed_mm.max(1e-9);
        self.scale(feed_mm) / feed_mm
    }
}

/// A quantity that is `chip * feed^p + edge`, with the feed per tooth in millimetres.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Scaled<T> {
    pub chip: T,
    pub edge: T,
}

impl<T: Copy + std::ops::Add<Output = T> + std::ops::Mul<f64, Output = T>> Scaled<T> {
    /// `scale` is `feed^p`.
    pub fn at(&self, scale: f64) -> T {
        self.chip * scale + self.edge
    }

    pub fn map<U>(&self, linear: impl Fn(T) -> U) -> Scaled<U> {
        Scaled { chip: linear(self.chip), edge: linear(self.edge) }
    }

    pub fn towards(&self, other: &Self, share: f64) -> Self {
        let mut blend = self.map(|part| part * (1.0 - share));
        blend.add(*other, share);
        blend
    }

    pub(super) fn add(&mut self, other: Self, weight: f64) {
        self.chip = self.chip + other.chip * weight;
        self.edge = self.edge + other.edge * weight;
    }
}
