//! The reports of `turn optimize` and `turn wear`.

use serde_json::{Value, json};

use super::{Contents, shown, tidy};
use crate::lathe::job::{ContourWear, ShaftRegimes, Solution, Stretch};
use crate::lathe::turning::regime::Regime;
use crate::lathe::turning::shaft::Life;
use crate::lathe::turning::{Setting, rpm};
use crate::report::draw::contour;
use crate::report::draw::page::{Section, Table};
use crate::report::draw::svg::{Axis, Figure, Plot, SERIES, Stroke};
use crate::report::{Delivery, significant};

fn regime_json(found: &ShaftRegimes, regime: &Regime) -> Value {
    let ([speed, feed], steps_mm) = (regime.setting, &found.shaft.steps_mm);
    let step = |&[diameter, length]: &[f64; 2]| {
        let spindle_rpm = tidy(rpm(speed, diameter));
        json!({ "diameter_mm": diameter, "length_mm": length, "spindle_rpm": spindle_rpm })
    };
    let worn = |&(h, [v, s]): &(f64, Setting)| {
        let [h, v, s] = [h, v, s].map(tidy);
        json!({ "wear_mm": h, "speed_m_min": v, "feed_mm_rev": s })
    };
    json!({
        "method": regime.method,
        "speed_m_min": tidy(speed),
        "feed_mm_rev": tidy(feed),
        "spindle_rpm": tidy(rpm(speed, steps_mm[0][0])),
        "tool_life_min": tidy(regime.tool_life_min),
        "cutting_time_min": tidy(regime.cutting_time_min),
        "piece_time_min": tidy(regime.piece_time_min),
        "cost": found.has_prices.then(|| tidy(regime.cost)),
        "parts_per_edge": tidy(regime.tool_life_min / regime.cutting_time_min),
        "roughness_ra_um": regime.roughness_ra_um.map(tidy),
        "force_n": regime.force_n.map(tidy),
        "binding_limits": regime.binding,
        "steps": steps_mm.iter().map(step).collect::<Value>(),
        "schedule": regime.schedule.iter().map(worn).collect::<Value>(),
    })
}

fn regime_charts(ShaftRegimes { region, regimes, .. }: &ShaftRegimes) -> Vec<Figure> {
    const LABELS: [&str; 2] = ["Speed, m/min", "Feed, mm/rev"];
    const COST_FACTORS: [f64; 7] = [0.6, 0.8, 1.0, 1.25, 1.6, 2.5, 4.0];
    let [x, y] = [0, 1].map(|k| Axis::new(LABELS[k]).logarithmic().within(region.ranges[k]));
    let mut plot = Plot::new(x, y);
    for (k, corners) in region.feasible.iter().enumerate() {
        let name = if k == 0 { "feasible" } else { "" };
        plot = plot.with(name, [214, 234, 248], Stroke::Filled, corners.clone());
    }
    let [speeds, feeds] = &region.grid;
    let contours = COST_FACTORS.into_iter().flat_map(|factor| {
        contour::segments(
            speeds,
            feeds,
            |i, j| region.costs[i][j].ln(),
            (factor * region.cost).ln(),
        )
    });
    plot = plot.with("equal cost", [150; 3], Stroke::Dashed, contours);
    for &(name, ends) in &region.limits {
        plot = plot.line(&name.replace("of the spindle's range", "rpm"), ends);
    }
    for (regime, colour) in regimes.iter().zip(SERIES) {
        plot = plot.with(regime.method.name(), colour, Stroke::Mark, [regime.setting]);
    }
    let cost = significant(region.cost, 4);
    let note = format!("Contours at {COST_FACTORS:?} times a cost of {cost}.");
    let mut charts = vec![plot.figure("The feasible region", note)];
    for regime in regimes.iter().filter(|regime| !regime.schedule.is_empty()) {
        for (k, title) in [(0, "Speed under steady wear"), (1, "Feed under steady wear")] {
            let points = regime.schedule.iter().map(|&(wear_mm, setting)| [wear_mm, setting[k]]);
            let plot = Plot::new(Axis::new("Flank wear, mm"), Axis::new(LABELS[k]));
            charts.push(plot.line("", points).figure(title, ""));
        }
    }
    charts
}

