//! The coordinates in which the refined model's polynomials are written.
//!
//! A *place* is `(xi, eta)`: along the chord, and through the thickness from a camber line:
//!
//! ```text
//! (x, y) = origin + axes (xi, eta + camber(xi))
//! ```
//!
//! A frame need only follow the blade roughly, since energies are integrated over the true section.
//! Between nodes every part of it is linear in z. So x and y are themselves among the element's
//! polynomials, and a rigid motion strains nothing, however the blade twists.

mod slice;

use nalgebra::{Matrix2, SVector};

pub(crate) use self::slice::Slice;
use super::degrees::{Degrees, Functions, MOST_ALONG_CHORD};
use crate::numerics::quadrature::legendre;
use crate::numerics::{Vector2, Vector3, lerp};
use crate::part::Part;

const CAMBER_TERMS: usize = 5;

/// The curvilinear coordinates of the section at one z.
#[derive(Debug, Clone, Copy)]
pub(super) struct Frame {
    pub z_mm: f64,
    pub degrees: Degrees,
    origin: Vector2,
    /// Half the chord and half the thickness, as columns.
    axes: Matrix2<f64>,
    /// The camber line's coefficients of Legendre polynomials in `xi`.
    camber: SVector<f64, CAMBER_TERMS>,
}

/// The section's functions at one point, and their derivatives along x, y and z.
pub(super) struct Basis {
    pub values: Functions,
    pub gradient: [Functions; 3],
}

impl Frame {
    /// The frame fitted to the section at `z_mm`, grown by `offset_mm`.
    pub fn fit(blade: &dyn Part, z_mm: f64, offset_mm: f64, degrees: Degrees) -> Option<Self> {
        let outline = blade.section(z_mm, offset_mm);
        let [from, to] = [0.5, 0.0].map(|station| blade.surface(station, z_mm).point.xy());
        let along = (to - from).normalize();
        let across = Vector2::new(-along.y, along.x);
        let axes = Matrix2::from_columns(&[along, across]);
        let plain = Self { z_mm, degrees, origin: from, axes, camber: SVector::zeros() };
        let slice = Slice::of(&outline, &plain)?;
        let [low, high] = slice.xi_range;
        let (middle, half_chord) = ((low + high) / 2.0, (high - low) / 2.0);
        let xi = |place: &Vector2| (place.x - middle) / half_chord;
        let terms = |place: &Vector2| SVector::from(legendre::<CAMBER_TERMS>(xi(place)).0);
        let sum = |of: &dyn Fn(&Vector2) -> f64| -> f64 {
            slice.points.iter().map(|(place, area)| of(place) * area).sum()
        };
        let gram = nalgebra::SMatrix::<f64, CAMBER_TERMS, CAMBER_TERMS>::from_fn(|i, j| {
            sum(&|place| terms(place)[i] * terms(place)[j])
        });
        let moments = SVector::from_fn(|i, _| sum(&|place| terms(place)[i] * place.y));
        let camber = gram.cholesky()?.solve(&moments);
        let variance = sum(&|place| (place.y - camber.dot(&terms(place))).powi(2)) / sum(&|_| 1.0);
        let half_thickness = (3.0 * variance).sqrt();
        let axes = Matrix2::from_columns(&[along * half_chord, across * half_thickness]);
        Some(Self { origin: from + along * middle, axes, camber: camber / half_thickness, ..plain })
    }

    /// The frame at `z_mm`, between this one and the next.
    pub fn towards(&self, next: &Self, z_mm: f64) -> Self {
        let share = (z_mm - self.z_mm) / (next.z_mm - self.z_mm);
        let origin = self.origin.lerp(&next.origin, share);
        let axes = self.axes.zip_map(&next.axes, |a, b| lerp(a, b, share));
        Self { z_mm, origin, axes, camber: self.camber.lerp(&next.camber, share), ..*self }
    }

    pub fn area_scale(&self) -> f64 {
        self.axes.determinant()
    }

