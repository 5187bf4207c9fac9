//! Summing round the cutter, meridian by meridian.
//!
//! Even meridians make the trapezoid rule, which is good while the chip changes smoothly. But a
//! wall leaves the metal all at once, and in a narrow cut the meridian on which it does so is a
//! tenth of the whole force. So an interval over which the chip jumps is halved, and halved again.
//! So is one over which the engaged length jumps: where a cut ends at a chip of nothing, the edge
//! forces and the cutting gain do not fade with it.

use std::f64::consts::TAU;
use std::ops::Range;

use super::{EdgeElement, Engagement};
use crate::numerics::Vector2;
use crate::tool::{Cutter, ToolPose};

/// A change in the chip or the length of more than this share of the greatest is a jump.
const JUMP_SHARE: f64 = 0.25;
const HALVINGS: usize = 3;

/// One sampled meridian, and its weight in the sum.
struct Sample {
    /// The angle about the axis, counted in even meridians.
    place: f64,
    weight: f64,
    /// The chip's area, and the length of edge that cuts.
    sizes: Vector2,
    elements: Range<usize>,
}

impl Engagement {
    /// `cutting` adds the elements that cut on one meridian, given its place and its direction.
    pub fn sampled(
        phases: usize,
        pose: ToolPose,
        cutter: &Cutter,
        mut cutting: impl FnMut(f64, Vector2, &mut Vec<EdgeElement>),
    ) -> Self {
        let (count, mut elements) = (phases * cutter.teeth, Vec::new());
        let mut sample = |place: f64, weight: f64| {
            let ((sin, cos), first) = ((TAU * place / count as f64).sin_cos(), elements.len());
            cutting(place, Vector2::new(cos, sin), &mut elements);
            let of = |e: &EdgeElement| Vector2::new(e.chip(1.0), 1.0) * e.length_mm;
            let sizes = elements[first..].iter().map(of).sum();
            Sample { place, weight, sizes, elements: first..elements.len() }
        };
        let mut samples: Vec<Sample> = (0..count).map(|k| sample(k as f64, 1.0)).collect();
        let greatest = samples.iter().fold(Vector2::zeros(), |most, it| most.sup(&it.sizes));
        let jumps = greatest * JUMP_SHARE;
        for first in 0..count {
            let (mut ends, mut width) = ([first, (first + 1) % count], 1.0);
            for _ in 0..HALVINGS {
                let [before, after] = ends.map(|end| samples[end].sizes);
                let Some(k) = (0..2).find(|&k| (after[k] - before[k]).abs() > jumps[k]) else {
                    break;
                };
                width /= 2.0;
                let middle = sample(samples[ends[0]].place + width, width);
                let is_early =
                    (middle.sizes[k] - before[k]).abs() > (after[k] - middle.sizes[k]).abs();
                ends.iter().for_each(|&end| samples[end].weight -= width / 2.0);
                ends[usize::from(is_early)] = samples.len();
                samples.push(middle);
            }
        }
        for Sample { weight, elements: own, .. } in samples {
            elements[own].iter_mut().for_each(|element| element.length_mm *= weight);
        }
        Self::new(elements, phases, pose, cutter)
    }
}
