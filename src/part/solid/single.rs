//! The features of a single blade or a segment of vanes, whose span runs along z.

use super::Feature;
use super::label::{Labels, Seeds};
use super::skin::{Meeting, Skin};
use super::span::Span;
use crate::mesh::Mesh;
use crate::numerics::lerp;

/// A wall lies beyond the airfoil's middle, faces along the span, and is no swept edge.
pub(super) fn seeds(mesh: &Mesh, skin: &Skin, span: &Span) -> Seeds {
    let [root, tip] = [0.15, 0.85].map(|share| lerp(span.range_mm[0], span.range_mm[1], share));
    let is_wall = |it: usize| {
        skin.normals[it].z.abs() > 0.6
            && skin.roundness[it] < 10.0 / span.chord_mm
            && !(root..tip).contains(&mesh.centroid(it).z)
    };
    Seeds {
        flanks: span.flanks.clone(),
        is_wall: mesh.all().map(is_wall).collect(),
        size_mm: span.chord_mm,
    }
}

pub(super) fn label(labels: &mut Labels, mesh: &Mesh, seeds: &Seeds, span: &Span) {
    let (skin, [root, tip]) = (labels.skin, span.range_mm);
    let height = |region: &[usize]| skin.mean(region, |it| mesh.centroid(it).z);
    let mut is_flank = vec![false; mesh.triangles.len()];
    seeds.flanks.iter().for_each(|&triangle| is_flank[triangle] = true);
    labels.spread(Feature::Airfoil, |it, region| {
        let runs_on = !seeds.is_wall[region[0]]
            && !it.is_fillet[region[0]]
            && it.meets(region, Feature::Airfoil, &[Meeting::Smooth]);
        let is_within =
            || region.iter().all(|&triangle| (root..tip).contains(&mesh.centroid(triangle).z));
        region.iter().any(|&triangle| is_flank[triangle])
            || runs_on
            || !it.is_fillet[region[0]] && is_within()
    });
    // A shroud is wider than the airfoil; a tip is not.
    let airfoil = mesh
        .bounds_of(mesh.all().filter(|&it| labels.features[it] == Feature::Airfoil))
        .grown(0.02 * span.chord_mm);
    labels.complete(seeds, |region| {
        let bounds = mesh.bounds_of(region.iter().copied());
        height(region) > (root + tip) / 2.0
            && airfoil.low.xy() <= bounds.low.xy()
            && bounds.high.xy() <= airfoil.high.xy()
    });
    for region in std::mem::take(&mut labels.regions)
        .into_iter()
        .map(|it| (height(&it) < (root + tip) / 2.0, it))
    {
        match (labels.features[region.1[0]], region.0) {
            (Feature::Hub, false) => labels.paint(&region.1, Feature::Shroud),
            (Feature::Other, true) => labels.paint(&region.1, Feature::Root),
            _ => {}
        }
        labels.regions.push(region.1);
    }
}

/// The airfoil of each blade. A segment has several, and the one nearest its middle comes first.
pub(super) fn airfoils(labels: &Labels, mesh: &Mesh, span: &Span) -> Vec<Vec<usize>> {
    let (skin, is_airfoil) = (labels.skin, |it: usize| labels.features[it] == Feature::Airfoil);
    let mut each = skin.neighbours.regions(is_airfoil);
    each.retain(|region| region.iter().any(|it| span.flanks.binary_search(it).is_ok()));
    if each.len() < 2 {
        return vec![mesh.all().filter(|&it| is_airfoil(it)).collect()];
    }
    let middle = |triangles: &[usize]| skin.middle(mesh, triangles).xy();
    let centre = middle(&each.concat());
    each.sort_by_cached_key(|it| (1e3 * (middle(it) - centre).norm()) as u64);
    each
}
