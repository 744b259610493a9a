//! A layer with its context and terms, in the text that a SQL test would use.

use crate::draw::Pen;
use crate::frame::Frame;
use crate::layer_of;
use geozero::wkt::Wkt;
use geozero::{CoordDimensions, ToWkb};
use libfuzzer_sys::arbitrary::{Arbitrary, Result, Unstructured};
use topo_simplify::layer::{Context, Layer, wkb};

/// The input of one call. `cargo fuzz` prints that of a failure.
#[derive(Debug, Clone, Default)]
pub struct Scene {
    pub rows: Vec<String>,
    pub tolerances: Vec<f64>,
    pub context: Vec<String>,
    pub method: &'static str,
    /// Any mix, so a function or method may refuse it.
    pub options: String,
}

/// A scene with options that move vertices.
#[derive(Debug)]
pub struct Reshaping(pub Scene);

impl Arbitrary<'_> for Scene {
    fn arbitrary(bytes: &mut Unstructured) -> Result<Self> {
        Self::with_options(bytes, &DROPPING, seldom)
    }
}

impl Arbitrary<'_> for Reshaping {
    fn arbitrary(bytes: &mut Unstructured) -> Result<Self> {
        Scene::with_options(bytes, &MOVING, |bytes| Ok(bytes.int_in_range(0..=2)? == 2)).map(Self)
    }
}

impl Scene {
    fn with_options(
        bytes: &mut Unstructured,
        keys: &[&str],
        is_given: fn(&mut Unstructured) -> Result<bool>,
    ) -> Result<Self> {
        let method = *bytes.choose(&["dp", "minimal", "star", "visvalingam"])?;
        let is_lonlat = seldom(bytes)?;
        let frame = Frame::pick(bytes, is_lonlat)?;
        let length = |bytes: &mut Unstructured| frame.length(bytes, is_lonlat);

        let mut options = Vec::from_iter(is_lonlat.then(|| r#""lonlat": true"#.to_owned()));
        let mut has_z = seldom(bytes)?;
        for &key in keys {
            if is_given(bytes)? {
                let value = match key {
                    "clearance" | "smooth" => format!("{:?}", length(bytes)?),
                    "snap" => format!("{:?}", length(bytes)? / 4.0),
                    "grid" => format!("{:?}", frame.length(bytes, false)? / 4.0),
                    "side" => format!("{:?}", bytes.choose(&["inner", "outer"])?),
                    "weighting" => "0.7".to_owned(),
                    "merge_area" | "min_area" => format!("{:?}", length(bytes)? * length(bytes)?),
                    "min_angle" => (15 * bytes.int_in_range(0..=12)?).to_string(),
                    "keep_fraction" => format!("0.{}", bytes.int_in_range(0..=9)?),
                    _ => (key != "simplify_boundary").to_string(),
                };
                has_z |= key == "z";
                options.push(format!(r#""{key}": {value}"#));
            }
        }

        let tolerance = |bytes: &mut Unstructured| match bytes.arbitrary()? {
            true => length(bytes),
            false => Ok(f64::INFINITY),
        };
        let (common, differs_by_row) = (tolerance(bytes)?, seldom(bytes)?);
        let mut pen = Pen::new(bytes, frame, has_z);
        let (rows, context) = (pen.geometries(1, 4)?, pen.geometries(0, 3)?);
        let tolerances =
            rows.iter().map(|_| if differs_by_row { tolerance(bytes) } else { Ok(common) });
        let tolerances = tolerances.collect::<Result<_>>()?;
        let options = format!("{{{}}}", options.join(", "));
        Ok(Self { rows, tolerances, context, method, options })
    }
}

const DROPPING: [&str; 9] = [
    "clearance",
    "keep_fraction",
    "local",
    "min_angle",
    "min_area",
    "side",
    "simplify_boundary",
    "weighting",
    "z",
];
const MOVING: [&str; 6] = ["coverage", "despike", "grid", "merge_area", "smooth", "snap"];

fn seldom(bytes: &mut Unstructured) -> Result<bool> {
    Ok(bytes.int_in_range(0..=5)? == 5)
}

impl Scene {
    pub fn layer(&self) -> Layer {
        layer_of(&Vec::from_iter(self.rows.iter().map(|wkt| ewkb(wkt))))
    }

    pub fn context(&self) -> Context {
        let mut context = Context::default();
        for wkt in &self.context {
            wkb::read(context.layer_mut(), &ewkb(wkt)).unwrap();
        }
        context
    }
}

pub fn ewkb(wkt: &str) -> Vec<u8> {
    let z = wkt.contains(" Z");
    Wkt(wkt).to_ewkb(CoordDimensions { z, ..CoordDimensions::xy() }, None).unwrap()
}
