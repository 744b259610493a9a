//! What the stages have made of a layer so far.

use crate::Result;
use crate::layer::wkb::{self, Encoded};
use crate::layer::{Layer, Rewrite, RowId, Unchanged};
use crate::runtime::host::Host;

/// Marks on the input, or a layer of its own with or without marks. It has the input's rows.
///
/// It does not hold the input, so each method is given that again.
#[derive(Default)]
pub struct Output {
    /// What the last stage that moved vertices gave.
    layer: Option<Layer>,
    /// What a stage has chosen since.
    marks: Option<Box<dyn Rewrite>>,
}

impl Output {
    /// Runs a stage that only chooses among the vertices. Nothing is copied for it.
    pub fn choose<R: Rewrite + 'static>(
        &mut self,
        input: &Layer,
        host: &dyn Host,
        stage: impl FnOnce(&Layer) -> Result<R>,
    ) -> Result<()> {
        self.marks = Some(Box::new(stage(self.settled(input, host)?)?));
        Ok(())
    }

    /// Runs a stage that gives coordinates of its own, for the same rows.
    pub fn reshape(
        &mut self,
        input: &Layer,
        host: &dyn Host,
        stage: impl FnOnce(&Layer) -> Result<Layer>,
    ) -> Result<()> {
        let layer = stage(self.settled(input, host)?)?;
        assert_eq!(layer.rows().len(), input.rows().len(), "a stage keeps the rows");
        self.layer = Some(layer);
        Ok(())
    }

    /// The result so far as a plain layer. Marks are applied, which copies what they keep.
    fn settled<'a>(&'a mut self, input: &'a Layer, host: &dyn Host) -> Result<&'a Layer> {
        if let Some(marks) = self.marks.take() {
            self.layer = Some(self.layer.as_ref().unwrap_or(input).rewritten(&*marks, host)?);
        }
        Ok(self.layer.as_ref().unwrap_or(input))
    }

    /// The layer that holds the result's coordinates, and which of them count.
    pub fn view<'a>(&'a self, input: &'a Layer) -> (&'a Layer, &'a dyn Rewrite) {
        (self.layer.as_ref().unwrap_or(input), self.marks.as_deref().unwrap_or(&Unchanged))
    }

    /// Writes one row, or nothing for a NULL.
    pub fn write(&self, input: &Layer, row: RowId) -> Result<Option<Encoded>> {
        let (layer, marks) = self.view(input);
        wkb::write(layer, row, marks)
    }
}

impl<R: Rewrite + 'static> From<R> for Output {
    /// Marks on the input.
    fn from(marks: R) -> Self {
        Self { layer: None, marks: Some(Box::new(marks)) }
    }
}
