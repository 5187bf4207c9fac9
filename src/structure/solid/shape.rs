//! The displacement in a cell: a serendipity element, whose nodes all lie on the cell's edges.
//!
//! Its coordinates run from -1 to 1. A large cell holds every cubic, so a thin wall bends freely at any angle
//! to the grid. Energies are sums of the metal's *moments*: its integrals of `x^i y^j z^k`.

use std::sync::LazyLock;

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use crate::numerics::Vector3;

/// The most nodes of any element.
pub(super) const NODES: usize = 32;
/// Products of two cubics have powers from 0 to 6.
pub(super) const POWERS: usize = 7;

/// By the power of x, of y and of z.
pub(super) type Moments = [[[f64; POWERS]; POWERS]; POWERS];

pub(super) struct Element {
    pub degree: usize,
    /// Each node's place, in sixths of the cell's side.
    pub nodes: Vec<[usize; 3]>,
    /// The powers of each monomial. The first four are 1, x, y and z.
    pub monomials: Vec<[usize; 3]>,
    /// Column k has the coefficients of node k's shape function.
    pub coefficients: Mat<f64>,
}

pub(super) fn powers<const N: usize>(x: f64) -> [f64; N] {
    let mut power = 1.0;
    std::array::from_fn(|_| {
        let this = power;
        power *= x;
        this
    })
}

impl Element {
    pub fn of_degree(degree: usize) -> &'static Self {
        static ELEMENTS: LazyLock<[Element; 2]> = LazyLock::new(|| [2, 3].map(Element::new));
        &ELEMENTS[degree - 2]
    }

    /// At most one of a node's coordinates is within the side, and of a monomial's powers above one.
    fn new(degree: usize) -> Self {
        let triples = || {
            (0..64).map(|k| [k % 4, k / 4 % 4, k / 16]).filter(|it| it.iter().all(|&k| k <= degree))
        };
        let on_edges = triples().filter(|it| it.iter().filter(|&&k| k % degree != 0).count() <= 1);
        let nodes: Vec<_> = on_edges.map(|it| it.map(|k| 6 * k / degree)).collect();
        let mut monomials: Vec<_> =
            triples().filter(|it| it.iter().filter(|&&k| k > 1).count() <= 1).collect();
        monomials.sort_by_key(|it| it.iter().sum::<usize>());
        let at_node = |node: usize, term: usize| {
            (0..3)
                .map(|k| (nodes[node][k] as f64 / 3.0 - 1.0).powi(monomials[term][k] as i32))
                .product::<f64>()
        };
        let coefficients =
            Mat::from_fn(nodes.len(), nodes.len(), at_node).partial_piv_lu().inverse();
        Self { degree, nodes, monomials, coefficients }
    }

    /// The monomials' values at a point.
    pub fn terms(&self, at: Vector3) -> impl Iterator<Item = f64> + Clone {
        let [x, y, z] = <[f64; 3]>::from(at).map(powers::<4>);
        self.monomials.iter().map(move |it| x[it[0]] * y[it[1]] * z[it[2]])
    }

    /// The nodes' shape functions at a point.
    pub fn shapes(&self, at: Vector3) -> impl Iterator<Item = f64> {
        let mut terms = [0.0; NODES];
        terms.iter_mut().zip(self.terms(at)).for_each(|(slot, term)| *slot = term);
        let shape = move |node| {
            self.coefficients.col_as_slice(node).iter().zip(&terms).map(|(a, b)| a * b).sum()
        };
        (0..self.nodes.len()).map(shape)
    }

    /// The integrals of each monomial times each other, either differentiated along an axis.
    pub fn products(&self, moments: &Moments, slopes: [Option<usize>; 2]) -> Mat<f64> {
        let [left, right] = slopes.map(|slope| {
            let derivative = |&(mut powers): &[usize; 3]| {
                let factor = slope.map_or(1, |axis| powers[axis]);
                slope.into_iter().for_each(|axis| powers[axis] = factor.saturating_sub(1));
                (factor as f64, (powers[0] * POWERS + powers[1]) * POWERS + powers[2])
            };
            self.monomials.iter().map(derivative).collect::<Vec<_>>()
        });
        let moments = moments.as_flattened().as_flattened();
        Mat::from_fn(left.len(), left.len(), |i, j| {
            left[i].0 * right[j].0 * moments[left[i].1 + right[j].1]
        })
    }
}

/// The moments of the whole cell.
pub(super) fn full_moments() -> Moments {
    let line = |power: usize| if power.is_multiple_of(2) { 2.0 / (power + 1) as f64 } else { 0.0 };
    std::array::from_fn(|i| {
        std::array::from_fn(|j| std::array::from_fn(|k| line(i) * line(j) * line(k)))
    })
}

/// Adds a point's monomials, times a weight.
pub(super) fn add_point(moments: &mut Moments, at: Vector3, weight: f64) {
    let [x, y, z] = <[f64; 3]>::from(at).map(powers::<POWERS>);
    for (plane, x) in moments.iter_mut().zip(x) {
        for (line, y) in plane.iter_mut().zip(y) {
            line.iter_mut().zip(z).for_each(|(sum, z)| *sum += weight * x * y * z);
        }
    }
}
