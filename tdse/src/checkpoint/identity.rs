//! What a run must share with a checkpoint to go on from it.
//!
//! It is made of definitions and not of sampled values, whose last bits may differ between
//! machines. Checkpoints hold these texts, so changing one takes a new checkpoint format.

use nshape::Stencil;
use serde_json::{Map, Value};

use crate::error::{Error, ErrorKind, Result, quoted};
use crate::grid::Grid;
use crate::laser::Gauge;
use crate::settings::Settings;
use crate::system::{Mass, Sampled, System};

/// A text for each key of a run file that matters.
#[derive(Clone)]
pub struct Identity(pub Map<String, Value>);

impl Identity {
    pub fn on_line(system: &System, initial: String, settings: &Settings) -> Self {
        let System { grid, potential, absorber, .. } = system;
        let stencil = if grid.stencil == Stencil::Numerov { "numerov" } else { "three-point" };
        let mass = match &system.mass {
            Mass::Constant(mass) => (*mass != 1.0).then(|| format!("{mass:?}")),
            Mass::Varying(factors) => Some(factors.identity.clone()),
        };
        let own = [
            ("stencil", Some(stencil.to_owned())),
            ("potential", Some(potential.identity.clone())),
            ("initial state", Some(initial)),
            ("start", grid.start.map(|x| format!("{x:?}"))),
            ("boundary", grid.is_ring().then(|| "periodic".to_owned())),
            ("mass", mass),
        ];
        Self::new(*grid, absorber.as_ref(), &own, settings)
    }

    /// With the keys that are the geometry's `own`. Those that format 1 lacked are absent at their defaults.
    pub(crate) fn new(
        grid: Grid,
        absorber: Option<&Sampled<f64>>,
        own: &[(&str, Option<String>)],
        settings: &Settings,
    ) -> Self {
        let gauge = if settings.gauge == Gauge::Length { "length" } else { "velocity" };
        let keys = [
            ("points", grid.points.to_string()),
            ("spacing", format!("{:?}", grid.spacing)),
            ("absorber", absorber.map_or("none", |it| &it.identity).to_owned()),
            ("gauge", gauge.to_owned()),
            ("step", format!("{:?}", settings.step)),
            ("every", settings.every.to_string()),
            ("density", settings.density.map_or("none".into(), |it| format!("of extent {it:?}"))),
        ];
        let mut texts = Map::from_iter(keys.map(|(key, text)| (key.to_owned(), text.into())));
        let light = settings.laser.function().map(|(key, it)| (key, Some(it.identity.clone())));
        let records = [
            ("snapshots", settings.snapshots.map(|every| every.to_string())),
            ("surface", settings.surface.map(|it| format!("{it:?}"))),
        ];
        let optional = own.iter().cloned().chain(records).chain(light);
        texts.extend(optional.filter_map(|(key, text)| Some((key.to_owned(), text?.into()))));
        for (number, pulse) in (1..).zip(settings.laser.pulses()) {
            let ellipticity = pulse.ellipticity.map(|it| ("ellipticity", format!("{it:?}")));
            let keys = pulse.identity().into_iter().chain(ellipticity);
            texts.extend(keys.map(|(key, text)| (format!("{key} of pulse {number}"), text.into())));
        }
        Self(texts)
    }

    /// Names each way in which this run differs from the one that is `stored`.
    pub fn check(&self, Self(stored): &Self) -> Result<()> {
        let keys = self.0.keys().chain(stored.keys().filter(|key| !self.0.contains_key(*key)));
        let shown = |texts: &Map<String, Value>, key| {
            texts.get(key).and_then(Value::as_str).map_or("absent".to_owned(), quoted)
        };
        let differences: Vec<_> = keys
            .filter(|key| self.0.get(*key) != stored.get(*key))
            .map(|key| {
                format!("{key} is {} there and {} here", shown(stored, key), shown(&self.0, key))
            })
            .collect();
        let message = format!("the checkpoint is from a different run: {}", differences.join("; "));
        if differences.is_empty() { Ok(()) } else { Err(Error::new(ErrorKind::OtherRun, message)) }
    }
}