    fn inverse_axes(&self) -> Matrix2<f64> {
        Matrix2::new(self.axes.m22, -self.axes.m12, -self.axes.m21, self.axes.m11)
            / self.area_scale()
    }

    /// A function that gives `(xi, eta + camber)` of a point.
    pub fn straight(&self) -> impl Fn(Vector2) -> Vector2 + use<> {
        let (inverse, origin) = (self.inverse_axes(), self.origin);
        move |point| inverse * (point - origin)
    }

    pub fn camber(&self, xi: f64) -> f64 {
        self.camber.dot(&SVector::from(legendre::<CAMBER_TERMS>(xi).0))
    }

    /// `(xi, eta)` of a point.
    pub fn place(&self, point: Vector2) -> Vector2 {
        let straight = self.straight()(point);
        Vector2::new(straight.x, straight.y - self.camber(straight.x))
    }

    pub fn point(&self, place: Vector2) -> Vector2 {
        self.origin + self.axes * Vector2::new(place.x, place.y + self.camber(place.x))
    }

    /// How a point moves with `xi` and with `eta`.
    pub fn tangents(&self, xi: f64) -> [Vector2; 2] {
        let slope = self.camber.dot(&SVector::from(legendre::<CAMBER_TERMS>(xi).1));
        [self.axes * Vector2::new(1.0, slope), self.axes * Vector2::y()]
    }

    /// 1, x and y as combinations of the functions.
    pub fn linear_fields(&self) -> [Functions; 3] {
        let unit = |index: usize| Functions::from_fn(|i, _| f64::from(i == index));
        let mut height = unit(self.degrees.along_chord());
        height.fixed_rows_mut::<CAMBER_TERMS>(0).copy_from(&self.camber);
        let [x, y] = [0, 1].map(|k| {
            unit(0) * self.origin[k] + unit(1) * self.axes[(k, 0)] + height * self.axes[(k, 1)]
        });
        [unit(0), x, y]
    }

    pub fn values(&self, place: Vector2) -> Functions {
        let (along, through) = (legendre::<MOST_ALONG_CHORD>(place.x).0, legendre::<4>(place.y).0);
        let values = self.degrees.each().map(|(i, j)| along[i] * through[j]);
        Functions::from_iterator(values.chain(std::iter::repeat(0.0)))
    }

    /// The basis at a place in this frame, which lies between the frames `ends`.
    pub fn basis(&self, ends: &[Self; 2], place: Vector2) -> Basis {
        let (along, along_slopes) = legendre::<MOST_ALONG_CHORD>(place.x);
        let (through, through_slopes) = legendre::<4>(place.y);
        let leading =
            |all: &[f64; MOST_ALONG_CHORD]| SVector::from_column_slice(&all[..CAMBER_TERMS]);

        let (inverse, length) = (self.inverse_axes(), ends[1].z_mm - ends[0].z_mm);
        let straight = Vector2::new(place.x, place.y + self.camber.dot(&leading(&along)));
        let drift = ends[1].origin - ends[0].origin + (ends[1].axes - ends[0].axes) * straight;
        let slip = -inverse * drift / length;
        let xi_gradient = Vector3::new(inverse.m11, inverse.m12, slip.x);
        let camber_rate = (ends[1].camber - ends[0].camber).dot(&leading(&along)) / length;
        let eta_gradient = Vector3::new(inverse.m21, inverse.m22, slip.y - camber_rate)
            - xi_gradient * self.camber.dot(&leading(&along_slopes));

        let mut basis = Basis { values: Functions::zeros(), gradient: [Functions::zeros(); 3] };
        for (index, (i, j)) in self.degrees.each().enumerate() {
            basis.values[index] = along[i] * through[j];
            let gradient = xi_gradient * (along_slopes[i] * through[j])
                + eta_gradient * (along[i] * through_slopes[j]);
            (0..3).for_each(|axis| basis.gradient[axis][index] = gradient[axis]);
        }
        basis
    }
}
