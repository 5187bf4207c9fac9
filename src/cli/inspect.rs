//! `vanecut inspect`: what is understood of a file. Blades are described here.

mod airfoil;
mod program;

use std::path::PathBuf;

use super::{Outcome, finite, two_columns};
use crate::input::{Error, LengthUnit, Result};
use crate::job::post_for;
use crate::nc::read::Source;
use crate::numerics::{polygon, spaced};
use crate::part::Part;
use crate::part::read::{Airfoil, Axis, ReadOptions, files_named, read_blade};
use crate::report::milling::charts;
use crate::report::rounded;

/// Say what is understood of a blade file or an NC program
#[derive(clap::Args)]
#[command(after_help = "Example: vanecut inspect blade.csv --units mm")]
pub(super) struct Arguments {
    /// A blade file, a folder of curves, or an NC program
    file: PathBuf,
    /// mm, cm, m, in or ft; for a program that states none, mm or in [default: from the file]
    #[arg(long, value_name = "U")]
    units: Option<LengthUnit>,
    /// The file's axis along the span [default: from the file]
    #[arg(long, value_name = "AXIS", ignore_case = true)]
    span_axis: Option<Axis>,
    /// For a mesh, the airfoil's stretch of it, in mm
    #[arg(long, value_name = "ROOT,TIP", value_delimiter = ',', value_parser = finite, allow_hyphen_values = true)]
    span: Vec<f64>,
    /// One blade of several in the file
    #[arg(long, value_name = "NAME")]
    name: Option<String>,
    /// Read it as a program in this postprocessor's dialect [default: as the text shows]
    #[arg(long, value_name = "NAME|FILE")]
    post: Option<String>,
    /// Draw the blade's sections, or the program's path, into this .html or .svg file
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
}

pub(super) fn run(arguments: &Arguments) -> Result<Outcome> {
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
    let stated = ReadOptions { units, span_axis, span_z_mm, name };
    let file = read_blade(&files_named(&arguments.file)?, &stated)?;
    let (blade, [root, tip]) = (&*file.blade, file.blade.span_mm());
    if let Some(path) = &arguments.chart {
        let title = arguments.file.display().to_string();
        charts::write(path, &title, charts::blade(blade, None), &file.files)?;
    }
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
    let json = serde_json::json!({
        "kind": "blade",
        "file_format": file.format,
        "units": file.units.to_string(),
        "span_axis": file.span_axis.to_string(),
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
        "warnings": file.warnings,
    });
    let text = two_columns(&[
        ("Format", format!("{}, in {}, span along {}", file.format, file.units, file.span_axis)),
        ("Sections", format!("{} of {counts} points; the ends are {ends}", blade.section_count)),
        ("Usable span", format!("{:.1} mm, z = {root:.1} to {tip:.1}", blade.length_mm())),
        ("Largest chord", format!("{chord_mm:.1} mm")),
        ("Twist", format!("{:.1} deg from root to tip", twist.to_degrees())),
        ("Area", format!("{root_area:.1} mm2 at the root, {tip_area:.1} mm2 at the tip")),
        ("Root centroid", format!("({:.2}, {:.2}) mm", centroid.x, centroid.y)),
    ]);
    Ok(Outcome::new(json, text, file.warnings.clone()))
}
