//! Samples of all sections, matched so that a corner lies on the same rail in each.
//!
//! A flat edge that narrows along the span has its corners at other stations in each section. Rails
//! of one station would then cross from the flank to the flat, and cut the corner off in between.

use super::{Corner, Outline, SAMPLES, Sample};
use crate::numerics::lerp;
use crate::numerics::spline::interval;

/// The farthest that a corner moves from one section to the next, in turns.
const LARGEST_DRIFT: f64 = 0.12;

/// A rail that is led through a chosen station of each section.
struct Anchor {
    rail: f64,
    stations: Vec<f64>,
}

/// The signed distance from one station to another, the short way round.
fn shift(from: f64, to: f64) -> f64 {
    to - from - (to - from).round()
}

/// [`SAMPLES`] samples of each outline.
pub(crate) fn matched_samples(outlines: &[Outline]) -> Vec<Vec<Sample>> {
    let anchors = anchors(outlines);
    let station = |section: usize, rail: f64| {
        let Some(first) = anchors.first() else { return rail };
        let rail = if rail < first.rail { rail + 1.0 } else { rail };
        let pairs = anchors.iter().map(|anchor| (anchor.rail, anchor.stations[section]));
        let (rails, stations): (Vec<f64>, Vec<f64>) =
            pairs.chain([(first.rail + 1.0, first.stations[section] + 1.0)]).unzip();
        let k = interval(&rails, rail);
        lerp(stations[k], stations[k + 1], (rail - rails[k]) / (rails[k + 1] - rails[k]))
    };
    let samples = |(section, outline): (usize, &Outline)| {
        (0..SAMPLES).map(|i| outline.at(station(section, i as f64 / SAMPLES as f64))).collect()
    };
    outlines.iter().enumerate().map(samples).collect()
}

/// The anchors in the order of their rails; none if every corner already lies on a rail.
fn anchors(outlines: &[Outline]) -> Vec<Anchor> {
    let (mut anchors, mut are_needed) = (Vec::new(), false);
    for ridge in ridges(outlines) {
        let start = ridge[0].station;
        let stations: Vec<f64> = ridge.iter().map(|c| start + shift(start, c.station)).collect();
        let mean = stations.iter().sum::<f64>() / stations.len() as f64;
        // An even rail, which the coarse sections have too.
        let rail = (mean * SAMPLES as f64 / 2.0).round() * 2.0 / SAMPLES as f64;
        are_needed |= ridge.iter().any(|c| shift(rail, c.station).abs() > c.fan / 2.0);
        let turns = rail.floor();
        let stations = stations.iter().map(|station| station - turns).collect();
        add(&mut anchors, Anchor { rail: rail - turns, stations });
    }
    if !are_needed {
        return Vec::new();
    }
    for edge in [0.0, 0.5] {
        if anchors.iter().all(|anchor| shift(anchor.rail, edge).abs() > LARGEST_DRIFT / 2.0) {
            add(&mut anchors, Anchor { rail: edge, stations: vec![edge; outlines.len()] });
        }
    }
    anchors.sort_by(|a, b| a.rail.total_cmp(&b.rail));
    anchors
}

/// Adds an anchor, unless it would meet or cross another.
fn add(anchors: &mut Vec<Anchor>, new: Anchor) {
    let keeps_clear = |old: &Anchor| {
        let side = (new.rail - old.rail).signum();
        let mut gaps = new.stations.iter().zip(&old.stations).map(|(a, b)| (a - b) * side);
        new.rail != old.rail && gaps.all(|gap| gap > 0.0 && gap < 1.0)
    };
    if anchors.iter().all(keeps_clear) {
        anchors.push(new);
    }
}

/// The *ridges*: corners that run through every section, each as its place in all of them.
fn ridges(outlines: &[Outline]) -> Vec<Vec<Corner>> {
    let mut ridges: Vec<Vec<Corner>> = outlines[0].corners.iter().map(|&c| vec![c]).collect();
    for pair in outlines.windows(2) {
        let links = links(&pair[0].corners, &pair[1].corners);
        ridges.retain_mut(|ridge| {
            let link = links.iter().find(|link| Some(&link.0) == ridge.last());
            link.map(|link| ridge.push(link.1)).is_some()
        });
    }
    ridges
}

/// Pairs each corner of a section with the one that it becomes in the next.
fn links(below: &[Corner], above: &[Corner]) -> Vec<(Corner, Corner)> {
    let drift = |a: &Corner, b: &Corner| shift(a.station, b.station).abs();
    let nearest = |to: &Corner, among: &[Corner]| {
        among.iter().copied().min_by(|a, b| drift(to, a).total_cmp(&drift(to, b)))
    };
    let mut links: Vec<(Corner, Corner)> = if below.len() == above.len() {
        // Both are in order round the section, so only the start is in question.
        let pairs = |skip| below.iter().copied().zip(above.iter().copied().cycle().skip(skip));
        let misfit = |skip: &usize| pairs(*skip).map(|(a, b)| drift(&a, &b).powi(2)).sum::<f64>();
        let best = (0..above.len()).min_by(|a, b| misfit(a).total_cmp(&misfit(b)));
        pairs(best.unwrap_or(0)).collect()
    } else {
        let mutual = |a: Corner| nearest(&a, above).filter(|b| nearest(b, below) == Some(a));
        below.iter().filter_map(|&a| Some((a, mutual(a)?))).collect()
    };
    links.retain(|(a, b)| drift(a, b) < LARGEST_DRIFT);
    links
}
