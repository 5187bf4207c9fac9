//! The bow that residual stress in the machined skin gives a blade.
//!
//! The skin pulls along the span with a force q for each unit of its width. A patch of area A at r
//! from the centroid kinks the axis by `(E I)^-1 q A r`. The supports are taken as rigid, and the
//! twist that the same pull gives a twisted blade is left out.

use nalgebra::{DMatrix, DVector, Matrix2};

use crate::numerics::{Vector2, Vector3, lerp, polygon};
use crate::structure::{SupportKind, Workpiece};

const SLICES: usize = 96;

/// The skin's pull `q = C V^a f^b t^c + d` in N/mm: V in m/min, feed per tooth f and depth t in mm.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SkinLaw {
    pub coefficient_n_mm: f64,
    pub exponents: [f64; 3],
    pub offset_n_mm: f64,
}

impl SkinLaw {
    /// Vasilkov's law (1987), for 20Kh13 cut with high-speed steel.
    pub const STEEL: Self =
        Self { coefficient_n_mm: 296.0, exponents: [0.1, -0.04, -0.01], offset_n_mm: -500.0 };

    pub fn force_n_mm(&self, speed_m_min: f64, feed_mm: f64, depth_mm: f64) -> f64 {
        let [a, b, c] = self.exponents;
        let factor = speed_m_min.powf(a) * feed_mm.powf(b) * depth_mm.powf(c);
        self.coefficient_n_mm * factor + self.offset_n_mm
    }
}

/// How far the axis moves, at even steps from root to tip.
#[derive(Debug, Clone)]
pub(crate) struct Bow {
    pub clamped_mm: Vec<Vector2>,
    /// The bow out of the supports, with the root as the datum.
    pub released_mm: Vec<Vector2>,
}

impl Bow {
    /// The largest displacement, clamped and released.
    pub fn largest_mm(&self) -> [f64; 2] {
        [&self.clamped_mm, &self.released_mm]
            .map(|line| line.iter().map(Vector2::norm).fold(0.0, f64::max))
    }
}

/// The finished blade as a beam of slices, on its fixed supports.
pub(crate) struct Beam<'a> {
    workpiece: &'a Workpiece,
    slices: Vec<Slice>,
}

struct Slice {
    z_mm: f64,
    centroid: Vector2,
    /// The curvature for a unit moment.
    compliance: Matrix2<f64>,
}

impl<'a> Beam<'a> {
    pub fn new(workpiece: &'a Workpiece) -> Self {
        let Workpiece { blade, stock, elasticity, .. } = workpiece;
        let [root, tip] = blade.span_mm();
        let slice = |k: usize| {
            let z = lerp(root, tip, (k as f64 + 0.5) / SLICES as f64);
            let outline = blade.coarse_section(z, stock.leave_mm);
            let stiffness = polygon::second_moments(&outline) * elasticity.youngs_modulus_mpa;
            let compliance = stiffness.try_inverse().unwrap_or_default();
            Slice { z_mm: z, centroid: polygon::centroid(&outline), compliance }
        };
        Self { workpiece, slices: (0..SLICES).map(slice).collect() }
    }

    /// The bow from patches of skin. Each is its place, and its area times q.
    pub fn bow(&self, patches: impl Iterator<Item = (Vector3, f64)>) -> Bow {
        let root = self.workpiece.blade.span_mm()[0];
        let step_mm = self.workpiece.blade.length_mm() / SLICES as f64;
        let mut kinks = vec![Vector2::zeros(); SLICES];
        for (point, pull) in patches {
            let place = (point.z - root) / step_mm - 0.5;
            let k = (place as usize).min(SLICES - 2);
            let share = place - k as f64;
            let (below, above) = (&self.slices[k], &self.slices[k + 1]);
            let moment = (point.xy() - below.centroid.lerp(&above.centroid, share)) * pull;
            kinks[k] += below.compliance * moment * (1.0 - share);
            kinks[k + 1] += above.compliance * moment * share;
        }
        let levels = || (0..=SLICES).map(|k| root + k as f64 * step_mm);
        let released_mm = levels().map(|z| self.bent(&kinks, z)[0]).collect();
        let held = self.held(&kinks, step_mm);
        let clamped = |z: f64| match &held {
            Some((kinks, [shift, tilt])) => self.bent(kinks, z)[0] + shift + tilt * z,
            None => Vector2::zeros(),
        };
        Bow { clamped_mm: levels().map(clamped).collect(), released_mm }
    }

    /// Displacement and slope at z.
    fn bent(&self, kinks: &[Vector2], z: f64) -> [Vector2; 2] {
        let below = || self.slices.iter().zip(kinks).filter(|(slice, _)| slice.z_mm < z);
        let displacement = below().map(|(slice, kink)| kink * (z - slice.z_mm)).sum();
        [displacement, below().map(|(_, kink)| kink).sum()]
    }

