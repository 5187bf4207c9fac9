//! Pictures of a whole part, with each feature in its colour.

use crate::numerics::Vector3;
use crate::part::solid::{Feature, Solid};
use crate::report::draw::raster::Raster;
use crate::report::draw::svg::{BLACK, Figure, GREY, SERIES, WHITE};

const PIXELS: [usize; 2] = [920, 560];

fn colour(feature: Feature) -> [u8; 3] {
    let [blue, red, green, pink, orange, sky] = SERIES;
    [sky, red, green, pink, orange, blue, GREY][feature as usize]
}

/// Three views. `edges` are the first blade's leading and trailing edges, if it has sections.
pub(crate) fn features<'a>(
    solid: &'a Solid,
    edges: Option<&'a [Vec<Vector3>; 2]>,
) -> impl Iterator<Item = Figure> {
    // A single blade lies on its side, with its root on the left, as in the other charts.
    let views = match solid.sectors {
        Some(_) => [
            ("From the front", [-1.0, -0.45, 0.35], 2),
            ("From behind", [1.0, 0.6, 0.35], 2),
            ("Along the axis", [-1.0, 0.0, 0.0], 2),
        ],
        None => [
            ("From one side", [0.35, 1.0, 0.45], 0),
            ("From the other", [0.35, -1.0, -0.45], 0),
            ("From the tip", [0.3, 0.3, 1.0], 0),
        ],
    };
    let present = Feature::ALL.into_iter().filter(|it| solid.features.contains(it));
    let mut keys: Vec<(&str, [u8; 3])> = present.map(|it| (it.name(), colour(it))).collect();
    let lines = [("leading edge", BLACK), ("trailing edge", WHITE)];
    keys.extend(edges.iter().flat_map(|_| lines));
    let figure = move |(title, eye, up): (&str, [f64; 3], usize)| {
        let view = [eye.into(), Vector3::ith(up, 1.0)];
        let mut raster = Raster::of(solid.mesh(), |it| colour(solid.features[it]), view, PIXELS);
        edges
            .into_iter()
            .flatten()
            .zip(lines)
            .for_each(|(points, line)| raster.trace(points, line.1));
        Figure::of_picture(title, &raster, &keys)
    };
    views.into_iter().map(figure)
}
