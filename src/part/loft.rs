//! The design surface, lofted through the file's sections.
//!
//! Matching samples of the sections are joined by *rails*: splines of x and y over z. Each rail has
//! its own knots, so sections may lie on cones or stream surfaces, and a planar section is simply
//! every rail at one z.

use nalgebra::{SVector, vector};
use rayon::prelude::*;

use super::outline::{Outline, SAMPLES, Sample};
use super::{Part, SurfacePoint, extent, outline};
use crate::numerics::spline::{hermite, interval, not_a_knot_slopes, secants};
use crate::numerics::{Vector2, Vector3, polygon};

/// Why sections make no blade. Sections are numbered from 0 in the order given.
#[derive(Debug)]
pub(crate) enum LoftFault {
    TooFewSections,
    NoArea { section: usize },
    SelfCrossing { section: usize, near: Vector3 },
    SectionsMeet { sections: [usize; 2] },
    NoPlanarSection,
}

/// A [`Part`] made of one rail for each sample of a section.
#[derive(Debug)]
pub(crate) struct Loft {
    rails: Vec<Rail>,
    span_mm: [f64; 2],
    extent_mm: [f64; 2],
    pub section_count: usize,
}

/// x and y of a rail, then the unit tangent of the file's section there.
type RailValue = SVector<f64, 5>;

#[derive(Debug)]
struct Rail {
    knots_z: Vec<f64>,
    values: Vec<RailValue>,
    slopes: Vec<RailValue>,
}

#[derive(Clone, Copy)]
struct RailPoint {
    point: Vector2,
    /// d(x, y) / dz.
    drift: Vector2,
    /// Unit tangent of the planar section.
    tangent: Vector2,
}

impl Rail {
    fn at(&self, z: f64) -> RailPoint {
        let k = interval(&self.knots_z, z);
        let width = self.knots_z[k + 1] - self.knots_z[k];
        let values = [&self.values[k], &self.values[k + 1]];
        let slopes = [&self.slopes[k], &self.slopes[k + 1]];
        let share = (z - self.knots_z[k]) / width;
        let (value, slope) = hermite(values, slopes, width, share);
        let drift = slope.xy();
        let tangent = (Vector2::new(value[2], value[3]) - drift * value[4]).normalize();
        RailPoint { point: value.xy(), drift, tangent }
    }
}

impl Loft {
    /// Lofts closed sections given in any order, each with any start, direction and point count.
    /// `resolution_mm` is the step to which their coordinates were rounded.
    pub fn from_sections(sections: &[Vec<Vector3>], resolution_mm: f64) -> Result<Self, LoftFault> {
        if sections.len() < 2 {
            return Err(LoftFault::TooFewSections);
        }
        let mut tidy = Vec::new();
        for (section, points) in sections.iter().enumerate() {
            tidy.push((section, clean(section, points, resolution_mm)?));
        }
        let mean_z = |points: &[Vector3]| points.iter().sum::<Vector3>().z / points.len() as f64;
        tidy.sort_by(|a, b| mean_z(&a.1).total_cmp(&mean_z(&b.1)));

        let chordwise = chord_directions(tidy.iter().map(|(_, points)| outline::in_plane(points)));
        let outlines: Vec<Outline> = (tidy.par_iter().zip(chordwise))
            .map(|((_, points), direction)| Outline::new(points, direction))
            .collect();
        let samples = outline::matched_samples(&outlines);
        for (k, pair) in samples.windows(2).enumerate() {
            let mut neighbours = pair[0].iter().zip(&pair[1]);
            if neighbours.any(|(below, above)| above.point.z < below.point.z + 1e-6) {
                return Err(LoftFault::SectionsMeet { sections: [tidy[k].0, tidy[k + 1].0] });
            }
        }
        let heights = |k: usize| extent(samples[k].iter().map(|sample| sample.point.z));
        let ([lowest, root], [tip, highest]) = (heights(0), heights(samples.len() - 1));
        if root >= tip {
            return Err(LoftFault::NoPlanarSection);
        }
        let mut rails: Vec<Rail> = (0..SAMPLES).map(|i| rail(&samples, i)).collect();
        curb_overshoot(&mut rails);
        let (span_mm, extent_mm) = ([root, tip], [lowest, highest]);
        Ok(Self { rails, span_mm, extent_mm, section_count: sections.len() })
    }

