//! One section of the file as a smooth curve, sampled so that it matches its neighbours.
//!
//! Samples are evenly spaced in the *measure* `length + ROLL * chord * turning`, the length of a
//! curve a little outside the section. A thin edge so gets its share of samples, and a sharp corner
//! gets a *fan* of them at one point, round which the cutter rolls. Half go on each side.

mod joints;
mod matching;

use std::f64::consts::TAU;

use self::joints::{Joint, joints};
pub(crate) use self::matching::matched_samples;
use crate::numerics::spline::{hermite, interval, not_a_knot_slopes, periodic_slopes};
use crate::numerics::{Vector2, Vector3, lerp, polygon, unwrap_angle};

/// Samples to a section. Straight lines between them stray about 5e-6 of the chord.
pub(super) const SAMPLES: usize = 1024;
const ROLL: f64 = 0.03;

#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub point: Vector3,
    /// The unit tangent, counter-clockwise.
    pub tangent: Vector3,
}

pub(super) fn in_plane(points: &[Vector3]) -> Vec<Vector2> {
    points.iter().map(Vector3::xy).collect()
}

/// The points without repeats, counter-clockwise, from a start that the file's order cannot move.
pub(super) fn tidy(points: &[Vector3]) -> Vec<Vector3> {
    let mut points = points.to_vec();
    let same = 1e-6 * polygon::chord(&in_plane(&points));
    points.dedup_by(|a, b| (a.xy() - b.xy()).norm() <= same);
    while points.len() > 1 && (points[0] - points[points.len() - 1]).xy().norm() <= same {
        points.pop();
    }
    if polygon::area(&in_plane(&points)) < 0.0 {
        points.reverse();
    }
    let order = |a: Vector3, b: Vector3| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y));
    let start = (0..points.len()).max_by(|&a, &b| order(points[a], points[b])).unwrap_or(0);
    points.rotate_left(start);
    points
}

/// The corners of a section, which may start anywhere and run either way.
pub(super) fn corners(section: &[Vector2]) -> Vec<Vector2> {
    let points = tidy(&section.iter().map(|point| point.push(0.0)).collect::<Vec<_>>());
    let corners = joints(&points).into_iter().filter(|joint| joint.1 == Joint::Corner);
    corners.map(|(i, _)| points[i].xy()).collect()
}

/// Drops the points that stand so close that the file's rounding, not the shape, sets their
/// direction. A spline through those would swing the cutter into the surface.
pub(super) fn without_noise(points: Vec<Vector3>, resolution_mm: f64) -> Vec<Vector3> {
    let flat = in_plane(&points);
    let chord = polygon::chord(&flat);
    // Coarser figures than this are a designer's round numbers, not rounding.
    if points.len() < 8 || resolution_mm > 1e-3 * chord {
        return points;
    }
    let longest = (150.0 * resolution_mm).min(0.03 * chord);
    polygon::douglas_peucker(&flat, 1.5 * resolution_mm, longest)
        .into_iter()
        .map(|i| points[i])
        .collect()
}

#[derive(Clone, Copy, PartialEq)]
struct Corner {
    /// The station of the middle of the corner's fan.
    station: f64,
    /// The width of the fan, in turns.
    fan: f64,
}

/// A section as a curve over its stations: from 0 at one edge, through a half at the other.
pub(super) struct Outline {
    dense: Vec<Sample>,
    measure: Vec<f64>,
    /// The measure at station 0.
    start: f64,
    /// How much of the measure each side takes up.
    sides: [f64; 2],
    corners: Vec<Corner>,
}

impl Outline {
    /// Fits the curve through [`tidy`] points. Station 0 is the edge in the direction `chordwise`.
    pub fn new(points: &[Vector3], chordwise: Vector2) -> Self {
        let roll_mm = ROLL * polygon::chord(&in_plane(points));
        let (dense, fans) = dense_samples(points);
        let measure = measure(&dense, roll_mm);
        let total = measure[measure.len() - 1];
        let [start, turn] = [chordwise, -chordwise].map(|to| edge(&dense, &measure, roll_mm, to));
        let first_side = (turn - start).rem_euclid(total);
        let sides = [first_side, total - first_side];
        let station = |at: f64| {
            let along = (at - start).rem_euclid(total);
            (along.min(sides[0]) / sides[0] + (along - sides[0]).max(0.0) / sides[1]) / 2.0
        };
        let corner = |ends: [usize; 2]| {
            let [from, to] = ends.map(|k| measure[k]);
            Corner { station: station((from + to) / 2.0), fan: (to - from) / total }
        };
        let corners = fans.into_iter().map(corner).collect();
        Self { dense, measure, start, sides, corners }
    }

    fn at(&self, station: f64) -> Sample {
        let (Self { dense, measure, sides, .. }, halves) = (self, 2.0 * station.rem_euclid(1.0));
        let along = halves.min(1.0) * sides[0] + (halves - 1.0).max(0.0) * sides[1];
        let at = (self.start + along).rem_euclid(measure[measure.len() - 1]);
        let k = interval(measure, at);
        let share = (at - measure[k]) / (measure[k + 1] - measure[k]);
        let tangent = dense[k].tangent.lerp(&dense[k + 1].tangent, share).normalize();
        Sample { point: dense[k].point.lerp(&dense[k + 1].point, share), tangent }
    }
}

