//! Whole parts: STEP, IGES, and meshes that hold more than an airfoil.

use std::path::Path;
use std::sync::Arc;

use super::{Axis, BladeFile, ReadOptions, scale};
use crate::cad::{self, ExactSurface};
use crate::input::{Error, LengthUnit, Result, Text};
use crate::mesh::Mesh;
use crate::numerics::{Vector3, polygon};
use crate::part::solid::{self, NoBlade, Overrules, Solid};

/// The loft may stray this far from a CAD surface before a warning says so.
const NOTABLE_LOFT_ERROR_MM: f64 = 0.005;

/// A part's surface in millimetres, in its file's axes.
pub(super) struct Surface {
    pub format: &'static str,
    pub units: String,
    pub mesh: Mesh,
    pub exact: Option<ExactSurface>,
    pub warnings: Vec<String>,
}

impl Surface {
    pub fn of_cad(text: &Text, name: Option<&str>, units: Option<LengthUnit>) -> Result<Self> {
        const NOTABLE_GAP_MM: f64 = 0.01;
        let model = cad::read(text, name, units.map(LengthUnit::in_mm))?;
        let mut warnings: Vec<String> =
            model.notes.iter().map(|note| format!("{}: {note}", text.name)).collect();
        let own = LengthUnit::of_size(model.unit_mm);
        if let Some(used) = units.or(own) {
            scale::units(
                units,
                own,
                model.mesh.bounds().size().max() / used.in_mm(),
                text,
                &mut warnings,
            )?;
        }
        if model.sewn_mm > NOTABLE_GAP_MM {
            let gap = format!("gaps of up to {} mm were sewn between its faces", model.sewn_mm);
            warnings.push(format!("{}: {gap}; along their edges it is no more exact", text.name));
        }
        let units =
            units.or(own).map_or(format!("units of {} mm", model.unit_mm), |it| it.to_string());
        Ok(Self {
            format: model.format,
            units,
            mesh: model.mesh,
            exact: Some(model.exact),
            warnings,
        })
    }

    pub fn solid(self, text: &Text, stated: &ReadOptions) -> Result<Solid> {
        let span =
            stated.overrules.span.or(stated.span_axis.map(|axis| Vector3::ith(axis as usize, 1.0)));
        let overrules = Overrules { span, span_z_mm: stated.span_z_mm, ..stated.overrules.clone() };
        solid::find(self.mesh, self.exact, &overrules)
            .map_err(|fault| explain(fault, text, &overrules))
    }

    /// Finds the blade, and lofts its airfoil.
    pub fn blade_file(
        mut self,
        text: &Text,
        path: &Path,
        stated: &ReadOptions,
    ) -> Result<BladeFile> {
        let (format, units, mut warnings) =
            (self.format, self.units.clone(), std::mem::take(&mut self.warnings));
        let solid = self.solid(text, stated)?;
        let lofted = solid.lofted(stated.span_z_mm);
        if let (None, Some([root, tip])) = (&lofted, stated.span_z_mm) {
            let [low, high] = solid.airfoil_z_mm;
            let cure =
                format!("give `blade.span_z_mm` within {low:.2} to {high:.2}, or leave it out");
            return Err(
                text.error(format!("z = {root} to {tip} is not a stretch of the airfoil"), &cure)
            );
        }
        let sections = lofted.as_ref().map_or(&[][..], |it| &it.sections);
        let loft_error = lofted.as_ref().and_then(|it| it.error);
        if let Some(error) = loft_error.filter(|it| it.mm > NOTABLE_LOFT_ERROR_MM) {
            warnings.push(format!("{}: {error}", text.name));
        }
        if !solid.placement.is_axis_swap() {
            let moved = format!("{} is moved to bring a blade's span along z", text.name);
            warnings.push(format!(
                "{moved}; `vanecut inspect` gives the map from its axes to the part's frame"
            ));
        }
        let [fewest, most] = crate::numerics::extent(sections.iter().map(|it| it.len() as f64));
        let chord = |section: &Vec<Vector3>| {
            polygon::chord(&section.iter().map(Vector3::xy).collect::<Vec<_>>())
        };
        Ok(BladeFile {
            format,
            units,
            span_axis: Axis::ALL[solid.placement.linear.row(2).transpose().iamax()],
            points_per_section: [fewest.min(most), most].map(|count| count as usize),
            largest_chord_mm: sections.iter().map(chord).fold(0.0, f64::max),
            files: vec![path.to_owned()],
            warnings,
            blade: lofted.map(|it| it.loft.into()),
            solid: Some(Arc::new(solid)),
            loft_error,
        })
    }
}

fn explain(fault: NoBlade, text: &Text, stated: &Overrules) -> Error {
    match fault {
        NoBlade::NoAirfoil => text.error(
            "this part has no blade: no stretch of it has slender, curved sections, and no thin wall repeats round an axis",
            "export the blade or the wheel itself; for a plain wall, give `blade.span_axis` and `blade.span_z_mm`",
        ),
        NoBlade::WrongCount(found) => text.error(
            format!("the wheel is said to have {} blades, but {found} are found", stated.blades.unwrap_or(0)),
            "check `blade.count`, `blade.wheel_axis` and `blade.fillet_radius_mm`",
        ),
    }
}
