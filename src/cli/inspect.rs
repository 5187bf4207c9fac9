//! `vanecut inspect`: what is understood of a file. Blades are described here.

mod airfoil;
mod part;
mod program;

use std::path::PathBuf;

use super::{Outcome, Settings, finite, two_columns};
use crate::input::{Error, LengthUnit, Result};
use crate::job::{Job, post_for};
use crate::nc::read::Source;
use crate::numerics::{Vector3, polygon, spaced};
use crate::part::read::{Airfoil, Axis, BladeFile, ReadOptions, files_named, read_blade};
use crate::part::{LeadingEdge, Loft, Part};
use crate::report::milling::{self, charts};
use crate::report::rounded;

/// Say what is understood of a blade file or an NC program
#[derive(clap::Args)]
#[command(after_help = "Example: vanecut inspect blade.csv --units mm")]
pub(super) struct Arguments {
    /// A blade file, a folder of curves, a job for its blade, or an NC program
    file: PathBuf,
    /// mm, cm, m, in or ft; for a program that states none, mm or in [default: from the file]
    #[arg(long, value_name = "U")]
    units: Option<LengthUnit>,
    /// The file's axis along the span [default: from the file]
    #[arg(long, value_name = "AXIS", ignore_case = true)]
    span_axis: Option<Axis>,
    /// For a mesh or a solid, the airfoil's stretch of it, in mm
    #[arg(long, value_name = "ROOT,TIP", value_delimiter = ',', value_parser = finite, allow_hyphen_values = true)]
    span: Vec<f64>,
    /// One blade of several in the file
    #[arg(long, value_name = "NAME")]
    name: Option<String>,
    /// Read it as a program in this postprocessor's dialect [default: as the text shows]
    #[arg(long, value_name = "NAME|FILE")]
    post: Option<String>,
    /// Draw the blade's features and sections, or the program's path, into this .html or .svg file
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
    /// For a whole part: find the distance and the feature of each x, y, z in this table
    #[arg(long, value_name = "FILE")]
    points: Option<PathBuf>,
    #[command(flatten)]
    settings: Settings,
}

pub(super) fn run(arguments: &Arguments) -> Result<Outcome> {
    if arguments.file.extension().is_some_and(|end| end.eq_ignore_ascii_case("toml")) {
        let job = Job::load_with(&arguments.file, &arguments.settings.set)?;
        return describe(job.blade_file(), job.leading_edge(), job.inputs(), arguments);
    } else if !arguments.settings.set.is_empty() {
        return Err(Error::new("`--set` changes a job, and this file is none")
            .cure("give the job that names it"));
    }
    if let Ok(source) = Source::read(&arguments.file)
        && let Some(name) = arguments.post.as_deref().or(post_for(&source)?)
    {
        return program::describe(source, name, arguments.units, arguments.chart.as_deref());
    }
    if let Some(airfoil) = Airfoil::of_file(&arguments.file) {
        return airfoil::describe(&airfoil?, &arguments.file, arguments.chart.as_deref());
    }
    let span_z_mm = match arguments.span[..] {
        [] => None,
        [root, tip] => Some([root, tip]),
        _ => Err(Error::new("`--span` needs two numbers").cure("write it like `--span 0,320`"))?,
    };
    let (units, span_axis, name) = (arguments.units, arguments.span_axis, arguments.name.clone());
    let stated = ReadOptions {
        units,
        span_axis,
        span_z_mm,
        name,
        wants_solid: true,
        ..ReadOptions::default()
    };
    let file = read_blade(&files_named(&arguments.file)?, &stated)?;
    describe(&file, LeadingEdge::default(), &file.files, arguments)
}

