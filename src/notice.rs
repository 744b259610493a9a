//! Everything that users are told about a call that succeeds.

/// Advice for [`crate::runtime::host::Host::notice`]. Each variant is one kind, and a statement
/// shows only the first notice of a kind.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Notice {
    #[error(
        "SRID {srid} is in degrees, and so is the tolerance of {tolerance}; \
         for metres, use the option lonlat"
    )]
    ToleranceInDegrees { srid: i32, tolerance: f64 },
    #[error(
        "the context runs along a whole geometry, which therefore stays as it is; \
         to simplify a row along with its neighbours, use ST_SimplifyWithNeighbors"
    )]
    PinnedByContext,
    #[error(
        "keep_fraction asks for {goal} of {total} vertices, \
         but the tolerance and the topology need {count}"
    )]
    FractionOutOfReach { goal: f64, total: usize, count: f64 },
    #[error("{rows} {} smaller than a cell of the grid and came back empty", if *rows == 1 { "row is" } else { "rows are" })]
    Collapsed { rows: usize },
    #[error(
        "at least {rows} {} borders that nearly match, and the slivers between them may grow; {}",
        if *rows == 1 { "row has" } else { "rows have" },
        if *takes_snap {
            format!("to close them, add the option \"snap\": {distance:?}")
        } else {
            format!("to close them, snap the rows first with ST_CleanSubdivisionWin(geom, {distance:?})")
        }
    )]
    NearlyMatching { rows: usize, distance: f64, takes_snap: bool },
    #[error(
        "cleaning left a sliver open at ({x} {y}), and perhaps others, \
         so that no row would vanish or move too far"
    )]
    SliverLeft { x: f64, y: f64 },
    #[error("the id {id} is negative, and a tile cannot hold such an id: its feature has none")]
    NegativeId { id: i64 },
    #[error(
        "a row has {bytes} bytes of properties, which no tile within max_bytes ({max_bytes}) can \
         hold; up to max_zoom it shows without them"
    )]
    PropertiesTooLarge { bytes: usize, max_bytes: usize },
    #[error(
        "an edge spans more than 180 degrees of longitude, and is drawn the long way around; \
         if it is meant to cross the antimeridian, mend it with ST_ShiftLongitude"
    )]
    AroundTheWorld,
    #[error(
        "a row is in no tile, as it lies beyond 85.05 degrees of latitude or is a polygon without area"
    )]
    NothingToShow,
    #[error("option \"side\" has no effect on a tile layer, whose outlines move to either side")]
    SideNotKept,
}

impl Notice {
    /// Is something of the user's lost, so that it is a warning?
    pub fn is_warning(&self) -> bool {
        matches!(self, Self::NegativeId { .. } | Self::PropertiesTooLarge { .. })
    }

    /// What the user can do about it, if the message does not say it all.
    pub fn hint(&self) -> Option<&'static str> {
        match self {
            Self::ToleranceInDegrees { .. } => Some("Pass '{\"lonlat\": true}' as the options."),
            Self::SliverLeft { .. } => Some("Use a distance below the width of the smallest rows."),
            Self::NegativeId { .. } => {
                Some("List the id among the columns to keep it as a property.")
            }
            _ => None,
        }
    }
}
