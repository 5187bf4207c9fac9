//! Test cuts as they are predicted, beside what was measured: for scripts and for people.

mod charts;

use serde_json::{Map, Value, json};

use super::{list_of_lines, rounded, significant};
use crate::evaluate::{Prediction, TestCut};
use crate::input::wording::counted;
use crate::numerics::Vector3;
use crate::path::Milling;
use crate::physics::stability::{GREATEST_MARGIN, SAFE_MARGIN};
use crate::pipeline::{PredictedCut, TestCuts};

/// A predicted figure, and the measured one if there is any.
type Compared = (f64, Option<f64>);

impl PredictedCut {
    fn mean_force_n(&self, axis: usize) -> Compared {
        (self.predicted.mean_force_n[axis], self.measured.mean_force_n[axis])
    }

    fn wall_error_mm(&self) -> Compared {
        (self.predicted.wall_error_mm(), self.measured.wall_error_mm)
    }
}

/// How the verdicts on chatter compare with the measured results.
#[derive(serde::Serialize)]
struct Score {
    cuts: usize,
    verdicts_right: usize,
    chattered: usize,
    /// Cuts that chattered, but are called stable.
    chatter_missed: usize,
}

fn milling_name(milling: Milling) -> &'static str {
    if milling == Milling::Climb { "climb" } else { "conventional" }
}

impl TestCuts {
    pub fn json(&self) -> Map<String, Value> {
        let mut json = self.own.as_ref().map_or_else(Map::new, figures);
        let row = |row: &PredictedCut| {
            let mut json = figures(row);
            for (name, value) in &row.carried {
                let mut name = if name.is_empty() { "unnamed".to_owned() } else { name.clone() };
                while json.contains_key(&name) {
                    name = format!("measured_{name}");
                }
                json.insert(name, value.clone());
            }
            json
        };
        if !self.rows.is_empty() {
            json.insert("cuts".into(), self.rows.iter().map(row).collect());
        }
        json.extend(self.score().map(|score| ("score".to_owned(), json!(score))));
        json
    }

    /// The warnings from reading, on the force law and on chatter, each once.
    pub fn all_warnings(&self) -> Vec<String> {
        let all = [self.warnings.clone(), self.validity_warnings(), self.chatter_warnings()];
        let mut seen = std::collections::BTreeSet::new();
        all.into_iter().flatten().filter(|warning| seen.insert(warning.clone())).collect()
    }

    /// A table would repeat these for every row, so they are worded for the first that has any.
    fn validity_warnings(&self) -> Vec<String> {
        if let Some(own) = self.only() {
            return own.validity_warnings.clone();
        }
        let mut rows = self.rows.iter().filter(|row| !row.validity_warnings.is_empty());
        let Some(first) = rows.next() else { return Vec::new() };
        let lines: Vec<usize> = rows.map(|row| row.line).collect();
        let others = (!lines.is_empty())
            .then(|| format!("the force law is also in doubt on {}", list_of_lines(&lines)));
        let on_line = |warning| format!("on line {}, {warning}", first.line);
        first.validity_warnings.iter().map(on_line).chain(others).collect()
    }

    /// Warns of chatter, and of margins below the job's least.
    fn chatter_warnings(&self) -> Vec<String> {
        let (mut warnings, least_margin) = (Vec::new(), self.least_margin.max(SAFE_MARGIN));
        let slim = format!("a margin below {}", significant(least_margin, 3));
        for (range, finding) in [(0.0..1.0, "chatter"), (1.0..least_margin, &slim)] {
            let is_in_range = |cut: &&PredictedCut| range.contains(&cut.predicted.margin);
            if let Some(own) = self.only().filter(is_in_range) {
                let margin = shown_margin(own.predicted.margin, 2);
                warnings.push(format!("{finding} is predicted: the margin is {margin:.2}"));
            }
            let lines: Vec<usize> =
                self.rows.iter().filter(is_in_range).map(|row| row.line).collect();
            if !lines.is_empty() {
                let (cuts, lines) = (counted(lines.len(), "cut"), list_of_lines(&lines));
                warnings.push(format!("{finding} is predicted in {cuts} of the table, on {lines}"));
            }
        }
        warnings
    }

