//! The cells over the metal: an octree that is fine in thin walls and finer at inner corners.
//!
//! Stress peaks at an inner corner, such as the step where a thin airfoil leaves its stock, and
//! coarse cells there make the model too stiff. Only the metal near a cube decides whether it is
//! split, so a cut changes no cell far from it.

use std::ops::Range;

use super::hold::Hold;
use crate::numerics::{Bounds, Vector3};
use crate::stock::{Lattice, TriDexel};

/// The sides of cubes, in rays: the smallest, those in a thin wall, and the largest.
pub(super) const SMALLEST: usize = 8;
pub(super) const WALL: usize = 32;
pub(super) const LARGEST: usize = 128;

/// The largest side of a cube in thicknesses of the wall: at an inner corner, in bulk metal, and in a
/// thin wall before it locks.
const AT_NOTCH: f64 = 0.4;
const STOUT: f64 = 0.6;
const SLENDER: f64 = 12.0;
/// The surface is sampled this share of a cube's side beyond it, so that cells grow gradually.
const REACH: f64 = 0.5;

/// A cube of the lattice, by its lowest corner and its side, in rays.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Cube {
    pub corner: [usize; 3],
    pub side: usize,
}

/// What becomes of a cube.
#[derive(Clone, Copy)]
pub(super) enum Fate {
    Empty,
    Halved,
    /// It is a cell, whose metal the rays along this axis measure best.
    Cell {
        axis: usize,
        degree: usize,
    },
}

/// A point of the metal's surface.
struct Sample {
    point: Vector3,
    normal: Vector3,
    /// The thickness of the wall there; infinite where no face lies opposite.
    thickness_mm: f64,
    /// The same; or between two slanting faces, as at a fir tree's neck, the distance across.
    width_mm: f64,
}

impl Cube {
    /// The largest cubes, which cover the lattice.
    pub fn roots(lattice: &Lattice) -> Vec<Self> {
        let [x, y, z] = lattice.counts.map(|count| (0..count).step_by(LARGEST));
        let rows = z.flat_map(|z| y.clone().map(move |y| (y, z)));
        rows.flat_map(|(y, z)| x.clone().map(move |x| Self { corner: [x, y, z], side: LARGEST }))
            .collect()
    }

    pub fn eighths(self) -> impl Iterator<Item = Self> {
        let side = self.side / 2;
        (0..8).map(move |k| Self {
            corner: [0, 1, 2].map(|axis| self.corner[axis] + (k >> axis & 1) * side),
            side,
        })
    }

    pub fn bounds(&self, lattice: &Lattice) -> Bounds {
        let low =
            lattice.origin + Vector3::from(self.corner.map(|it| it as f64 * lattice.pitch_mm));
        Bounds { low, high: low.add_scalar(self.side as f64 * lattice.pitch_mm) }
    }

    /// Its levels of z, and `sides` of its sides more each way.
    pub fn levels(&self, sides: usize) -> Range<usize> {
        self.corner[2].saturating_sub(sides * self.side + 1)
            ..self.corner[2] + (sides + 1) * self.side + 1
    }

    /// Cells outside the `focus` stay large. No metal beyond [`Self::levels`] of 4 has a say in it.
    pub fn fate(&self, metal: &TriDexel, holds: &[Hold], focus: &Bounds) -> Fate {
        let bounds = self.bounds(&metal.lattice);
        let Some(samples) = self.samples(metal, &bounds) else { return Fate::Empty };
        let (side_mm, within) =
            (bounds.size().x, || samples.iter().filter(|it| bounds.contains(it.point)));
        let near = samples.iter().filter(|it| bounds.distance(it.point) < side_mm / 4.0);
        let thinnest_mm = near.map(|it| it.thickness_mm).fold(f64::INFINITY, f64::min);
        let is_gripped = |it: &Sample| holds.iter().any(|hold| hold.grips(it.point));
        let is_coarse = match self.side {
            ..=SMALLEST => false,
            WALL => side_mm > SLENDER * thinnest_mm,
            LARGEST => side_mm > STOUT * thinnest_mm || within().any(is_gripped),
            side => side > WALL && side_mm > STOUT * thinnest_mm,
        };
        // The edge of a clamp's grip is as sharp as a corner.
        let ends_grip =
            || self.side >= WALL && within().any(is_gripped) && !within().all(is_gripped);
        let may_split = self.side > 2 * WALL || focus.overlaps(&bounds);
        if may_split
            && (is_coarse
                || ends_grip()
                || self.side > SMALLEST && self.has_notch(&bounds, &samples, is_gripped))
        {
            return Fate::Halved;
        }
        // A face that runs along the rays is known only to their pitch, so they cross the thinnest wall.
        let weight = |it: &Sample| it.normal.abs() / it.thickness_mm.min(2.0 * side_mm);
        // Only a wall that is thin for its cell needs cubics, and at corners cells are small.
        let degree = if self.side >= WALL && thinnest_mm < side_mm { 3 } else { 2 };
        Fate::Cell { axis: within().map(weight).sum::<Vector3>().imax(), degree }
    }

