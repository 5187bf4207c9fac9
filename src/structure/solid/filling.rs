//! The metal in each cell of a stock state. What a cut has not touched is found in a store.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use rayon::prelude::*;

use super::hold::{self, Hold};
use super::moments;
use super::octree::{Cube, Fate};
use super::shape::Moments;
use super::store::Store;
use crate::numerics::Bounds;
use crate::stock::TriDexel;

/// A cell with a smaller share of metal is left out.
const LEAST_SHARE: f64 = 1e-5;

pub(super) struct Filling {
    pub cube: Cube,
    pub degree: usize,
    pub moments: Moments,
    /// For each clamp that grips it, by the support's index, the moments of the surface gripped.
    pub gripped: Vec<(usize, Moments)>,
    /// A hash of all the above, and of the clamps' places.
    pub key: u64,
}

/// Each is known by its cube, the fingerprint of the metal that decides it, and the clamps.
pub(super) struct Fillings {
    focus: Bounds,
    fates: Store<(Cube, u64, u64), Fate>,
    cells: Store<(Cube, [usize; 2], u64, u64), Filling>,
}

impl Fillings {
    /// Cells are fine only within the `focus`.
    pub fn new(focus: Bounds) -> Self {
        Self { focus, fates: Store::new(20), cells: Store::new(60) }
    }

    /// The cells that hold metal.
    pub fn of(&self, metal: &TriDexel, holds: &[Hold]) -> Vec<Arc<Filling>> {
        let (prints, clamps) = (metal.fingerprints(), hold::key_of_clamps(holds));
        let cells_of = |root: Cube| {
            let (mut pending, mut cells) = (vec![root], Vec::new());
            while let Some(cube) = pending.pop() {
                match *self.fates.get((cube, prints.of(cube.levels(4)), clamps), || {
                    (0, cube.fate(metal, holds, &self.focus))
                }) {
                    Fate::Empty => {}
                    Fate::Halved => pending.extend(cube.eighths()),
                    Fate::Cell { axis, degree } => {
                        let key = (cube, [axis, degree], prints.of(cube.levels(0)), clamps);
                        cells.push(
                            self.cells
                                .get(key, || (0, Filling::of(metal, cube, axis, degree, holds))),
                        );
                    }
                }
            }
            cells.into_iter().filter(|cell| cell.moments[0][0][0] > 8.0 * LEAST_SHARE)
        };
        Cube::roots(&metal.lattice).into_par_iter().flat_map_iter(cells_of).collect()
    }
}

impl Filling {
    fn of(metal: &TriDexel, cube: Cube, axis: usize, degree: usize, holds: &[Hold]) -> Self {
        let moments = moments::of_metal(metal, cube, axis);
        let gripped: Vec<_> = holds
            .iter()
            .filter_map(|it| Some((it.index, it.gripped(metal, cube.bounds(&metal.lattice))?)))
            .collect();
        let mut hasher = DefaultHasher::new();
        (cube, degree, (!gripped.is_empty()).then(|| hold::key_of_clamps(holds))).hash(&mut hasher);
        for moments in gripped.iter().map(|it| &it.1).chain([&moments]) {
            moments.map(|plane| plane.map(|line| line.map(f64::to_bits))).hash(&mut hasher);
        }
        Self { cube, degree, moments, gripped, key: hasher.finish() }
    }
}
