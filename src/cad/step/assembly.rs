//! A STEP file's products, and where each of their bodies stands.
//!
//! A *representation* is a list of items in one frame and unit. A *shape* here is all those that
//! describe one product. A shape may hold others, each in a placement: it is then an assembly.

use std::collections::{BTreeMap, BTreeSet};

use super::file::{File, Item, Result};
use super::geometry::{Geometry, frame, is_spline};
use super::topology::Body;
use super::units::Units;
use crate::cad::{DEEPEST_NESTING, Fault};
use crate::numerics::{DisjointSets, Transform};

const MOST_USES: usize = 10_000;
const RELATION: &str = "REPRESENTATION_RELATIONSHIP";
const MOVED: &str = "REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION";

#[derive(Default)]
struct Shape<'a> {
    representations: Vec<Item<'a>>,
    /// The definition of its product.
    product: Option<Item<'a>>,
    /// The shapes that it holds, and the map from the millimetres of each to its own.
    children: Vec<(usize, Transform)>,
}

pub(super) struct Assembly<'a> {
    shapes: Vec<Shape<'a>>,
    /// The shape of each representation, by its number.
    shape_of: BTreeMap<u64, usize>,
    stated_mm: Option<f64>,
}

impl<'a> Assembly<'a> {
    pub fn of(file: &'a File, stated_mm: Option<f64>) -> Result<Self> {
        let is_shape = |item: &Item| {
            item.names()
                .any(|name| name.ends_with("SHAPE_REPRESENTATION") && !name.starts_with("CONTEXT"))
        };
        let all: Vec<Item> = file.items().filter(is_shape).collect();
        let places: BTreeMap<u64, usize> =
            all.iter().enumerate().map(|(k, it)| (it.id(), k)).collect();
        let mut sets = DisjointSets::new(all.len());
        for link in file.all("SHAPE_REPRESENTATION_RELATIONSHIP").filter(|link| !link.is(MOVED)) {
            if let [Some(&one), Some(&other)] = related(link)?.map(|it| places.get(&it.id())) {
                sets.join(one, other);
            }
        }
        let shape = |group: Vec<usize>| Shape {
            representations: group.iter().map(|&k| all[k]).collect(),
            ..Shape::default()
        };
        let shapes: Vec<Shape> = sets.groups().into_iter().map(shape).collect();
        let members = shapes
            .iter()
            .enumerate()
            .flat_map(|(k, it)| it.representations.iter().map(move |it| (it.id(), k)));
        let mut assembly = Self { shape_of: members.collect(), shapes, stated_mm };
        for link in file.all("SHAPE_DEFINITION_REPRESENTATION") {
            let (defined, shape) = (
                link.get(0).item()?.get(2).item()?,
                assembly.shape_of.get(&link.get(1).item()?.id()),
            );
            if let Some(&shape) = shape.filter(|_| defined.name().starts_with("PRODUCT_DEFINITION"))
            {
                assembly.shapes[shape].product = Some(defined);
            }
        }
        assembly.place_children(file)?;
        Ok(assembly)
    }

    fn place_children(&mut self, file: &'a File) -> Result<()> {
        let mut parents = BTreeMap::new();
        for usage in file.all("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION") {
            parents.insert(
                usage.get(0).item()?.id(),
                usage.get(1).item()?.get(2).item()?.get(3).item()?.id(),
            );
        }
        for link in file.all(MOVED).filter(|link| link.is("SHAPE_REPRESENTATION_RELATIONSHIP")) {
            let (mut ends, change) = (related(link)?, link.of(MOVED, 4, 0).item()?);
            if !change.is("ITEM_DEFINED_TRANSFORMATION") {
                return Err(change.entity().not_understood("a placement"));
            }
            let mut frames = [frame(change.get(2))?, frame(change.get(3))?];
            // The child should come first, but some writers put the parent there.
            let first_product = self.shapes[self.shape(ends[0])?].product.map(|it| it.id());
            if first_product.is_some() && first_product == parents.get(&link.id()).copied() {
                ends.reverse();
                frames.reverse();
            }
            self.add_child(ends, frames)?;
        }
        for parent in
            self.shapes.iter().flat_map(|it| it.representations.clone()).collect::<Vec<_>>()
        {
            for mapped in items(parent)?.into_iter().filter(|item| item.is("MAPPED_ITEM")) {
                let map = mapped.get(1).item()?;
                self.add_child(
                    [map.get(1).item()?, parent],
                    [frame(map.get(0))?, frame(mapped.get(2))?],
                )?;
            }
        }
        Ok(())
    }

