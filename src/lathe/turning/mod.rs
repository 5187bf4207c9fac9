//! Turning: the best speed and feed for a shaft, and tool wear along a contour.
//!
//! Speed v is in m/min, feed s in mm/rev, depth t and flank wear h in mm, and time in minutes.

pub(crate) mod contour;
pub(crate) mod law;
pub(crate) mod regime;
mod region;
pub(crate) mod shaft;
pub(crate) mod wear;

#[cfg(test)]
mod tests;

use crate::numerics::quadrature::LINE_4;

/// A cutting speed and a feed, `[v, s]`.
pub(crate) type Setting = [f64; 2];

pub(crate) fn rpm(speed_m_min: f64, diameter_mm: f64) -> f64 {
    1000.0 * speed_m_min / (std::f64::consts::PI * diameter_mm)
}

/// Gauss points and weights from 0 to 1, four to each of some equal pieces.
fn gauss_points(pieces: u32) -> impl Iterator<Item = (f64, f64)> {
    let count = f64::from(pieces);
    (0..pieces).flat_map(move |piece| {
        LINE_4.map(|(share, weight)| ((f64::from(piece) + share) / count, weight / count))
    })
}
