//! Rational B-spline curves and surfaces, evaluated by the recurrence of Cox and de Boor.

use nalgebra::Vector4;

use crate::numerics::{Vector2, Vector3};

/// The most that common CAD kernels allow.
const HIGHEST_DEGREE: usize = 25;

/// A control point times its weight, then the weight.
pub(super) type Weighted = Vector4<f64>;

/// The B-splines of one degree on one knot vector.
#[derive(Debug, Clone)]
pub(super) struct Basis {
    degree: usize,
    knots: Vec<f64>,
}

/// The splines that do not vanish at one parameter: the first one's index, their values and slopes.
struct Local {
    first: usize,
    values: [f64; HIGHEST_DEGREE + 1],
    slopes: [f64; HIGHEST_DEGREE + 1],
}

impl Basis {
    /// For `count` control points. The error says what is wrong with the figures.
    pub fn new(degree: usize, knots: Vec<f64>, count: usize) -> Result<Self, &'static str> {
        if !(1..=HIGHEST_DEGREE).contains(&degree) {
            Err("its degree is not from 1 to 25")
        } else if count <= degree || knots.len() != count + degree + 1 {
            Err("its knots do not match its control points")
        } else if !knots.is_sorted() || knots[count] - knots[degree] < 1e-12 {
            Err("its knots do not rise")
        } else {
            Ok(Self { degree, knots })
        }
    }

    fn count(&self) -> usize {
        self.knots.len() - self.degree - 1
    }

    pub fn domain(&self) -> [f64; 2] {
        [self.knots[self.degree], self.knots[self.count()]]
    }

    /// The distinct knots, with a point between them for each two degrees past a cubic's.
    pub fn breaks(&self) -> Vec<f64> {
        let pieces = (self.degree / 2).max(1);
        let spans = self.knots[self.degree..=self.count()].windows(2).filter(|it| it[0] < it[1]);
        let inner = |it: &[f64]| crate::numerics::spaced(it[0], it[1], pieces).take(pieces);
        spans.flat_map(inner).chain([self.domain()[1]]).collect()
    }

    #[inline]
    fn at(&self, t: f64) -> Local {
        let (Self { degree, knots }, [low, high]) = (self, self.domain());
        let t = t.max(low).min(high);
        let span = knots.partition_point(|&knot| knot <= t && knot < high) - 1;
        let (mut values, mut slopes) = ([0.0; HIGHEST_DEGREE + 1], [0.0; HIGHEST_DEGREE + 1]);
        values[0] = 1.0;
        for order in 1..=*degree {
            let (mut carried, mut last_share) = (0.0, 0.0);
            for k in 0..order {
                let (left, right) = (knots[span + 1 + k - order], knots[span + 1 + k]);
                let share = values[k] / (right - left);
                values[k] = carried + (right - t) * share;
                slopes[k] = order as f64 * (last_share - share);
                (carried, last_share) = ((t - left) * share, share);
            }
            (values[order], slopes[order]) = (carried, order as f64 * last_share);
        }
        Local { first: span - degree, values, slopes }
    }
}

/// The control points with their weights; with no weights, the spline is polynomial.
pub(super) fn weighted(
    points: &[Vector3],
    weights: Option<&[f64]>,
) -> Result<Vec<Weighted>, &'static str> {
    match weights {
        None => Ok(points.iter().map(|point| point.push(1.0)).collect()),
        Some(weights)
            if weights.len() == points.len()
                && weights.iter().all(|it| (1e-12..1e12).contains(it)) =>
        {
            Ok(points
                .iter()
                .zip(weights)
                .map(|(point, weight)| point.push(1.0) * *weight)
                .collect())
        }
        Some(_) => Err("its weights are not one number from 1e-12 to 1e12 for each control point"),
    }
}

/// The point of a weighted sum, and its derivatives by the quotient rule.
fn divided<const N: usize>(sum: Weighted, slopes: [Weighted; N]) -> (Vector3, [Vector3; N]) {
    let point = sum.xyz() / sum.w;
    (point, slopes.map(|slope| (slope.xyz() - point * slope.w) / sum.w))
}

#[derive(Debug, Clone)]
pub(super) struct NurbsCurve {
    pub basis: Basis,
    pub points: Vec<Weighted>,
}

impl NurbsCurve {
    /// The straight lines through two or more points, one to each unit of the parameter.
    pub fn polyline(points: &[Vector3]) -> Result<Self, &'static str> {
        let knots = (0..points.len() + 2).map(|k| k.min(points.len()).max(1) as f64 - 1.0);
        Ok(Self {
            basis: Basis::new(1, knots.collect(), points.len())?,
            points: weighted(points, None)?,
        })
    }

    /// The point and its derivative.
    pub fn at(&self, t: f64) -> (Vector3, Vector3) {
        let local = self.basis.at(t);
        let (mut sum, mut slope) = (Weighted::zeros(), Weighted::zeros());
        for (k, point) in self.points[local.first..][..=self.basis.degree].iter().enumerate() {
            sum += point * local.values[k];
            slope += point * local.slopes[k];
        }
        let (point, [tangent]) = divided(sum, [slope]);
        (point, tangent)
    }
}

#[derive(Debug, Clone)]
pub(super) struct NurbsSurface {
    pub bases: [Basis; 2],
    /// Row by row: v changes fastest.
    pub points: Vec<Weighted>,
}

impl NurbsSurface {
    /// The point and its derivatives by u and v.
    pub fn at(&self, uv: Vector2) -> (Vector3, [Vector3; 2]) {
        let (u, v) = (self.bases[0].at(uv.x), self.bases[1].at(uv.y));
        let [mut sum, mut by_u, mut by_v] = [Weighted::zeros(); 3];
        for i in 0..=self.bases[0].degree {
            let row = &self.points[(u.first + i) * self.bases[1].count() + v.first..];
            let (mut along, mut slope) = (Weighted::zeros(), Weighted::zeros());
            for (j, point) in row[..=self.bases[1].degree].iter().enumerate() {
                along += point * v.values[j];
                slope += point * v.slopes[j];
            }
            sum += along * u.values[i];
            by_u += along * u.slopes[i];
            by_v += slope * u.values[i];
        }
        divided(sum, [by_u, by_v])
    }
}
