//! The features of a wheel. Its end walls are surfaces of revolution, and its flanks are not.

use rayon::prelude::*;

use super::Feature;
use super::label::{Labels, Seeds, face_shares};
use super::skin::{Meeting, Skin};
use super::wheel::Wheel;
use crate::cad::ExactSurface;
use crate::mesh::MeshTree;
use crate::numerics::{Vector2, Vector3, extent, least_by};

/// A region whose normals face round the axis by more than this, on average, is a flank.
const FLANK_FACING: f64 = 0.15;

fn facing(tree: &MeshTree, skin: &Skin, wheel: &Wheel, triangle: usize) -> f64 {
    wheel.facing(tree.mesh.centroid(triangle), skin.normals[triangle])
}

pub(super) fn seeds(
    tree: &MeshTree,
    skin: &Skin,
    exact: Option<&ExactSurface>,
    wheel: &Wheel,
) -> Seeds {
    let (mesh, facing) = (&tree.mesh, |triangle| facing(tree, skin, wheel, triangle));
    let flanks: Vec<usize> = mesh.all().filter(|&it| facing(it) > 2.0 * FLANK_FACING).collect();
    let size_mm = (skin.area_of(&flanks) / (2 * wheel.sectors) as f64).sqrt();
    let is_wall = match exact {
        Some(exact) => {
            let shares = face_shares(
                skin,
                exact,
                &mesh.all().map(|it| facing(it) < 0.02).collect::<Vec<_>>(),
            );
            mesh.all().map(|it| shares[exact.face_of(it)] > 0.8).collect()
        }
        // A blade's edge also faces along the axis, but a small turn takes it off the surface.
        None => {
            let stays = |it: usize, turn: f64| {
                tree.nearest(wheel.turn(turn).point(mesh.centroid(it)), 0.004 * size_mm).is_some()
            };
            mesh.all()
                .into_par_iter()
                .map(|it| facing(it) < 0.1 && [-0.15, 0.15].iter().any(|&turn| stays(it, turn)))
                .collect()
        }
    };
    Seeds { flanks: skin.sample(&flanks, 500), is_wall, size_mm }
}

/// The airfoil of each blade; none if what repeats round the wheel is not thin. If `is_stated`, the
/// count of blades is the wheel's count of sectors, and they need not be equal.
pub(super) fn airfoils(
    labels: &Labels,
    tree: &MeshTree,
    seeds: &Seeds,
    wheel: &Wheel,
    is_stated: bool,
) -> Vec<Vec<usize>> {
    let (skin, mesh) = (labels.skin, &tree.mesh);
    let mut is_flank = vec![false; mesh.triangles.len()];
    for region in
        labels.regions.iter().filter(|it| !labels.is_fillet[it[0]] && !seeds.is_wall[it[0]])
    {
        let faces_round = skin.mean(region, |it| facing(tree, skin, wheel, it)) > FLANK_FACING;
        region.iter().for_each(|&triangle| is_flank[triangle] = faces_round);
    }
    // A blade's two sides may meet only through its tip and its edges, if those are turned.
    let in_blade = |triangle: usize| is_flank[triangle];
    let mut sides = skin
        .neighbours
        .groups(|a, b| in_blade(a) && in_blade(b) && skin.meeting(a, b) != Some(Meeting::Valley));
    sides.retain(|side| is_flank[side[0]]);
    let largest_mm2 = extent(sides.iter().map(|side| skin.area_of(side)))[1];
    sides.retain(|side| skin.area_of(side) > 0.002 * largest_mm2);
    let mut side_of = vec![None; is_flank.len()];
    sides
        .iter()
        .enumerate()
        .for_each(|(k, side)| side.iter().for_each(|&it| side_of[it] = Some(k)));
    let (mut sets, mut is_thin) = (crate::numerics::DisjointSets::new(sides.len()), Vec::new());
    for (k, side) in sides.iter().enumerate() {
        let across =
            |&it: &usize| tree.exit(mesh.centroid(it) - skin.normals[it] * 1e-3, -skin.normals[it]);
        let mut thin: Vec<usize> = skin
            .sample(side, 24)
            .iter()
            .filter_map(across)
            .filter(|it| it.1 < 0.3 * seeds.size_mm)
            .filter_map(|it| side_of[it.0])
            .collect();
        thin.sort_unstable();
        thin.chunk_by(|a, b| a == b)
            .filter(|same| same.len() >= 6)
            .for_each(|same| sets.join(k, same[0]));
        is_thin.push(thin.len() >= 12);
    }
    let joined = sets.groups().into_iter().filter(|group| group.iter().any(|&k| is_thin[k]));
    let mut airfoils: Vec<Vec<usize>> = joined
        .map(|group| group.into_iter().flat_map(|k| sides[k].iter().copied()).collect())
        .collect();
    airfoils.sort_by(|a, b| skin.area_of(b).total_cmp(&skin.area_of(a)));
    let places: Vec<(Vector3, f64)> =
        airfoils.iter().map(|it| (skin.middle(mesh, it), skin.area_of(it))).collect();
    let repeats = |k: usize| {
        let (image, area) = (wheel.turn(1.0).point(places[k].0), places[k].1);
        let is_twin = |j: usize| {
            j != k
                && (places[j].0 - image).norm() < 0.1 * seeds.size_mm
                && (places[j].1 / area).ln().abs() < 0.2
        };
        area > 0.15 * seeds.size_mm.powi(2) && (0..places.len()).any(is_twin)
    };
    let is_kept = |k: usize| if is_stated { k < wheel.sectors } else { repeats(k) };
    airfoils.into_iter().enumerate().filter(|it| is_kept(it.0)).map(|it| it.1).collect()
}

/// With the airfoils painted, paints all else.
pub(super) fn label(labels: &mut Labels, tree: &MeshTree, seeds: &Seeds, wheel: &Wheel) {
    let (skin, mesh) = (labels.skin, &tree.mesh);
    // A tip belongs to one blade, and a rim that the blades run into to them all.
    let most_mm2 = 0.6 * seeds.size_mm.powi(2);
    let arm = |it: usize| wheel.axis.cross(&(mesh.centroid(it) - wheel.origin));
    let circles = |region: &[usize]| {
        region
            .iter()
            .any(|&it| arm(it).dot(&arm(region[0])) < -0.9 * arm(it).norm() * arm(region[0]).norm())
    };
    labels.complete(seeds, |region| skin.area_of(region) < most_mm2 && !circles(region));
    // The hub reaches nearest to the axis, and a shroud faces it.
    let walls = skin.neighbours.regions(|triangle| labels.features[triangle] == Feature::Hub);
    let normal = |wall: &[usize]| {
        let outward = |it: usize| arm(it).cross(&wheel.axis).try_normalize(0.0).unwrap_or_default();
        Vector2::new(
            skin.mean(wall, |it| skin.normals[it].dot(&wheel.axis)),
            skin.mean(wall, |it| skin.normals[it].dot(&outward(it))),
        )
    };
    let hub = least_by(&walls, |wall| extent(wall.iter().map(|&it| arm(it).norm()))[0])
        .map(|wall| normal(wall));
    for wall in walls.iter().filter(|wall| hub.is_some_and(|hub| hub.dot(&normal(wall)) < 0.0)) {
        labels.paint(wall, Feature::Shroud);
    }
    for body in skin.neighbours.regions(|triangle| labels.features[triangle] == Feature::Other) {
        if labels.meets(&body, Feature::Hub, &[Meeting::Smooth, Meeting::Ridge, Meeting::Valley]) {
            labels.paint(&body, Feature::Root);
        }
    }
}
