//! A few bytes that describe a system of any size, so that inputs reach lanes, tiles and levels.

use arbitrary::Arbitrary;
use nshape_tests::scales::{graded, random_scales, rescaled, with_source};
use nshape_tests::{C64, Number, Random, System, Way};

/// The float type.
#[derive(Arbitrary, Clone, Copy, Debug)]
pub enum Kind {
    F32,
    F64,
    C32,
    C64,
}

/// Calls a generic function for the type that a [`Kind`] names.
#[macro_export]
macro_rules! in_type {
    ($kind:expr, $function:ident $arguments:tt) => {
        match $kind {
            $crate::Kind::F32 => $function::<f32> $arguments,
            $crate::Kind::F64 => $function::<f64> $arguments,
            $crate::Kind::C32 => $function::<nshape_tests::C32> $arguments,
            $crate::Kind::C64 => $function::<nshape_tests::C64> $arguments,
        }
    };
}

/// A real number.
#[derive(Arbitrary, Clone, Copy, Debug)]
enum Part {
    Zero,
    Sixteenths(i8),
    /// Any bit pattern of the type.
    Bits(u64),
    /// A place in the range of the exponent, and the leading bits.
    Scaled(i16, i8),
}

/// 2 to a power that runs over the whole range of `T`, subnormal numbers included.
fn scale<T: Number>(place: i16) -> f64 {
    let end = if place < 0 { -T::TINY.log2() - T::U.log2() - 1.0 } else { T::HUGE.log2() - 1.0 };
    (f64::from(place) / 32768.0 * end).round().exp2()
}

impl Part {
    fn value<T: Number>(self) -> f64 {
        match self {
            Self::Zero => 0.0,
            Self::Sixteenths(count) => f64::from(count) / 16.0,
            Self::Bits(bits) if T::U > 1e-10 => f32::from_bits(bits as u32).into(),
            Self::Bits(bits) => f64::from_bits(bits),
            Self::Scaled(place, leading) => scale::<T>(place) * (f64::from(leading) / 64.0),
        }
    }
}

fn number<T: Number>([re, im]: [Part; 2]) -> T {
    T::narrow(C64::new(re.value::<T>(), im.value::<T>()))
}

/// Small systems are quick, so most are small. The largest have two levels of tiles.
#[derive(Arbitrary, Clone, Copy, Debug)]
enum Size {
    Few(u8),
    Serial(u8),
    OneTile(u16),
    Tiles(u16, u8),
}

/// What each row starts as.
#[derive(Arbitrary, Clone, Copy, Debug)]
enum Pattern {
    Dominant,
    Uniform,
    Laplacian,
    Repeated([[Part; 2]; 4]),
    /// Two rows of small whole numbers in turns, which give exact zeros and exact cancellation.
    Alternating([[i8; 3]; 2]),
    /// Each entry changed by a random fraction, up to a power of two.
    Perturbed([[Part; 2]; 3], u8),
}

/// Sets one of the four entries on a run of rows.
#[derive(Arbitrary, Clone, Copy, Debug)]
struct Patch {
    row: u16,
    rows: Option<u16>,
    column: u8,
    value: [Part; 2],
}

/// A system.
#[derive(Arbitrary, Clone, Debug)]
pub struct Recipe {
    size: Size,
    pattern: Pattern,
    seed: u8,
    /// The only row whose right-hand side is not zero.
    source: Option<u16>,
    /// Of the matrix and of the right-hand side.
    scales: Option<[i16; 2]>,
    /// How much of a fifth of the range each row and each unknown is rescaled by, at random.
    scatter: Option<u8>,
    /// How much of the range the scale of the unknowns falls through, from the first to the last.
    grading: Option<u8>,
    patches: Vec<Patch>,
}

impl Recipe {
    /// The size that it asks for.
    pub fn rows(&self) -> usize {
        usize::from(match self.size {
            Size::Few(rows) => u16::from(rows % 6),
            Size::Serial(rows) => u16::from(rows % 80),
            Size::OneTile(rows) => rows % 700,
            Size::Tiles(rows, 255) => rows,
            Size::Tiles(rows, 192..) => rows % 12_000,
            // The shortest that are pivoted by blocks.
            Size::Tiles(rows, 128..) => 700 + rows % 1400,
            Size::Tiles(rows, _) => rows % 300,
        })
    }

    /// The system, at any size.
    pub fn system<T: Number>(&self, rows: usize) -> System<T> {
        let seed = self.seed.into();
        let mut system = match self.pattern {
            Pattern::Dominant => System::dominant(rows, seed),
            Pattern::Uniform => System::uniform(rows, seed),
            Pattern::Laplacian => System::toeplitz(rows, [-1.0, 2.0, -1.0]),
            Pattern::Repeated(entries) => {
                let [lower, diag, upper, rhs] = entries.map(|entry| vec![number(entry); rows]);
                System { lower, diag, upper, rhs, cyclic: false }
            }
            Pattern::Alternating(pair) => System::from_fn(rows, seed, |i, _| {
                pair[i % 2].map(|entry| T::real((entry / 12).into()))
            }),
            Pattern::Perturbed(entries, power) => {
                let change = |random: &mut Random| {
                    T::one() + T::real((-f64::from(power % 56)).exp2()) * random.number()
                };
                System::from_fn(rows, seed, |_, random| {
                    entries.map(|entry| number::<T>(entry) * change(random))
                })
            }
        };
        if let Some(at) = self.source.filter(|_| rows > 0) {
            system = with_source(system, usize::from(at) % rows, 1.0);
        }
        if let Some(share) = self.grading {
            system = graded(&system, T::HUGE.log10() * f64::from(share) / 256.0).0;
        }
        if let Some(share) = self.scatter {
            let (decades, random) =
                (T::HUGE.log10() * f64::from(share) / 1275.0, &mut Random::new(seed));
            let [by_row, by_column] = [(); 2].map(|()| random_scales(rows, decades, random));
            system = rescaled(&system, &by_row, &by_column);
        }
        if let Some([matrix, rhs]) = self.scales {
            system = system.scaled(scale::<T>(matrix), scale::<T>(rhs));
        }
        for patch in self.patches.iter().take(32) {
            let columns = [&mut system.lower, &mut system.diag, &mut system.upper, &mut system.rhs];
            let run = columns[usize::from(patch.column % 4)]
                .iter_mut()
                .skip(usize::from(patch.row) % rows.max(1));
            run.take(patch.rows.map_or(1, usize::from))
                .for_each(|entry| *entry = number(patch.value));
        }
        system
    }
}

/// Judges one of the ways that `wanted` picks, on the system of a recipe.
pub fn with_way((kind, choice, recipe): (Kind, u8, Recipe), cyclic: bool, wanted: fn(Way) -> bool) {
    fn check<T: Number>(recipe: &Recipe, choice: u8, cyclic: bool, wanted: fn(Way) -> bool) {
        let system = recipe.system::<T>(recipe.rows()).with_cyclic(cyclic);
        let ways: Vec<Way> =
            Way::all().into_iter().filter(|&way| wanted(way) && way.suits(&system)).collect();
        _ = ways[usize::from(choice) % ways.len()].check(&system, "fuzzed");
    }
    in_type!(kind, check(&recipe, choice, cyclic, wanted));
}
