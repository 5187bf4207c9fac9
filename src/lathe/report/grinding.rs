//! The reports of `grind cycle`, `grind fit` and `grind stability`.

use serde_json::{Value, json};

use super::{Contents, tidy};
use crate::lathe::extent;
use crate::lathe::grinding::cycle::Stage;
use crate::lathe::grinding::fit::{Line, Outlier};
use crate::lathe::grinding::log::Column;
use crate::lathe::grinding::sweep::{GREATEST_MARGIN, MapAxis, POINTS, StabilitySweep, WornWheel};
use crate::lathe::job::{LogFit, PlungeCycle, Scatter, Solution};
use crate::report::draw::contour;
use crate::report::draw::page::Section;
use crate::report::draw::svg::{Axis, BLACK, Field, Figure, Plot, SERIES, Scale, Stroke};
use crate::report::{Delivery, rounded, significant};

/// A long series is thinned to about this many points.
const MOST_POINTS: usize = 2000;

fn four_digits(value: f64) -> f64 {
    significant(value, 4)
}

fn cycle_charts(PlungeCycle { history, scatter, limit, .. }: &PlungeCycle) -> Vec<Figure> {
    let states = || history.states.iter().step_by(history.states.len() / MOST_POINTS + 1);
    let plot = Plot::new(Axis::new("Time, s"), Axis::new("µm on the radius").with_zero())
        .line("stock left", states().map(|at| [at.time_s, at.stock_um]))
        .line("slide, from size", states().map(|at| [at.time_s, at.stock_um - at.deflection_um]))
        .line("deflection", states().map(|at| [at.time_s, at.deflection_um]))
        .marks("switch", history.switches.iter().map(|at| [at.time_s, at.stock_um]));
    let mut figures = vec![plot.figure("The cycle", "")];
    figures.extend(scatter.as_ref().map(|scatter| {
        let percent = Axis::new("Cycles that reach size within it, %").within([0.0, 100.0]);
        let bound = limit.iter().flat_map(|&(um, _)| [[um, 0.0], [um, 100.0]]);
        Plot::new(Axis::new("Final deflection, µm"), percent)
            .line("", scatter.cumulative.clone())
            .with(if limit.is_some() { "limit" } else { "" }, BLACK, Stroke::Dashed, bound)
            .figure("Scatter", "What the curve lacks of 100 % is the cycles that stall.")
    }));
    figures
}

pub(crate) fn cycle(solution: Solution<PlungeCycle>) -> Delivery {
    let found @ PlungeCycle { cycle, history, .. } = &solution.results;
    let (mut stages, mut rows) = (Vec::new(), Vec::new());
    for (Stage { infeed_um_s, until_stock_um }, at) in cycle.stages.iter().zip(&history.switches) {
        stages.push(json!({
            "infeed_um_s": infeed_um_s,
            "until_stock_um": until_stock_um,
            "end_time_s": tidy(at.time_s),
            "deflection_um": tidy(at.deflection_um),
        }));
        let stage = format!("{infeed_um_s} µm/s until {until_stock_um} µm of stock");
        rows.push(("Stage", format!("{stage}, at {:.2} s", at.time_s)));
    }
    let mut figures = json!({
        "time_s": tidy(history.end().time_s),
        "final_deflection_um": tidy(history.end().deflection_um),
        "final_removal_um_s": tidy(found.final_removal_um_s),
        "time_constant_s": tidy(cycle.time_constant_s),
        "roughness_ra_um": found.roughness_ra_um.map(tidy),
        "stalls": history.stalls,
        "stages": stages,
    });
    if found.is_by_revolutions {
        figures["revolutions"] = json!(history.states.len() - 1);
        figures["stock_by_revolution_um"] =
            history.states[1..].iter().map(|at| rounded(at.stock_um, 4)).collect();
    }
    if let Some(Scatter { stall_probability, moments_um, quantiles_um, .. }) = found.scatter {
        let [low, median, high] = quantiles_um.map(four_digits);
        figures["stall_probability"] = json!(rounded(stall_probability, 6));
        figures["mean_deflection_um"] = json!(significant(moments_um[0], 5));
        figures["deflection_std_um"] = json!(significant(moments_um[1], 5));
        figures["quantiles_um"] = json!({ "0.05": low, "0.5": median, "0.95": high });
        let text =
            format!("nine in ten of the cycles that reach size end between {low} and {high} µm");
        rows.push(("Scatter", text));
    }
    if let Some((allowed_um, chance)) = found.limit {
        figures["allowed_deflection_um"] = json!(tidy(allowed_um));
        figures["success_probability"] = json!(rounded(chance, 4));
    }
    let contents = Contents {
        subtitle: "Plunge grinding cycle",
        verdict: None,
        figures,
        headlines: vec![
            ("Time", "time_s", "s"),
            ("Final deflection", "final_deflection_um", "µm"),
            ("Roughness Ra", "roughness_ra_um", "µm"),
            ("Chance of a stall", "stall_probability", ""),
            ("Chance within limit", "success_probability", ""),
        ],
        rows,
        sections: vec![Section::of_figures("Course", cycle_charts(found))],
        limitations: vec![
            "The model switches stages by the stock left, as an in-process gauge does. The program \
             switches by position and time, which is the same only for the nominal blank and \
             wheel; wire the gauge to end each stage at the stock in its comment.",
            "Wheel wear, heat and a threshold force are not modelled.",
        ],
    };
    contents.delivery(solution)
}

