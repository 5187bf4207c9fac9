//! `vanecut stability`: a map of the margin against chatter.

use std::path::PathBuf;

use serde_json::json;

use super::bars::Bars;
use super::{JobArguments, Outcome, finite};
use crate::evaluate::{MapParameter, StabilityMap};
use crate::input::{Error, Result};
use crate::pipeline;
use crate::report::milling::charts;
use crate::report::{rounded, significant};

/// Map the margin against chatter over two of speed, feed, depth and lead
#[derive(clap::Args)]
#[command(
    after_help = "Example: vanecut stability job.toml --axes speed,depth --z 160 --chart lobes.html"
)]
pub(super) struct Arguments {
    #[command(flatten)]
    job: JobArguments,
    /// The two axes
    #[arg(
        long,
        value_name = "A,B",
        value_delimiter = ',',
        default_value = "speed,depth",
        ignore_case = true
    )]
    axes: Vec<MapParameter>,
    /// Where along the span [default: the middle of the cut]
    #[arg(long, value_parser = finite, allow_hyphen_values = true)]
    z: Option<f64>,
    /// The two axes' ranges, in rpm, mm a tooth, mm or degrees [default: wide, round the job's values]
    #[arg(long, value_name = "MIN,MAX,MIN,MAX", value_delimiter = ',', value_parser = finite)]
    ranges: Vec<f64>,
    /// Points along each axis
    #[arg(long, default_value = "30", value_parser = clap::value_parser!(u16).range(2..=400))]
    points: u16,
    /// Draw the maps into this .html or .svg file
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
}

pub(super) fn run(arguments: &Arguments) -> Result<Outcome> {
    let refuse = |cause| {
        Error::new(cause)
            .cure("give two of speed, feed, depth and lead, such as `--axes speed,depth`")
    };
    let [first, second] = match arguments.axes[..] {
        [first, second] if first != second => [first, second],
        [_, _] => return Err(refuse("`--axes` names one axis twice")),
        _ => return Err(refuse("`--axes` needs two axes")),
    };
    let is_usable = |axis: MapParameter, low: f64, high: f64| {
        low < high
            && low >= [1.0, 1e-4, 0.01, 0.5][axis as usize]
            && high <= [1e6, 5.0, 100.0, 75.0][axis as usize]
    };
    let ranges = match arguments.ranges[..] {
        [] => [None, None],
        [a, b, c, d] if is_usable(first, a, b) && is_usable(second, c, d) => {
            [Some([a, b]), Some([c, d])]
        }
        _ => {
            let cure = "give the least and the greatest of each axis, above zero, \
                        such as `--ranges 200,2000,0.5,4`";
            return Err(Error::new("`--ranges` cannot be used").cure(cure));
        }
    };
    let job = arguments.job.load()?;
    let z_mm = arguments.z.map(|z| job.on_span("--z", z)).transpose()?;
    let (axes, points) = ([(first, ranges[0]), (second, ranges[1])], arguments.points.into());
    let (map, setup) =
        pipeline::stability_map(&job.order(None)?, axes, z_mm, points, &Bars::new())?;
    if let Some(path) = &arguments.chart {
        let title = format!("{}: stability", setup.name);
        charts::write(path, &title, charts::stability_by_each_test(&map), &setup.inputs)?;
    }
    let grid = |of: fn([f64; 2]) -> f64| -> Vec<Vec<f64>> {
        let row = |row: &Vec<[f64; 2]>| row.iter().map(|&both| rounded(of(both), 3)).collect();
        map.margins.iter().map(row).collect()
    };
    let axis = |(parameter, values): &(MapParameter, Vec<f64>)| {
        let values: Vec<f64> = values.iter().map(|&value| significant(value, 6)).collect();
        json!({ "name": parameter, "unit": parameter.unit(), "values": values, "chosen": significant(map.chosen[*parameter as usize], 6) })
    };
    let json = json!({
        "axes": map.axes.each_ref().map(axis),
        "margin": grid(|[a, b]| a.min(b)),
        "margin_regenerative": grid(|both| both[0]),
        "margin_routh": grid(|both| both[1]),
        "at_mm": <[f64; 3]>::from(map.at.map(|mm| rounded(mm, 3))),
        "warnings": setup.warnings,
    });
    Ok(Outcome::new(json, picture(&map), setup.warnings))
}

/// The map in characters. The first axis runs across, and the second upwards.
fn picture(map: &StabilityMap) -> String {
    let [(across, columns), (up, rows)] = &map.axes;
    let ([x, y, z], name, unit) = (<[f64; 3]>::from(map.at), up.name(), up.unit());
    let mut text = format!("Margin against chatter at ({x:.1}, {y:.1}, {z:.1})\n{name}, {unit}\n");
    for (row, value) in rows.iter().enumerate().rev() {
        let mark = |cells: &Vec<[f64; 2]>| match cells[row] {
            [regenerative, _] if regenerative < 1.0 => " #",
            [_, lagging] if lagging < 1.0 => " R",
            [a, b] if a.min(b) < 1.5 => " +",
            _ => " .",
        };
        let marks: String = map.margins.iter().map(mark).collect();
        text += &format!("{:>8} |{marks}\n", significant(*value, 3));
    }
    let [least, greatest] =
        [columns[0], columns[columns.len() - 1]].map(|value| significant(value, 4));
    text += &format!("{:11}{}, {least} to {greatest} {}\n", "", across.name(), across.unit());
    text + "# regenerative chatter   R two-frequency test   + margin below 1.5   . stable\n"
}
