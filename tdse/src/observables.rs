//! What is measured on a state, and its form as a row of CSV.

/// The measurements after a number of steps, in atomic units and length gauge.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Observables {
    pub(crate) step: u64,
    /// In the order of [`NAMES`].
    values: [f64; NAMES.len()],
}

/// Declares each column once: its name, its place in a row, and its getter.
macro_rules! columns {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        const NAMES: &[&str] = &[$(stringify!($name)),*];

        #[expect(non_camel_case_types)]
        enum Place { $($name),* }

        impl Observables {
            $($(#[$doc])* pub fn $name(&self) -> f64 { self.values[Place::$name as usize] })*
        }
    };
}

columns! {
    /// t.
    time,
    /// E(t).
    field,
    /// spacing·Σ|ψ|².
    norm,
    /// ⟨H⟩ without the field and the absorber, divided by the norm.
    energy,
    /// ⟨x⟩, divided by the norm.
    mean_position,
    /// |⟨ψ(0)|ψ⟩|².
    initial_population,
    /// ⟨ψ|−dV/dx − E|ψ⟩.
    dipole_acceleration,
}

impl Observables {
    pub(crate) fn new(step: u64, time: f64, field: f64, of: &crate::slab::Measured) -> Self {
        let (moments, population) = (of.moments, of.initial_population);
        let (norm, energy, position) = (moments.norm(), moments.energy(), moments.mean_position());
        let acceleration = moments.dipole_acceleration(field);
        Self { step, values: [time, field, norm, energy, position, population, acceleration] }
    }

    /// The steps taken.
    pub fn step(&self) -> u64 {
        self.step
    }

    /// The name and the value of all but the step. A later release may have more.
    pub fn columns(&self) -> impl Iterator<Item = (&'static str, f64)> {
        NAMES.iter().copied().zip(self.values)
    }

    pub(crate) fn csv_header() -> String {
        format!("step,{}\n", NAMES.join(","))
    }

    /// A line with the fewest digits that read back exactly.
    pub(crate) fn to_csv(self) -> String {
        let (mut row, mut digits) = (self.step.to_string(), zmij::Buffer::new());
        self.values.into_iter().for_each(|value| row.extend([",", digits.format(value)]));
        row + "\n"
    }

    pub(crate) fn from_csv(row: &str) -> Option<Self> {
        let (step, rest) = row.split_once(',')?;
        let values: Option<Vec<f64>> = rest.split(',').map(|cell| cell.parse().ok()).collect();
        Some(Self { step: step.parse().ok()?, values: values?.try_into().ok()? })
    }
}
