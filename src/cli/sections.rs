//! `vanecut sections`: the properties of one planar section.

use super::{JobArguments, Outcome, finite, two_columns};
use crate::input::{Error, Result};
use crate::numerics::polygon;
use crate::part::Part;
use crate::pipeline::explain_structure;
use crate::structure::{SectionProperties, StructureFault};

/// Print the properties of one planar section
#[derive(clap::Args)]
#[command(after_help = "Example: vanecut sections job.toml --z 160 --offset 2")]
pub(super) struct Arguments {
    #[command(flatten)]
    job: JobArguments,
    /// Where along the span, in mm
    #[arg(long, value_parser = finite, allow_hyphen_values = true)]
    z: f64,
    /// Grow the design section by this much
    #[arg(long, value_name = "MM", default_value = "0", value_parser = finite, allow_hyphen_values = true)]
    offset: f64,
}

pub(super) fn run(arguments: &Arguments) -> Result<Outcome> {
    if !(0.0..=1000.0).contains(&arguments.offset) {
        return Err(Error::new(format!("`--offset` cannot be {}", arguments.offset))
            .cure("give 0 to 1000 mm"));
    }
    let job = arguments.job.load()?;
    let z_mm = job.on_span("--z", arguments.z)?;
    let outline = job.blade()?.section(z_mm, arguments.offset);
    let section = SectionProperties::of(&outline).ok_or_else(|| {
        explain_structure(job.origins(), StructureFault::SectionNotMeshed { z_mm })
    })?;
    let (centroid, shear_centre) = (section.centroid_mm, section.shear_centre_mm);
    let [greater, lesser] = section.principal_moments_mm4();
    let (chord_mm, angle_deg) = (polygon::chord(&outline), section.long_axis_angle().to_degrees());
    let json = serde_json::json!({
        "z_mm": z_mm,
        "offset_mm": arguments.offset,
        "area_mm2": section.area_mm2,
        "centroid_mm": [centroid.x, centroid.y],
        "principal_moments_mm4": [greater, lesser],
        "torsion_constant_mm4": section.torsion_constant_mm4,
        "shear_centre_mm": [shear_centre.x, shear_centre.y],
        "warping_constant_mm6": section.warping_constant_mm6(),
        "chord_mm": chord_mm,
        "long_axis_deg": angle_deg,
    });
    let text = two_columns(&[
        ("Chord", format!("{chord_mm:.3} mm")),
        ("Area", format!("{:.2} mm2", section.area_mm2)),
        ("Centroid", format!("({:.3}, {:.3}) mm", centroid.x, centroid.y)),
        ("Principal moments", format!("{greater:.4e} and {lesser:.4e} mm4")),
        ("Long axis", format!("{angle_deg:.2} deg from x")),
        ("Torsion constant", format!("{:.4e} mm4", section.torsion_constant_mm4)),
        ("Shear centre", format!("({:.3}, {:.3}) mm", shear_centre.x, shear_centre.y)),
        ("Warping constant", format!("{:.4e} mm6", section.warping_constant_mm6())),
    ]);
    Ok(Outcome::new(json, text, job.warnings().to_vec()))
}
