//! Positions, distances and bearings on a spherical Earth.

pub const RADIUS_KM: f64 = 6371.0;
pub const KM_PER_DEGREE: f64 = RADIUS_KM * std::f64::consts::PI / 180.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Position {
    pub latitude: f64,
    pub longitude: f64,
}

/// The same meridian, between 180 degrees west and east of `reference`.
pub fn unwrapped(longitude: f64, reference: f64) -> f64 {
    longitude - 360.0 * ((longitude - reference) / 360.0).round()
}

impl Position {
    pub fn new(latitude: f64, longitude: f64) -> Self {
        Self { latitude, longitude }
    }

    /// Along the great circle, by the haversine formula.
    pub fn km_to(self, other: Self) -> f64 {
        let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
        let cosines = self.latitude.to_radians().cos() * other.latitude.to_radians().cos();
        let sum = haversine(other.latitude - self.latitude)
            + cosines * haversine(other.longitude - self.longitude);
        2.0 * RADIUS_KM * sum.sqrt().min(1.0).asin()
    }

    /// In degrees clockwise from north, as the great circle sets out.
    pub fn bearing_to(self, other: Self) -> f64 {
        let ((sin_from, cos_from), (sin_to, cos_to)) =
            (self.latitude.to_radians().sin_cos(), other.latitude.to_radians().sin_cos());
        let (sin_east, cos_east) = (other.longitude - self.longitude).to_radians().sin_cos();
        (sin_east * cos_to)
            .atan2(cos_from * sin_to - sin_from * cos_to * cos_east)
            .to_degrees()
            .rem_euclid(360.0)
    }

    /// The longitude runs on past 180, so that a path across the date line stays in one piece.
    pub fn moved(self, bearing: f64, km: f64) -> Self {
        let ((sin_from, cos_from), (sin_arc, cos_arc)) =
            (self.latitude.to_radians().sin_cos(), (km / RADIUS_KM).sin_cos());
        let (sin_bearing, cos_bearing) = bearing.to_radians().sin_cos();
        let sin_to = (sin_from * cos_arc + cos_from * sin_arc * cos_bearing).clamp(-1.0, 1.0);
        let east = (sin_bearing * sin_arc * cos_from).atan2(cos_arc - sin_from * sin_to);
        Self::new(sin_to.asin().to_degrees(), self.longitude + east.to_degrees())
    }

    /// This share of the way, in a straight line on the map.
    pub fn towards(self, other: Self, share: f64) -> Self {
        let east = unwrapped(other.longitude, self.longitude) - self.longitude;
        Self::new(
            self.latitude + share * (other.latitude - self.latitude),
            self.longitude + share * east,
        )
    }

    /// Kilometres east and north, on the plane that touches the sphere here.
    pub fn offset_km(self, other: Self) -> (f64, f64) {
        let east = unwrapped(other.longitude, self.longitude) - self.longitude;
        (
            east * KM_PER_DEGREE * self.latitude.to_radians().cos(),
            (other.latitude - self.latitude) * KM_PER_DEGREE,
        )
    }
}

/// `east` is above `west`, and may be above 180.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub west: f64,
    pub east: f64,
    pub south: f64,
    pub north: f64,
}

impl Bounds {
    pub fn at(Position { latitude, longitude }: Position) -> Self {
        Self { west: longitude, east: longitude, south: latitude, north: latitude }
    }

    /// Takes the longitude as it is, without unwrapping it.
    pub fn including(self, Position { latitude, longitude }: Position) -> Self {
        let (west, east) = (self.west.min(longitude), self.east.max(longitude));
        Self { west, east, south: self.south.min(latitude), north: self.north.max(latitude) }
    }

    pub fn around(mut positions: impl Iterator<Item = Position>) -> Option<Self> {
        let first = Self::at(positions.next()?);
        Some(positions.fold(first, Self::including))
    }

    pub fn joined(self, other: Self) -> Self {
        self.including(Position::new(other.south, other.west))
            .including(Position::new(other.north, other.east))
    }

    pub fn widened(self, degrees: f64) -> Self {
        let (south, north) = ((self.south - degrees).max(-90.0), (self.north + degrees).min(90.0));
        Self { west: self.west - degrees, east: self.east + degrees, south, north }
    }

    pub fn centre(self) -> Position {
        Position::new(self.south.midpoint(self.north), self.west.midpoint(self.east))
    }

    pub fn contains(self, position: Position) -> bool {
        let longitude = unwrapped(position.longitude, self.centre().longitude);
        (self.west..=self.east).contains(&longitude)
            && (self.south..=self.north).contains(&position.latitude)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_crosses_the_date_line_in_one_piece() {
        let (fiji, samoa) = (Position::new(-18.0, 178.0), Position::new(-14.0, -172.0));
        let there = fiji.moved(fiji.bearing_to(samoa), fiji.km_to(samoa));
        assert!((there.latitude + 14.0).abs() < 1e-9 && (there.longitude - 188.0).abs() < 1e-9);
        assert!(Bounds::at(fiji).including(there).widened(0.1).contains(samoa));
        assert!(
            (Position::new(0.0, 179.5).km_to(Position::new(0.0, -179.5)) - 111.19).abs() < 0.01
        );
    }
}
