//! The simulator's stock: a dexel model, which the steps of a toolpath cut in turn.
//!
//! A *ray* runs out along the normal from each point of the [`SurfaceGrid`], and its *dexel* is the
//! length of it that is still metal. A *ring* is the rays of one section, and a *column* those at
//! one station. Each ray keeps the cuts that shortened it. So rings are cut in parallel, and the
//! stock can afterwards be looked up as it was at any step.

mod cutting;

use super::{COLUMNS, Ring, Stock, StockDepth, SurfaceGrid, SurfaceProjection};
use crate::numerics::{Vector3, lerp, polygon};
use crate::path::{Step, nearest_approach};

/// The precision to which a ray's height is found.
const PRECISION_MM: f64 = 1e-3;
/// A rapid or a shank that comes no deeper than this only slides along what the cutter has left.
pub(crate) const GRAZE_MM: f64 = 0.01;

/// The blank, with the history of its cutting by a list of steps.
pub(crate) struct DexelStock<'a> {
    grid: &'a SurfaceGrid,
    pub rings: Vec<DexelRing>,
    /// For each step that comes near the blank, the ring and the column nearest to the cutter.
    pub nearest: Vec<Option<(usize, usize)>>,
    /// For each step that takes off metal, where it takes most.
    pub removals: Vec<Option<Removal>>,
}

/// The thickest metal that one step takes off any ray.
#[derive(Clone, Copy)]
pub(crate) struct Removal {
    /// The ray's ring and column.
    pub ray: (usize, usize),
    /// The thickness, along the cutter's normal.
    pub depth_mm: f64,
}

/// A cut that shortened a ray: its step, and the height in millimetres that it left.
type RayCut = (u32, f32);

/// The rays of one ring, after all the steps.
pub(crate) struct DexelRing {
    /// Rays start this high, a little above the blank, so that a groove's side is smooth up to
    /// and past its rim.
    start_mm: f64,
    /// The rays' cuts, column after column, and the index of each column's first.
    cuts: Vec<RayCut>,
    first_cuts: Vec<u32>,
    /// The least distance from each ray's point at `leave_mm` to the cutter, and in which step.
    pub closest: Vec<(f32, u32)>,
    /// The steps that can reach the ring.
    pub steps: Vec<u32>,
    pub rapid_cuts: Vec<RapidCut>,
}

impl<'a> DexelStock<'a> {
    pub fn removed_volume_mm3(&self) -> f64 {
        let removed_area = |(ring, dexels): (&Ring, &DexelRing)| {
            let area = |height_mm: &dyn Fn(usize) -> f64| {
                let top = |column: usize| ring.points[column].grown(height_mm(column));
                polygon::area(&(0..COLUMNS).map(top).collect::<Vec<_>>())
            };
            let left_mm = |column| dexels.height_mm(column, usize::MAX).min(ring.blank_mm);
            area(&|_| ring.blank_mm) - area(&left_mm)
        };
        let areas = self.grid.rings.iter().zip(&self.rings).map(removed_area);
        areas.sum::<f64>() * self.grid.spacing_mm
    }

    /// The stock as the `earlier` steps left it. Look-ups start from `column`. A run of consecutive
    /// steps that all shorten a ray shows there only once its last step is among them.
    pub fn after(&'a self, earlier: &'a [Step<'a>], column: usize) -> impl Stock + 'a {
        DexelMoment { dexels: self, earlier, column }
    }

    /// The four rays round a place, each as its ring, its column and its weight.
    fn rays_round(&self, ring: f64, column: f64) -> [(&DexelRing, usize, f64); 4] {
        let place = ring.clamp(0.0, (self.rings.len() - 1) as f64);
        let (ring, column) = ((place as usize).min(self.rings.len() - 2), column + COLUMNS as f64);
        let shares = [place - ring as f64, column - (column as usize) as f64];
        [[0, 0], [0, 1], [1, 0], [1, 1]].map(|corner| {
            let weight = |k: usize| lerp(1.0 - shares[k], shares[k], corner[k] as f64);
            let column = (column as usize + corner[1]) % COLUMNS;
            (&self.rings[ring + corner[0]], column, weight(0) * weight(1))
        })
    }

    /// The height to which the steps before `step` cut; above the blank where they do not.
    pub fn height_mm(&self, ring: f64, column: f64, step: usize) -> f64 {
        let rays = self.rays_round(ring, column).into_iter();
        rays.map(|(ring, column, weight)| weight * ring.height_mm(column, step)).sum()
    }

    /// How far a point lies from the space that the `earlier` steps have swept; negative within it.
    /// Far from that space's wall this is only a height over the rays. Near it the rays name the
    /// steps that made the wall, and the distance is to those steps themselves.
    fn clearance_mm(&self, earlier: &[Step], point: Vector3, place: &SurfaceProjection) -> f64 {
        /// A groove's floor dips by less than this between rays, and a ridge rises by less.
        const NEAR_MM: f64 = 0.02;
        let (mut low_mm, mut high_mm) = (f64::MAX, f64::MIN);
        let last_steps = self.rays_round(place.ring, place.column).map(|(ring, column, _)| {
            let cut = ring.cut_before(column, earlier.len());
            let height_mm = cut.map_or(ring.start_mm, |&(_, height_mm)| height_mm.into());
            (low_mm, high_mm) = (low_mm.min(height_mm), high_mm.max(height_mm));
            cut.map(|&(step, _)| step as usize)
        });
        if place.height_mm < low_mm - NEAR_MM {
            return low_mm - place.height_mm;
        } else if place.height_mm > high_mm + NEAR_MM {
            return high_mm - place.height_mm;
        }
        let (mut least_mm, mut seen) = (f64::MAX, [const { 0..0 }; 4]);
        for (k, step) in last_steps.into_iter().enumerate() {
            let is_new = |step: &usize| !seen.iter().any(|steps| steps.contains(step));
            if let Some(step) = step.filter(is_new) {
                let (distance_mm, steps) = nearest_approach(earlier, step, point);
                (least_mm, seen[k]) = (least_mm.min(distance_mm), steps);
            }
        }
        least_mm.min(1.0) - PRECISION_MM
    }
}

/// A rapid move that goes through metal.
pub(crate) struct RapidCut {
    pub source: usize,
    pub depth_mm: f64,
    pub at: Vector3,
}

/// The dexels as the `earlier` steps left them.
struct DexelMoment<'a> {
    dexels: &'a DexelStock<'a>,
    earlier: &'a [Step<'a>],
    column: usize,
}

impl Stock for DexelMoment<'_> {
    #[inline]
    fn depth(&mut self, point: Vector3) -> StockDepth {
        let place = self.dexels.grid.projection(point, &mut self.column);
        StockDepth::of(place.depth_mm, || self.dexels.clearance_mm(self.earlier, point, &place))
    }
}

impl DexelRing {
    /// The cuts that shortened a ray, in order.
    pub fn cuts(&self, column: usize) -> &[RayCut] {
        &self.cuts[self.first_cuts[column] as usize..self.first_cuts[column + 1] as usize]
    }

    /// The last cut of a ray before `step`.
    #[inline]
    pub fn cut_before(&self, column: usize, step: usize) -> Option<&RayCut> {
        self.cuts(column).iter().rfind(|&&(cut_in, _)| (cut_in as usize) < step)
    }

    #[inline]
    pub fn height_mm(&self, column: usize, step: usize) -> f64 {
        self.cut_before(column, step).map_or(self.start_mm, |&(_, height_mm)| height_mm.into())
    }
}

#[cfg(test)]
mod tests;
