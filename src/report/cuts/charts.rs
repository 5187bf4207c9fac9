//! The charts of test cuts: forces, wall and lobes, with the measurements on them.

use super::{Compared, description, milling_name, setting_of};
use crate::evaluate::{Prediction, TestCut};
use crate::pipeline::{Curves, Lobes, PredictedCut, TestCuts};
use crate::report::draw::svg::{Axis, BLACK, Figure, Plot, SERIES, Stroke, WHITE};

const FORCES: [&str; 3] = ["Fx, along the feed", "Fy, across it", "Fz, up the axis"];
/// In the order of `setting_of`.
const SETTINGS: [&str; 4] =
    ["Axial depth, mm", "Radial depth, mm", "Spindle speed, rpm", "Feed per tooth, mm"];

impl TestCuts {
    /// None, unless the cuts were run with their curves.
    pub fn charts(&self) -> Vec<Figure> {
        let Some((first, curves)) = self.first().zip(self.curves.as_ref()) else {
            return Vec::new();
        };
        let mut figures = vec![forces(&first.cut, curves), wall(&first.cut, &first.predicted)];
        figures.extend(curves.lobes.iter().map(lobes));
        figures.extend(against_measurements(&self.rows));
        figures
    }
}

fn forces(cut: &TestCut, Curves { forces_n, has_runout, .. }: &Curves) -> Figure {
    let mut plot = Plot::new(
        Axis::new("Angle of a tooth's tip, clockwise from +y, deg").within([0.0, 360.0]),
        Axis::new("Force on the workpiece, N").with_zero(),
    );
    for (axis, name) in FORCES.into_iter().enumerate() {
        plot = plot.line(name, forces_n.iter().map(|(deg, force)| [*deg, force[axis]]));
    }
    let ending =
        if *has_runout { ". With runout, each tooth is drawn as the highest." } else { "." };
    plot.figure("Forces over one turn", description(cut) + ending)
}

fn wall(cut: &TestCut, found: &Prediction) -> Figure {
    let widest_mm = 1.1 * found.wall_error_mm().abs().max(1e-3);
    let has = |sign: f64| found.wall_profile.iter().any(|point| sign * point[1] >= 0.0);
    let range = [-1.0, 1.0].map(|sign| sign * widest_mm * if has(sign) { 1.0 } else { 0.1 });
    let heights = [0.0, cut.shape.axial_depth_mm];
    Plot::new(
        Axis::new("Error, mm; positive leaves stock").within(range),
        Axis::new("Height above the tip, mm").within(heights),
    )
    .line("as cut", found.wall_profile.iter().map(|&[height, error]| [error, height]))
    .with("as programmed", BLACK, Stroke::Dashed, heights.map(|height| [0.0, height]))
    .figure("The wall", description(cut) + ".")
}

fn lobes(Lobes { family, range_rpm, top_mm, limits, is_stable }: &Lobes) -> Figure {
    let speed = Axis::new(SETTINGS[2]).within(*range_rpm);
    let mut plot = Plot::new(speed, Axis::new(SETTINGS[0]).within([0.0, *top_mm])).with(
        "margin of 1",
        BLACK,
        Stroke::Solid,
        limits.clone(),
    );
    let untried = if family.len() > 1 { "no result" } else { "this cut" };
    for (name, result, colour, stroke) in [
        ("was stable", Some(false), SERIES[0], Stroke::Dots),
        ("chattered", Some(true), SERIES[1], Stroke::Crosses),
        (untried, None, WHITE, Stroke::Mark),
    ] {
        let cuts = family.iter().filter(|(_, chattered)| *chattered == result);
        let points: Vec<_> = cuts.map(|(c, _)| [c.spindle_rpm, c.shape.axial_depth_mm]).collect();
        if !points.is_empty() {
            plot = plot.with(name, colour, stroke, points);
        }
    }
    let first = &family[0].0;
    let ([_, radial, _, feed], milling) = (setting_of(first), milling_name(first.shape.milling));
    let reading = match is_stable {
        true => "No chatter is predicted at these depths",
        false => "Chatter is predicted above the line",
    };
    let note = format!("{radial} mm wide, {milling}, {feed} mm a tooth. {reading}.");
    plot.figure("Stability lobes", note)
}

/// Predictions and measurements against the one setting that changes, or else the line's number.
fn against_measurements(rows: &[PredictedCut]) -> Vec<Figure> {
    const NOTE: &str = "Lines are predicted, and dots measured.";
    let setting = |row: &PredictedCut, k: usize| setting_of(&row.cut)[k];
    let changes = |&k: &usize| rows.iter().any(|row| setting(row, k) != setting(&rows[0], k));
    let is_one_way = rows.iter().all(|row| row.cut.shape.milling == rows[0].cut.shape.milling);
    let only = match (0..4).filter(changes).collect::<Vec<_>>()[..] {
        [k] if is_one_way => Some(k),
        _ => None,
    };
    let across = |row: &PredictedCut| only.map_or(row.line as f64, |k| setting(row, k));
    let mut rows: Vec<_> = rows.iter().collect();
    rows.sort_by(|a, b| across(a).total_cmp(&across(b)));
    let plot = |label: &str| {
        let [low, high] = [rows.first(), rows.last()].map(|row| row.map_or(0.0, |row| across(row)));
        let pad = 0.05 * if high > low { high - low } else { low };
        let x = Axis::new(only.map_or("Line of the table", |k| SETTINGS[k]));
        Plot::new(x.within([low - pad, high + pad]), Axis::new(label).with_zero())
    };
    let with_both = |plot: Plot, name: &str, colour, of: &dyn Fn(&PredictedCut) -> Compared| {
        let predicted = rows.iter().map(|row| [across(row), of(row).0]);
        let measured = rows.iter().filter_map(|row| Some([across(row), of(row).1?]));
        plot.with(name, colour, Stroke::Solid, predicted).with("", colour, Stroke::Dots, measured)
    };
    let mut figures = Vec::new();
    if rows.iter().any(|row| row.measured.mean_force_n.iter().any(Option::is_some)) {
        let add =
            |plot, k: usize| with_both(plot, FORCES[k], SERIES[k], &|row| row.mean_force_n(k));
        figures.push((0..3).fold(plot("Mean force, N"), add).figure("Mean forces", NOTE));
    }
    if rows.iter().any(|row| row.measured.wall_error_mm.is_some()) {
        let errors = with_both(plot("Wall error, mm"), "", SERIES[0], &PredictedCut::wall_error_mm);
        figures.push(errors.figure("Wall errors", NOTE));
    }
    figures
}