fn turning(from: Vector3, to: Vector3) -> f64 {
    from.xy().perp(&to.xy()).atan2(from.xy().dot(&to.xy()))
}

/// The most that the tangent turns from one dense sample to the next.
const LARGEST_TURN: f64 = TAU / 720.0;

/// Close samples of the chord-length splines through the points, of which the last repeats the
/// first; and for each corner, the first and the last sample of its fan.
fn dense_samples(points: &[Vector3]) -> (Vec<Sample>, Vec<[usize; 2]>) {
    let count = points.len();
    let longest_step = polygon::perimeter(&in_plane(points)) / (4 * SAMPLES) as f64;
    let joints = joints(points);
    let Some(&(start, first_joint)) = joints.first() else {
        return (spline_samples(&[points, &points[..1]].concat(), None, longest_step), Vec::new());
    };
    let joints = [joints, vec![(start + count, first_joint)]].concat();
    let run = |ends: &[(usize, Joint)]| {
        let run: Vec<Vector3> = (ends[0].0..=ends[1].0).map(|i| points[i % count]).collect();
        spline_samples(&run, Some([ends[0].1, ends[1].1]), longest_step)
    };
    let runs: Vec<Vec<Sample>> = joints.windows(2).map(run).collect();
    let (mut samples, mut fans) = (Vec::new(), Vec::new());
    for (k, run) in runs.iter().enumerate() {
        samples.extend(run);
        if joints[k + 1].1 == Joint::Corner {
            let end = samples.len() - 1;
            samples.extend(fan(samples[end], runs[(k + 1) % runs.len()][0]));
            fans.push([end, samples.len()]);
        }
    }
    samples.push(samples[0]);
    (samples, fans)
}

/// The samples at a corner, between the last of one spline and the first of the next.
fn fan(last: Sample, next: Sample) -> impl Iterator<Item = Sample> {
    let angle = turning(last.tangent, next.tangent);
    let steps = (angle.abs() / LARGEST_TURN).ceil();
    (1..steps as usize).map(move |step| {
        let share = step as f64 / steps;
        let swung = nalgebra::Rotation2::new(angle * share) * last.tangent.xy();
        let tangent = swung.push(lerp(last.tangent.z, next.tangent.z, share)).normalize();
        Sample { point: next.point, tangent }
    })
}

/// Samples of one spline: between two joints, or periodic if it has no `ends`.
fn spline_samples(run: &[Vector3], ends: Option<[Joint; 2]>, longest_step: f64) -> Vec<Sample> {
    let mut knots = vec![0.0];
    for pair in run.windows(2) {
        knots.push(knots[knots.len() - 1] + (pair[1] - pair[0]).norm());
    }
    let fit = if ends.is_some() { not_a_knot_slopes } else { periodic_slopes };
    let mut slopes = fit(&knots, run);
    for (joint, end) in ends.into_iter().flatten().zip([0, run.len() - 1]) {
        if let Joint::Tangent(direction) = joint {
            slopes[end] = direction;
        }
    }
    let mut samples = vec![Sample { point: run[0], tangent: slopes[0].normalize() }];
    for i in 1..run.len() {
        let width = knots[i] - knots[i - 1];
        let turn = turning(slopes[i - 1], slopes[i]).abs();
        let steps = (width / longest_step).max(turn / LARGEST_TURN).ceil();
        samples.extend((1..=steps as usize).map(|step| {
            let (values, slopes) = ([&run[i - 1], &run[i]], [&slopes[i - 1], &slopes[i]]);
            let (point, slope) = hermite(values, slopes, width, step as f64 / steps);
            Sample { point, tangent: slope.normalize() }
        }));
    }
    samples
}

/// `length + roll * turning` at each sample, held rising through concave corners.
fn measure(dense: &[Sample], roll_mm: f64) -> Vec<f64> {
    let mut measure = vec![0.0];
    let mut free = 0.0;
    for pair in dense.windows(2) {
        let length = (pair[1].point - pair[0].point).xy().norm();
        free += length + roll_mm * turning(pair[0].tangent, pair[1].tangent);
        measure.push(f64::max(free, measure[measure.len() - 1] + 0.1 * length + 1e-9 * roll_mm));
    }
    measure
}

/// The measure at the edge that lies towards `direction`. It is a mean, weighted steeply towards
/// the outermost samples, so it moves smoothly from section to section even on a blunt edge.
fn edge(dense: &[Sample], measure: &[f64], roll_mm: f64, direction: Vector2) -> f64 {
    let reach = |sample: &Sample| {
        let outward = Vector2::new(sample.tangent.y, -sample.tangent.x);
        (sample.point.xy() + roll_mm * outward).dot(&direction)
    };
    let to_angle = TAU / measure[measure.len() - 1];
    let (farthest, near) = (dense.iter().zip(measure))
        .map(|(sample, at)| (reach(sample), at * to_angle))
        .fold((f64::MIN, 0.0), |best, this| if this.0 > best.0 { this } else { best });
    let (mut sum, mut weights) = (0.0, 0.0);
    for i in 1..dense.len() {
        let shortfall = farthest - (reach(&dense[i - 1]) + reach(&dense[i])) / 2.0;
        let weight = (measure[i] - measure[i - 1]) * (-3.0 * shortfall / roll_mm).exp();
        sum += weight * unwrap_angle((measure[i] + measure[i - 1]) / 2.0 * to_angle, near);
        weights += weight;
    }
    sum / weights / to_angle
}
