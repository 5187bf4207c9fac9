//! Meshes against closed forms, and their searches against brute force.

use std::f64::consts::TAU;

use super::shapes::{cuboid, spun};
use super::{Mesh, MeshTree};
use crate::numerics::{Bounds, Vector2, Vector3, assert_near, seeded};

fn cube(half_mm: f64) -> Mesh {
    cuboid(&Bounds::of([Vector3::zeros()]).grown(half_mm))
}

fn ring() -> Mesh {
    spun(&[[0.0, 20.0], [4.0, 20.0], [4.0, 30.0], [0.0, 30.0]].map(Vector2::from), 200)
}

/// Pappus's theorem.
#[test]
fn a_spun_outline_is_closed_and_has_its_volume() {
    assert!(ring().borders().is_empty());
    assert_near(ring().volume_of(ring().all()), TAU * 25.0 * 40.0, 2e-4);
}

#[test]
fn triangles_turned_at_random_are_made_to_face_out_of_the_metal() {
    let (mut hollow, mut random) = (cube(5.0), seeded(1));
    hollow.append(&cube(2.0));
    hollow.triangles.iter_mut().filter(|_| random() < 0.5).for_each(|it| it.swap(1, 2));
    hollow.orient();
    assert!(hollow.borders().is_empty());
    assert_near(hollow.volume_of(hollow.all()), 1000.0 - 64.0, 1e-12);
}

#[test]
fn a_missing_face_is_capped() {
    let open = cube(1.0).subset(2..12);
    assert_eq!(open.borders().iter().map(Vec::len).collect::<Vec<_>>(), [4]);
    let closed = open.capped();
    assert!(closed.borders().is_empty());
    assert_near(closed.volume_of(closed.all()), 8.0, 1e-12);
}

#[test]
fn the_tree_finds_the_nearest_of_all_triangles_and_the_way_out() {
    let (tree, mut random) = (MeshTree::new(ring()), seeded(2));
    for _ in 0..200 {
        let point = Vector3::from_fn(|_, _| 80.0 * (random() - 0.5));
        let each = tree.mesh.all().map(|it| tree.mesh.nearest_on(it, point).distance);
        assert_eq!(tree.nearest(point, 1e3).unwrap().distance, each.fold(f64::MAX, f64::min));
    }
    assert_near(tree.exit(Vector3::new(1.0, 0.3, 25.0), Vector3::x()).unwrap().1, 3.0, 1e-12);
    assert!(tree.nearest(Vector3::zeros(), 19.0).is_none());
}
