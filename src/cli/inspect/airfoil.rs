//! `vanecut inspect` for the file of a single airfoil section.

use std::path::Path;

use crate::cli::{Outcome, two_columns};
use crate::input::Result;
use crate::numerics::polygon;
use crate::part::read::Airfoil;
use crate::report::milling::charts;
use crate::report::rounded;

pub(super) fn describe(airfoil: &Airfoil, file: &Path, chart: Option<&Path>) -> Result<Outcome> {
    let points = &airfoil.points;
    if let Some(path) = chart {
        let title = file.display().to_string();
        charts::write(path, &title, vec![charts::airfoil(points)], &[file.to_owned()])?;
    }
    let [upper, lower] = airfoil.trailing_edge;
    let (area, gap) = (polygon::area(points).abs(), (upper - lower).norm());
    let edge = if gap > 0.0 { format!("open by {gap:.4} of the chord") } else { "closed".into() };
    Ok(Outcome {
        json: serde_json::json!({
            "kind": "airfoil",
            "file_format": airfoil.format,
            "sections": 1,
            "points": points.len(),
            "unit_chord_area": rounded(area, 6),
            "trailing_edge_gap": rounded(gap, 6),
        }),
        text: two_columns(&[
            ("Format", format!("{}, {} points", airfoil.format, points.len())),
            ("Area", format!("{area:.4} of the chord squared")),
            ("Trailing edge", edge),
            ("To plan it", "stack it with [[blade.section]] tables in a job".into()),
        ]),
        ..Outcome::default()
    })
}
