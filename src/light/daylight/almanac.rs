//! Where the sun stands, from the date, the time and the place.
//!
//! These are the solar coordinates of low accuracy in Meeus's Astronomical Algorithms, good to 0.01°.

use std::f64::consts::PI;

use glam::DVec3;

use crate::math::Vector;

/// An instant, in days of Universal Time since noon of 1 January 2000.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moment(f64);

impl Moment {
    /// Of the Gregorian calendar, with the `hours` of Universal Time since that day began. `None` if there is no
    /// such day.
    pub fn new([year, month, day]: [i32; 3], hours: f64) -> Option<Self> {
        let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
        let lengths = [31, 28 + i32::from(is_leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
        let month = usize::try_from(month).ok().filter(|month| (1..=12).contains(month))?;
        if !(1..=9999).contains(&year) || !(1..=lengths[month - 1]).contains(&day) {
            return None;
        }
        let days_before =
            |year: i32| 365 * (year - 1) + (year - 1) / 4 - (year - 1) / 100 + (year - 1) / 400;
        let in_year = lengths[..month - 1].iter().sum::<i32>() + day - 1;
        Some(Self(
            f64::from(days_before(year) - days_before(2000) + in_year) + (hours - 12.0) / 24.0,
        ))
    }

    /// The sun's right ascension and declination, in radians.
    fn equatorial(self) -> (f64, f64) {
        let centuries = self.0 / 36_525.0;
        let degrees = |at_epoch: f64, rate: f64| (at_epoch + rate * centuries).to_radians();
        let anomaly = degrees(357.529_11, 35_999.050_29);
        let equation_of_centre = degrees(1.914_602, -0.004_817) * anomaly.sin()
            + degrees(0.019_993, -0.000_101) * (2.0 * anomaly).sin()
            + degrees(0.000_289, 0.0) * (3.0 * anomaly).sin();
        let aberration = degrees(0.005_69, 0.0);
        let longitude = degrees(280.466_46, 36_000.769_83) + equation_of_centre - aberration;
        let obliquity = degrees(23.439_291, -0.013_004_2);
        let ascension = (obliquity.cos() * longitude.sin()).atan2(longitude.cos());
        (ascension, (obliquity.sin() * longitude.sin()).asin())
    }

    /// At Greenwich, in radians.
    fn sidereal_time(self) -> f64 {
        (280.460_618_37 + 360.985_647_366_29 * self.0).to_radians()
    }
}

/// How far the air lifts what stands at this true elevation, at sea level and 10 °C (Sæmundsson 1986). Both
/// are in radians.
fn refraction(elevation: f64) -> f64 {
    let degrees = elevation.to_degrees();
    let minutes = 1.02 / (degrees + 10.3 / (degrees + 5.11)).to_radians().tan();
    if degrees > -1.0 { (minutes.max(0.0) / 60.0).to_radians() } else { 0.0 }
}

/// Towards the sun as it is seen. The place is in degrees north and east.
pub(crate) fn sun_direction(moment: Moment, latitude: f64, longitude: f64) -> Vector {
    let (ascension, declination) = moment.equatorial();
    let hour_angle = moment.sidereal_time() + longitude.to_radians() - ascension;
    let (sin_latitude, cos_latitude) = latitude.to_radians().sin_cos();
    let to_meridian = declination.cos() * hour_angle.cos();
    let up = sin_latitude * declination.sin() + cos_latitude * to_meridian;
    let south = sin_latitude * to_meridian - cos_latitude * declination.sin();
    let east = -declination.cos() * hour_angle.sin();

    let elevation = up.atan2(east.hypot(south));
    let (sin, cos) = (elevation + refraction(elevation)).min(0.5 * PI).sin_cos();
    (DVec3::new(east, 0.0, south).normalize_or_zero() * cos + DVec3::Y * sin).as_vec3a()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sun_stands_where_the_example_of_reda_and_andreas_has_it() {
        // NREL/TP-560-34302: Golden, Colorado, on 17 October 2003 at 12:30:30, seven hours behind Greenwich.
        let moment = Moment::new([2003, 10, 17], 19.0 + 30.5 / 60.0).unwrap();
        assert!((moment.0 + 2_451_545.0 - 2_452_930.312_847).abs() < 1e-6);
        let sun = sun_direction(moment, 39.742_476, -105.178_6);
        let zenith = sun.y.acos().to_degrees();
        let azimuth = sun.x.atan2(-sun.z).to_degrees().rem_euclid(360.0);
        assert!((zenith - 50.111_62).abs() < 0.01, "{zenith}");
        assert!((azimuth - 194.340_24).abs() < 0.01, "{azimuth}");
    }

    #[test]
    fn only_days_of_the_calendar_exist() {
        let exists = |date| Moment::new(date, 0.0).is_some();
        assert!(exists([2000, 2, 29]) && exists([2024, 2, 29]) && exists([2025, 12, 31]));
        assert!(!exists([1900, 2, 29]) && !exists([2025, 4, 31]) && !exists([2025, 13, 1]));
    }
}
