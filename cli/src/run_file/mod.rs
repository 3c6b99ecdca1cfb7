//! The TOML file that describes a propagation.

mod document;
mod function;
mod laser;
mod output;
mod spherical;
mod values;

use std::path::Path;

use nshape_tdse::{
    Boundary, Gauge, Grid, Laser, Orbital, Pulse, RadialGrid, Settings, Side, Stencil,
};

pub use self::document::read_text;
use self::document::{Entry, Keys, Section};
pub use self::function::Definition;
use self::function::{ABSORBER, CENTRAL, FILE_KEYS, MASS, PART_OF_PSI, POTENTIAL, PSI};
pub use self::laser::Waveform;
pub use self::values::Inputs;
use crate::diagnostic::{Diagnostic, Result};
use crate::input::Input;
use crate::units::{LENGTH, TIME};

/// The newest format that this version reads. A file without a `format` key has format 1.
const FORMAT: u64 = 1;

/// Every key, by section. Those of inner tables are with their readers.
const KEYS: &[Keys] = &[
    Keys {
        section: "",
        known: &["format", "grid", "system", "initial", "laser", "time", "output"],
    },
    Keys {
        section: "grid",
        known: &["geometry", "points", "spacing", "l_max", "stencil", "start", "boundary"],
    },
    Keys { section: "system", known: &["potential", "atom", "mass", "absorber"] },
    Keys { section: "initial", known: &["level", "l", "m", "psi", "real", "imag", "file"] },
    Keys { section: "laser", known: laser::KEYS },
    Keys { section: "time", known: &["step", "steps"] },
    Keys { section: "output", known: output::KEYS },
];

/// A run file whose keys are known and whose values have their types. No formula is evaluated yet, and no file opened.
#[derive(Debug)]
pub struct RunFile {
    /// The grid, the potential and the mass.
    pub model: Model,
    /// W(x).
    pub absorber: Option<Absorber>,
    /// The state at t = 0.
    pub start: Start,
    /// What is to become the laser of the settings.
    pub waveform: Option<Waveform>,
    /// The pulses, the steps, and what to record.
    pub settings: Settings,
    /// Whether the gauge is still to be chosen, once the laser is known.
    pub lacks_gauge: bool,
    /// Whether to write the harmonic spectrum.
    pub harmonics: bool,
    /// What was read in one way though the user may have meant another.
    pub warnings: Vec<Diagnostic>,
}

