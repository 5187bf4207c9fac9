//! The elastic constants of a blade's or a cutter's material.

#[derive(Debug, Clone, Copy)]
pub(crate) struct Elasticity {
    pub youngs_modulus_mpa: f64,
    pub poisson_ratio: f64,
    pub density_kg_m3: f64,
}

impl Elasticity {
    pub fn shear_modulus_mpa(&self) -> f64 {
        self.youngs_modulus_mpa / (2.0 * (1.0 + self.poisson_ratio))
    }

    /// The density in tonnes a cubic millimetre, which goes with newtons, millimetres and seconds.
    pub fn density(&self) -> f64 {
        self.density_kg_m3 * 1e-12
    }
}
