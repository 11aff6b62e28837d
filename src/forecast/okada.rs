//! Surface displacement over a rectangular fault in an elastic half-space.
//!
//! Okada (1985), "Surface deformation due to shear and tensile faults in a half-space", BSSA 75,
//! equations 24 to 30, with λ = μ. x runs along the strike from the fault's deep corner, y to its
//! left, and z up. Lengths are in any one unit, and displacements in that of the slip.

use std::f64::consts::TAU;

/// μ / (λ + μ).
const ELASTICITY: f64 = 0.5;
const NEGLIGIBLE: f64 = 1e-9;

#[derive(Clone, Copy, Debug)]
pub struct Dislocation {
    pub length: f64,
    pub width: f64,
    /// Of the bottom edge.
    pub depth: f64,
    pub sin_dip: f64,
    pub cos_dip: f64,
    pub strike_slip: f64,
    pub dip_slip: f64,
}

impl Dislocation {
    /// ux, uy and uz.
    pub fn displacement(&self, x: f64, y: f64) -> [f64; 3] {
        let p = y * self.cos_dip + self.depth * self.sin_dip;
        let q = y * self.sin_dip - self.depth * self.cos_dip;
        let (far, top) = (x - self.length, p - self.width);
        // Chinnery's notation, equation 24.
        let [a, b, c, d] =
            [(x, p), (x, top), (far, p), (far, top)].map(|(xi, eta)| self.corner(xi, eta, q));
        [0, 1, 2].map(|axis| -(a[axis] - b[axis] - c[axis] + d[axis]) / TAU)
    }

    fn corner(&self, xi: f64, eta: f64, q: f64) -> [f64; 3] {
        let (sin, cos) = (self.sin_dip, self.cos_dip);
        let r = (xi * xi + eta * eta + q * q).sqrt();
        if r < NEGLIGIBLE {
            return [0.0; 3];
        }
        let (y_tilde, d_tilde) = (eta * cos + q * sin, eta * sin - q * cos);
        // The singular terms, as the paper's section on singularities sets them.
        let inverse = |value: f64| if value.abs() < NEGLIGIBLE { 0.0 } else { 1.0 / value };
        let (over_r_eta, over_r_xi, over_r_d) =
            (inverse(r + eta), inverse(r + xi), inverse(r + d_tilde));
        let ln_r_eta = if over_r_eta == 0.0 { -(r - eta).ln() } else { (r + eta).ln() };
        let theta = (xi * eta * inverse(q) / r).atan();

        let [i1, i3, i4, i5] = if cos.abs() < NEGLIGIBLE {
            let i1 = -ELASTICITY / 2.0 * xi * q * over_r_d * over_r_d;
            let i3 =
                ELASTICITY / 2.0 * (eta * over_r_d + y_tilde * q * over_r_d * over_r_d - ln_r_eta);
            [i1, i3, -ELASTICITY * q * over_r_d, -ELASTICITY * xi * sin * over_r_d]
        } else {
            let big_x = (xi * xi + q * q).sqrt();
            let rise = eta * (big_x + q * cos) + big_x * (r + big_x) * sin;
            let i5 = ELASTICITY * 2.0 / cos * (rise * inverse(xi) / ((r + big_x) * cos)).atan();
            let i4 = ELASTICITY / cos * ((r + d_tilde).max(NEGLIGIBLE).ln() - sin * ln_r_eta);
            let i3 = ELASTICITY * (y_tilde * over_r_d / cos - ln_r_eta) + sin / cos * i4;
            [-ELASTICITY * xi * over_r_d / cos - sin / cos * i5, i3, i4, i5]
        };
        let i2 = -ELASTICITY * ln_r_eta - i3;

        let (along_eta, along_xi) = (q / r * over_r_eta, q / r * over_r_xi);
        let by_strike = [
            xi * along_eta + theta + i1 * sin,
            y_tilde * along_eta + q * cos * over_r_eta + i2 * sin,
            d_tilde * along_eta + q * sin * over_r_eta + i4 * sin,
        ];
        let by_dip = [
            q / r - i3 * sin * cos,
            y_tilde * along_xi + cos * theta - i1 * sin * cos,
            d_tilde * along_xi + sin * theta - i5 * sin * cos,
        ];
        [0, 1, 2].map(|axis| self.strike_slip * by_strike[axis] + self.dip_slip * by_dip[axis])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fault(dip: f64, depth: f64, [strike_slip, dip_slip]: [f64; 2]) -> Dislocation {
        let (sin_dip, cos_dip) = dip.to_radians().sin_cos();
        Dislocation { length: 3.0, width: 2.0, depth, sin_dip, cos_dip, strike_slip, dip_slip }
    }

    #[test]
    fn okadas_table_2_is_met_to_its_printed_digits() {
        for (dip, (x, y), slip, printed) in [
            (70.0, (2.0, 3.0), [1.0, 0.0], ["-8.689e-3", "-4.298e-3", "-2.747e-3"]),
            (70.0, (2.0, 3.0), [0.0, 1.0], ["-4.682e-3", "-3.527e-2", "-3.564e-2"]),
            (90.0, (0.0, 0.0), [1.0, 0.0], ["0", "5.253e-3", "0"]),
            (90.0, (0.0, 0.0), [0.0, 1.0], ["0", "0", "0"]),
        ] {
            let print = |u: f64| if u.abs() < 1e-12 { "0".into() } else { format!("{u:.3e}") };
            assert_eq!(fault(dip, 4.0, slip).displacement(x, y).map(print), printed);
        }
    }

    #[test]
    fn a_fault_that_breaks_the_surface_moves_nothing_by_more_than_its_slip() {
        for dip in [0.5_f64, 10.0, 45.0, 90.0] {
            let breaking = fault(dip, 2.0 * dip.to_radians().sin(), [0.6, 0.8]);
            let trace = 2.0 * breaking.cos_dip;
            for (x, y) in [-1.0, 0.0, 1.5, 3.0, 4.0]
                .into_iter()
                .flat_map(|x| [(x, 0.0), (x, trace), (x, trace + 1e-7)])
            {
                let uz = breaking.displacement(x, y)[2];
                assert!(uz.abs() <= 1.5, "{uz} at {x}, {y} for a dip of {dip}");
            }
        }
    }
}