/// The part of a run file that decides the energy levels.
#[derive(Clone, Debug)]
pub struct Model {
    /// Where the wave function is sampled.
    pub grid: Grid,
    /// The same points as radii, if the geometry is spherical.
    pub sphere: Option<RadialGrid>,
    /// V(x), V(x, t) or V(r).
    pub potential: Definition,
    /// m(x).
    pub mass: Definition,
    /// The line of each key, for the errors that name one.
    pub lines: Vec<(&'static str, u64)>,
}

/// How W(x) is given.
#[derive(Clone, Debug)]
pub enum Absorber {
    /// As a formula or a file.
    Function(Definition),
    /// As the width of a layer at one wall or at both.
    Layer(Side, f64),
}

/// The state at t = 0, in either geometry.
#[derive(Clone, Debug)]
pub enum Start {
    /// Any state.
    Line(Initial),
    /// A bound state, on its grid.
    Atom(RadialGrid, Orbital),
}

/// The initial state on a line, before it is normalised.
#[derive(Clone, Debug)]
pub enum Initial {
    /// An eigenstate, counted from 0.
    Level(usize),
    /// The real and the imaginary part.
    #[expect(missing_docs)]
    Parts { real: Definition, imag: Definition },
    /// A complex formula or file.
    Psi(Definition),
}

/// What messages call the run file at `path`, and its text.
pub fn open(path: &Path) -> Result<(String, String)> {
    let Input { name, bytes, .. } = Input::open(path)?;
    let text = read_text(bytes).map_err(|error| error.in_file(&name))?;
    Ok((name, text))
}

/// Checks the format and the keys of a run file, reads its model, and lets `take` read the rest.
fn read_document<T>(text: &str, take: impl FnOnce(&Section, Model) -> Result<T>) -> Result<T> {
    let table = document::parse(text)?;
    let root = Section::root(text, &table);
    // A newer format may have keys that are unknown here, so this comes before all else.
    if let Some(entry) = root.get("format") {
        let format = entry.whole(1)?;
        if format > FORMAT {
            return Err(entry.error(format!(
                "{format} is newer than this nshape, which reads format {FORMAT}; update nshape"
            )));
        }
    }
    root.check_keys(KEYS)?;
    let sections = KEYS.iter().map(|keys| root.section(keys.section).lines(keys.known));
    let lines: Vec<_> = sections.flatten().collect();
    let read = || {
        let (grid, sphere) = read_grid(&root.section("grid"), spherical::is_spherical(&root)?)?;
        let system = root.section("system");
        let potential = match sphere {
            Some(_) => spherical::read_potential(&system)?,
            None => {
                Definition::new(system.require("potential", "\"-1/sqrt(x^2 + 2)\"")?, &POTENTIAL)?
            }
        };
        let mass = match system.get("mass") {
            Some(entry) => Definition::new(entry, &MASS)?,
            None => Definition::standing_in("mass", 1.0),
        };
        take(&root, Model { grid, sphere, potential, mass, lines: lines.clone() })
    };
    read().map_err(|error| error.on_line_of(&lines))
}

impl Model {
    /// Reads a run file that need have no more than a grid and a potential.
    pub fn read(text: &str) -> Result<Self> {
        read_document(text, |_, model| Ok(model))
    }
}

impl RunFile {
    /// Reads and checks a run file.
    pub fn read(text: &str) -> Result<Self> {
        read_document(text, |root, mut model| {
            let mut warnings = Vec::new();
            let absorber = root.section("system").get("absorber");
            let absorber = absorber.map(|entry| read_absorber(entry, &mut model)).transpose()?;
            let initial = root.section("initial");
            let start = match model.sphere {
                Some(grid) => {
                    root.section("grid").require("l_max", "31")?;
                    Start::Atom(grid, spherical::read_orbital(&initial, &model.potential)?)
                }
                None => Start::Line(read_initial(&initial, &mut model)?),
            };
            let laser = root.section("laser");
            let mut gauges = [("length", Gauge::Length), ("velocity", Gauge::Velocity)];
            if model.grid.boundary() == Boundary::Periodic
                && laser.get("vector_potential").is_some()
            {
                gauges.reverse();
            }
            let gauge = laser.choice("gauge", &gauges)?;
            // A gauge that is not given can be at fault only because of the boundary.
            model.lines.extend(root.section("grid").get("boundary").map(|it| ("gauge", it.line)));
            let (pulses, waveform) = laser::read(&laser, &mut warnings, &mut model.lines)?;
            let mut settings = read_time(&root.section("time"), pulses)?;
            settings.gauge = gauge;
            let mass = model.mass.constant().filter(|mass| mass.is_normal() && *mass > 0.0);
            let output = root.section("output");
            let harmonics = output::read(&output, mass.unwrap_or(1.0), &mut settings)?;
            model.lines.extend(output.get("photoelectrons").map(|it| ("surface", it.line)));
            let lacks_gauge = model.sphere.is_some() && laser.get("gauge").is_none();
            Ok(Self {
                model,
                absorber,
                start,
                waveform,
                settings,
                lacks_gauge,
                harmonics,
                warnings,
            })
        })
    }
}

fn read_grid(section: &Section, is_spherical: bool) -> Result<(Grid, Option<RadialGrid>)> {
    let entry = section.require("points", "2001")?;
    let points = usize::try_from(entry.whole(1)?)
        .map_err(|_| entry.error("is too large for this machine"))?;
    let spacing = section.require("spacing", "0.1")?.quantity(&LENGTH)?;
    if is_spherical {
        return spherical::read_grid(section, points, spacing).map(|it| (it.line(), Some(it)));
    }
    let grid = Grid::new(points, spacing)?;
    let stencils = [("three-point", Stencil::ThreePoint), ("numerov", Stencil::Numerov)];
    let boundaries = [("walls", Boundary::Walls), ("periodic", Boundary::Periodic)];
    let grid = grid.with_stencil(section.choice("stencil", &stencils)?);
    let grid = grid.with_boundary(section.choice("boundary", &boundaries)?)?;
    let Some(start) = section.get("start") else { return Ok((grid, None)) };
    Ok((grid.with_start(start.quantity(&LENGTH)?)?, None))
}

fn read_absorber(entry: Entry, model: &mut Model) -> Result<Absorber> {
    let table = entry.table(&["width", "side", "file", "units"])?;
    let Some(table) = table.filter(|table| table.lines(FILE_KEYS).is_empty()) else {
        if entry.table(FILE_KEYS).is_err() {
            return Err(entry.error("takes a width or a file, not both; units go with a file"));
        }
        let role = if model.sphere.is_some() { &CENTRAL } else { &ABSORBER };
        return Definition::new(entry, role).map(Absorber::Function);
    };
    if let Some(side) = table.get("side").filter(|_| model.sphere.is_some()) {
        return Err(side.error("is for a line; the absorber of an atom is at its outer wall"));
    }
    model.lines.extend(table.lines(&["width", "side"]));
    let sides = [("both", Side::Both), ("left", Side::Left), ("right", Side::Right)];
    let width = table.require("width", "100")?.positive(&LENGTH)?;
    Ok(Absorber::Layer(table.choice("side", &sides)?, width))
}

fn read_initial(section: &Section, model: &mut Model) -> Result<Initial> {
    let [level, psi, file, real, imag] =
        ["level", "psi", "file", "real", "imag"].map(|key| section.get(key));
    let mut given = [level, psi, file, real.or(imag)].into_iter().flatten();
    if let (Some(first), Some(second)) = (given.next(), given.next()) {
        return Err(second.error(format!("and {} both give the state; keep one", first.key)));
    }
    model.lines.extend(psi.or(file).or(real).or(imag).map(|entry| ("initial", entry.line)));
    if let Some(psi) = psi {
        return Definition::new(psi, &PSI).map(Initial::Psi);
    }
    if let Some(file) = file {
        return Definition::in_file(file, "the initial state").map(Initial::Psi);
    }
    if real.or(imag).is_some() {
        let part = |key| match section.get(key) {
            Some(entry) => Definition::new(entry, &PART_OF_PSI),
            None => Ok(Definition::standing_in(key, 0.0)),
        };
        return Ok(Initial::Parts { real: part("real")?, imag: part("imag")? });
    }
    Ok(Initial::Level(section.require("level", "0")?.whole(0)?.try_into().unwrap_or(usize::MAX)))
}

fn read_time(section: &Section, pulses: Vec<Pulse>) -> Result<Settings> {
    let step = section.require("step", "0.05")?.quantity(&TIME)?;
    let steps = match section.get("steps") {
        None if !pulses.is_empty() => None,
        _ => Some(section.require("steps", "1000")?.whole(0)?),
    };
    Ok(Settings::new(Laser::Pulses(pulses), step, steps)?)
}