    /// The loft of an airfoil that goes on past its last sections, over this range of z.
    pub fn reaching(self, [low, high]: [f64; 2]) -> Self {
        Self { extent_mm: [low.min(self.extent_mm[0]), high.max(self.extent_mm[1])], ..self }
    }
}

impl Part for Loft {
    fn span_mm(&self) -> [f64; 2] {
        self.span_mm
    }

    fn extent_mm(&self) -> [f64; 2] {
        self.extent_mm
    }

    fn surface(&self, station: f64, z: f64) -> SurfacePoint {
        let place = station.rem_euclid(1.0) * SAMPLES as f64;
        let near: [RailPoint; 4] =
            std::array::from_fn(|k| self.rails[(place as usize + SAMPLES + k - 1) % SAMPLES].at(z));
        let (from, to) = (surface_point(&near[..3], z), surface_point(&near[1..], z));
        let normal = from.normal.lerp(&to.normal, place.fract()).normalize();
        SurfacePoint { point: from.point.lerp(&to.point, place.fract()), normal }
    }

    fn contour(&self, z: f64, count: usize) -> Vec<SurfacePoint> {
        let rail = |i: usize| self.rails[i % count * (SAMPLES / count)].at(z);
        let points: Vec<RailPoint> = (count - 1..=2 * count).map(rail).collect();
        points.windows(3).map(|three| surface_point(three, z)).collect()
    }

    fn edges(&self, z: f64) -> [Vector2; 2] {
        [0, SAMPLES / 2].map(|rail| self.rails[rail].at(z).point)
    }

    /// The rate of rotation that best fits the rails' drift.
    fn twist_rate(&self, z: f64) -> f64 {
        let points: Vec<RailPoint> = self.rails.iter().map(|rail| rail.at(z)).collect();
        let centre = points.iter().map(|p| p.point).sum::<Vector2>() / SAMPLES as f64;
        let swing: f64 = points.iter().map(|p| (p.point - centre).perp(&p.drift)).sum();
        swing / points.iter().map(|p| (p.point - centre).norm_squared()).sum::<f64>()
    }
}

/// The points of section `index` without repeats and noise, if they form a simple loop.
fn clean(index: usize, points: &[Vector3], resolution_mm: f64) -> Result<Vec<Vector3>, LoftFault> {
    if points.len() < 3 {
        return Err(LoftFault::NoArea { section: index });
    }
    let points = outline::without_noise(outline::tidy(points), resolution_mm);
    let flat = outline::in_plane(&points);
    if let Some(crossing) = polygon::first_crossing(&flat) {
        let near = crossing.point.push(points[crossing.sides.0].z);
        return Err(LoftFault::SelfCrossing { section: index, near });
    }
    if points.len() < 3 || polygon::area(&flat) <= 1e-5 * polygon::chord(&flat).powi(2) {
        return Err(LoftFault::NoArea { section: index });
    }
    Ok(points)
}

/// The long axis of each section, signed so that the same edge lies ahead on all of them.
fn chord_directions(sections: impl Iterator<Item = Vec<Vector2>>) -> Vec<Vector2> {
    let mut directions: Vec<Vector2> = Vec::new();
    for section in sections {
        let before = directions.last().copied();
        let axis = polygon::long_axis(&section).or(before).unwrap_or(Vector2::x());
        // The thinner edge lies farther from the centroid.
        let ahead = before.unwrap_or_else(|| {
            let centre = polygon::centroid(&section);
            section[polygon::farthest_from(&section, centre)] - centre
        });
        directions.push(axis * axis.dot(&ahead).signum());
    }
    directions
}