fn fit_charts(LogFit { log, fit, .. }: &LogFit) -> Vec<Figure> {
    let column = |column| log.column(column).unwrap_or_default();
    let regression = |title, (x, x_label), (y, y_label), line: Line| {
        let points = || column(x).iter().zip(column(y)).map(|(x, y)| [*x, *y]);
        let is_left_out = |row: usize| {
            row < fit.air_rows || fit.outliers.iter().any(|far| far.row == row && far.column == y)
        };
        let left_out = points().enumerate().filter(|(row, _)| is_left_out(*row));
        let ends = extent(points().skip(fit.air_rows).map(|point| point[0]));
        Plot::new(Axis::new(x_label), Axis::new(y_label))
            .with(
                "log",
                SERIES[0],
                Stroke::Dots,
                points().step_by(log.lines.len() / MOST_POINTS + 1),
            )
            .with("left out", SERIES[1], Stroke::Mark, left_out.map(|(_, point)| point))
            .with("fit", BLACK, Stroke::Solid, ends.map(|x| [x, line.at(x)]))
            .figure(title, "")
    };
    let by_row = |values: &[f64]| -> Vec<[f64; 2]> {
        let points = values.iter().zip(1..).map(|(value, row)| [f64::from(row), *value]);
        points.step_by(values.len() / MOST_POINTS + 1).collect()
    };
    let deflection = (Column::Deflection, "Deflection, µm");
    let (removal, power) = ((Column::Removal, "Removal rate, µm/s"), (Column::Power, "Power, kW"));
    let mut charts = vec![
        Plot::new(Axis::new("Row of the log"), Axis::new(deflection.1))
            .with("log", SERIES[0], Stroke::Dots, by_row(column(Column::Deflection)))
            .with("model", SERIES[1], Stroke::Solid, by_row(&fit.modelled_um))
            .figure("Model over log", "The model is driven by the log's own infeed."),
        regression("Stiffness", deflection, (Column::Force, "Normal force, N"), fit.stiffness),
        regression("Time constant", removal, deflection, fit.time_constant),
    ];
    charts.extend(fit.energy.map(|line| regression("Energy", removal, power, line)));
    charts
}

pub(crate) fn fit(solution: Solution<LogFit>) -> Delivery {
    let found @ LogFit { log, fit, specific_energy_j_mm3 } = &solution.results;
    // The values for k = 0, and their standard errors for k = 1.
    let constants = |k: usize| {
        let slope = |line: Line| [line.slope, line.error][k];
        json!({
            "stiffness_n_um": four_digits(slope(fit.stiffness)),
            "time_constant_s": four_digits(slope(fit.time_constant)),
            "noise": fit.noise.map(|noise| four_digits(noise[k])),
            "energy_j_um": fit.energy.map(|line| four_digits(1e3 * slope(line))),
            "specific_energy_j_mm3": specific_energy_j_mm3.map(|energy| four_digits(energy[k])),
        })
    };
    let outlier = |&Outlier { row, column, value, expected }: &Outlier| {
        let expected = four_digits(expected);
        json!({ "row": row + 1, "column": column.name(), "value": value, "expected": expected })
    };
    let mut figures = constants(0);
    figures["standard_errors"] = constants(1);
    figures["row_time_s"] = json!(fit.step_s.map(four_digits));
    figures["rows"] = json!(log.lines.len());
    figures["air_rows"] = json!(fit.air_rows);
    figures["outliers"] = fit.outliers.iter().map(outlier).collect();
    let [n_um, s] = [fit.stiffness, fit.time_constant].map(|line| significant(line.error, 2));
    let contents = Contents {
        subtitle: "Fit of a grinding log",
        verdict: Some((true, "Fitted")),
        figures,
        headlines: vec![
            ("Stiffness", "stiffness_n_um", "N/µm"),
            ("Time constant", "time_constant_s", "s"),
            ("Noise", "noise", "µm^1.5"),
            ("Energy", "energy_j_um", "J/µm"),
            ("Specific energy", "specific_energy_j_mm3", "J/mm³"),
        ],
        rows: vec![("Standard errors", format!("{n_um} N/µm and {s} s"))],
        sections: vec![Section::of_figures("Fit", fit_charts(found))],
        limitations: vec![
            "One cycle tells of one state of the wheel. The constants change as it dulls.",
        ],
    };
    contents.delivery(solution)
}

