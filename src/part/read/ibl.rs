//! Creo `.ibl`: sections, each of one or more curves.

use super::{Content, Section};
use crate::input::table::number;
use crate::input::{Result, Text};
use crate::numerics::Vector3;

fn words(line: &str) -> Vec<String> {
    let code = line.split('!').next().unwrap_or_default();
    code.split_whitespace().map(str::to_lowercase).collect()
}

pub(super) fn recognises(text: &Text) -> bool {
    let opens = |line: &str| words(line).starts_with(&["begin".into(), "section".into()]);
    text.content.lines().take(200).any(opens)
}

pub(super) fn read(text: &Text) -> Result<Content> {
    let mut listed: Vec<(usize, Vec<Vec<Vector3>>)> = Vec::new();
    for (line, content) in text.lines() {
        let words = words(content);
        let numbers: Option<Vec<f64>> = words.iter().map(|word| number(word)).collect();
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        match (&words[..], listed.last_mut()) {
            (["begin", "section", ..], _) => listed.push((line, vec![Vec::new()])),
            // Whatever the header promises, each row shows whether it has a point number.
            ([], _) | (_, None) => {}
            (["begin", "curve", ..], Some((_, curves))) => curves.push(Vec::new()),
            (_, Some((_, curves))) => {
                let Some(&[x, y, z] | &[_, x, y, z]) = numbers.as_deref() else {
                    let cure = "write `x y z`, or a point number and then `x y z`";
                    return Err(text.error_at(line, "this row is not a point", cure));
                };
                let last = curves.len() - 1;
                curves[last].push(Vector3::new(x, y, z));
            }
        }
    }
    let sections = listed.into_iter().map(|(line, curves)| Section::new(line, joined(curves)));
    Ok(Content::new("Creo ibl", Section::with_sides_joined(sections)))
}

/// The curves end to end, each turned round where that closes the gap.
fn joined(mut curves: Vec<Vec<Vector3>>) -> Vec<Vector3> {
    curves.retain(|curve| !curve.is_empty());
    let gap = |point: Vector3, curve: &[Vector3]| {
        [curve[0], curve[curve.len() - 1]].map(|end| (end - point).norm())
    };
    if let [first, second, ..] = &mut curves[..] {
        let [head, tail] = [first[0], first[first.len() - 1]].map(|end| gap(end, second));
        if head[0].min(head[1]) < tail[0].min(tail[1]) {
            first.reverse();
        }
    }
    let mut points: Vec<Vector3> = Vec::new();
    for mut curve in curves {
        if points.last().map(|&end| gap(end, &curve)).is_some_and(|[head, tail]| tail < head) {
            curve.reverse();
        }
        points.extend(curve);
    }
    points
}
