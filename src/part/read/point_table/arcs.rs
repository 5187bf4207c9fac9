//! Sections given as chains of arcs: a point and a radius to each row.
//!
//! A row's radius is that of the arc to the next point, positive where it turns left, and zero or
//! blank for a straight line. Drawings differ in this, so another *convention* is taken if its arcs
//! join far more smoothly.

use std::f64::consts::PI;

use nalgebra::Rotation2;

use super::PointRow;
use super::sections::Groups;
use crate::input::{Result, Text};
use crate::numerics::{Vector2, polygon, unwrap_angle};
use crate::part::read::Section;

/// Points nearer than this share of the chord are two ends that do not quite meet.
const GAP: f64 = 4e-4;

#[derive(Clone, Copy)]
struct Convention {
    is_arc_before: bool,
    sign: f64,
}

struct Arc {
    line: usize,
    from: Vector2,
    to: Vector2,
    /// The sine of half its sweep, which is over one if the radius is too small.
    sine: f64,
}

impl Arc {
    fn half_sweep(&self) -> f64 {
        self.sine.clamp(-1.0, 1.0).asin()
    }

    fn heading(&self) -> f64 {
        (self.to.y - self.from.y).atan2(self.to.x - self.from.x)
    }

    /// Whether the radius can join the ends. One rounded on a drawing may fall a little short.
    fn fits(&self) -> bool {
        self.sine.abs() <= 1.05
    }

    /// Points along the arc, without its end, in steps of about `longest` at most.
    fn points(&self, longest: f64) -> impl Iterator<Item = Vector2> {
        let (half, chord) = (self.half_sweep(), self.to - self.from);
        let steps = (half.abs() / (PI / 60.0)).max(chord.norm() / longest).ceil().max(2.0);
        (0..steps as usize).map(move |step| {
            let share = step as f64 / steps;
            let stretch = if half == 0.0 { share } else { (share * half).sin() / half.sin() };
            self.from + Rotation2::new((share - 1.0) * half) * chord * stretch
        })
    }
}

fn corners(rows: &[&PointRow]) -> Vec<Vector2> {
    rows.iter().map(|row| row.upper.xy()).collect()
}

fn arcs(rows: &[&PointRow], convention: Convention) -> Vec<Arc> {
    let gap = GAP * polygon::chord(&corners(rows));
    let arc = |k: usize| {
        let (start, end) = (rows[k], rows[(k + 1) % rows.len()]);
        let (from, to) = (start.upper.xy(), end.upper.xy());
        let PointRow { line, radius, .. } = *if convention.is_arc_before { end } else { start };
        let length = (to - from).norm();
        let sine = if radius == 0.0 { 0.0 } else { convention.sign * length / (2.0 * radius) };
        (length > gap).then_some(Arc { line, from, to, sine })
    };
    let mut arcs: Vec<Arc> = (0..rows.len()).filter_map(arc).collect();
    for k in 0..arcs.len() {
        let next = (k + 1) % arcs.len();
        let joint = (arcs[k].to + arcs[next].from) / 2.0;
        (arcs[k].to, arcs[next].from) = (joint, joint);
    }
    arcs
}

/// The sum of the corners at all joints, in radians. An arc that cannot be drawn counts as a reversal.
fn kinks(groups: &Groups, convention: Convention) -> f64 {
    let of_section = |rows: &Vec<&PointRow>| {
        let arcs = arcs(rows, convention);
        let kink = |(arc, next): (&Arc, &Arc)| {
            let turn = next.heading() - next.half_sweep() - arc.heading() - arc.half_sweep();
            if arc.fits() { unwrap_angle(turn, 0.0).abs() } else { PI }
        };
        arcs.iter().zip(arcs.iter().cycle().skip(1)).map(kink).sum::<f64>()
    };
    groups.iter().map(of_section).sum()
}

/// The sections of a table of arcs. Adds to `notes` if its convention is not the usual one.
pub(super) fn read(groups: &Groups, text: &Text, notes: &mut Vec<String>) -> Result<Vec<Section>> {
    let conventions = [(false, 1.0), (false, -1.0), (true, 1.0), (true, -1.0)]
        .map(|(is_arc_before, sign)| Convention { is_arc_before, sign });
    let scores = conventions.map(|convention| kinks(groups, convention));
    let smoothest = (0..4).min_by(|&a, &b| scores[a].total_cmp(&scores[b]));
    let best = smoothest.filter(|&k| scores[k] < 0.6 * scores[0]);
    let convention = conventions[best.unwrap_or(0)];
    let section = |rows: &Vec<&PointRow>| {
        let (arcs, longest) = (arcs(rows, convention), polygon::chord(&corners(rows)) / 60.0);
        if let Some(arc) = arcs.iter().find(|arc| !arc.fits()) {
            let cause = "this radius is too small to join its two points";
            let cure = "give the radius of the arc from this point to the next, and 0 for a line";
            return Err(text.error_at(arc.line, cause, cure));
        }
        let points = arcs.iter().flat_map(|arc| arc.points(longest));
        Ok(Section::new(rows[0].line, points.map(|point| point.push(rows[0].upper.z)).collect()))
    };
    if best.is_some() {
        let end = if convention.is_arc_before { "up to" } else { "from" };
        let way = if convention.sign > 0.0 { "left" } else { "right" };
        notes.push(format!(
            "in {}, each radius is read as that of the arc {end} its point, positive turning \
             {way}, as the arcs then join smoothly",
            text.name
        ));
    }
    groups.iter().map(section).collect()
}
