//! A stock state as a chain of substructures along z, condensed from both ends.
//!
//! Each *link* is a slab of cells, together with the stiffness that the links before it leave on
//! their far face. The *window*, the cells round the cut, takes both ends' stiffness. A link is known
//! by all that it is made of, so the next state finds the ends ready and factors only its window.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::dissect;
use super::grid::{Cell, Grid};
use super::hold::{Hold, jaws};
use super::matrices::{self, Mass, Matrices};
use super::octree::WALL;
use super::store::Store;
use crate::numerics::condense::{Block, Factor, condense};
use crate::part::Elasticity;

pub(super) struct Link {
    pub factor: Factor,
    /// The stiffness that it leaves on the nodes that it shares with the rest.
    pub face: Block,
    pub masses: Vec<Arc<Mass>>,
}

impl Link {
    pub fn bytes(&self) -> usize {
        let matrices = self.masses.iter().map(|it| &it.matrix).chain([&self.face.matrix]);
        self.factor.bytes() + matrices.map(|it| 8 * it.nrows() * it.ncols()).sum::<usize>()
    }
}

/// What the states of one body share, each by the hash of all that it is made of.
pub(super) struct Stores {
    matrices: Store<u64, Matrices>,
    links: Store<u64, Link>,
}

impl Stores {
    pub fn new() -> Self {
        Self { matrices: Store::new(80), links: Store::new(250) }
    }
}

/// One stock state, ready to be factored.
pub(super) struct Assembly<'a> {
    pub stores: &'a Stores,
    pub grid: &'a Grid,
    pub material: &'a Elasticity,
    pub holds: &'a [Hold],
    /// The clamps' springs, and the other supports with the z of each in rays.
    pub jaws: Vec<Block>,
    pub rests: Vec<(usize, Block)>,
}

/// The members of one link.
#[derive(Default)]
struct Slab<'a> {
    cells: Vec<&'a Cell>,
    blocks: Vec<&'a Block>,
}

impl Slab<'_> {
    fn jaws(&self) -> impl Iterator<Item = u64> {
        self.cells.iter().flat_map(|cell| &cell.filling.gripped).flat_map(|it| jaws(it.0))
    }

    fn nodes(&self) -> impl Iterator<Item = u64> {
        let blocks = self.blocks.iter().map(|block| &block.nodes);
        self.cells
            .iter()
            .map(|cell| &cell.nodes)
            .chain(blocks)
            .flatten()
            .copied()
            .chain(self.jaws())
    }
}

impl Assembly<'_> {
    /// The links in the order of their elimination, with the window last. It lies about the z of
    /// `focus`, in rays. `None` if the solid is not held.
    pub fn links(&self, focus: usize) -> Option<Vec<Arc<Link>>> {
        let [floor, ceiling] =
            [focus.saturating_sub(WALL / 3) / WALL, (focus + WALL / 3).div_ceil(WALL)];
        // Below the window a cell joins the slab of its top, and above it that of its bottom.
        let (mut ends, mut window) =
            ([BTreeMap::<i64, Slab>::new(), BTreeMap::new()], Slab::default());
        let slab_of = |[bottom, top]: [usize; 2]| match [bottom / WALL, top.div_ceil(WALL)] {
            [_, top] if top <= floor => Some((0, top as i64)),
            [bottom, _] => (bottom >= ceiling).then_some((1, -(bottom as i64))),
        };
        for cell in &self.grid.cells {
            let slab = slab_of([cell.cube.corner[2], cell.cube.corner[2] + cell.cube.side]);
            slab.map_or(&mut window, |(end, level)| ends[end].entry(level).or_default())
                .cells
                .push(cell);
        }
        for (z, block) in &self.rests {
            slab_of([*z, z + 1])
                .map_or(&mut window, |(end, level)| ends[end].entry(level).or_default())
                .blocks
                .push(block);
        }
        window.blocks.extend(&self.jaws);
        let [lower, upper] = ends.map(|slabs| slabs.into_values().collect::<Vec<_>>());
        let end = |own: &[Slab], other: &[Slab]| self.end(own, other.iter().chain([&window]));
        let (lower, upper) = rayon::join(|| end(&lower, &upper), || end(&upper, &lower));
        let (lower, upper) = (lower?, upper?);
        let faces: Vec<&Block> =
            [lower.last(), upper.last()].into_iter().flatten().map(|link| &link.face).collect();
        let window = self.link(&window, &faces, &[])?;
        Some([lower, upper, vec![window.into()]].concat())
    }

    /// The links of one end, from the outermost slab in.
    fn end<'a>(
        &self,
        slabs: &[Slab],
        rest: impl Iterator<Item = &'a Slab<'a>>,
    ) -> Option<Vec<Arc<Link>>> {
        let mut last_use: HashMap<u64, usize> = HashMap::default();
        slabs
            .iter()
            .enumerate()
            .for_each(|(index, slab)| last_use.extend(slab.nodes().map(|node| (node, index))));
        rest.flat_map(|slab| slab.nodes())
            .for_each(|node| _ = last_use.entry(node).and_modify(|it| *it = usize::MAX));
        let (mut links, mut open, mut hasher) =
            (Vec::<Arc<Link>>::new(), BTreeSet::new(), DefaultHasher::new());
        for (index, slab) in slabs.iter().enumerate() {
            open.extend(slab.nodes());
            open.retain(|node| last_use[node] > index);
            let kept: Vec<u64> = open.iter().copied().collect();
            kept.hash(&mut hasher);
            slab.cells.iter().for_each(|cell| cell.key.hash(&mut hasher));
            for block in &slab.blocks {
                (&block.nodes, block.matrix.norm_l1().to_bits()).hash(&mut hasher);
            }
            let face: Vec<&Block> = links.last().map(|link| &link.face).into_iter().collect();
            let make = || self.link(slab, &face, &kept).map(|it| (it.bytes(), it)).ok_or(());
            let link = self.stores.links.try_get(hasher.finish(), make).ok()?;
            links.push(link);
        }
        Some(links)
    }

    fn link(&self, slab: &Slab, faces: &[&Block], kept: &[u64]) -> Option<Link> {
        let of_cell = |cell: &&Cell| {
            let bytes = 80 * cell.nodes.len().pow(2) * (1 + cell.filling.gripped.len());
            self.stores.matrices.get(cell.key, || {
                (bytes, matrices::of(cell, &self.grid.lattice, self.material, self.holds))
            })
        };
        let cells: Vec<Arc<Matrices>> = slab.cells.par_iter().map(of_cell).collect();
        let others = slab.blocks.iter().chain(faces).copied();
        let blocks: Vec<&Block> = cells.iter().flat_map(|it| &it.stiffness).chain(others).collect();
        let masses = cells.iter().map(|it| it.mass.clone()).collect();
        // The nodes of a face or a support are all coupled already, and come last.
        let wide = faces
            .iter()
            .chain(&slab.blocks)
            .flat_map(|block| &block.nodes)
            .copied()
            .chain(slab.jaws());
        let mut seen: HashSet<u64> = kept.iter().copied().collect();
        let wide: Vec<u64> = wide.filter(|&node| seen.insert(node)).collect();
        let order = [dissect::order(&slab.cells, &[&wide, kept].concat()), wide].concat();
        let (factor, face) = condense(&blocks, order, kept)?;
        Some(Link { factor, face, masses })
    }
}