fn describe(
    file: &BladeFile,
    leading: LeadingEdge,
    inputs: &[PathBuf],
    arguments: &Arguments,
) -> Result<Outcome> {
    let mut json = serde_json::json!({
        "kind": "blade",
        "file_format": file.format,
        "units": file.units,
        "span_axis": file.span_axis.to_string(),
    });
    let mut rows = vec![(
        "Format",
        format!("{}, in {}, span along {}", file.format, file.units, file.span_axis),
    )];
    let mut figures = Vec::new();
    match &file.blade {
        Some(blade) => describe_sections(file, blade, &mut json, &mut rows),
        None => {
            (json["sections"], json["span_mm"], json["max_chord_mm"]) =
                (0.into(), 0.into(), 0.into());
            rows.push((
                "Sections",
                "none: no plane cuts a whole one, as on a radial impeller".into(),
            ));
        }
    }
    if let Some(solid) = &file.solid {
        let edges = file.blade.as_deref().map(|blade| edges(blade, leading));
        part::describe(solid, edges.as_ref(), &mut json, &mut rows);
        figures.extend(
            arguments.chart.iter().flat_map(|_| milling::part::features(solid, edges.as_ref())),
        );
    }
    if let Some(path) = &arguments.points {
        let refusal =
            || Error::new("`--points` needs a whole part").cure("give it as STEP, IGES or STL");
        part::locate(file.solid.as_deref().ok_or_else(refusal)?, path, &mut json, &mut rows)?;
    }
    if let Some(path) = &arguments.chart {
        figures.extend(file.blade.iter().flat_map(|blade| charts::blade(&**blade, None)));
        let inputs = [inputs, arguments.points.as_slice()].concat();
        charts::write(path, &arguments.file.display().to_string(), figures, &inputs)?;
    }
    json["warnings"] = file.warnings.clone().into();
    Ok(Outcome::new(json, two_columns(&rows), file.warnings.clone()))
}

/// The leading and the trailing edge, from root to tip.
fn edges(blade: &Loft, leading: LeadingEdge) -> [Vec<Vector3>; 2] {
    let levels = spaced(blade.span_mm()[0], blade.span_mm()[1], 64);
    let order = if leading == LeadingEdge::Thinner { [0, 1] } else { [1, 0] };
    order.map(|edge| levels.clone().map(|z| blade.edges(z)[edge].push(z)).collect())
}

fn describe_sections(
    file: &BladeFile,
    blade: &Loft,
    json: &mut serde_json::Value,
    rows: &mut part::Rows,
) {
    let [root, tip] = blade.span_mm();
    let chord_mm = spaced(root, tip, 64)
        .map(|z| polygon::chord(&blade.section(z, 0.0)))
        .fold(file.largest_chord_mm, f64::max);
    let step = blade.length_mm() / 64.0;
    let twist: f64 =
        spaced(root + step / 2.0, tip - step / 2.0, 63).map(|z| blade.twist_rate(z) * step).sum();
    let [root_area, tip_area] = blade.span_mm().map(|z| polygon::area(&blade.section(z, 0.0)));
    let centroid = polygon::centroid(&blade.section(root, 0.0));
    let [fewest, most] = file.points_per_section;
    let is_planar = blade.extent_mm()[1] - blade.extent_mm()[0] < blade.length_mm() + 1e-3;
    let counts = if fewest == most { most.to_string() } else { format!("{fewest} to {most}") };
    let ends = if is_planar { "planar" } else { "not planar" };
    let keys = serde_json::json!({
        "sections": blade.section_count,
        "points_per_section": file.points_per_section,
        "planar_ends": is_planar,
        "span_mm": rounded(blade.length_mm(), 3),
        "root_z_mm": rounded(root, 3),
        "tip_z_mm": rounded(tip, 3),
        "max_chord_mm": rounded(chord_mm, 3),
        "twist_deg": rounded(twist.to_degrees(), 2),
        "root_area_mm2": rounded(root_area, 2),
        "tip_area_mm2": rounded(tip_area, 2),
        "root_centroid_mm": [rounded(centroid.x, 3), rounded(centroid.y, 3)],
    });
    merge(json, &keys);
    rows.extend([
        ("Sections", format!("{} of {counts} points; the ends are {ends}", blade.section_count)),
        ("Usable span", format!("{:.1} mm, z = {root:.1} to {tip:.1}", blade.length_mm())),
        ("Largest chord", format!("{chord_mm:.1} mm")),
        ("Twist", format!("{:.1} deg from root to tip", twist.to_degrees())),
        ("Area", format!("{root_area:.1} mm2 at the root, {tip_area:.1} mm2 at the tip")),
        ("Root centroid", format!("({:.2}, {:.2}) mm", centroid.x, centroid.y)),
    ]);
}

fn merge(json: &mut serde_json::Value, more: &serde_json::Value) {
    more.as_object().into_iter().flatten().for_each(|(key, value)| json[key] = value.clone());
}
