//! The data of the report's 3D view, which `assets/viewer.js` draws.

use std::collections::BTreeMap;

use base64::Engine;
use serde_json::json;

use super::surface::{COLUMNS, Quantity, Spot, Surface};
use crate::evaluate::Limit;
use crate::nc::read::Source;
use crate::numerics::Vector3;
use crate::physics::stability::margin;
use crate::report::draw::svg::{GREY, Scale};
use crate::report::{rounded, significant};

const SHADES: usize = 96;
const MOST_PATH_POINTS: usize = 30_000;

/// Why a block has its feed, in the order of [`Limit`].
const REASONS: [&str; 12] = [
    "that is the top of the feed range",
    "more would bend blade and cutter past the deviation limit",
    "more would pass the force limit",
    "more would pass the spindle's power",
    "more would pass the spindle's torque",
    "more would overstress the cutter",
    "an axis or the control can go no faster",
    "a slower block is near",
    "more would chatter",
    "more would bow the blade past its limit",
    "more would lose in tool wear what it saves in time",
    "it cuts nothing",
];

/// The surface, its colourings, the path and the blocks, as JSON, deflated and in base 64.
pub(super) fn data(
    surface: &Surface,
    spots: &[Spot],
    lines: &[usize],
    program: Option<&Source>,
) -> String {
    let points = surface.points();
    let middle = points.iter().sum::<Vector3>() / points.len() as f64;
    let width_mm =
        2.0 * points.iter().map(|point| (point - middle).xy().norm()).fold(0.0, f64::max);
    let size_mm = surface.blade.length_mm().max(width_mm);
    let packed = |point: &Vector3| {
        <[f64; 3]>::from((point - middle) / size_mm).map(|share| (1e4 * share).round() as i32)
    };

    // Each block that any cell shows is listed once.
    let shown = &Quantity::ALL[..4];
    let shown_blocks = surface.cells.iter().flatten().flat_map(|worst| &worst[..shown.len()]);
    let mut places: BTreeMap<usize, usize> = shown_blocks.map(|&index| (index, 0)).collect();
    places.values_mut().enumerate().for_each(|(place, value)| *value = place);
    let block = |&index: &usize| {
        let (block, line) = (&surface.blocks[index], lines[index]);
        let text: String =
            program.map_or(String::new(), |source| source.text(line).chars().take(100).collect());
        let (z, feed_mm) = (rounded(block.contact.z, 1), rounded(block.feed_per_tooth_mm, 4));
        let (loads, limit) = (&block.loads, block.limit as usize);
        let (deviation_mm, force_n) =
            (rounded(loads.deviation_mm, 4), loads.force_n.round() as i64);
        let margin = rounded(margin(loads.chatter_risk), 2);
        (line, text, z, feed_mm, deviation_mm, force_n, margin, limit)
    };
    let field = |&quantity: &Quantity| {
        let (field, values) = (surface.field(quantity), surface.values(quantity));
        let steps =
            if matches!(field.scale, Scale::Limits) { Limit::NAMES.len() - 1 } else { SHADES };
        let levels: Vec<f64> =
            (0..=steps).map(|step| field.scale.value(step as f64 / steps as f64)).collect();
        // Shade 0 is for what is not cut.
        let shade = |value: &f64| match value.is_nan() {
            true => 0,
            false => 1 + levels.partition_point(|level| level < value).min(steps),
        };
        let colours = levels.iter().map(|&level| field.scale.colour(level));
        let palette: Vec<_> = [GREY].into_iter().chain(colours).collect();
        let key = |(name, _): (String, _)| {
            let number = Limit::NAMES.iter().position(|known| *known == name);
            (name, number.map(|number| number + 1))
        };
        let pick = |worst: [usize; 5]| places[&worst[quantity as usize]] as i64;
        json!({
            "label": field.label,
            "palette": palette,
            "ends": [significant(levels[0], 3), significant(levels[steps], 3)],
            "keys": field.keys().into_iter().map(key).collect::<Vec<_>>(),
            "shades": values.iter().map(shade).collect::<Vec<_>>(),
            "picks": surface.cells.iter().map(|cell| cell.map_or(-1, pick)).collect::<Vec<_>>(),
        })
    };

    // A dense path is thinned by whole stretches, since skipping points would cut its corners.
    let cell_of = |&(_, station, z): &Spot| {
        surface.row_at(z) * COLUMNS + (station.rem_euclid(1.0) * COLUMNS as f64) as usize % COLUMNS
    };
    let mut path = spots.to_vec();
    path.dedup_by_key(|spot| cell_of(spot) / 2);
    let thinning = path.len().div_ceil(MOST_PATH_POINTS).max(1);
    let path: Vec<(Vector3, usize)> = (path.chunks(COLUMNS / 2).step_by(thinning).flatten())
        .map(|spot| (surface.blade.surface(spot.1, spot.2).point, cell_of(spot)))
        .collect();
    let is_joined = |k: usize| k > 0 && (path[k].0 - path[k - 1].0).norm() < 0.15 * width_mm;
    let joined_cell = |k: usize| if is_joined(k) { path[k].1 as i64 } else { -1 };

    let [thin, thick] = surface.blade.edges(middle.z);
    let head = json!({
        "columns": COLUMNS,
        "width": rounded((width_mm / size_mm).max(0.05), 3),
        "roll": rounded((thin.y - thick.y).atan2(thin.x - thick.x), 3),
        "reasons": REASONS,
        "fields": shown.iter().map(field).collect::<Vec<_>>(),
    });
    #[derive(serde::Serialize)]
    #[serde(rename_all = "camelCase")]
    struct Data<Block> {
        #[serde(flatten)]
        head: serde_json::Value,
        points: Vec<i32>,
        path: Vec<i32>,
        path_cells: Vec<i64>,
        blocks: Vec<Block>,
    }
    let data = Data {
        head,
        points: points.iter().flat_map(packed).collect(),
        path: path.iter().flat_map(|place| packed(&place.0)).collect(),
        path_cells: (0..path.len()).map(joined_cell).collect(),
        blocks: places.keys().map(block).collect(),
    };
    let json = serde_json::to_vec(&data).unwrap_or_default();
    base64::prelude::BASE64_STANDARD.encode(miniz_oxide::deflate::compress_to_vec_zlib(&json, 2))
}
