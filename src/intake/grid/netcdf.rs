//! NetCDF classic, as GEBCO, BATNAS and GMT lay it out: one variable over latitude and longitude.
//!
//! The format is that of OGC 10-092r3. It is read here because the netcdf3 crate allocates
//! whatever a damaged header asks for, which ends the process.

use super::{assemble, fault, from_the_south, lattice};
use crate::domain::invalid::Invalid;
use crate::forecast::grid::Grid;

struct Variable<'a> {
    name: &'a str,
    /// Each one's name and length.
    dimensions: Vec<(&'a str, usize)>,
    attributes: Vec<(&'a str, Values<'a>)>,
    /// Absent where the file is too short for them.
    values: Option<Values<'a>>,
}

/// Big-endian, with the format's code for their type.
#[derive(Clone, Copy)]
struct Values<'a>(usize, &'a [u8]);

pub fn read(bytes: &[u8]) -> Result<Grid, Invalid> {
    let variables = Header { file: bytes, at: 0 }
        .variables()
        .ok_or_else(|| fault("its NetCDF header is damaged"))?;
    let variable = variables.iter().find(|it| it.dimensions.len() == 2);
    let variable = variable.ok_or_else(|| fault("it has no variable of two dimensions"))?;
    let [(y, _), (x, _)] = [variable.dimensions[0], variable.dimensions[1]];
    if y.to_lowercase().starts_with("lon") || y.eq_ignore_ascii_case("x") {
        return Err(Invalid::new(variable.name, "must run over latitude first, then longitude"));
    }
    let attribute = |name| variable.attributes.iter().find(|it| it.0 == name).map(|it| it.1);
    let figure = |name| attribute(name)?.numbers().next();
    let (blank, scale, offset) = (
        figure("_FillValue").or(figure("missing_value")),
        figure("scale_factor"),
        figure("add_offset"),
    );
    let sign =
        if attribute("positive").is_some_and(|it| it.1.starts_with(b"down")) { -1.0 } else { 1.0 };
    let elevation = |z: f64| {
        if Some(z) == blank {
            f32::NAN
        } else {
            (sign * (z * scale.unwrap_or(1.0) + offset.unwrap_or(0.0))) as f32
        }
    };

    let values = |name| {
        let values = variables.iter().find(|it| it.name == name).and_then(|it| it.values);
        values
            .map(Values::numbers)
            .ok_or_else(|| Invalid::new(name, "is missing; is the file cut off?"))
    };
    let (mut latitudes, longitudes): (Vec<f64>, Vec<f64>) =
        (values(y)?.collect(), values(x)?.collect());
    let is_from_the_north = latitudes.first() > latitudes.last();
    if is_from_the_north {
        latitudes.reverse();
    }
    let ([west, east], [south, north]) = (ends(x, &longitudes)?, ends(y, &latitudes)?);
    let lattice =
        lattice((longitudes.len() as f64, latitudes.len() as f64), [west, east, south, north])?;
    let elevations_m: Vec<f32> = values(variable.name)?.map(elevation).collect();
    assemble(
        lattice,
        if is_from_the_north {
            from_the_south(&elevations_m, lattice.columns)
        } else {
            elevations_m
        },
    )
}

fn ends(name: &str, axis: &[f64]) -> Result<[f64; 2], Invalid> {
    let uneven = || Invalid::new(name, "must rise in even steps");
    let &[first, .., last] = axis else { return Err(uneven()) };
    let step = (last - first) / (axis.len() - 1) as f64;
    let is_even = (0..)
        .zip(axis)
        .all(|(index, value)| (value - first - step * f64::from(index)).abs() < step / 10.0);
    if is_even { Ok([first, last]) } else { Err(uneven()) }
}

/// Of a byte, a character, a short, an int, a float and a double.
fn size_of_type(code: usize) -> Option<usize> {
    [1, 1, 2, 4, 4, 8].get(code.checked_sub(1)?).copied()
}

impl<'a> Values<'a> {
    fn numbers(self) -> impl Iterator<Item = f64> + use<'a> {
        let Self(code, bytes) = self;
        bytes.chunks_exact(size_of_type(code).unwrap_or(1)).map(move |value| match *value {
            [a, b] => i16::from_be_bytes([a, b]).into(),
            [a, b, c, d] if code == 4 => i32::from_be_bytes([a, b, c, d]).into(),
            [a, b, c, d] => f32::from_be_bytes([a, b, c, d]).into(),
            [a, b, c, d, e, f, g, h] => f64::from_be_bytes([a, b, c, d, e, f, g, h]),
            _ => value[0].cast_signed().into(),
        })
    }
}

struct Header<'a> {
    file: &'a [u8],
    at: usize,
}

impl<'a> Header<'a> {
    fn variables(mut self) -> Option<Vec<Variable<'a>>> {
        let offset_bytes = if self.take(4)?[3] == 1 { 4 } else { 8 };
        let _records = self.whole(4)?;
        let dimensions = self.list(|it| Some((it.name()?, it.whole(4)?)))?;
        let _global = self.list(Self::attribute)?;
        self.list(|it| {
            let (name, rank) = (it.name()?, it.whole(4)?);
            let dimensions: Vec<_> =
                (0..rank).map(|_| dimensions.get(it.whole(4)?).copied()).collect::<Option<_>>()?;
            let attributes = it.list(Self::attribute)?;
            let (code, _size, begin) = (it.whole(4)?, it.whole(4)?, it.whole(offset_bytes)?);
            let size = dimensions
                .iter()
                .try_fold(size_of_type(code)?, |size, (_, length)| size.checked_mul(*length))?;
            let values = it
                .file
                .get(begin..)
                .and_then(|rest| rest.get(..size))
                .map(|bytes| Values(code, bytes));
            Some(Variable { name, dimensions, attributes, values })
        })
    }

    /// Everything is padded to four bytes.
    fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        let taken = self.file.get(self.at..)?.get(..count)?;
        self.at += count.next_multiple_of(4);
        Some(taken)
    }

    fn whole(&mut self, bytes: usize) -> Option<usize> {
        self.take(bytes)?
            .iter()
            .fold(0_u64, |sum, byte| sum << 8 | u64::from(*byte))
            .try_into()
            .ok()
    }

    fn name(&mut self) -> Option<&'a str> {
        let length = self.whole(4)?;
        str::from_utf8(self.take(length)?).ok()
    }

    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let (_tag, count) = (self.whole(4)?, self.whole(4)?);
        (0..count).map(|_| item(self)).collect()
    }

    fn attribute(&mut self) -> Option<(&'a str, Values<'a>)> {
        let (name, code, count) = (self.name()?, self.whole(4)?, self.whole(4)?);
        Some((name, Values(code, self.take(count.checked_mul(size_of_type(code)?)?)?)))
    }
}