    /// The kinks with the supports' reactions, and the root's shift and tilt, by the force method.
    fn held(&self, kinks: &[Vector2], step_mm: f64) -> Option<(Vec<Vector2>, [Vector2; 2])> {
        // Each restraint is a z and the derivative held there: 0 by a force, or 1 by a moment.
        let mut restraints: Vec<(f64, usize)> = Vec::new();
        for support in &self.workpiece.supports {
            let orders = if support.kind == SupportKind::Clamp { 0..2 } else { 0..1 };
            restraints.extend(orders.filter_map(|order| Some((support.fixed_z_mm()?, order))));
        }
        let reaction = |unknown: usize| -> Vec<Vector2> {
            let (z, order) = restraints[unknown / 2];
            let beyond = |at: f64| if order == 0 { at - z } else { 1.0 };
            let moment = |at: f64| if at <= z { 0.0 } else { beyond(at) };
            let kink = |it: &Slice| it.compliance.column(unknown % 2) * (moment(it.z_mm) * step_mm);
            self.slices.iter().map(kink).collect()
        };
        let count = 2 * restraints.len();
        let reactions: Vec<_> = (0..count).map(reaction).collect();
        let mut matrix = DMatrix::zeros(count + 4, count + 4);
        let mut gaps = DVector::zeros(count + 4);
        for row in 0..count {
            let ((z, order), axis) = (restraints[row / 2], row % 2);
            gaps[row] = -self.bent(kinks, z)[order][axis];
            for (column, reaction) in reactions.iter().enumerate() {
                matrix[(row, column)] = self.bent(reaction, z)[order][axis];
            }
            let (shift, tilt) = if order == 0 { (1.0, z) } else { (0.0, 1.0) };
            (matrix[(row, count + axis)], matrix[(row, count + 2 + axis)]) = (shift, tilt);
            // The reactions balance: no force and no moment is left beyond the last.
            matrix[(count + axis, row)] = shift;
            matrix[(count + 2 + axis, row)] = if order == 0 { -z } else { 1.0 };
        }
        let solved = matrix.full_piv_lu().solve(&gaps)?;
        let added = |k: usize| (0..count).map(|i| reactions[i][k] * solved[i]).sum::<Vector2>();
        let root = [count, count + 2].map(|k| Vector2::new(solved[k], solved[k + 1]));
        Some(((0..SLICES).map(|k| kinks[k] + added(k)).collect(), root))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::assert_near;
    use crate::part::Elasticity;
    use crate::part::shapes::bar;
    use crate::stock::{Allowance, OffsetStock};
    use crate::structure::Support;

    /// A strip of thickness s with q on one face curves by `k = 6 q / (E s^2)`. Its free tip moves
    /// by `k L^2 / 2`; propped at the tip, it bows the other way by `k L^2 / 27` (Roark).
    #[test]
    fn a_strip_with_one_stressed_face_curves_as_the_closed_form_says() {
        let section = [[20.0, 2.0], [-20.0, 2.0], [-20.0, -2.0], [20.0, -2.0]].map(Vector2::from);
        let workpiece = Workpiece {
            whole: None,
            blade: std::sync::Arc::new(bar(&section, 300.0, 0.0)),
            stock: OffsetStock::new(Allowance::constant(1.0), 0.0),
            elasticity: Elasticity {
                youngs_modulus_mpa: 2e5,
                poisson_ratio: 0.25,
                density_kg_m3: 7850.0,
            },
            supports: [(SupportKind::Clamp, 0.0), (SupportKind::Centre, 300.0)]
                .map(|(kind, z)| Support::rigid(kind, z, Vector2::zeros()))
                .to_vec(),
        };
        let bow = Beam::new(&workpiece).bow(
            (0..600)
                .map(|k| (Vector3::new(0.0, 2.0, 0.25 + 0.5 * f64::from(k)), -80.0 * 40.0 * 0.5)),
        );
        let curvature = 6.0 * -80.0 / (2e5 * 16.0);
        assert_near(bow.released_mm[SLICES].y, curvature * 9e4 / 2.0, 0.005);
        assert_near(bow.clamped_mm[2 * SLICES / 3].y, -curvature * 9e4 / 27.0, 0.005);
        assert!(bow.clamped_mm[SLICES].norm() < 1e-9);
    }

    /// The two values that Vasilkov gives.
    #[test]
    fn the_steel_law_gives_its_published_forces() {
        assert_near(SkinLaw::STEEL.force_n_mm(15.0, 0.12, 3.0), -82.0, 0.01);
        assert_near(SkinLaw::STEEL.force_n_mm(30.0, 0.12, 3.0), -52.0, 0.01);
    }
}
