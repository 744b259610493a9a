//! The options of the procedures that fill a table in batches.

use serde::Serialize;
use serde_json::{Map, Value};

use super::declare::{Taker, options};
use super::parse::{Reader, Split};
use super::table::Options;
use super::values::{FLAG, TABLES, TableName};
use crate::{Error, Result};

/// Half the way round the globe, in metres. No two places are farther apart.
const FARTHEST: f64 = 2e7;
/// Metres added to a search on the sphere, so that rounding loses no neighbour at its very edge.
const SLACK: f64 = 1.0;

options! {
    /// What the procedure itself acts on. No batch sees these.
    #[derive(Debug, Clone, PartialEq, Serialize)]
    pub struct BatchOptions;

    /// Whether to follow edits from now on. Without it, that stays as it is.
    live: Option<bool> = None, FLAG, for [Table];
    /// The tables that form one layer with the source.
    other_tables: Vec<TableName> = Vec::new(), TABLES, for [Table, CleaningTable];
}

/// All that a procedure's SQL needs to know of its options. It gets this as a `jsonb`.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct BatchPlan {
    /// The procedure's own options.
    #[serde(flatten)]
    pub own: BatchOptions,
    /// The options to call each batch with.
    pub options: Map<String, Value>,
    /// On the sphere, how near a row the features lie that matter to it. On the plane, nothing.
    pub metres: Option<f64>,
}

impl BatchPlan {
    /// The plan of `ST_SimplifyTable`. A source column that is a geography implies `geodesic`.
    pub fn to_simplify(
        json: &str,
        method: &str,
        tolerance: f64,
        is_geography: bool,
    ) -> Result<Self> {
        let user = &format!("method {method} in ST_SimplifyTable");
        let implied = Options { local: true, geodesic: is_geography, ..Options::default() };
        let Split { own, engine, engine_json: mut options } =
            Reader { taker: Taker::Table, method: Some(method), user }.read(json, implied)?;
        if !engine.local {
            return Err(Error::InvalidArgument(
                "option \"local\" must be true in ST_SimplifyTable, not false".into(),
            ));
        }
        if is_geography && !engine.geodesic {
            return Err(Error::InvalidArgument(
                "the source column is a geography, so option \"geodesic\" cannot be false".into(),
            ));
        }
        options.extend(is_geography.then(|| ("geodesic".into(), true.into())));
        let metres = engine.geodesic.then(|| tolerance.min(FARTHEST) + engine.clearance + SLACK);
        Ok(Self { own, options, metres })
    }

    /// The plan of `ST_CleanTable`.
    pub fn to_clean(json: &str, distance: f64) -> Result<Self> {
        let reader = Reader { taker: Taker::CleaningTable, method: None, user: "ST_CleanTable" };
        let Split { own, engine, engine_json: options } = reader.read(json, Options::default())?;
        engine.check_despike(distance)?;
        Ok(Self { own, options, metres: None })
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::options::declare::Declared;

    fn plan(json: &str, is_geography: bool) -> Result<Value> {
        BatchPlan::to_simplify(json, "dp", 100.0, is_geography).map(|plan| json!(plan))
    }

    #[test]
    fn batches_get_the_engines_options_alone() {
        assert_eq!(
            plan(r#"{" Other_Tables": ["a"], "CLEARANCE ": 2, "smooth": null}"#, false),
            Ok(json!({
                "live": null,
                "other_tables": [{"table": "a", "column": null}],
                "options": {"clearance": 2},
                "metres": null,
            }))
        );
    }

    #[test]
    fn a_geography_implies_geodesic() {
        assert_eq!(
            plan(r#"{"other_tables": {"a": "way"}, "clearance": 20, "geodesic": null}"#, true),
            Ok(json!({
                "live": null,
                "other_tables": [{"table": "a", "column": "way"}],
                "options": {"clearance": 20, "geodesic": true},
                "metres": 121.0,
            }))
        );
    }

    #[test]
    fn a_refusal_lists_the_procedures_own_options_too() {
        let message = plan(r#"{"min_area": 1}"#, false).unwrap_err().to_string();
        assert!(message.contains("of method dp in ST_SimplifyTable; allowed: clearance, "));
        assert!(message.contains(", lonlat, other_tables, side, "));
    }

    /// Or a batch would refuse what the procedure has accepted.
    #[test]
    fn the_procedure_takes_what_local_mode_takes() {
        for entry in Options::TABLE {
            let takes = |taker| entry.applies_to(taker, None);
            assert_eq!(takes(Taker::Table), takes(Taker::Local), "{}", entry.key);
        }
    }
}
