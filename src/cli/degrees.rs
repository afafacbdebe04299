//! Positions and boxes as users write them.

use std::str::FromStr;

use bgrender::Region;

/// Longitude and latitude.
#[derive(Clone, Copy, Debug)]
pub struct Position(pub [f64; 2]);

/// West, south, east and north.
#[derive(Clone, Copy, Debug)]
pub struct BoundingBox(pub [f64; 4]);

impl FromStr for Position {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let place = numbers(text).ok_or("expected LON,LAT in degrees")?;
        Region::around(place, 0).map(|_| Self(place)).map_err(|error| error.to_string())
    }
}

impl FromStr for BoundingBox {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let bbox = numbers(text).ok_or("expected W,S,E,N in degrees")?;
        Region::new(bbox).map(|_| Self(bbox)).map_err(|error| error.to_string())
    }
}

fn numbers<const N: usize>(text: &str) -> Option<[f64; N]> {
    let numbers: Option<Vec<f64>> = text.split(',').map(|part| part.trim().parse().ok()).collect();
    numbers?.try_into().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bad_boxes_are_refused() {
        for text in ["1,2,3", "0,5,1,4", "0,0,0,1", "nan,0,1,1", "0,0,361,1", "0,0,1,inf"] {
            assert!(text.parse::<BoundingBox>().is_err(), "{text}");
        }
    }
}
