//! What `inspect` says of a whole part: its measures, the blade found in it, and points on it.

use std::path::Path;

use rayon::prelude::*;
use serde_json::{Map, Value, json};

use crate::input::{Result, Text};
use crate::numerics::Vector3;
use crate::part::read::read_points;
use crate::part::solid::{Feature, Solid, SolidPoint};
use crate::report::rounded;

pub(super) type Rows = Vec<(&'static str, String)>;

fn triple(vector: Vector3, decimals: i32) -> [f64; 3] {
    vector.map(|part| rounded(part, decimals)).into()
}

fn written(vector: Vector3, decimals: i32) -> String {
    format!("({})", triple(vector, decimals).map(|part| part.to_string()).join(", "))
}

/// Adds the part's keys and rows. `edges` run from root to tip, the leading one first.
pub(super) fn describe(
    solid: &Solid,
    edges: Option<&[Vec<Vector3>; 2]>,
    keys: &mut Value,
    rows: &mut Rows,
) {
    let (mesh, placement) = (solid.mesh(), solid.placement);
    let (area_mm2, volume_mm3) =
        (mesh.area_of(mesh.all()), solid.is_closed.then(|| mesh.volume_of(mesh.all())));
    let areas = Feature::ALL.map(|it| (it.name(), mesh.area_of(solid.triangles_of(it))));
    let found = || areas.iter().filter(|it| it.1 > 0.0);
    let [axis, span] = [0, 2].map(|row| placement.linear.row(row).transpose());
    let on_axis = -placement.linear.transpose() * placement.shift;
    let [hub_mm, shroud_mm] = solid.fillet_radii_mm.map(|radius| radius.map(|mm| rounded(mm, 2)));
    let ends = |edge: &Vec<Vector3>| [edge[0], edge[edge.len() - 1]];
    let more = json!({
        "area_mm2": rounded(area_mm2, 2),
        "volume_mm3": volume_mm3.map(|it| rounded(it, 2)),
        "closed": solid.is_closed,
        "blades": solid.blades.len(),
        "sectors": solid.sectors,
        "wheel_axis": solid.sectors.map(|_| triple(axis, 6)),
        "wheel_axis_through_mm": solid.sectors.map(|_| triple(on_axis, 3)),
        "span_direction": triple(span, 6),
        "file_to_part": (0..3).map(|k| [0, 1, 2].map(|it| rounded(placement.linear[(k, it)], 9)).into_iter().chain([rounded(placement.shift[k], 4)]).collect()).collect::<Vec<Vec<f64>>>(),
        "bounds_mm": ([mesh.bounds().low, mesh.bounds().high].map(|it| triple(it, 3))),
        "airfoil_z_mm": solid.airfoil_z_mm.map(|z| rounded(z, 3)),
        "leading_edge_mm": edges.map(|it| ends(&it[0]).map(|end| triple(end, 3))),
        "trailing_edge_mm": edges.map(|it| ends(&it[1]).map(|end| triple(end, 3))),
        "fillet_radius_mm": hub_mm,
        "shroud_fillet_radius_mm": shroud_mm,
        "feature_areas_mm2": found().map(|it| (it.0.to_owned(), json!(rounded(it.1, 2)))).collect::<Map<_, _>>(),
        "faces": solid.exact.as_ref().map(|it| it.face_count()),
        "triangles": mesh.triangles.len(),
        "mesh_tolerance_mm": solid.exact.as_ref().map(|it| rounded(it.tolerance_mm, 4)),
    });
    super::merge(keys, &more);

    let volume = volume_mm3.map_or("it is not closed".into(), |it| format!("{it:.0} mm3"));
    rows.push(("Whole part", format!("{area_mm2:.0} mm2; {volume}")));
    rows.push((
        "Blades",
        match solid.sectors {
            Some(_) => format!(
                "{}, round the file's {} through {}",
                solid.blades.len(),
                written(axis, 4),
                written(on_axis, 2)
            ),
            None => format!("{}, along the file's {}", solid.blades.len(), written(span, 4)),
        },
    ));
    rows.push((
        "Airfoil",
        format!("z = {:.1} to {:.1}", solid.airfoil_z_mm[0], solid.airfoil_z_mm[1]),
    ));
    for (name, edge) in
        ["Leading edge", "Trailing edge"].into_iter().zip(edges.into_iter().flatten())
    {
        rows.push((name, ends(edge).map(|end| written(end, 1)).join(" to ")));
    }
    let radii = [(hub_mm, "hub"), (shroud_mm, "shroud")]
        .into_iter()
        .filter_map(|(mm, wall)| Some(format!("{} mm at the {wall}", mm?)));
    rows.push((
        "Fillets",
        Some(radii.collect::<Vec<_>>().join(", "))
            .filter(|it| !it.is_empty())
            .unwrap_or("none".into()),
    ));
    rows.push((
        "Features",
        found().map(|it| format!("{} {:.0}", it.0, it.1)).collect::<Vec<_>>().join(", ") + " mm2",
    ));
}

/// Adds each point's distance from the surface, and the feature there. A row's first three cells are
/// x, y and z, in the part's frame.
pub(super) fn locate(solid: &Solid, path: &Path, keys: &mut Value, rows: &mut Rows) -> Result<()> {
    let points = read_points(&Text::read(path)?)?;
    let found: Vec<_> = points.par_iter().filter_map(|&point| solid.nearest(point)).collect();
    let farthest_mm = found.iter().map(|it| it.distance_mm).fold(0.0, f64::max);
    let mut blade_of = vec![None; solid.features.len()];
    for (number, triangles) in (1..).zip(&solid.blades) {
        triangles.iter().for_each(|&triangle| blade_of[triangle] = Some(number));
    }
    let located = |it: &SolidPoint| {
        json!({
            "distance_mm": rounded(it.distance_mm, 5),
            "normal": triple(it.surface.normal, 5),
            "feature": solid.features[it.triangle],
            "blade": blade_of[it.triangle],
        })
    };
    keys["points"] = found.iter().map(located).collect();
    keys["farthest_point_mm"] = json!(rounded(farthest_mm, 5));
    rows.push((
        "Points",
        format!("{}, of which the farthest is {farthest_mm:.4} mm from the surface", found.len()),
    ));
    Ok(())
}
