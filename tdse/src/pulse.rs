//! Laser pulses. Each is defined by its vector potential, which is zero before and after it, so
//! its field integrates to zero.

use std::f64::consts::{FRAC_PI_2, LN_2, PI, TAU};

use crate::error::{Result, require};
use crate::laser::Laser;

/// A Gaussian is cut to this many of its full widths at half the intensity.
const GAUSSIAN_WIDTHS: f64 = 6.0;

/// The shape f of a pulse's vector potential, with a peak of 1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Envelope {
    /// sin² over the whole pulse.
    Sin2,
    /// A Gaussian, lowered by the 2⁻¹⁸ that it has left where it is cut.
    Gaussian,
    /// A flat top between two straight ramps, each of so many cycles.
    Trapezoid(f64),
}

/// A(t) = −(E₀/ω)·f(t)·sin(ω(t − centre) + phase), so that E is near E₀·f·cos(…).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pulse {
    frequency: f64,
    /// The root of the intensity, which is E₀ unless there is an ellipticity.
    amplitude: f64,
    pub(crate) ellipticity: Option<f64>,
    cycles: f64,
    envelope: Envelope,
    phase: f64,
    delay: f64,
}

impl Pulse {
    /// A sin² pulse from t = 0 on, of angular frequency ω and intensity E₀².
    ///
    /// `cycles` is the whole length, or for a Gaussian the full width at half the intensity.
    pub fn new(frequency: f64, intensity: f64, cycles: f64) -> Result<Self> {
        require(frequency > 0.0, "frequency", "must be positive")?;
        require(!intensity.is_nan(), "intensity", "must be a number")?;
        require(intensity >= 0.0, "intensity", "must not be negative")?;
        require(cycles > 0.0, "cycles", "must be positive")?;
        let (amplitude, envelope) = (intensity.sqrt(), Envelope::Sin2);
        Self { frequency, amplitude, ellipticity: None, cycles, envelope, phase: 0.0, delay: 0.0 }
            .checked()
    }

    /// Puts the pulse into the xy-plane of an [`Atom`](crate::Atom), in place of along z.
    ///
    /// With θ = ω(t − centre) + phase, A = (E₀/ω)·f·(−sin θ, ε·cos θ, 0), and the intensity is
    /// E₀²(1 + ε²). At ε = 1 the field turns from x to y, and a photon raises m.
    pub fn with_ellipticity(self, ellipticity: f64) -> Result<Self> {
        require(ellipticity.abs() <= 1.0, "ellipticity", "must be from -1 to 1")?;
        Ok(Self { ellipticity: Some(ellipticity), ..self })
    }

    /// Chooses the envelope.
    pub fn with_envelope(self, envelope: Envelope) -> Result<Self> {
        if let Envelope::Trapezoid(ramp) = envelope {
            require(ramp > 0.0, "ramp", "must be positive")?;
            let too_long = "must be at most half of cycles, which counts both ramps";
            require(2.0 * ramp <= self.cycles, "ramp", too_long)?;
        }
        Self { envelope, ..self }.checked()
    }

    /// Sets the carrier-envelope phase, in radians. At zero, the field peaks at the centre.
    pub fn with_phase(self, phase: f64) -> Result<Self> {
        require(phase.is_finite(), "phase", "must be finite").map(|()| Self { phase, ..self })
    }

    /// Sets the time at which the pulse starts.
    pub fn with_delay(self, delay: f64) -> Result<Self> {
        require(delay.is_finite(), "delay", "must be finite")?;
        require(delay >= 0.0, "delay", "must not be negative; delay the others instead")?;
        Self { delay, ..self }.checked()
    }

    fn checked(self) -> Result<Self> {
        let scales = self.scales();
        let finite = (scales.quiver + scales.ponderomotive() + scales.end).is_finite();
        let computable = finite && self.duration().is_normal();
        require(computable, "pulse", "is too extreme to compute").map(|()| self)
    }

    pub(crate) fn scales(&self) -> Scales {
        Scales::of_wave(self.amplitude, self.frequency, self.delay + self.duration())
    }

    /// What tells it from other pulses, by the keys of a run file.
    pub(crate) fn identity(&self) -> [(&str, String); 6] {
        let envelope = match self.envelope {
            Envelope::Sin2 => "sin2".to_owned(),
            Envelope::Gaussian => "gaussian".to_owned(),
            Envelope::Trapezoid(ramp) => format!("trapezoid with ramp {ramp:?}"),
        };
        [
            ("wavelength", format!("that of frequency {:?}", self.frequency)),
            ("intensity", format!("that of field {:?}", self.amplitude)),
            ("cycles", format!("{:?}", self.cycles)),
            ("envelope", envelope),
            ("phase", format!("{:?}", self.phase)),
            ("delay", format!("{:?}", self.delay)),
        ]
    }