/// The point and normal on the middle one of three neighbouring rails.
fn surface_point(rails: &[RailPoint], z: f64) -> SurfacePoint {
    let middle = rails[1];
    let across = rails[2].point - rails[0].point;
    // Where rails bunch up, at an edge, their positions no longer tell the direction.
    const BUNCHED_MM: f64 = 0.05;
    let tangent = across + middle.tangent * (BUNCHED_MM - across.dot(&middle.tangent)).max(0.0);
    let outward = Vector2::new(tangent.y, -tangent.x);
    let normal = outward.push(-outward.dot(&middle.drift)).normalize();
    SurfacePoint { point: middle.point.push(z), normal }
}

fn rail(sections: &[Vec<Sample>], index: usize) -> Rail {
    let samples = || sections.iter().map(|section| section[index]);
    let knots_z: Vec<f64> = samples().map(|sample| sample.point.z).collect();
    let values: Vec<RailValue> = samples()
        .map(|Sample { point, tangent }| vector![point.x, point.y, tangent.x, tangent.y, tangent.z])
        .collect();
    Rail { slopes: not_a_knot_slopes(&knots_z, &values), knots_z, values }
}

/// A smooth spline rings beside an abrupt change, such as a root fillet. There its slopes are drawn
/// towards those of the flattest nearby parabola, as in WENO schemes, and capped as Hyman does. All
/// rails of a section share the weights, so it keeps its shape; a smooth blade is left as it is.
fn curb_overshoot(rails: &mut [Rail]) {
    let secant: Vec<_> = rails.iter().map(|rail| secants(&rail.knots_z, &rail.values)).collect();
    let knots: Vec<_> = rails.iter().map(|rail| rail.knots_z.clone()).collect();
    let last = secant[0].len();
    if last < 2 {
        return;
    }
    let size = |of: &dyn Fn(usize) -> RailValue| {
        1e-12 + (0..SAMPLES).map(|i| of(i).xy().norm_squared()).sum::<f64>().sqrt()
    };
    // Half the second derivative of rail i's parabola through the sections j - 1, j and j + 1.
    let bend = |i: usize, j: usize| {
        (secant[i][j] - secant[i][j - 1]) / (knots[i][j + 1] - knots[i][j - 1])
    };
    for k in 0..=last {
        let (below, above) = (k.max(1) - 1, k.min(last - 1));
        let parabolas: Vec<(usize, f64)> =
            (below.max(1)..=(k + 1).min(last - 1)).map(|j| (j, size(&|i| bend(i, j)))).collect();
        let flattest = parabolas.iter().map(|parabola| parabola.1).fold(f64::MAX, f64::min);
        let weight = |roughness: f64| (flattest / roughness).powi(2);
        let weights: f64 = parabolas.iter().map(|parabola| weight(parabola.1)).sum();
        let weno_slope = |i: usize| -> RailValue {
            let z = &knots[i];
            let slope = |j: usize| secant[i][j - 1] + bend(i, j) * (2.0 * z[k] - z[j - 1] - z[j]);
            parabolas.iter().map(|&(j, roughness)| slope(j) * (weight(roughness) / weights)).sum()
        };
        let leeway = 0.125 * flattest * (knots[0][above + 1] - knots[0][below]);
        let trust = (leeway / size(&|i| rails[i].slopes[k] - weno_slope(i))).min(1.0);
        let curbed: Vec<_> =
            (0..SAMPLES).map(|i| weno_slope(i).lerp(&rails[i].slopes[k], trust)).collect();
        let steepest = 3.0 * size(&|i| secant[i][below]).min(size(&|i| secant[i][above]));
        let scale = (steepest / size(&|i| curbed[i])).min(1.0);
        for (rail, slope) in rails.iter_mut().zip(curbed) {
            rail.slopes[k] = slope * scale;
        }
    }
}

#[cfg(test)]
mod tests;