pub(crate) fn regime(solution: Solution<ShaftRegimes>) -> Delivery {
    let found @ ShaftRegimes { regimes, conflict, .. } = &solution.results;
    let methods: Vec<Value> = regimes.iter().map(|regime| regime_json(found, regime)).collect();
    let mut figures = methods.first().cloned().unwrap_or(json!({ "conflicting_limits": conflict }));
    figures["constant"] = json!(found.constant.as_ref().map(|regime| regime_json(found, regime)));
    if let Life::Polynomial(law) = &found.shaft.life {
        figures["wear_polynomial"] = json!(law);
    }
    figures["methods"] = json!(methods);

    let keys =
        ["speed_m_min", "feed_mm_rev", "tool_life_min", "piece_time_min", "cost", "parts_per_edge"];
    let mut table = Table::new(
        "Method | Speed, m/min | Feed, mm/rev | Life, min | Piece time, min | Cost | \
         Parts an edge | Bound by",
    );
    let mut rows = Vec::from_iter(regimes.first().map(|best| match best.binding[..] {
        [] => ("Bound by", "no limit".into()),
        _ => ("Bound by", best.binding.join(", ")),
    }));
    for (regime, json) in regimes.iter().zip(&methods) {
        let name = regime.method.name();
        let [v, s, life, time, cost, parts] = keys.map(|key| shown(&json[key]).unwrap_or_default());
        let outcome =
            format!("life {life} min, {time} min a piece, cost {cost}, {parts} parts an edge");
        rows.push((name, format!("{v} m/min, {s} mm/rev: {outcome}")));
        table.push([name.into(), v, s, life, time, cost, parts, regime.binding.join(", ")]);
    }
    let table = (!regimes.is_empty()).then_some(table);
    let contents = Contents {
        subtitle: "Turning regime",
        verdict: None,
        figures,
        headlines: vec![
            ("Speed", keys[0], "m/min"),
            ("Feed", keys[1], "mm/rev"),
            ("Tool life", keys[2], "min"),
            ("Piece time", keys[3], "min"),
            ("Cost", keys[4], ""),
        ],
        rows,
        sections: vec![
            Section { table, ..Section::of_figures("Regimes", regime_charts(found)) },
            Section::of_facts("Source", vec![("Laws", solution.source.clone())]),
        ],
        limitations: vec![
            "The laws hold for their own tool and material, over the range that was tested.",
            "The shaft's deflection, chatter and chip control are not modelled.",
        ],
    };
    contents.delivery(solution)
}

fn contour_charts(found @ ContourWear { history, .. }: &ContourWear) -> Vec<Figure> {
    let mut outline = Plot::new(Axis::new("z, mm"), Axis::new("Radius, mm")).with_one_scale();
    for (segment, _) in &found.segments {
        outline = outline.line("", segment.points.iter().map(|&point| point.into()));
    }
    let in_time = |label: &str, title: &str, points: &[[f64; 2]]| {
        let plot = Plot::new(Axis::new("Time, min"), Axis::new(label).with_zero());
        plot.line("", points.iter().copied()).figure(title, "")
    };
    let mut figures = vec![
        outline.figure("Contour", "A colour to each segment."),
        in_time("Speed, m/min", "Cutting speed", &history.speed_m_min),
        in_time("Life used, %", "Tool life", &history.life_percent),
    ];
    figures.extend(found.has_wear.then(|| in_time("Wear, µm", "Wear", &history.wear_um)));
    figures
}

pub(crate) fn wear(solution: Solution<ContourWear>) -> Delivery {
    let found = &solution.results;
    let keys = ["equivalent_diameter_mm", "tool_life_min", "wear_um", "time_min"];
    let worn = |um: f64| found.has_wear.then(|| tidy(um));
    let with_stretch = |mut json: Value, Stretch { usage, equivalent_diameter_mm }: &Stretch| {
        json[keys[0]] = json!(tidy(*equivalent_diameter_mm));
        json[keys[1]] = json!(tidy(usage.life_min()));
        json[keys[2]] = json!(worn(usage.wear_um));
        json[keys[3]] = json!(tidy(usage.time_min));
        json
    };
    let mut table =
        Table::new("Segment | Equivalent diameter, mm | Life, min | Wear, µm | Time, min");
    let mut segments = Vec::new();
    for (segment, stretch) in &found.segments {
        let json = with_stretch(json!({ "kind": segment.name }), stretch);
        let cells = keys.map(|key| shown(&json[key]).unwrap_or_default());
        table.push([segment.name.to_owned()].into_iter().chain(cells));
        segments.push(json);
    }
    let mut figures = with_stretch(json!({}), &found.total);
    figures["parts_per_edge"] = json!(tidy(1.0 / found.total.usage.life));
    figures["wear_at_life_um"] = json!(worn(found.wear_at_life_um));
    figures["segments"] = json!(segments);
    let charts = contour_charts(found);
    let contents = Contents {
        subtitle: "Tool wear along a contour",
        figures,
        headlines: vec![
            ("Equivalent diameter", keys[0], "mm"),
            ("Tool life", keys[1], "min"),
            ("Wear a part", keys[2], "µm"),
            ("Time", keys[3], "min"),
            ("Parts an edge", "parts_per_edge", ""),
        ],
        sections: vec![
            Section { table: Some(table), ..Section::of_figures("Along the contour", charts) },
            Section::of_facts("Source", vec![("Laws", solution.source.clone())]),
        ],
        limitations: vec![
            "Wear is taken to add up as in steady cutting, at the full depth everywhere.",
            "The program is one pass of the tool's tip. Its nose radius and its clearance are \
             not allowed for.",
        ],
        ..Contents::default()
    };
    contents.delivery(solution)
}
