//! Integration points that fill one section, in strips across its chord.

use std::f64::consts::PI;
use std::sync::LazyLock;

use super::Frame;
use crate::numerics::quadrature::{LINE_4, line_rule};
use crate::numerics::spline::interval;
use crate::numerics::{Vector2, lerp, polygon};

const STRIPS: usize = 32;

/// Each strip's `(share of the chord, weight)`. A round nose thickens as a square root, which
/// Gauss's rule takes smoothly once the chord is measured by a cosine.
static STRIP_RULE: LazyLock<Vec<(f64, f64)>> = LazyLock::new(|| {
    let by_cosine = |(at, weight): (f64, f64)| {
        ((1.0 - (PI * at).cos()) / 2.0, weight * PI / 2.0 * (PI * at).sin())
    };
    line_rule(STRIPS).into_iter().map(by_cosine).collect()
});

/// A quadrature rule over one section, in a frame's coordinates.
#[derive(Clone)]
pub(crate) struct Slice {
    /// Each point's `(xi, eta)`, and the area in mm^2 that it stands for.
    pub points: Vec<(Vector2, f64)>,
    pub xi_range: [f64; 2],
    strips_xi: Vec<f64>,
    /// The least and the greatest `eta` of each strip.
    strips_eta: Vec<[f64; 2]>,
}

impl Slice {
    /// The rule for an outline; `None` if it encloses nothing.
    pub fn of(outline: &[Vector2], frame: &Frame) -> Option<Self> {
        let outline: Vec<Vector2> = outline.iter().copied().map(frame.straight()).collect();
        let xi = || outline.iter().map(|point| point.x);
        let [low, high] = [xi().reduce(f64::min)?, xi().reduce(f64::max)?];
        let strips_xi: Vec<f64> = STRIP_RULE.iter().map(|rule| lerp(low, high, rule.0)).collect();
        let mut crossings = vec![Vec::new(); STRIPS];
        let first_above = |xi: f64| strips_xi.partition_point(|&strip| strip < xi);
        for (a, b) in polygon::sides(&outline) {
            for strip in first_above(a.x.min(b.x))..first_above(a.x.max(b.x)) {
                crossings[strip].push(lerp(a.y, b.y, (strips_xi[strip] - a.x) / (b.x - a.x)));
            }
        }

        let (mut points, mut strips_eta) = (Vec::new(), Vec::new());
        for ((mut heights, &xi), rule) in crossings.into_iter().zip(&strips_xi).zip(&*STRIP_RULE) {
            let camber = frame.camber(xi);
            heights.iter_mut().for_each(|height| *height -= camber);
            heights.sort_by(f64::total_cmp);
            strips_eta.push([*heights.first()?, *heights.last()?]);
            // A strip crosses a hooked section more than once.
            for ends in heights.chunks_exact(2) {
                let area = rule.1 * (high - low) * (ends[1] - ends[0]) * frame.area_scale();
                points.extend(LINE_4.map(|(share, weight)| {
                    (Vector2::new(xi, lerp(ends[0], ends[1], share)), weight * area)
                }));
            }
        }
        Some(Self { points, xi_range: [low, high], strips_xi, strips_eta })
    }

    /// The place itself if it lies in the section, or else one on the outline near it.
    pub fn confine(&self, place: Vector2) -> Vector2 {
        let xi = place.x.clamp(self.strips_xi[0], self.strips_xi[STRIPS - 1]);
        let [low, high] = self.eta_range(xi);
        Vector2::new(xi, place.y.max(low).min(high))
    }

    pub fn eta_range(&self, xi: f64) -> [f64; 2] {
        let k = interval(&self.strips_xi, xi);
        let share = (xi - self.strips_xi[k]) / (self.strips_xi[k + 1] - self.strips_xi[k]);
        [0, 1].map(|side| lerp(self.strips_eta[k][side], self.strips_eta[k + 1][side], share))
    }
}