    /// The child is moved so that its frame meets the parent's.
    fn add_child(&mut self, ends: [Item; 2], mut frames: [Transform; 2]) -> Result<()> {
        for (frame, end) in frames.iter_mut().zip(ends) {
            frame.shift *= Units::of(end, self.stated_mm)?.mm;
        }
        let (child, parent) = (self.shape(ends[0])?, self.shape(ends[1])?);
        self.shapes[parent]
            .children
            .extend(frames[0].inverse().map(|back| (child, frames[1] * back)));
        Ok(())
    }

    fn shape(&self, representation: Item) -> Result<usize> {
        let found = self.shape_of.get(&representation.id());
        found.copied().ok_or_else(|| representation.entity().not_understood("a shape"))
    }

    /// Every use of every body.
    pub fn bodies(&self) -> Result<Vec<Body<'a>>> {
        let held: BTreeSet<usize> =
            self.shapes.iter().flat_map(|it| &it.children).map(|it| it.0).collect();
        let has_products = self.shapes.iter().any(|shape| shape.product.is_some());
        let is_top =
            |k: &usize| !held.contains(k) && (self.shapes[*k].product.is_some() || !has_products);
        let tops = (0..self.shapes.len()).filter(is_top).rev();
        let mut pending: Vec<_> = tops.map(|top| (top, Transform::identity(), 0)).collect();
        let (mut bodies, mut uses) = (Vec::new(), 0);
        while let Some((index, placement, depth)) = pending.pop() {
            let shape = &self.shapes[index];
            uses += 1 + shape.children.len();
            if depth > DEEPEST_NESTING || uses > 2 * MOST_USES || bodies.len() > MOST_USES {
                let limits = format!("over {DEEPEST_NESTING} levels or over {MOST_USES} parts");
                return Err(Fault::too_large(format!(
                    "the assembly holds itself, or has {limits}"
                )));
            }
            let name = shape.product.and_then(|it| it.get(2).item().ok()?.get(2).item().ok());
            let name = name.map_or("", |product| {
                product.get(usize::from(!product.get(1).word().is_empty())).word()
            });
            let (count, mut stand_in) = (bodies.len(), None);
            for &representation in &shape.representations {
                for item in items(representation)? {
                    if Body::is_solid(item) || Body::is_sheet(item) {
                        let Units { mm, radians } = Units::of(representation, self.stated_mm)?;
                        let placement = placement * Transform::scaling(mm);
                        let unit_mm = Units::of(representation, None).map_or(mm, |own| own.mm);
                        bodies.push(Body {
                            item,
                            geometry: Geometry { radians },
                            placement,
                            name,
                            unit_mm,
                        });
                    } else if may_stand_in(item)? {
                        stand_in = Some(item);
                    } else if !is_harmless(item) {
                        return Err(item.entity().not_understood("a body"));
                    }
                }
            }
            if let Some(item) =
                stand_in.filter(|_| bodies.len() == count && shape.children.is_empty())
            {
                return Err(item.entity().not_understood("a body"));
            }
            pending.extend(
                shape
                    .children
                    .iter()
                    .rev()
                    .map(|&(child, own)| (child, placement * own, depth + 1)),
            );
        }
        Ok(bodies)
    }
}

fn related(link: Item) -> Result<[Item; 2]> {
    Ok([link.of(RELATION, 0, 2).item()?, link.of(RELATION, 0, 3).item()?])
}

fn items(representation: Item) -> Result<Vec<Item>> {
    representation.of("REPRESENTATION", 0, 1).items()
}

/// Facets for display and sets of bare surfaces: beside a B-rep they add nothing to the part.
fn may_stand_in(item: Item) -> Result<bool> {
    let holds_surfaces =
        item.is("GEOMETRIC_SET") && !item.get(1).items()?.into_iter().all(is_harmless);
    Ok(holds_surfaces || item.names().any(|name| name.starts_with("TESSELLATED_")))
}

/// Frames, points, curves, datum planes and notes, which bound no metal.
fn is_harmless(item: Item) -> bool {
    const NAMES: [&str; 9] = [
        "CARTESIAN_POINT",
        "LINE",
        "CIRCLE",
        "ELLIPSE",
        "POLYLINE",
        "PLANE",
        "MAPPED_ITEM",
        "STYLED_ITEM",
        "GEOMETRIC_SET",
    ];
    const PARTS: [&str; 5] =
        ["AXIS", "CURVE_SET", "WIREFRAME", "ANNOTATION", "_REPRESENTATION_ITEM"];
    let is_known = |name: &str| {
        NAMES.contains(&name)
            || name.ends_with("_CURVE")
            || PARTS.iter().any(|it| name.contains(it))
    };
    is_spline(item, "CURVE") || is_known(item.name())
}
