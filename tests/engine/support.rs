//! Geometries in, geometries out, and the one judge that every test calls.

use geo::{Coord, CoordsIter, Geometry};
use geozero::{CoordDimensions, ToGeo, ToWkb, ToWkt, wkb::Ewkb};
use topo_simplify::audit::audit;
use topo_simplify::layer::{Context, Layer, Rewrite, wkb};
use topo_simplify::pipeline::{self, Output};
use topo_simplify::runtime::host::Standalone;
use topo_simplify::simplify::{Job, Settings};

pub const METHODS: [&str; 4] = ["dp", "minimal", "star", "visvalingam"];

#[derive(Clone, Default)]
pub struct Scene {
    pub rows: Vec<Geometry>,
    pub context: Vec<Geometry>,
}

impl std::fmt::Debug for Scene {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "rows {:#?}, context {:#?}", text(&self.rows), text(&self.context))
    }
}

pub fn text(rows: &[Geometry]) -> Vec<String> {
    rows.iter().map(|row| row.to_wkt().unwrap()).collect()
}

pub fn layer(rows: &[Geometry]) -> Layer {
    let mut layer = Layer::new("row");
    for row in rows {
        wkb::read(&mut layer, &row.to_ewkb(CoordDimensions::xy(), None).unwrap()).unwrap();
    }
    layer
}

pub fn written(layer: &Layer, rewrite: &dyn Rewrite) -> Vec<Geometry> {
    let write = |row| wkb::write(layer, row, rewrite).unwrap().unwrap().ewkb;
    layer.row_ids().map(|row| Ewkb(write(row)).to_geo().unwrap()).collect()
}

pub fn results(input: &Layer, output: &Output) -> Vec<Geometry> {
    let (layer, marks) = output.view(input);
    written(layer, marks)
}

pub fn vertex_count(rows: &[Geometry]) -> usize {
    rows.iter().map(CoordsIter::coords_count).sum()
}

/// A row's distinct points, in an order that no start or direction changes.
pub fn point_set(row: &Geometry) -> Vec<Coord> {
    let mut points = Vec::from_iter(row.coords_iter());
    points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    points.dedup();
    points
}

impl Scene {
    pub fn context(&self) -> Context {
        let mut context = Context::default();
        *context.layer_mut() = layer(&self.context);
        context
    }

    pub fn simplify(&self, tolerance: f64, method: &str, options: &str) -> Vec<Geometry> {
        self.simplify_on(1, tolerance, method, options)
    }

    pub fn simplify_on(
        &self,
        threads: usize,
        tolerance: f64,
        method: &str,
        options: &str,
    ) -> Vec<Geometry> {
        let (layer, settings) = (&layer(&self.rows), &Settings::parse(method, options).unwrap());
        let (tolerances, contexts) = (&vec![tolerance; self.rows.len()], &[&self.context()]);
        let job = Job { layer, tolerances, contexts, settings };
        results(layer, &pipeline::run(&job, &Standalone(threads)).unwrap())
    }

    /// Fails unless `result` meets the first four guarantees.
    #[track_caller]
    pub fn judge(&self, result: &[Geometry], tolerance: f64, what: &str) {
        let [before, after, context] = [&self.rows[..], result, &self.context].map(layer);
        let tolerances = vec![tolerance; result.len()];
        let report = audit(&before, &after, &tolerances, &[&context], &Standalone(1)).unwrap();
        assert!(
            report.is_ok(),
            "{what} at {tolerance}: {report:#?}\n{self:?}\ngave {:#?}",
            text(result)
        );
    }
}
