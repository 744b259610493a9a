//! What an audit is asked.

use crate::layer::Layer;
use crate::options::Options;

/// That one layer is another simplified, and on what terms.
///
/// A row whose original is NULL takes no part. Each point, line and polygon of
/// the context is a feature of its own, as is each member of a row that is a
/// geometry collection.
#[derive(Clone, Copy)]
pub struct Claim<'a> {
    /// The rows before.
    pub original: &'a Layer,
    /// The same rows after.
    pub simplified: &'a Layer,
    /// The tolerance of each row.
    pub tolerances: &'a [f64],
    /// The features that were to stay as they are.
    pub context: &'a [&'a Layer],
    /// The options that the result was made with.
    pub options: &'a Options,
}
