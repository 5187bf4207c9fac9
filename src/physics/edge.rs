//! The cutting edge in one material: what its sharpness, wear and rake do to the forces.
//!
//! *Edge forces* come of ploughing, and so do not fall with the chip. *Process damping* comes of the
//! flank rubbing on a wavy surface.

use super::cutting::Coefficients;
use crate::tool::Cutter;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Edge {
    pub radius_mm: f64,
    /// The least and the greatest flank wear while the job runs.
    pub flank_wear_mm: [f64; 2],
    /// The material's edge forces, and the radius of the edge that they were measured with.
    pub measured_n_mm: Coefficients,
    pub measured_radius_mm: Option<f64>,
    /// For the tangential, radial and axial term, whether it was measured at that radius.
    pub follows_radius: [bool; 3],
    /// The radial edge force that a millimetre of flank wear adds.
    pub flank_pressure_mpa: f64,
    /// The thinnest chip that the edge cuts, over its radius.
    pub least_chip_ratio: f64,
    pub indentation_n_mm3: f64,
}

impl Edge {
    /// The edge forces at this radius, with the greatest wear.
    pub fn forces_n_mm(&self) -> Coefficients {
        /// Wear adds this many times as much to Kte as to Kre, by friction and blunting together, in
        /// the side milling of AISI 304 by Wang and others (2025; second hand).
        const FLANK_DRAG: f64 = 170.0 / 140.0;
        let scale = self.radius_mm / self.measured_radius_mm.unwrap_or(self.radius_mm);
        let [tangential, radial, axial] =
            self.follows_radius.map(|follows| if follows { scale } else { 1.0 });
        let (measured, flank_n_mm) =
            (self.measured_n_mm, self.flank_pressure_mpa * self.flank_wear_mm[1]);
        Coefficients {
            tangential: measured.tangential * tangential + FLANK_DRAG * flank_n_mm,
            radial: measured.radial * radial + flank_n_mm,
            axial: measured.axial * axial,
        }
    }

    pub fn least_chip_mm(&self) -> f64 {
        self.least_chip_ratio * self.radius_mm
    }

    /// A flank that touches the wavy surface over a length L presses into it with `C = K_sp L^2 / 4`
    /// (Altintas, Eynian and Onozuka, 2008). L is that of a cut with no vibration, so as to hide no chatter.
    pub fn process_damping_n_mm(&self) -> f64 {
        /// The contact of a sharp edge, in edge radii. Metal below an estimated 50 degrees round the edge
        /// is pressed under it, and springs back against a flank of 10:
        /// `sin 50 + sin 10 + (cos 10 - cos 50) / tan 10`.
        const PLOUGHED_LENGTH: f64 = 2.9;
        let contact_mm = PLOUGHED_LENGTH * self.radius_mm + self.flank_wear_mm[0];
        let n_mm = self.indentation_n_mm3 * contact_mm.powi(2) / 4.0;
        // To a hundredth, as the report prints it.
        (100.0 * n_mm).round() / 100.0
    }
}

/// Kr / Kt at another rake. The resultant leans from the cutting speed by the friction angle less
/// the rake, and in titanium the friction angle is 19.1° + 0.29 rake (Budak, Altintas and Armarego).
pub(crate) fn at_other_rake(radial_ratio: f64, more_rake_deg: f64) -> f64 {
    const FRICTION_SLOPE: f64 = 0.29;
    /// How far from the measured rake that fit is trusted.
    const REACH_DEG: f64 = 15.0;
    let turn_deg = (FRICTION_SLOPE - 1.0) * more_rake_deg.clamp(-REACH_DEG, REACH_DEG);
    (radial_ratio.atan() + turn_deg.to_radians()).clamp(0.0, 1.5).tan()
}

/// Ka / Kt of an oblique edge whose chip flows at the helix angle (Altintas, Manufacturing
/// Automation, with Stabler's rule).
pub(crate) fn oblique_axial_ratio(radial_ratio: f64, cutter: &Cutter) -> f64 {
    let (rake, helix) = (cutter.tooth.rake_deg.to_radians(), cutter.helix_deg.to_radians());
    let friction = (radial_ratio.atan() + rake).clamp(0.0, 1.5);
    let friction = (friction.tan() * helix.cos()).atan();
    let (along, across) = ((friction - rake).cos(), friction.sin());
    helix.tan() * (along - across) / (along + helix.tan().powi(2) * across)
}
