//! STL meshes, ASCII or binary, cut into sections along the span.

mod slice;

use std::path::Path;

use self::slice::Mesh;
use super::{Axis, Content, ReadOptions, Section, parse_point, scale};
use crate::input::{Result, Text};
use crate::numerics::{Vector2, Vector3, polygon, spaced};

const HEADER_BYTES: usize = 84;
const FACET_BYTES: usize = 50;
const MOST_FACETS: usize = 5_000_000;
const SLICES: usize = 32;

type Facet = [Vector3; 3];

fn stated_facets(bytes: &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(bytes.get(80..HEADER_BYTES)?.try_into().ok()?) as usize)
}

/// Tells a binary mesh by its length, since its header may begin with `solid`. Text in the place of
/// the count makes one far beyond any file's length.
pub(super) fn is_binary(bytes: &[u8], path: &Path) -> bool {
    let Some(count) = stated_facets(bytes) else { return false };
    let body = bytes.len() - HEADER_BYTES;
    let is_whole = match count {
        0 => body.is_multiple_of(FACET_BYTES),
        _ => count <= body / FACET_BYTES,
    };
    let is_named = path.extension().is_some_and(|end| end.eq_ignore_ascii_case("stl"));
    let is_text = || Text::decode(String::new(), bytes).is_ok();
    (is_whole || is_named) && (body == count.saturating_mul(FACET_BYTES) || !is_text())
}

pub(super) fn is_ascii(text: &Text) -> bool {
    let mut words = text.content.split_whitespace().take(200);
    words.next().is_some_and(|word| word.eq_ignore_ascii_case("solid"))
        && words.any(|word| word.eq_ignore_ascii_case("facet"))
}

/// `text` is empty, and only names the file.
pub(super) fn read_binary(bytes: &[u8], text: &Text, stated: &ReadOptions) -> Result<Content> {
    let facet = |record: &[u8]| {
        let float =
            |k: usize| f64::from(f32::from_le_bytes(std::array::from_fn(|i| record[4 * k + i])));
        [3, 6, 9].map(|k| Vector3::new(float(k), float(k + 1), float(k + 2)))
    };
    let records = bytes[HEADER_BYTES..].chunks_exact(FACET_BYTES);
    // A writer that streams its facets may leave their count at zero.
    let count = stated_facets(bytes).filter(|&count| count > 0).unwrap_or(records.len());
    if count > records.len() {
        let cause = format!("the mesh is cut short: it has {} of {count} facets", records.len());
        return Err(text.error(cause, "export or copy it again"));
    }
    let is_padding = |record: &[u8]| record.iter().all(|byte| b"\0\x1a\r\n ".contains(byte));
    let facets = records.clone().take(count.min(MOST_FACETS + 1)).map(facet).collect();
    let mut content = sections(facets, text, stated)?;
    if !records.skip(count).all(is_padding) {
        let note = format!("goes on after the {count} facets that it states; the rest is left out");
        content.notes.push(format!("{} {note}", text.name));
    }
    Ok(content)
}

pub(super) fn read_ascii(text: &Text, stated: &ReadOptions) -> Result<Content> {
    let mut corners = Vec::new();
    for (line, content) in text.lines() {
        let mut words = content.split_whitespace();
        if words.next().is_some_and(|word| word.eq_ignore_ascii_case("vertex")) {
            let refuse =
                || text.error_at(line, "this vertex is not three numbers", "export the mesh again");
            corners.push(parse_point(&words.collect::<Vec<_>>()).ok_or_else(refuse)?);
        }
    }
    sections(corners.as_chunks().0.to_vec(), text, stated)
}