    /// The surface in and round the cube; `None` if no metal is there.
    fn samples(&self, metal: &TriDexel, bounds: &Bounds) -> Option<Vec<Sample>> {
        let side_mm = bounds.size().x;
        let (reach, mut samples, mut has_metal) =
            (bounds.grown(REACH * side_mm), Vec::new(), false);
        // Close enough not to miss a trailing edge.
        let stride = if self.side > WALL { self.side / 8 } else { self.side / 4 };
        for axis in 0..3 {
            metal.visit(&reach, axis, stride, |ray, stretch| {
                let ([from, to], normals) =
                    (stretch.ends_mm, stretch.normals.map(|it| it.cast::<f64>()));
                let at = |along_mm: f64| metal.lattice.point(axis, ray, along_mm);
                has_metal = has_metal
                    || bounds.distance(at(bounds.centre()[axis].clamp(from, to))) < side_mm / 4.0;
                let is_short = to - from < 3.5 * side_mm;
                let is_wall = is_short && normals[0].dot(&normals[1]) < -0.7;
                let is_neck = is_short && !is_wall && normals.iter().all(|it| it[axis].abs() > 0.4);
                // A face is sampled by the rays that meet it most squarely, and by those across a neck.
                for (end_mm, normal) in [from, to].into_iter().zip(normals) {
                    if (reach.low[axis]..reach.high[axis]).contains(&end_mm)
                        && (normal.iamax() == axis || is_neck)
                    {
                        let thickness_mm =
                            if is_wall { (to - from) * normal[axis].abs() } else { f64::INFINITY };
                        let width_mm = if is_neck { to - from } else { thickness_mm };
                        samples.push(Sample { point: at(end_mm), normal, thickness_mm, width_mm });
                    }
                }
            });
        }
        has_metal.then_some(samples)
    }

    /// Whether a wall or a neck that is thin for this cube meets another face in an inner corner near it, deep
    /// enough to matter. Each of the two faces then lies in front of the other.
    fn has_notch(
        &self,
        bounds: &Bounds,
        samples: &[Sample],
        is_gripped: impl Fn(&Sample) -> bool,
    ) -> bool {
        const SHALLOW: f64 = 0.15;
        let side_mm = bounds.size().x;
        let near = bounds.grown(side_mm * if self.side > WALL { REACH / 2.0 } else { REACH });
        let mut walls =
            samples.iter().filter(|it| side_mm > AT_NOTCH * it.width_mm && !is_gripped(it));
        walls.any(|wall| {
            let depth_mm = SHALLOW * wall.width_mm.clamp(side_mm / 2.0, side_mm);
            let is_notch = |other: &Sample| {
                let (apart, cosine) = (other.point - wall.point, wall.normal.dot(&other.normal));
                let ahead_mm = -apart.dot(&other.normal);
                // Cells that share nodes would tie two faces together across a gap, as if they met.
                let is_bridged = cosine < -0.3;
                let corner = wall.point
                    + (wall.normal * cosine - other.normal) * (ahead_mm / (1.0 - cosine * cosine));
                cosine < 0.75
                    && ahead_mm > depth_mm
                    && (is_bridged || apart.norm() < side_mm && near.contains(corner))
            };
            samples
                .iter()
                .filter(|other| (other.point - wall.point).dot(&wall.normal) > depth_mm)
                .any(is_notch)
        })
    }
}
