//! Changes that cure a collision. A whole path is generated with each before it is suggested.

use super::without_remedies;
use crate::collision::{Collision, Obstacle, Setup};
use crate::strategy::{PathParameters, Spacing};
use crate::tool::{Cutter, ToolProfile};

const CATALOGUE_DIAMETERS_MM: [f64; 17] =
    [80.0, 63.0, 50.0, 40.0, 32.0, 25.0, 20.0, 16.0, 12.0, 10.0, 8.0, 6.0, 5.0, 4.0, 3.0, 2.0, 1.0];

/// A change to the job with which the tool clears. A smaller diameter comes with a corner radius
/// and a stepover, where the job's own are too large for it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum ClearanceRemedy {
    Lead { deg: f64 },
    Diameter { mm: f64, corner_radius_mm: Option<f64>, stepover_mm: Option<f64> },
    FluteLength { mm: f64 },
    Overhang { mm: f64 },
    Range { z_mm: [f64; 2] },
}

pub(super) fn find(
    setup: Setup,
    parameters: &PathParameters,
    collision: Collision,
) -> Vec<ClearanceRemedy> {
    let own = setup.cutter.profile;
    let fits = |profile: ToolProfile, parameters: PathParameters| {
        let cutter = &Cutter { profile, ..setup.cutter.clone() };
        without_remedies(Setup { cutter, ..setup }, &parameters).is_ok()
    };
    let longer = |length_mm: f64| {
        (0..10).map(move |step| (length_mm + collision.depth_mm + 1.6f64.powi(step)).ceil())
    };
    let lead = || {
        let steeper = |deg: &f64| parameters.lead_deg.is_some_and(|lead| *deg > lead);
        let works = |deg: &f64| fits(own, PathParameters { lead_deg: Some(*deg), ..*parameters });
        let leads = [3.0, 5.0, 8.0, 10.0, 12.0, 15.0, 20.0, 25.0, 30.0, 35.0, 40.0, 45.0];
        leads.into_iter().filter(steeper).find(works).map(|deg| ClearanceRemedy::Lead { deg })
    };
    let diameter = || {
        CATALOGUE_DIAMETERS_MM.into_iter().filter(|&mm| mm < own.diameter_mm).find_map(|mm| {
            let corner_radius_mm = own.reduced_corner_mm(mm);
            let too_wide =
                matches!(parameters.spacing, Spacing::Stepover { mm: step } if step >= mm);
            let stepover_mm = too_wide.then_some(mm / 4.0);
            let spacing = stepover_mm.map_or(parameters.spacing, |mm| Spacing::Stepover { mm });
            fits(own.with_diameter(mm), PathParameters { spacing, ..*parameters })
                .then_some(ClearanceRemedy::Diameter { mm, corner_radius_mm, stepover_mm })
        })
    };
    let flute_length = || {
        longer(own.flute_length_mm)
            .map(|mm| ToolProfile { flute_length_mm: mm, ..own })
            .take_while(|longer| longer.least_overhang_mm() <= own.overhang_mm)
            .find(|&longer| fits(longer, *parameters))
            .map(|longer| ClearanceRemedy::FluteLength { mm: longer.flute_length_mm })
    };
    let overhang = || {
        longer(own.overhang_mm)
            .find(|&mm| fits(ToolProfile { overhang_mm: mm, ..own }, *parameters))
            .map(|mm| ClearanceRemedy::Overhang { mm })
    };
    let range = || {
        let unbounded = PathParameters { from_z_mm: None, to_z_mm: None, ..*parameters };
        let passes = without_remedies(setup, &unbounded).ok()?.passes;
        Some(ClearanceRemedy::Range { z_mm: [passes.first()?.z_mm[0], passes.last()?.z_mm[1]] })
    };
    let remedies = match collision.obstacle {
        Obstacle::Surface => vec![lead(), diameter()],
        Obstacle::BlankAtShank => vec![flute_length().or_else(diameter)],
        Obstacle::BlankAtHolder => vec![overhang()],
        Obstacle::Support(_) | Obstacle::Surroundings => vec![range()],
    };
    remedies.into_iter().flatten().collect()
}
