//! The cross-section of a cutter's fluted part, from the form of its teeth.
//!
//! Going forward from a tip: down the rake face, round the gullet, up the back of the next tooth,
//! and along its land to its tip.

use std::f64::consts::TAU;

use nalgebra::Rotation2;

use crate::numerics::{Vector2, lerp, polygon, spaced, unwrap_angle};

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum ToothBack {
    Straight,
    Broken,
    Round,
}

/// The dimensions of one tooth, in a section across the axis.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ToothForm {
    pub height_mm: f64,
    pub rake_deg: f64,
    pub clearance_deg: f64,
    pub land_mm: f64,
    pub gullet_radius_mm: f64,
    pub back: ToothBack,
}

impl ToothForm {
    /// An estimate for when only the catalogue's data are known. The core is 0.6 of the diameter
    /// up to four teeth, and grows as the pitch shrinks.
    pub fn typical(diameter_mm: f64, teeth: usize) -> Self {
        let height_mm = diameter_mm * (0.9 / teeth as f64).min(0.2);
        Self {
            height_mm,
            rake_deg: 10.0,
            clearance_deg: 10.0,
            land_mm: 0.25 * height_mm,
            gullet_radius_mm: 0.4 * height_mm,
            back: ToothBack::Broken,
        }
    }

    /// The counter-clockwise outline; `None` if such teeth do not fit on the cutter.
    pub fn outline(&self, radius_mm: f64, teeth: usize) -> Option<Vec<Vector2>> {
        let pitch = TAU / teeth as f64;
        let core_mm = radius_mm - self.height_mm;
        let gullet_mm = self.gullet_radius_mm;
        let tip = Vector2::new(radius_mm, 0.0);

        // The gullet touches the rake face and the core.
        let down_face = -polar(1.0, self.rake_deg.to_radians());
        let off_face = Vector2::new(down_face.y, -down_face.x) * gullet_mm;
        let nearest = -tip.dot(&down_face);
        let miss = (tip + off_face + down_face * nearest).norm_squared();
        let face_mm = nearest - ((core_mm + gullet_mm).powi(2) - miss).sqrt();
        let centre = tip + off_face + down_face * face_mm;

        // The back runs straight from its last point to the gullet, or else on to the core.
        let back = self.back(radius_mm, pitch);
        let shoulder = Rotation2::new(pitch) * back[back.len() - 1];
        let (start, reach) = (angle_of(-off_face), shoulder - centre);
        let bottom = unwrap_angle(angle_of(-centre), start);
        let on_core = pitch + angle_of(back[back.len() - 1]) - (core_mm / shoulder.norm()).acos();
        let follows_core = on_core > angle_of(centre);
        let tangent = unwrap_angle(angle_of(reach) + (gullet_mm / reach.norm()).acos(), bottom);
        let end = if follows_core { bottom } else { tangent };
        if !(core_mm > 0.0 && face_mm > 0.0 && end < start) {
            return None;
        }

        let mut tooth = vec![tip];
        tooth.extend(spaced(start, end, 12).map(|angle| centre + polar(gullet_mm, angle)));
        if follows_core {
            tooth.extend(spaced(angle_of(centre), on_core, 16).skip(1).map(|a| polar(core_mm, a)));
        }
        tooth.extend(back.iter().rev().map(|point| Rotation2::new(pitch) * point));
        let outline: Vec<Vector2> = (0..teeth)
            .flat_map(|k| tooth.iter().map(move |point| Rotation2::new(pitch * k as f64) * point))
            .collect();
        let fits = outline.iter().all(|point| point.norm() <= radius_mm * (1.0 + 1e-9));
        (fits && polygon::first_crossing(&outline).is_none()).then_some(outline)
    }

    /// The back's points, from the end of the land on, for the tooth whose tip is on the x axis.
    fn back(&self, radius_mm: f64, pitch: f64) -> Vec<Vector2> {
        let clearance = self.clearance_deg.to_radians();
        let heel = Vector2::new(radius_mm, 0.0) - polar(self.land_mm, TAU / 4.0 - clearance);
        let behind = |share: f64, drop: f64| {
            let radius = lerp(heel.norm(), radius_mm - self.height_mm, drop);
            polar(radius, angle_of(heel) - share * pitch)
        };
        let on_arc = |share: f64| behind(0.45 * share, 0.3 * share * share);
        match self.back {
            ToothBack::Straight => vec![heel],
            ToothBack::Broken => vec![heel, behind(0.15, 0.1), behind(0.35, 0.3)],
            ToothBack::Round => spaced(0.0, 1.0, 8).map(on_arc).collect(),
        }
    }
}

fn polar(radius: f64, angle: f64) -> Vector2 {
    Vector2::new(angle.cos(), angle.sin()) * radius
}

fn angle_of(point: Vector2) -> f64 {
    point.y.atan2(point.x)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::assert_near;

    #[test]
    fn typical_teeth_reach_from_the_core_to_the_rim_and_fill_out_with_the_back() {
        for teeth in 1..=24 {
            let areas = [ToothBack::Straight, ToothBack::Broken, ToothBack::Round].map(|back| {
                let form = ToothForm { back, ..ToothForm::typical(20.0, teeth) };
                let outline =
                    form.outline(10.0, teeth).unwrap_or_else(|| panic!("{teeth} {back:?}"));
                let radii = || outline.iter().map(Vector2::norm);
                assert_near(radii().fold(0.0, f64::max), 10.0, 1e-9);
                assert_near(radii().fold(f64::MAX, f64::min), 10.0 - form.height_mm, 3e-3);
                polygon::area(&outline)
            });
            assert!(teeth > 6 || areas.is_sorted(), "{teeth}: {areas:?}");
        }
    }

    #[test]
    fn teeth_that_cannot_be_ground_are_refused() {
        let typical = ToothForm::typical(20.0, 4);
        for form in [
            ToothForm { height_mm: 11.0, ..typical },
            ToothForm { gullet_radius_mm: 9.0, ..typical },
            ToothForm { land_mm: 15.0, ..typical },
        ] {
            assert!(form.outline(10.0, 4).is_none(), "{form:?}");
        }
    }
}
