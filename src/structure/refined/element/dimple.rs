//! The *dimple* that shear makes round a concentrated load, which is finer than the polynomials.
//!
//! A force P spread through a plate of thickness t moves it, at a distance r, by
//! `P / (2 pi G t) * ln(1 / r)` and a smooth part. The elements hold that only beyond some *reach*,
//! so the rest is added in closed form. It is nothing on a long blade, and a tenth of the whole
//! near the root of a stubby one.

use std::f64::consts::{PI, TAU};

use super::Element;
use crate::numerics::{Vector2, Vector3};
use crate::structure::refined::frame::Frame;

/// A solid yields without bound under a true point. No load acts on less than a chip's thickness.
const LOAD_RADIUS_MM: f64 = 0.1;

/// The blade round one point, as a plate.
pub(crate) struct Plate {
    normal: Vector3,
    /// The compliance across the plate in mm/N, for each factor of e in distance.
    compliance: f64,
    /// The compliance in the plate's own plane, as a share of that across it.
    in_plane_share: f64,
    /// The radius within which the elements show nothing more.
    reach_mm: f64,
    to_edge_mm: f64,
}

impl Plate {
    pub fn at(element: &Element, frame: &Frame, place: Vector2) -> Self {
        let Element { outline: slice, material, .. } = element;
        let length_mm = element.z_mm()[1] - element.z_mm()[0];
        let [along, through] = frame.tangents(place.x);
        let normal = Vector2::new(-along.y, along.x).normalize();
        // Legendre polynomials resolve most finely at the ends; a cubic has three steps.
        let terms = frame.degrees.along_chord() as f64;
        let chord_step = PI / terms * (1.0 - place.x * place.x).max(terms.powi(-2)).sqrt();
        let reach_mm = (chord_step * along.norm() + length_mm / 3.0) / TAU;
        // A sharp edge is taken with the thickness that it has one reach in.
        let ([low, high], margin) = (slice.xi_range, reach_mm / along.norm());
        let [bottom, top] = slice.eta_range(place.x.max(low + margin).min(high - margin));
        let thickness_mm = (top - bottom) * through.dot(&normal);
        Self {
            normal: normal.push(0.0),
            compliance: 1.0 / (TAU * material.shear_modulus_mpa() * thickness_mm),
            in_plane_share: (3.0 - material.poisson_ratio) / 4.0,
            reach_mm,
            to_edge_mm: (place.x - low).min(high - place.x) * along.norm(),
        }
    }

    /// What the elements miss of this point's displacement under a force on `other`, `gap` away.
    pub fn dimple(&self, other: &Self, gap: Vector3, force: Vector3) -> Vector3 {
        let Some(normal) = (self.normal + other.normal).try_normalize(0.1) else {
            return Vector3::zeros();
        };
        let apart = gap.norm_squared() - gap.dot(&normal).powi(2) + LOAD_RADIUS_MM.powi(2);
        let depth = |squared: f64| (self.reach_mm * other.reach_mm / squared).ln().max(0.0) / 2.0;
        // A free edge acts as a mirror, with a second load behind it.
        let depth = depth(apart) + depth(apart + 4.0 * self.to_edge_mm * other.to_edge_mm);
        let across = normal * normal.dot(&force);
        (across + (force - across) * self.in_plane_share)
            * (depth * (self.compliance * other.compliance).sqrt())
    }
}
