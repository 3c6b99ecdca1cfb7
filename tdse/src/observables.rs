//! What is measured on a state, and its form as a row of CSV.

/// The measurements after a number of steps, in atomic units and length gauge.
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
}

impl Observables {
    /// The name and the value of all but the step. A later release may have more.
    pub fn columns(mut self) -> impl Iterator<Item = (&'static str, f64)> {
        self.columns_mut().map(|(name, value)| (name, *value)).into_iter()
    }

    fn columns_mut(&mut self) -> [(&'static str, &mut f64); 7] {
        [
            ("time", &mut self.time),
            ("field", &mut self.field),
            ("norm", &mut self.norm),
            ("energy", &mut self.energy),
            ("mean_position", &mut self.mean_position),
            ("initial_population", &mut self.initial_population),
            ("dipole_acceleration", &mut self.dipole_acceleration),
        ]
    }

    pub(crate) fn csv_header() -> String {
        format!("step,{}\n", Self::default().columns_mut().map(|(name, _)| name).join(","))
    }

    /// A line with the fewest digits that read back exactly.
    pub(crate) fn to_csv(self) -> String {
        let (mut row, mut digits) = (self.step.to_string(), zmij::Buffer::new());
        self.columns().for_each(|(_, value)| row.extend([",", digits.format(value)]));
        row + "\n"
    }

    pub(crate) fn from_csv(line: &str) -> Option<Self> {
        let mut cells = line.split(',');
        let mut row = Self { step: cells.next()?.parse().ok()?, ..Self::default() };
        for (_, value) in row.columns_mut() {
            *value = cells.next()?.parse().ok()?;
        }
        cells.next().is_none().then_some(row)
    }
}
