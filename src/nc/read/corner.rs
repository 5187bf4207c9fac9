//! The round or chamfer that a control puts into the corner between two moves.

use nalgebra::{Matrix2, Vector2};

use crate::numerics::Vector3;
use crate::path::{Arc, Move};

/// Lengths that differ by less than this are taken as equal.
const CLOSE_MM: f64 = 1e-6;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Corner {
    /// A round, by its radius.
    Round(f64),
    /// A chamfer, by the length that it takes off each move.
    ChamferSide(f64),
    /// A chamfer, by its own length.
    ChamferFace(f64),
}

/// What becomes of a corner.
pub(super) enum Blend {
    /// The corner has no size, or the moves already meet at a tangent.
    None,
    /// The first move ends at one share of its length, and the second starts at another.
    Between { shares: [f64; 2], arc: Option<Arc> },
}

impl Corner {
    pub fn in_mm(self, unit_mm: f64) -> Self {
        match self {
            Self::Round(size) => Self::Round(size * unit_mm),
            Self::ChamferSide(size) => Self::ChamferSide(size * unit_mm),
            Self::ChamferFace(size) => Self::ChamferFace(size * unit_mm),
        }
    }

    /// Fits the corner between two moves; `None` if they leave the plane, or are too short for it.
    pub fn blend(self, moves: [&Move; 2], normal: Vector3) -> Option<Blend> {
        let (Self::Round(size_mm) | Self::ChamferSide(size_mm) | Self::ChamferFace(size_mm)) = self;
        if size_mm == 0.0 {
            return Some(Blend::None);
        }
        let is_in_plane = |motion: &&Move| {
            let rise =
                |share: f64| normal.dot(&(motion.at(share).linear_mm - motion.from.linear_mm));
            motion.from.rotary_deg == motion.to.rotary_deg
                && [0.5, 1.0].into_iter().all(|share| rise(share).abs() < CLOSE_MM)
        };
        let is_joined = (moves[0].to.linear_mm - moves[1].from.linear_mm).norm() < CLOSE_MM;
        if !(size_mm > 0.0 && is_joined && moves.iter().all(is_in_plane)) {
            return None;
        }
        let (before, after) = (moves[0].tangent(1.0)?, moves[1].tangent(0.0)?);
        let turn = before.cross(&after).dot(&normal).atan2(before.dot(&after));
        if turn.abs() < 1e-4 {
            return Some(Blend::None);
        }
        let lengths_mm = moves.map(Move::length_mm);
        let shares_at =
            |setback_mm: f64| [1.0 - setback_mm / lengths_mm[0], setback_mm / lengths_mm[1]];
        let (shares, arc) = match self {
            Self::Round(_) => {
                let guess = shares_at(size_mm * (turn.abs() / 2.0).tan());
                let (shares, arc) = fillet(moves, normal, size_mm * turn.signum(), guess)?;
                (shares, Some(arc))
            }
            // Controls differ on how a chamfer is measured along an arc.
            _ if !moves.iter().all(|motion| motion.is_straight()) => return None,
            Self::ChamferSide(_) => (shares_at(size_mm), None),
            Self::ChamferFace(_) => (shares_at(size_mm / (2.0 * (turn / 2.0).cos())), None),
        };
        let fits = shares.iter().all(|share| (-1e-7..=1.0 + 1e-7).contains(share));
        fits.then_some(Blend::Between { shares, arc })
    }
}

/// The round's centre is where the two moves cross when each is offset by the radius, which is
/// positive to the left. Newton's method finds that, for lines and arcs alike.
fn fillet(
    moves: [&Move; 2],
    normal: Vector3,
    radius_mm: f64,
    mut shares: [f64; 2],
) -> Option<([f64; 2], Arc)> {
    const STEP: f64 = 1e-4;
    let centre = |k: usize, share: f64| {
        Some(moves[k].at(share).linear_mm + normal.cross(&moves[k].tangent(share)?) * radius_mm)
    };
    let along = moves[0].tangent(1.0)?;
    let flat =
        |vector: Vector3| Vector2::new(vector.dot(&along), vector.dot(&normal.cross(&along)));
    for _ in 0..30 {
        let [first, second] = [centre(0, shares[0])?, centre(1, shares[1])?];
        if (first - second).norm() < CLOSE_MM {
            let [start, end] = [0, 1].map(|k| moves[k].at(shares[k]).linear_mm);
            let arc = Arc::about(first - start, end - start, normal, radius_mm.signum(), 0.0)?;
            return Some((shares, arc));
        }
        let rates = Matrix2::from_columns(&[
            flat(centre(0, shares[0] + STEP)? - first),
            flat(second - centre(1, shares[1] + STEP)?),
        ]);
        let change = rates.try_inverse()? * flat(second - first) * STEP;
        shares = [shares[0] + change.x, shares[1] + change.y];
    }
    None
}
