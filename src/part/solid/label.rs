//! From the flanks and the walls that are surely known, to a feature for every triangle.
//!
//! A fillet is what parts flank from wall where no crease does: a band so hollow that no path
//! between the two avoids it. With the fillets and the creases, the surface falls into *regions*,
//! and each region is one feature.

use super::Feature;
use super::skin::{Meeting, Skin};
use crate::cad::ExactSurface;
use crate::numerics::DisjointSets;

/// What the search for a span or a wheel has found.
pub(super) struct Seeds {
    /// Triangles that are surely on a flank.
    pub flanks: Vec<usize>,
    /// For each triangle, whether it lies as an end wall does.
    pub is_wall: Vec<bool>,
    /// The size of a blade, such as its chord.
    pub size_mm: f64,
}

impl Seeds {
    /// An end wall stops where its edge is rounded off.
    fn is_plain_wall(&self, skin: &Skin, triangle: usize) -> bool {
        self.is_wall[triangle] && skin.roundness[triangle] < 10.0 / self.size_mm
    }
}

/// The regions of a surface, and their features so far.
pub(super) struct Labels<'a> {
    pub skin: &'a Skin,
    pub regions: Vec<Vec<usize>>,
    pub is_fillet: Vec<bool>,
    pub features: Vec<Feature>,
}

impl<'a> Labels<'a> {
    /// `largest_radius_mm` is that of the fillets, if the job states it.
    pub fn new(
        skin: &'a Skin,
        exact: Option<&ExactSurface>,
        seeds: &Seeds,
        largest_radius_mm: Option<f64>,
    ) -> Self {
        let least_hollowness = match largest_radius_mm {
            Some(radius_mm) => 0.8 / radius_mm,
            None => bottleneck(skin, seeds)
                .map_or(10.0 / seeds.size_mm, |it| (it / 2.0).max(3.0 / seeds.size_mm)),
        };
        let mut is_fillet: Vec<bool> =
            skin.hollowness.iter().map(|&it| it > least_hollowness).collect();
        if let Some(exact) = exact {
            let shares = face_shares(skin, exact, &is_fillet);
            is_fillet
                .iter_mut()
                .enumerate()
                .for_each(|(k, it)| *it |= shares[exact.face_of(k)] > 0.6);
        }
        let kind = |it: usize| {
            (!is_fillet[it]).then(|| (seeds.is_wall[it], seeds.is_plain_wall(skin, it)))
        };
        let regions = skin
            .neighbours
            .groups(|a, b| kind(a) == kind(b) && skin.meeting(a, b) == Some(Meeting::Smooth));
        Self { skin, regions, features: vec![Feature::Other; is_fillet.len()], is_fillet }
    }

    pub fn paint(&mut self, triangles: &[usize], feature: Feature) {
        triangles.iter().for_each(|&triangle| self.features[triangle] = feature);
    }

    /// Whether any of the triangles meets a feature in one of these ways.
    pub fn meets(&self, triangles: &[usize], feature: Feature, ways: &[Meeting]) -> bool {
        let mut around = triangles.iter().flat_map(|&triangle| self.skin.around(triangle));
        around.any(|(other, way)| self.features[other] == feature && ways.contains(&way))
    }

    /// Gives a feature to each region that has none and passes a test, until no more do.
    pub fn spread(&mut self, feature: Feature, passes: impl Fn(&Self, &[usize]) -> bool) {
        loop {
            let open = (0..self.regions.len())
                .filter(|&k| self.features[self.regions[k][0]] == Feature::Other);
            let passing: Vec<usize> = open.filter(|&k| passes(self, &self.regions[k])).collect();
            if passing.is_empty() {
                return;
            }
            passing
                .iter()
                .flat_map(|&k| &self.regions[k])
                .for_each(|&it| self.features[it] = feature);
        }
    }

