//! What is measured on a state, and its form as a row of CSV.

/// The measurements after a number of steps, in atomic units and length gauge.
///
/// In an atom, x stands for the major axis of the light: z, or x if the light is in the xy-plane.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Observables {
    /// The steps taken.
    pub step: u64,
    /// t.
    pub time: f64,
    /// E(t).
    pub field: f64,
    /// spacing·Σ|ψ|².
    pub norm: f64,
    /// ⟨H⟩ at that time, without the field and the absorber, divided by the norm.
    pub energy: f64,
    /// ⟨x⟩, divided by the norm.
    pub mean_position: f64,
    /// |⟨ψ(0)|ψ⟩|².
    pub initial_population: f64,
    /// d²⟨ψ|x|ψ⟩/dt² on the grid, without the absorber. On a fine grid it is ⟨ψ|−dV/dx − E|ψ⟩/m.
    pub dipole_acceleration: f64,
    /// Those that only an atom has.
    pub vectors: Option<Vectors>,
}

/// The x, y and z components of what is measured on an atom.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Vectors {
    /// E(t).
    pub field: [f64; 3],
    /// ⟨ψ|r|ψ⟩, without the electron's charge and not divided by the norm.
    pub dipole: [f64; 3],
    /// Its second derivative ⟨ψ|−∇V − E|ψ⟩, without the absorber and the wall.
    pub dipole_acceleration: [f64; 3],
}

const VECTOR_COLUMNS: [&str; 9] = [
    "field_x",
    "field_y",
    "field_z",
    "dipole_x",
    "dipole_y",
    "dipole_z",
    "dipole_acceleration_x",
    "dipole_acceleration_y",
    "dipole_acceleration_z",
];

impl Observables {
    /// The name and the value of all but the step. A later release may have more.
    pub fn columns(mut self) -> impl Iterator<Item = (&'static str, f64)> {
        Vec::from_iter(self.columns_mut().map(|(name, value)| (name, *value))).into_iter()
    }

    fn columns_mut(&mut self) -> impl Iterator<Item = (&'static str, &mut f64)> {
        let vectors = self.vectors.iter_mut();
        let vectors =
            vectors.flat_map(|it| [&mut it.field, &mut it.dipole, &mut it.dipole_acceleration]);
        let scalars = [
            ("time", &mut self.time),
            ("field", &mut self.field),
            ("norm", &mut self.norm),
            ("energy", &mut self.energy),
            ("mean_position", &mut self.mean_position),
            ("initial_population", &mut self.initial_population),
            ("dipole_acceleration", &mut self.dipole_acceleration),
        ];
        scalars.into_iter().chain(VECTOR_COLUMNS.into_iter().zip(vectors.flatten()))
    }

    pub(crate) fn csv_header(has_vectors: bool) -> String {
        let row = Self { vectors: has_vectors.then(Vectors::default), ..Self::default() };
        row.columns().fold("step".to_owned(), |header, (name, _)| header + "," + name) + "\n"
    }

    /// A line with the fewest digits that read back exactly.
    pub(crate) fn to_csv(self) -> String {
        let (mut row, mut digits) = (self.step.to_string(), zmij::Buffer::new());
        self.columns().for_each(|(_, value)| row.extend([",", digits.format(value)]));
        row + "\n"
    }

    pub(crate) fn from_csv(line: &str) -> Option<Self> {
        let mut cells = line.split(',');
        let vectors = (cells.clone().count() > VECTOR_COLUMNS.len()).then(Vectors::default);
        let mut row = Self { step: cells.next()?.parse().ok()?, vectors, ..Self::default() };
        for (_, value) in row.columns_mut() {
            *value = cells.next()?.parse().ok()?;
        }
        cells.next().is_none().then_some(row)
    }
}
