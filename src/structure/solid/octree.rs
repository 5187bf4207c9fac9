//! The cells over the metal: an octree that is fine in thin walls and finer at inner corners.
//!
//! Stress peaks at an inner corner, such as the step where a thin airfoil leaves its stock, and
//! coarse cells there make the model too stiff. Only the metal near a cell decides whether it is
//! split, so a cut changes no cell far from it.

use rayon::prelude::*;

use super::hold::Hold;
use super::shape::Element;
use crate::numerics::{Bounds, Vector3};
use crate::stock::{Lattice, TriDexel};

pub(super) fn tune(name: &str, usual: f64) -> f64 {
    std::env::var(name).map_or(usual, |it| it.parse().unwrap())
}
static P: std::sync::LazyLock<[f64; 10]> = std::sync::LazyLock::new(|| {
    [
        tune("SMALL", 8.0),
        tune("NOTCH", 0.6),
        tune("DEPTH", 0.15),
        tune("BULK", 0.67),
        tune("THIN", 12.0),
        tune("MARGIN", 0.5),
        tune("WALL", 32.0),
        tune("BORDER", 0.5),
        tune("QUAD", 16.0), tune("LEAST", 8.0)
    ]
});

/// The sides of cells, in rays: the smallest, those of a thin wall, and the largest.
pub(super) const WALL: usize = 32;
pub(super) const LARGEST: usize = 4 * WALL;

/// A cube of the lattice, by its lowest corner and its side, in rays.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Cube {
    pub corner: [usize; 3],
    pub side: usize,
}

impl Cube {
    pub fn bounds(&self, lattice: &Lattice) -> Bounds {
        let low =
            lattice.origin + Vector3::from(self.corner.map(|it| it as f64 * lattice.pitch_mm));
        Bounds { low, high: low.add_scalar(self.side as f64 * lattice.pitch_mm) }
    }

    /// A small cell is hardly larger than the wall in it is thick, and quadratics serve it.
    pub fn element(&self) -> &'static Element {
        Element::of_degree(if self.side <= P[8] as usize { 2 } else { 3 })
    }

    fn eighths(self) -> impl Iterator<Item = Self> {
        let side = self.side / 2;
        (0..8).map(move |k| Self {
            corner: [0, 1, 2].map(|axis| self.corner[axis] + (k >> axis & 1) * side),
            side,
        })
    }
}

/// A point of the metal's surface.
struct Sample {
    point: Vector3,
    normal: Vector3,
    /// The thickness of the wall there; infinite where no face lies opposite.
    thickness_mm: f64,
}

/// The cubes that may hold metal, each with the axis whose rays measure it best.
pub(super) fn leaves(metal: &TriDexel, holds: &[Hold]) -> Vec<(Cube, usize)> {
    let [x, y, z] = metal.lattice.counts.map(|count| (0..count).step_by(LARGEST));
    let corners = z
        .flat_map(|z| y.clone().map(move |y| (y, z)))
        .flat_map(|(y, z)| x.clone().map(move |x| [x, y, z]));
    let roots: Vec<Cube> = corners.map(|corner| Cube { corner, side: LARGEST }).collect();
    let leaves_of = |root: Cube| {
        let (mut pending, mut leaves) = (vec![root], Vec::new());
        while let Some(cube) = pending.pop() {
            let bounds = cube.bounds(&metal.lattice);
            let Some(samples) = samples(metal, &bounds, cube.side) else { continue };
            if needs_splitting(cube.side, &bounds, &samples, holds) {
                pending.extend(cube.eighths());
            } else {
                leaves.push((cube, best_axis(&bounds, &samples)));
            }
        }
        leaves
    };
    roots.into_par_iter().flat_map_iter(leaves_of).collect()
}

