//! Small files, written here, whose areas and volumes have closed forms.

mod iges;
mod step;

use super::{CadModel, read, recognises};
use crate::input::Text;
use crate::numerics::{assert_near, seeded};

fn model(content: &str) -> CadModel {
    let text = Text::new("part", content);
    assert!(recognises(&text));
    read(&text, None, None).unwrap_or_else(|error| panic!("{error}"))
}

fn refusal(content: &str) -> String {
    read(&Text::new("part", content), None, None).unwrap_err().to_string()
}

/// Asserts the area, that the mesh is closed with this volume or else open, and that no middle of a
/// triangle or of a side strays past the tolerance.
#[track_caller]
fn assert_measures(content: &str, area_mm2: f64, volume_mm3: Option<f64>) {
    let CadModel { mesh, exact, .. } = model(content);
    assert_near(mesh.area_of(mesh.all()), area_mm2, 2e-3);
    assert_eq!(mesh.borders().is_empty(), volume_mm3.is_some());
    // On average the mesh lies within half its tolerance of the surface.
    volume_mm3
        .into_iter()
        .for_each(|it| assert_near(mesh.volume_of(mesh.all()), it, 0.005 * area_mm2 / it));
    for triangle in mesh.all().step_by(7) {
        for weights in [[1.0 / 3.0; 3], [0.5, 0.5, 0.0]] {
            let point =
                mesh.corners(triangle).iter().zip(weights).map(|(it, weight)| it * weight).sum();
            let [foot, normal] = exact.foot(triangle, weights, point);
            assert!((foot - point).norm() <= 0.01, "{point} is off, at {foot}");
            assert!(normal.dot(&mesh.normal(triangle)) > 0.9, "{normal} at {foot}");
        }
    }
}

/// Each number in turn is swapped for another of the file's, or for an extreme one.
fn assert_damage_never_panics(content: &str, rounds: usize) {
    let is_digit = |letter: char| letter.is_ascii_digit() || letter == '.';
    let starts = content
        .char_indices()
        .filter(|&(at, it)| is_digit(it) && !content[..at].ends_with(is_digit));
    let (starts, mut random) = (starts.map(|it| it.0).collect::<Vec<_>>(), seeded(5));
    let mut refused = 0;
    for _ in 0..rounds {
        let at = starts[(random() * starts.len() as f64) as usize];
        let width = content[at..].find(|it| !is_digit(it)).unwrap_or(1);
        let swap = ["0", "1", "3", "7", "11", "99", "1E9", "-1"][(random() * 8.0) as usize];
        let damaged = format!("{}{swap:>width$.width$}{}", &content[..at], &content[at + width..]);
        refused += usize::from(read(&Text::new("part", &damaged), None, None).is_err());
    }
    assert!(refused > rounds / 5, "{refused}");
}