/// `margins` are the map's, rounded as in the summary.
fn stability_charts(found: &StabilitySweep, margins: Vec<Vec<f64>>) -> Vec<Figure> {
    // Each value stands in the middle of its cell.
    let axis = |&MapAxis { parameter, range: [low, high], .. }: &MapAxis| {
        let half = (high / low).powf(0.5 / (POINTS - 1) as f64);
        Axis::new(parameter.label).logarithmic().within([low / half, high * half])
    };
    let [x, y] = &found.axes;
    let is_stable = |i: usize, j: usize| f64::from(found.map[i][j].is_stable_with_delay);
    let boundary = contour::segments(&x.values, &y.values, is_stable, 0.5);
    let label = "Margin of the cubic; below 1 is unstable".into();
    let map = Plot::new(axis(x), axis(y))
        .with("boundary with the exact delay", [0, 200, 120], Stroke::Solid, boundary)
        .marks("job", [[x.chosen, y.chosen]])
        .over(Field { values: margins, scale: Scale::Margin, label });
    let mut charts = vec![map.figure("Stability map", "Just after dressing.")];
    let curve = |k: usize| {
        found
            .over_time
            .iter()
            .map(move |at| [at.time_s, at.margins[k].clamp(0.01, GREATEST_MARGIN)])
    };
    charts.extend((!found.over_time.is_empty()).then(|| {
        Plot::new(Axis::new("Time after dressing, s"), Axis::new("Margin").logarithmic())
            .line("K r Kw / λ", curve(1))
            .line("Hurwitz", curve(0))
            .level("limit", Some(1.0))
            .figure("Margin as the wheel wears", "")
    }));
    charts
}

pub(crate) fn stability(solution: Solution<StabilitySweep>) -> Delivery {
    let found @ StabilitySweep { verdict, .. } = &solution.results;
    let (margins, exact): (Vec<Vec<f64>>, Vec<Vec<bool>>) = (found.map.iter())
        .map(|row| row.iter().map(|it| (four_digits(it.margin), it.is_stable_with_delay)).unzip())
        .unzip();
    let in_time = |&WornWheel { time_s, verdict, .. }: &WornWheel| {
        let (margin, exact) = (four_digits(verdict.margin), verdict.is_stable_with_delay);
        json!({ "time_s": tidy(time_s), "margin": margin, "stable_exact_delay": exact })
    };
    let axes = found.axes.each_ref().map(|MapAxis { parameter, values, .. }| {
        let values: Value = values.iter().copied().map(tidy).collect();
        json!({ "name": parameter.key, "values": values })
    });
    let (is_stable, with_delay) = (verdict.margin > 1.0, verdict.is_stable_with_delay);
    let word = |is_stable: bool| if is_stable { "stable" } else { "unstable" };
    let contents = Contents {
        subtitle: "Grinding stability",
        verdict: Some(match (is_stable, with_delay) {
            (true, true) => (true, "Stable"),
            (false, false) => (false, "Unstable"),
            _ => (false, "The two tests disagree"),
        }),
        figures: json!({
            "stable": is_stable,
            "stable_exact_delay": with_delay,
            "dress_after_s": found.dress_after_s.map(tidy),
            "margin": four_digits(verdict.margin),
            "fresh_margin": four_digits(found.fresh_margin),
            "margin_over_time": found.over_time.iter().map(in_time).collect::<Value>(),
            "map": { "axes": axes, "margin": margins, "stable_exact_delay": exact },
        }),
        headlines: vec![("Margin", "margin", ""), ("Dress after", "dress_after_s", "s")],
        rows: vec![
            ("By the cubic", word(is_stable).into()),
            ("With the exact delay", word(with_delay).into()),
        ],
        sections: vec![
            Section::of_figures("Margins", stability_charts(found, margins)),
            Section::of_facts("Source", vec![("Parameters", solution.source.clone())]),
        ],
        limitations: vec![
            "The cubic takes a revolution as short beside the spindle's period. Where it is not, \
             trust the exact delay.",
            "The wheel's own waviness and the filtering by its contact length are not modelled.",
        ],
    };
    contents.delivery(solution)
}