/// The surface in and round a cube; `None` if no metal is there.
fn samples(metal: &TriDexel, bounds: &Bounds, side: usize) -> Option<Vec<Sample>> {
    let (reach, mut samples, mut has_metal) =
        (bounds.grown(0.5 * bounds.size().x), Vec::new(), false);
    for axis in 0..3 {
        metal.visit(&reach, axis, (side / 4).max(1), |ray, stretch| {
            let ([from, to], normals) =
                (stretch.ends_mm, stretch.normals.map(|it| it.cast::<f64>()));
            let is_wall = normals[0].dot(&normals[1]) < -0.7;
            has_metal |= bounds.distance(metal.lattice.point(
                axis,
                ray,
                bounds.centre()[axis].clamp(from, to),
            )) < 0.25 * bounds.size().x;
            // A face is sampled by the rays that meet it most squarely.
            for (end_mm, normal) in
                [from, to].into_iter().zip(normals).filter(|it| it.1.iamax() == axis)
            {
                let thickness_mm =
                    if is_wall { (to - from) * normal[axis].abs() } else { f64::INFINITY };
                let point = metal.lattice.point(axis, ray, end_mm);
                samples.extend(reach.contains(point).then_some(Sample {
                    point,
                    normal,
                    thickness_mm,
                }));
            }
        });
    }
    has_metal.then_some(samples)
}

fn needs_splitting(side: usize, bounds: &Bounds, samples: &[Sample], holds: &[Hold]) -> bool {
    let side_mm = bounds.size().x;
    let within = || samples.iter().filter(|it| bounds.contains(it.point));
    let thinnest_mm = samples
        .iter()
        .filter(|it| bounds.distance(it.point) < 0.25 * side_mm)
        .map(|it| it.thickness_mm)
        .fold(f64::INFINITY, f64::min);
    let is_clamped = |it: &Sample| holds.iter().any(|hold| hold.grips(it.point));
    let wall = P[6] as usize;
    let is_coarse_for_wall = side > wall && side_mm > P[3] * thinnest_mm
        || side > wall / 2 && side_mm > P[4] * thinnest_mm;
    let is_coarse_for_clamp = side as f64 > P[7] * wall as f64
        && within().any(is_clamped)
        && (side > 2 * wall || !within().all(is_clamped));
    is_coarse_for_wall
        || is_coarse_for_clamp
        || side > P[0] as usize && has_notch(side, bounds, samples, is_clamped)
}

/// Whether a wall that is thin for this cell meets another face in an inner corner there, deep
/// enough to matter to it. Each of the two faces then lies in front of the other.
fn has_notch(side: usize, bounds: &Bounds, samples: &[Sample], is_clamped: impl Fn(&Sample) -> bool) -> bool {
    let side_mm = bounds.size().x;
    let (least_mm, around) = (side_mm * P[9] / side as f64, bounds.grown(0.1 * side_mm));
    let mut walls = samples.iter().filter(|it| side_mm > P[1] * it.thickness_mm && !is_clamped(it));
    walls.any(|wall| {
        let depth_mm = P[2] * wall.thickness_mm.clamp(side_mm / 2.0, side_mm);
        let near = bounds.grown(wall.thickness_mm.max(least_mm).min(P[5] * side_mm));
        let is_notch = |other: &Sample| {
            let (apart, cosine) = (other.point - wall.point, wall.normal.dot(&other.normal));
            let ahead_mm = -apart.dot(&other.normal);
            // Two faces across a gap would be tied together by one cell, as if they met.
            let is_bridged = cosine < -0.3 && around.contains(wall.point) && around.contains(other.point);
            let corner = wall.point + (wall.normal * cosine - other.normal) * (ahead_mm / (1.0 - cosine * cosine));
            cosine < 0.75 && ahead_mm > depth_mm && (is_bridged || apart.norm() < side_mm && near.contains(corner))
        };
        samples.iter().filter(|other| (other.point - wall.point).dot(&wall.normal) > depth_mm).any(is_notch)
    })
}

/// A face that runs along the rays is known only to their pitch, so they should cross the thinnest
/// wall.
fn best_axis(bounds: &Bounds, samples: &[Sample]) -> usize {
    let weight = |it: &Sample| it.normal.abs() / it.thickness_mm.min(8.0 * bounds.size().x);
    samples.iter().filter(|it| bounds.contains(it.point)).map(weight).sum::<Vector3>().imax()
}
