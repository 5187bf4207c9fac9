//! The force law, from the material's coefficients and the cutter's edge.
//!
//! Coefficients belong to the edge that they were measured with. Where the material says what that
//! was, they are carried over to the job's edge radius and rake. Otherwise they stand as given.

use super::cutting::CuttingTables;
use super::profiles::{KIENZLE_KEYS, LINEAR_KEYS};
use crate::input::Result;
use crate::physics::cutting::{Coefficients, ForceLaw, UnevenChips};
use crate::physics::{Edge, at_other_rake, oblique_axial_ratio};
use crate::tool::Cutter;

/// Kr / Kt, and Ka / (Kt tan helix), as Vasilkov used them for 20Kh13.
const USUAL_RADIAL_RATIO: f64 = 0.7;
const USUAL_AXIAL_FACTOR: f64 = 0.28;
/// An estimate for either substrate. At this radius Klippel's edge forces in titanium become
/// Budak's, and Zylka (2023) measured 0.009 to 0.025 mm on carbide end mills.
const USUAL_EDGE_RADIUS_MM: f64 = 0.018;
/// What a millimetre of flank wear added to Kre in the side milling of AISI 304 by Wang and others
/// (2025; second hand).
const USUAL_FLANK_PRESSURE_MPA: f64 = 140.0;

impl CuttingTables<'_> {
    pub fn force_law(&self, cutter: &Cutter, warnings: &mut Vec<String>) -> Result<ForceLaw> {
        let (tangential, exponent) = self.tangential()?;
        let chip = self.chip_terms(tangential, cutter, warnings)?;
        let edge = self.edge()?.forces_n_mm();
        if edge == Coefficients::default() {
            warnings.push(
                "the force law has no edge terms, so it may understate a light cut, whose force a \
                 lower feed does not remove; give `material.kte_n_mm` and `material.kre_n_mm`"
                    .into(),
            );
        }
        Ok(ForceLaw { chip, edge, exponent })
    }

    pub fn uneven_chips(&self, cutter: &Cutter) -> Result<UnevenChips> {
        let runout_mm =
            self.document.keys("tool").or("runout_mm", self.tool.runout_mm, 0.0, 0.0..=0.5)?;
        Ok(UnevenChips {
            teeth: cutter.teeth,
            runout_mm,
            least_chip_mm: self.edge()?.least_chip_mm(),
        })
    }

    pub fn edge(&self) -> Result<Edge> {
        let (Self { material, tool, .. }, keys) = (self, self.document.keys("material"));
        let tool_keys = self.document.keys("tool");
        let wear_mm = tool.flank_wear_mm.map_or([0.0; 2], |range| range.0);
        let [least_mm, most_mm] =
            wear_mm.map(|mm| tool_keys.within("flank_wear_mm", mm, 0.0..=1.0));
        let terms = [
            ("kte_n_mm", material.kte_n_mm.map(f64::from)),
            ("kre_n_mm", material.kre_n_mm.map(f64::from)),
            ("kae_n_mm", material.kae_n_mm.map(f64::from)),
        ];
        let [tangential, radial, axial] = terms.map(|(_, given)| given.unwrap_or(0.0));
        let follows = |(key, given): (&str, Option<f64>)| {
            given.is_some() && self.goes_with(key, "edge_radius_mm")
        };
        Ok(Edge {
            radius_mm: tool_keys.or(
                "edge_radius_mm",
                tool.edge_radius_mm,
                USUAL_EDGE_RADIUS_MM,
                0.001..=0.3,
            )?,
            flank_wear_mm: [least_mm?, most_mm?],
            measured_n_mm: Coefficients { tangential, radial, axial },
            measured_radius_mm: keys.maybe(
                "edge_radius_mm",
                material.edge_radius_mm,
                0.001..=0.3,
            )?,
            follows_radius: terms.map(follows),
            flank_pressure_mpa: material
                .flank_pressure_mpa
                .map_or(USUAL_FLANK_PRESSURE_MPA, f64::from),
            least_chip_ratio: keys.or(
                "least_chip_ratio",
                material.least_chip_ratio,
                0.0,
                0.0..=1.0,
            )?,
            indentation_n_mm3: keys.or(
                "indentation_n_mm3",
                material.indentation_n_mm3,
                0.0,
                0.0..=1e6,
            )?,
        })
    }

    /// Whether a coefficient was measured under a stated condition, such as the rake. A condition from
    /// the profile does not hold for a coefficient that the job gives itself.
    fn goes_with(&self, coefficient: &str, condition: &str) -> bool {
        let is_inherited = |key: &str| self.document.is_inherited(&format!("material.{key}"));
        is_inherited(coefficient) || !is_inherited(condition)
    }

    /// The coefficient for a chip of 1 mm, and the chip's exponent.
    fn tangential(&self) -> Result<(f64, f64)> {
        let (material, keys) = (self.material, self.document.keys("material"));
        let linear =
            [material.kt_mpa.is_some(), material.kr_mpa.is_some(), material.ka_mpa.is_some()];
        if material.kc11_mpa.is_none() && material.mc.is_none() {
            return Ok((keys.require("kt_mpa", material.kt_mpa)?.0, 1.0));
        }
        if let Some(stray) = linear.iter().position(|&given| given) {
            let key = format!("material.{}", LINEAR_KEYS[stray]);
            return Err((self.document)
                .error(
                    &key,
                    format!("`{key}` is of the linear law, but the material has Kienzle's too"),
                )
                .cure(format!(
                    "give {}, or else {} and `radial_ratio`",
                    LINEAR_KEYS.join(", "),
                    KIENZLE_KEYS.join(", ")
                )));
        }
        let mc = keys.needed("mc", material.mc, 0.0..=0.9)?;
        Ok((keys.require("kc11_mpa", material.kc11_mpa)?.0, 1.0 - mc))
    }

    fn chip_terms(
        &self,
        tangential: f64,
        cutter: &Cutter,
        warnings: &mut Vec<String>,
    ) -> Result<Coefficients> {
        let material = self.material;
        let (key, mut radial) = match (material.kr_mpa, material.radial_ratio) {
            (Some(mpa), _) => ("kr_mpa", mpa.0),
            (None, Some(ratio)) => ("radial_ratio", ratio.0 * tangential),
            (None, None) => {
                warnings.push(format!("the material gives no radial force; {USUAL_RADIAL_RATIO} of the tangential is assumed"));
                ("radial_ratio", USUAL_RADIAL_RATIO * tangential)
            }
        };
        let mut usual_axial = USUAL_AXIAL_FACTOR * cutter.helix_deg.to_radians().tan();
        if let Some(measured) = material.rake_deg {
            let measured_deg =
                self.document.within("material.rake_deg", measured.0, -30.0..=30.0)?;
            if self.goes_with(key, "rake_deg") {
                let more_deg = cutter.tooth.rake_deg - measured_deg;
                radial = tangential * at_other_rake(radial / tangential, more_deg);
            }
            usual_axial = oblique_axial_ratio(radial / tangential, cutter);
        }
        let axial_ratio = material.axial_ratio.map_or(usual_axial, |ratio| ratio.0);
        let axial = material.ka_mpa.map_or(axial_ratio * tangential, |mpa| mpa.0);
        Ok(Coefficients { tangential, radial, axial })
    }
}

#[cfg(test)]
mod tests;
