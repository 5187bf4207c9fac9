//! The blade as a solid that bends across its chord: one high-order element to a section.
//!
//! Machined and blank metal are described by the same polynomials, and differ only in the region
//! over which energy is integrated. So the step at the machining front joins exactly, and a stock
//! state is a choice between two ready elements at each place, but for the one that the front cuts.

mod chain;
mod degrees;
mod element;
mod frame;
mod restraint;

use rayon::prelude::*;

use self::chain::{Chain, Link};
use self::degrees::Degrees;
use self::frame::Frame;
use super::{ElasticBody, Flexibility, Result, StructureFault, Support, Workpiece, support};
use crate::numerics::{polygon, spaced};
use crate::stock::StockState;

/// A thin edge gives way over a stretch of span that goes with the chord.
const ELEMENTS_A_CHORD: f64 = 10.0;
/// A front or a support nearer to a node than this share of an element is taken to be at it.
const NEAREST_SHARE: f64 = 0.01;

/// The refined model of a workpiece.
pub(super) struct Refined {
    workpiece: Workpiece,
    /// The blank on its fixed supports, then the fully machined blade on them.
    uniform: [Chain; 2],
}

impl Refined {
    pub fn new(workpiece: &Workpiece) -> Result<Self> {
        let [root, tip] = workpiece.blade.span_mm();
        let chord_mm = polygon::chord(&workpiece.blade.section((root + tip) / 2.0, 0.0));
        let aspect_ratio = workpiece.blade.length_mm() / chord_mm;
        let degrees = Degrees::for_aspect_ratio(aspect_ratio);
        let fit = |z_mm: f64| {
            let offset_mm = (workpiece.stock.floor_mm(z_mm) + workpiece.stock.blank_mm(z_mm)) / 2.0;
            Frame::fit(&*workpiece.blade, z_mm, offset_mm, degrees)
                .ok_or(StructureFault::SectionNotMeshed { z_mm })
        };
        let frames: Vec<_> = nodes(workpiece, aspect_ratio).into_par_iter().map(fit).collect();
        let frames: Vec<Frame> = frames.into_iter().collect::<Result<_>>()?;
        let [blank, machined] = [false, true].map(|is_machined| {
            let link = |ends: &[Frame]| Link::new(workpiece, [ends[0], ends[1]], is_machined);
            let links: Vec<_> = frames.par_windows(2).map(link).collect();
            links.into_iter().collect::<Result<Vec<Link>>>()
        });
        Self::supported(workpiece.clone(), [blank?, machined?])
    }

    /// Puts the elements of the blank and of the machined blade on the fixed supports.
    fn supported(workpiece: Workpiece, [blank, machined]: [Vec<Link>; 2]) -> Result<Self> {
        let supports = support::with_axial_hold(&workpiece.supports);
        let chain = |mut links: Vec<Link>, state| -> Result<Chain> {
            links.iter_mut().for_each(|link| link.restraints = [None, None]);
            for support in supports.iter().filter(|support| support.fixed_z_mm().is_some()) {
                restraint::attach(&workpiece, &mut links, support, state)?;
            }
            Ok(Chain::new(links))
        };
        let uniform = [chain(blank, StockState::BLANK)?, chain(machined, StockState::FINISHED)?];
        Ok(Self { workpiece, uniform })
    }

    /// Puts a node at `z_mm`, by cutting the element there in two.
    fn insert_node(&self, links: &mut Vec<Link>, z_mm: f64, state: StockState) -> Result<()> {
        let is_inside = |link: &Link| {
            let [start, end] = link.element.z_mm();
            (NEAREST_SHARE..1.0 - NEAREST_SHARE).contains(&((z_mm - start) / (end - start)))
        };
        let Some(index) = links.iter().position(is_inside) else { return Ok(()) };
        let [start, end] = links[index].element.frames;
        let middle = start.towards(&end, z_mm);
        let [below, above] = [[start, middle], [middle, end]].map(|ends| {
            let is_machined = state.is_machined((ends[0].z_mm + ends[1].z_mm) / 2.0);
            Link::new(&self.workpiece, ends, is_machined)
        });
        let (mut below, mut above) = (below?, above?);
        [below.restraints[0], above.restraints[1]] = links[index].restraints.clone();
        links.splice(index..=index, [below, above]);
        Ok(())
    }
}

