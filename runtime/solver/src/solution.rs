//! Results at the nodes, whichever solver found them.

use simintent_geometry::Vec3;

#[derive(Clone, Debug)]
pub enum Solution {
    Static {
        displacements: Vec<Vec3>,
        stresses: Vec<Stress>,
    },
    /// Frequencies are in Hz, and ascending.
    Modal {
        frequencies: Vec<f64>,
        shapes: Vec<Vec<Vec3>>,
    },
    Thermal {
        temperatures: Vec<f64>,
    },
}

/// xx, yy, zz, xy, yz and zx, as VTK orders them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stress(pub [f64; 6]);

impl Stress {
    pub fn von_mises(self) -> f64 {
        let [xx, yy, zz, xy, yz, zx] = self.0;
        (((xx - yy).powi(2) + (yy - zz).powi(2) + (zz - xx).powi(2)) / 2.0 + 3.0 * (xy * xy + yz * yz + zx * zx)).sqrt()
    }

    /// The normal stress along a unit vector.
    pub fn along(self, n: Vec3) -> f64 {
        let [xx, yy, zz, xy, yz, zx] = self.0;
        xx * n.x * n.x + yy * n.y * n.y + zz * n.z * n.z + 2.0 * (xy * n.x * n.y + yz * n.y * n.z + zx * n.z * n.x)
    }

    pub fn blend(weighted: impl IntoIterator<Item = (Self, f64)>) -> Self {
        Self(
            weighted.into_iter().fold([0.0; 6], |sum, (it, weight)| std::array::from_fn(|k| sum[k] + it.0[k] * weight)),
        )
    }
}

/// One result, for a file or a viewer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Field {
    /// An identifier.
    pub name: String,
    /// For people.
    pub label: String,
    pub unit: &'static str,
    pub components: usize,
    /// Node by node.
    pub values: Vec<f64>,
}

impl Solution {
    pub fn fields(&self) -> Vec<Field> {
        let field = |name: &str, label: &str, unit, components, values| Field {
            name: name.into(),
            label: label.into(),
            unit,
            components,
            values,
        };
        let flat = |vectors: &[Vec3], scale: f64| vectors.iter().flat_map(|it| <[f64; 3]>::from(it / scale)).collect();
        match self {
            Self::Static { displacements, stresses } => vec![
                field("displacement", "Displacement", "mm", 3, flat(displacements, 1.0)),
                field("von_mises", "Von Mises stress", "MPa", 1, stresses.iter().map(|it| it.von_mises()).collect()),
                field("stress", "Stress", "MPa", 6, stresses.iter().flat_map(|it| it.0).collect()),
            ],
            Self::Modal { frequencies, shapes } => {
                let mode = |(number, (frequency, shape)): (usize, (&f64, &Vec<Vec3>))| {
                    let most = shape.iter().map(Vec3::norm).fold(f64::MIN_POSITIVE, f64::max);
                    field(
                        &format!("mode_{number}"),
                        &format!("Mode {number}: {frequency:.2} Hz"),
                        "",
                        3,
                        flat(shape, most),
                    )
                };
                (1..).zip(frequencies.iter().zip(shapes)).map(mode).collect()
            }
            Self::Thermal { temperatures } => vec![field("temperature", "Temperature", "K", 1, temperatures.clone())],
        }
    }
}