    /// With the airfoils painted, paints the fillets, the end walls, all as `Hub`, and the tips.
    pub fn complete(&mut self, seeds: &Seeds, is_tip: impl Fn(&[usize]) -> bool) {
        use Meeting::{Ridge, Smooth, Valley};
        let skin = self.skin;
        let is_wall = |triangle: usize, it: &Self| {
            seeds.is_plain_wall(skin, triangle) && !it.is_fillet[triangle]
        };
        let hollows = skin.neighbours.groups(|a, b| {
            self.is_fillet[a] && self.is_fillet[b] && skin.meeting(a, b) != Some(Ridge)
        });
        for hollow in
            hollows.into_iter().filter(|hollow| self.is_fillet[hollow[0]]).collect::<Vec<_>>()
        {
            // A hollow of the airfoil itself meets the hub at a steep angle, if at all.
            let runs_out = |it: usize, other: usize| {
                let is_beyond = !self.is_fillet[other] && self.features[other] != Feature::Airfoil;
                is_beyond
                    && seeds.is_wall[other]
                    && skin.normals[it].dot(&skin.normals[other]) > 0.9
            };
            let leaves_airfoil = hollow
                .iter()
                .any(|&it| skin.around(it).any(|(other, way)| way != Ridge && runs_out(it, other)));
            // Its area over its radius is about its length.
            let is_long = skin.area_of(&hollow) * skin.mean(&hollow, |it| skin.hollowness[it])
                > 0.4 * seeds.size_mm;
            if self.meets(&hollow, Feature::Airfoil, &[Smooth, Valley]) {
                self.paint(
                    &hollow,
                    if leaves_airfoil && is_long { Feature::Fillet } else { Feature::Airfoil },
                );
            }
        }
        self.spread(Feature::Hub, |it, region| {
            it.meets(region, Feature::Fillet, &[Smooth, Valley])
                && is_wall(region[0], it)
                && !it.meets(region, Feature::Airfoil, &[Ridge])
                || it.meets(region, Feature::Airfoil, &[Valley])
                || it.meets(region, Feature::Hub, &[Smooth])
                    && (is_wall(region[0], it) || it.is_fillet[region[0]])
        });
        self.spread(Feature::Tip, |it, region| {
            is_tip(region)
                && [Feature::Airfoil, Feature::Tip]
                    .iter()
                    .any(|&beside| it.meets(region, beside, &[Smooth, Ridge, Valley]))
        });
        self.spread(Feature::Hub, |it, region| {
            !seeds.is_wall[region[0]] && it.meets(region, Feature::Fillet, &[Smooth])
        });
    }

    /// The median radius of the fillets that meet an end wall.
    pub fn fillet_radius_mm(&self, wall: Feature) -> Option<f64> {
        let fillets =
            self.skin.neighbours.regions(|triangle| self.features[triangle] == Feature::Fillet);
        let at_wall = fillets
            .into_iter()
            .filter(|it| self.meets(it, wall, &[Meeting::Smooth, Meeting::Valley]));
        let sample = self.skin.sample(&at_wall.flatten().collect::<Vec<_>>(), 2000);
        let mut hollowness: Vec<f64> =
            sample.into_iter().map(|it| self.skin.hollowness[it]).collect();
        hollowness.sort_by(f64::total_cmp);
        hollowness.get(hollowness.len() / 2).filter(|&&it| it > 0.0).map(|it| 1.0 / it)
    }
}

/// The share of each face's area that is flagged.
pub(super) fn face_shares(skin: &Skin, exact: &ExactSurface, flags: &[bool]) -> Vec<f64> {
    let mut sums = vec![[0.0, 1e-300]; exact.face_count()];
    for (triangle, (&flag, area)) in flags.iter().zip(&skin.areas).enumerate() {
        sums[exact.face_of(triangle)][usize::from(!flag)] += area;
    }
    sums.into_iter().map(|[flagged, rest]| flagged / (flagged + rest)).collect()
}

/// The least hollowness that a smooth path from a flank to a wall must cross; `None` if there is no
/// such path. Triangles are joined from the least hollow up, until the two meet.
fn bottleneck(skin: &Skin, seeds: &Seeds) -> Option<f64> {
    let count = skin.areas.len();
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_unstable_by(|&a, &b| {
        skin.hollowness[a].total_cmp(&skin.hollowness[b]).then(a.cmp(&b))
    });
    // Of each set, how many of the flanks' seeds it holds, and the area of its walls.
    let mut held: Vec<(usize, f64)> =
        (0..count).map(|it| (0, if seeds.is_wall[it] { skin.areas[it] } else { 0.0 })).collect();
    seeds.flanks.iter().for_each(|&triangle| held[triangle].0 += 1);
    let (mut sets, mut is_added) = (DisjointSets::new(count), vec![false; count]);
    // A few stray triangles of either kind do not count.
    let least = (seeds.flanks.len().div_ceil(500), 0.05 * seeds.size_mm.powi(2));
    for triangle in order {
        is_added[triangle] = true;
        for (other, _) in
            skin.around(triangle).filter(|it| it.1 == Meeting::Smooth && is_added[it.0])
        {
            let (a, b) = (sets.root(triangle), sets.root(other));
            if a != b {
                sets.join(a, b);
                held[a.min(b)] = (held[a].0 + held[b].0, held[a].1 + held[b].1);
                if held[a.min(b)].0 >= least.0 && held[a.min(b)].1 >= least.1 {
                    return Some(skin.hollowness[triangle]);
                }
            }
        }
    }
    None
}