    /// The time from its start to its end.
    pub(crate) fn duration(&self) -> f64 {
        let widths = if self.envelope == Envelope::Gaussian { GAUSSIAN_WIDTHS } else { 1.0 };
        widths * self.cycles * TAU / self.frequency
    }

    /// A(t) and E(t) = −dA/dt along the major axis.
    pub(crate) fn at(&self, t: f64) -> (f64, f64) {
        self.wave(t, self.amplitude / self.excess(), self.phase)
    }

    /// The same along the minor axis.
    pub(crate) fn minor_at(&self, t: f64) -> (f64, f64) {
        let wave =
            |it: f64| self.wave(t, self.amplitude * it / self.excess(), self.phase - FRAC_PI_2);
        self.ellipticity.map_or((0.0, 0.0), wave)
    }

    /// The root of its intensity over E₀.
    pub(crate) fn excess(&self) -> f64 {
        self.ellipticity.map_or(1.0, |it| it.hypot(1.0))
    }

    fn wave(&self, t: f64, amplitude: f64, phase: f64) -> (f64, f64) {
        let duration = self.duration();
        let progress = (t - self.delay) / duration;
        if !(0.0..1.0).contains(&progress) {
            return (0.0, 0.0);
        }
        let (shape, slope) = self.shape(progress);
        let (sin, cos) = (self.frequency * (t - self.delay - duration / 2.0) + phase).sin_cos();
        let field = amplitude * (shape * cos + slope / (duration * self.frequency) * sin);
        (-amplitude / self.frequency * shape * sin, field)
    }

    /// f and its derivative, where `u` runs from 0 to 1 over the pulse.
    fn shape(&self, u: f64) -> (f64, f64) {
        match self.envelope {
            Envelope::Sin2 => ((PI * u).sin().powi(2), PI * (TAU * u).sin()),
            Envelope::Gaussian => {
                let rate = 2.0 * LN_2 * GAUSSIAN_WIDTHS * GAUSSIAN_WIDTHS;
                let (bell, edge) = ((-rate * (u - 0.5).powi(2)).exp(), (-rate / 4.0).exp());
                ((bell - edge) / (1.0 - edge), rate * (1.0 - 2.0 * u) * bell / (1.0 - edge))
            }
            Envelope::Trapezoid(ramp) => match self.cycles / ramp {
                slope if slope * u < 1.0 => (slope * u, slope),
                slope if slope * (1.0 - u) < 1.0 => (slope * (1.0 - u), -slope),
                _ => (1.0, 0.0),
            },
        }
    }
}

/// The sizes of the motion that some light drives.
#[derive(Clone, Copy, Debug)]
pub struct Scales {
    /// The peak field E₀.
    pub field: f64,
    /// The peak vector potential A₀.
    pub momentum: f64,
    /// The quiver radius.
    pub quiver: f64,
    /// The lowest carrier frequency, which harmonics are counted in.
    pub fundamental: f64,
    /// The highest carrier frequency.
    pub photon: f64,
    /// When the light ends.
    pub end: f64,
    /// The mass of the particle.
    pub mass: f64,
}

impl Scales {
    /// Those of an electron in one wave.
    pub fn of_wave(field: f64, frequency: f64, end: f64) -> Self {
        let momentum = field / frequency;
        let quiver = momentum / frequency;
        Self { field, momentum, quiver, fundamental: frequency, photon: frequency, end, mass: 1.0 }
    }

    /// Those of a particle of another mass.
    pub fn for_mass(self, mass: f64) -> Self {
        Self { quiver: self.quiver * self.mass / mass, mass, ..self }
    }

    /// Those of the strongest moment, if pulses that overlap add up at their peaks.
    pub fn of_pulses(laser: &Laser) -> Option<Self> {
        let pulses = laser.pulses();
        // The set of pulses that are on grows only when one starts.
        let at_start_of = |latest: &Pulse| {
            let on = pulses.iter().filter(|pulse| pulse.delay <= latest.delay).map(Pulse::scales);
            on.filter(|scales| scales.end >= latest.delay).reduce(|a, b| a.joined(b, |a, b| a + b))
        };
        pulses.iter().filter_map(at_start_of).reduce(|a, b| a.joined(b, f64::max))
    }

    fn joined(self, other: Self, size: fn(f64, f64) -> f64) -> Self {
        Self {
            field: size(self.field, other.field),
            momentum: size(self.momentum, other.momentum),
            quiver: size(self.quiver, other.quiver),
            fundamental: self.fundamental.min(other.fundamental),
            photon: self.photon.max(other.photon),
            end: self.end.max(other.end),
            mass: self.mass,
        }
    }

    /// The ponderomotive energy Up.
    pub fn ponderomotive(&self) -> f64 {
        self.momentum * self.momentum / (4.0 * self.mass)
    }

    /// The largest kinetic energy with which an electron returns to its ion.
    pub fn return_energy(&self) -> f64 {
        3.17 * self.ponderomotive()
    }
}