fn sections(mut facets: Vec<Facet>, text: &Text, stated: &ReadOptions) -> Result<Content> {
    let corners = || facets.iter().flatten();
    let is_finite = corners().flatten().all(|coordinate| coordinate.is_finite());
    if !(4..=MOST_FACETS).contains(&facets.len()) || !is_finite {
        let cause = format!("the mesh is damaged, or does not have from 4 to {MOST_FACETS} facets");
        return Err(text.error(cause, "export it again"));
    }
    let low = corners().fold(facets[0][0], |low, corner| low.inf(corner));
    let high = corners().fold(facets[0][0], |high, corner| high.sup(corner));
    let (size, mut notes) = (high - low, Vec::new());
    let axis = stated.span_axis.unwrap_or(Axis::ALL[size.imax()]);
    let long_sides = size.iter().filter(|&&side| side > 0.6 * size.max()).count();
    if stated.span_axis.is_none() && long_sides > 1 {
        let guess = format!("{} is longest along {axis}, which is taken as its span", text.name);
        notes.push(format!("{guess}; `blade.span_axis` says otherwise"));
    }
    let units = scale::units(stated.units, None, size[axis as usize], text, &mut notes)?;
    for corner in facets.iter_mut().flatten() {
        *corner = axis.to_part_frame(*corner) * units.in_mm();
    }
    let [bottom, top] = [low, high].map(|corner| corner[axis as usize] * units.in_mm());
    // The file holds single-precision numbers.
    let slack_mm = 1e-6 * bottom.abs().max(top.abs());
    let [root, tip] = stated.span_z_mm.unwrap_or([bottom, top]);
    if root < bottom - 0.06 || tip > top + 0.06 || tip <= root {
        let cure = format!("give `blade.span_z_mm` within {bottom:.2} to {top:.2}");
        return Err(text.error(format!("z = {root} to {tip} is not a stretch of the mesh"), &cure));
    }

    let mesh = Mesh::new(&facets);
    let levels = mesh.levels([root.max(bottom), tip.min(top)], SLICES, slack_mm);
    let cut = |(k, &z): (usize, &f64)| mesh.slice(z, slack_mm, k + 1 == levels.len());
    let slices: Vec<Vec<Vec<Vector2>>> = levels.iter().enumerate().map(cut).collect();
    if let Some(faulty) = first_fault(&slices) {
        let cause = match slices[faulty].len() {
            0 => "the mesh is not closed",
            1 => "the section changes abruptly, as at a root or a shroud,",
            _ => "the mesh has several outlines, as a hollow blade or a root with teeth does,",
        };
        let cure = match longest_airfoil(&mesh, [bottom, top], slack_mm) {
            Some([from, to]) => {
                format!("give the airfoil's span, such as `span_z_mm = [{from}, {to}]` in [blade]")
            }
            None => "export one solid blade as a closed mesh, and check the span axis".to_owned(),
        };
        return Err(text.error(format!("{cause} near z = {:.1} mm", levels[faulty]), &cure));
    }
    let section = |(outlines, &z): (&Vec<Vec<Vector2>>, &f64)| {
        Section::new(0, outlines[0].iter().map(|point| point.push(z)).collect())
    };
    let content = Content::new("STL mesh", slices.iter().zip(&levels).map(section).collect());
    Ok(Content { converted_from: Some((units, axis)), notes, ..content })
}

/// Whether one slice could follow another on an airfoil.
fn follows(before: &[Vec<Vector2>], slice: &[Vec<Vector2>]) -> bool {
    let ([a], [b]) = (before, slice) else { return false };
    (polygon::area(a) / polygon::area(b)).abs().ln().abs() < 0.5
}

fn first_fault(slices: &[Vec<Vec<Vector2>>]) -> Option<usize> {
    let is_abrupt = |&k: &usize| slices.len() > SLICES / 4 && !follows(&slices[k - 1], &slices[k]);
    let not_one_loop = slices.iter().position(|outlines| outlines.len() != 1);
    not_one_loop.or_else(|| (1..slices.len()).find(is_abrupt))
}

/// The longest range of z that looks like an airfoil, rounded inwards to whole millimetres.
fn longest_airfoil(mesh: &Mesh, [low, high]: [f64; 2], slack_mm: f64) -> Option<[f64; 2]> {
    let slices: Vec<_> =
        spaced(low, high, 4 * SLICES).map(|z| (z, mesh.slice(z, slack_mm, z == high))).collect();
    let run = slices.chunk_by(|a, b| follows(&a.1, &b.1)).max_by_key(|run| run.len())?;
    (run.len() > SLICES).then(|| [run[0].0.ceil(), run[run.len() - 1].0.floor()])
}