impl Flexibility for Refined {
    fn at(&self, state: StockState) -> Result<Box<dyn ElasticBody + '_>> {
        let [blank, machined] = &self.uniform;
        let choose = |(blank, machined): (&Link, &Link)| {
            let [start, end] = blank.element.z_mm();
            if state.is_machined((start + end) / 2.0) { machined.clone() } else { blank.clone() }
        };
        let mut links: Vec<Link> = blank.links().iter().zip(machined.links()).map(choose).collect();
        self.insert_node(&mut links, state.front_z_mm, state)?;
        let (workpiece, span_mm) = (&self.workpiece, self.workpiece.blade.span_mm());
        for steady in workpiece.supports.iter().filter(|support| support.fixed_z_mm().is_none()) {
            if let Some(z_mm) = steady.z_mm(state, span_mm) {
                self.insert_node(&mut links, z_mm, state)?;
                restraint::attach(workpiece, &mut links, steady, state)?;
            }
        }
        let mut chain = Chain::new(links);
        for (end, z_mm) in span_mm.into_iter().enumerate() {
            chain.share(end, &self.uniform[usize::from(state.is_machined(z_mm))]);
        }
        let is_solvable = chain.is_solvable(state.front_z_mm);
        if is_solvable { Ok(Box::new(chain)) } else { Err(StructureFault::IllConditioned) }
    }

    fn fronts(&self) -> Vec<f64> {
        let ends = self.uniform[0].links().iter().map(|link| link.element.frames[1].z_mm);
        [self.workpiece.blade.span_mm()[0]].into_iter().chain(ends).collect()
    }

    fn with_supports(&self, supports: &[Support]) -> Result<Box<dyn Flexibility>> {
        let workpiece = Workpiece { supports: supports.to_vec(), ..self.workpiece.clone() };
        let mut links = self.uniform.each_ref().map(|chain| chain.links().to_vec());
        let states = [StockState::BLANK, StockState::FINISHED];
        for (links, state) in links.iter_mut().zip(states) {
            for z_mm in supports.iter().filter_map(Support::fixed_z_mm) {
                self.insert_node(links, z_mm, state)?;
            }
        }
        Ok(Box::new(Refined::supported(workpiece, links)?))
    }
}

/// The z of the nodes: even elements between the ends and the fixed supports, and a short one
/// beside each of those, where a clamp's grip or a free edge changes the stresses quickly.
fn nodes(workpiece: &Workpiece, aspect_ratio: f64) -> Vec<f64> {
    let (blade, [root, tip]) = (&*workpiece.blade, workpiece.blade.span_mm());
    let count = (ELEMENTS_A_CHORD * aspect_ratio).clamp(28.0, 48.0);
    let usual_mm = blade.length_mm() / count;
    let mut bounds = vec![root, tip];
    for z in workpiece.supports.iter().filter_map(Support::fixed_z_mm) {
        let is_apart = |bound: &f64| (bound - z).abs() > NEAREST_SHARE * usual_mm;
        if (root..tip).contains(&z) && bounds.iter().all(is_apart) {
            bounds.push(z);
        }
    }
    bounds.sort_by(f64::total_cmp);
    let mut nodes = vec![root];
    for pair in bounds.windows(2) {
        let short_mm = 0.25 * usual_mm;
        let (from, to) = (pair[0] + short_mm, pair[1] - short_mm);
        if to - from > short_mm {
            nodes.extend(spaced(from, to, ((to - from) / usual_mm).ceil() as usize));
        }
        nodes.push(pair[1]);
    }
    nodes
}