    /// Labels and values: of the one cut, or of a table's agreement with its measurements.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        self.only().map_or_else(|| self.comparisons(), |own| facts_of(&own.cut, &own.predicted))
    }

    /// A line for each cut of the table. Measured figures stand in brackets.
    pub fn table(&self) -> String {
        const HEADINGS: &str = "Line | Axial mm | Radial mm | Milling | rpm | Feed mm | \
                                Mean Fx N | Mean Fy N | Mean Fz N | Wall mm | Margin | Verdict";
        if self.rows.is_empty() {
            return String::new();
        }
        let mut lines: Vec<Vec<String>> = vec![HEADINGS.split(" | ").map(String::from).collect()];
        lines.extend(self.rows.iter().map(cells_of));
        let widths: Vec<usize> = (0..lines[0].len())
            .map(|column| lines.iter().map(|cells| cells[column].len()).max().unwrap_or(0))
            .collect();
        let line = |cells: &Vec<String>| {
            let padded = cells.iter().zip(&widths).map(|(cell, &width)| format!("{cell:>width$}"));
            padded.collect::<Vec<_>>().join("  ") + "\n"
        };
        lines.iter().map(line).collect()
    }

    fn score(&self) -> Option<Score> {
        let verdicts: Vec<(bool, bool)> = (self.rows.iter())
            .filter_map(|row| Some((row.measured.has_chatter?, row.predicted.margin < 1.0)))
            .collect();
        let count = |of: fn(bool, bool) -> bool| verdicts.iter().filter(|v| of(v.0, v.1)).count();
        (!verdicts.is_empty()).then(|| Score {
            cuts: verdicts.len(),
            verdicts_right: count(|measured, predicted| measured == predicted),
            chattered: count(|measured, _| measured),
            chatter_missed: count(|measured, predicted| measured && !predicted),
        })
    }

    fn comparisons(&self) -> Vec<(&'static str, String)> {
        let misfit = |label: &'static str, unit: &str, of: &dyn Fn(&PredictedCut) -> Compared| {
            let pairs: Vec<(f64, f64)> = self
                .rows
                .iter()
                .map(of)
                .filter_map(|(ours, measured)| Some((measured?, ours)))
                .collect();
            let root_mean_square = |of: fn(&(f64, f64)) -> f64| {
                (pairs.iter().map(|pair| of(pair).powi(2)).sum::<f64>() / pairs.len() as f64).sqrt()
            };
            let [error, size] = [root_mean_square(|p| p.1 - p.0), root_mean_square(|p| p.0)]
                .map(|figure| significant(figure, 3));
            let cuts = counted(pairs.len(), "cut");
            let text = format!("off by {error} in {size} {unit} measured, as RMS over {cuts}");
            (!pairs.is_empty()).then_some((label, text))
        };
        let forces = ["Mean Fx", "Mean Fy", "Mean Fz"].into_iter().enumerate();
        let forces = forces.map(|(k, label)| misfit(label, "N", &|row| row.mean_force_n(k)));
        let wall = misfit("Wall error", "mm", &PredictedCut::wall_error_mm);
        let chatter =
            self.score().map(|Score { cuts, verdicts_right, chattered, chatter_missed }| {
                let missed =
                    format!("{chatter_missed} of the {chattered} that chattered called stable");
                ("Chatter", format!("{verdicts_right} of {cuts} verdicts right; {missed}"))
            });
        forces.chain([wall, chatter]).flatten().collect()
    }
}

/// Rounded down, so that a margin just short of 1 never shows as 1.
fn shown_margin(margin: f64, decimals: i32) -> f64 {
    (margin * 10f64.powi(decimals)).floor() / 10f64.powi(decimals)
}

fn figures(PredictedCut { cut, predicted: found, .. }: &PredictedCut) -> Map<String, Value> {
    let newtons = |force: Vector3| json!(<[f64; 3]>::from(force.map(|part| rounded(part, 4))));
    let figure = |value: f64| json!(significant(value, 6));
    let profile: Vec<[f64; 2]> =
        found.wall_profile.iter().map(|point| point.map(|mm| rounded(mm, 7))).collect();
    let pairs = [
        ("axial_depth_mm", json!(significant(cut.shape.axial_depth_mm, 12))),
        ("radial_depth_mm", json!(significant(cut.shape.radial_depth_mm, 12))),
        ("milling", json!(milling_name(cut.shape.milling))),
        ("spindle_rpm", json!(significant(cut.spindle_rpm, 12))),
        ("feed_per_tooth_mm", json!(significant(cut.feed_per_tooth_mm, 12))),
        ("mean_force_n", newtons(found.mean_force_n)),
        ("peak_force_n", newtons(found.peak_force_n)),
        ("mean_torque_nm", figure(found.mean_torque_nm)),
        ("mean_power_kw", figure(found.mean_power_kw)),
        ("engaged_diameter_mm", figure(found.engaged_diameter_mm)),
        ("max_chip_mm", figure(found.max_chip_mm)),
        ("wall_error_mm", json!(rounded(found.wall_error_mm(), 7))),
        ("margin", json!(shown_margin(found.margin, 5))),
        ("chatter_hz", json!(found.chatter_hz.map(|hz| rounded(hz, 1)))),
        ("doubles_period", json!(found.doubles_period)),
        ("wall_profile_mm", json!(profile)),
    ];
    pairs.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
}

fn verdict(has_chatter: bool) -> &'static str {
    if has_chatter { "chatter" } else { "stable" }
}

fn description(cut: &TestCut) -> String {
    let [axial, radial, rpm, feed] = setting_of(cut);
    let milling = milling_name(cut.shape.milling);
    format!("{axial} mm deep, {radial} mm wide, {milling}, {rpm} rpm, {feed} mm a tooth")
}

/// Axial depth, radial depth, speed and feed.
fn setting_of(cut: &TestCut) -> [f64; 4] {
    [cut.shape.axial_depth_mm, cut.shape.radial_depth_mm, cut.spindle_rpm, cut.feed_per_tooth_mm]
        .map(|value| significant(value, 6))
}

fn facts_of(cut: &TestCut, found: &Prediction) -> Vec<(&'static str, String)> {
    let newtons = |force: Vector3| {
        let [x, y, z] = force.map(|part| rounded(part, 1)).into();
        format!("{x:.1}, {y:.1}, {z:.1} N in x, y, z")
    };
    let (error_mm, diameter_mm) = (rounded(found.wall_error_mm(), 4), found.engaged_diameter_mm);
    let speed_m_min = found.speed_m_min(cut);
    let [power, torque] = [found.mean_power_kw, found.mean_torque_nm].map(|v| significant(v, 3));
    let margin = match found.chatter_hz {
        _ if found.margin >= GREATEST_MARGIN => format!("{GREATEST_MARGIN} or more"),
        Some(hz) => {
            let kind = if found.doubles_period { ", by period doubling" } else { "" };
            format!("{:.2}, at {hz:.0} Hz{kind}", shown_margin(found.margin, 2))
        }
        None => format!("{:.2}", shown_margin(found.margin, 2)),
    };
    let sense = match error_mm {
        _ if found.margin < 1.0 => ", if the cut did not chatter",
        0.0 => "",
        ..0.0 => ", cut too deep",
        _ => ", stock left",
    };
    vec![
        ("Cut", description(cut)),
        ("Mean force", newtons(found.mean_force_n)),
        ("Peak force", newtons(found.peak_force_n)),
        ("Spindle", format!("{power} kW, {torque} N m on average")),
        ("Engaged diameter", format!("{diameter_mm:.2} mm, at {speed_m_min:.0} m/min")),
        ("Thickest chip", format!("{:.4} mm", found.max_chip_mm)),
        ("Wall error", format!("{error_mm:.4} mm{sense}")),
        ("Chatter", format!("{}: margin {margin}", verdict(found.margin < 1.0))),
    ]
}

fn cells_of(row @ PredictedCut { cut, predicted, .. }: &PredictedCut) -> Vec<String> {
    let beside = |(predicted, measured): Compared, decimals: usize| {
        let shown = |value: f64| format!("{:.decimals$}", rounded(value, decimals as i32));
        shown(predicted) + &measured.map_or(String::new(), |value| format!(" ({})", shown(value)))
    };
    let [axial, radial, rpm, feed] = setting_of(cut).map(|value| value.to_string());
    let milling = milling_name(cut.shape.milling).to_owned();
    let [fx, fy, fz] = [0, 1, 2].map(|k| beside(row.mean_force_n(k), 1));
    let wall = beside(row.wall_error_mm(), 4);
    let margin = format!("{:.2}", shown_margin(predicted.margin, 2));
    let seen = row.measured.has_chatter.map_or(String::new(), |has| format!(" ({})", verdict(has)));
    let verdict = verdict(predicted.margin < 1.0).to_owned() + &seen;
    vec![row.line.to_string(), axial, radial, milling, rpm, feed, fx, fy, fz, wall, margin, verdict]
}
