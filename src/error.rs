//! Everything that can go wrong, in the words that users read.

/// The result of any fallible step of the engine.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call gave no result.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error("{0}")]
    InvalidArgument(String),
    #[error("\"{key}\" is not an option of {user}; allowed: {allowed}")]
    NotAnOption { key: String, user: String, allowed: String, hint: Option<&'static str> },
    #[error("the options \"{}\" and \"{}\" cannot go together", keys[0], keys[1])]
    Conflict { keys: [&'static str; 2], hint: &'static str },
    #[error("mixed SRIDs: {0} and {1}")]
    MixedSrids(i32, i32),
    #[error("{place} has a coordinate that is not finite: {value}")]
    NotFinite { place: Place, value: f64 },
    #[error(
        "{place} has the coordinate {value:e}; allowed are 0 and magnitudes from {min:e} to {max:e}"
    )]
    OutOfRange { place: Place, value: f64, min: f64, max: f64 },
    #[error(
        "{place} is at ({x}, {y}), but lonlat needs a longitude from -180 to 360 \
         and a latitude from -90 to 90"
    )]
    NotLonLat { place: Place, x: f64, y: f64 },
    #[error("{0} is opposite the next vertex on the globe, so no one arc joins them")]
    Antipodal(Place),
    #[error(
        "the distance {0} is too large for this layer: thousands of edges are within it of each other"
    )]
    DistanceTooLarge(f64),
    #[error("the outlines near ({x}, {y}) cross too closely for double precision to tell apart")]
    Tangled { x: f64, y: f64 },
    #[error("{0} has no finite M, which the option \"time\" needs")]
    NoTime(Place),
    #[error("time runs backwards at {place}: M falls from {before} to {time}")]
    TimeRunsBackwards { place: Place, before: f64, time: f64 },
    #[error("row {0} already has M values")]
    AlreadyMeasured(usize),
    #[error("{0} is not supported")]
    Unsupported(&'static str),
    #[error("collections are nested more than {0} deep")]
    TooDeep(usize),
    #[error("malformed EWKB: {0}")]
    Malformed(String),
    #[error("the call needs more memory than topo_simplify.max_memory ({} kB)", .0 / 1024)]
    MemoryLimit(usize),
    #[error("out of memory")]
    OutOfMemory,
    #[error("a layer holds at most {0} vertices")]
    TooManyVertices(usize),
    #[error("the result is larger than the 1 GB that one value can hold")]
    ResultTooLarge,
    #[error("the tile layer is damaged: its relation is not as ST_CreateTileLayer made it")]
    DamagedLayer,
    #[error("canceling statement")]
    Interrupted,
}

impl Error {
    /// The same error, for a geometry that was read alone but is this row of its layer.
    pub fn in_row(mut self, row: usize) -> Self {
        if let Self::NotFinite { place, .. } | Self::OutOfRange { place, .. } = &mut self {
            place.row = row;
        }
        self
    }

    /// What the user can do about it.
    pub fn hint(&self) -> Option<&'static str> {
        Some(match self {
            Self::NotAnOption { hint, .. } => return *hint,
            Self::Conflict { hint, .. } => hint,
            Self::NoTime(_) => {
                "Give each point its time, as in ST_MakePointM(x, y, extract(epoch FROM t))."
            }
            Self::TimeRunsBackwards { .. } => {
                "Build the track in the order of time, as in ST_MakeLine(point ORDER BY t)."
            }
            Self::MixedSrids(..) => "Bring all geometries to one SRID with ST_Transform.",
            Self::NotLonLat { .. } => {
                "Leave out lonlat for projected data, or use ST_Transform(geom, 4326)."
            }
            Self::Antipodal(_) => "Add a vertex between the two.",
            Self::DistanceTooLarge(_) => {
                "Use a distance just above the width of the slivers, and far below the size of the rows."
            }
            Self::Tangled { .. } => "Clean the layer first with a small distance above 0.",
            Self::AlreadyMeasured(_) => "Drop M first with ST_Force2D or ST_Force3DZ.",
            Self::Unsupported(_) => {
                "Convert curves with ST_CurveToLine, and surfaces with ST_ForceSFS."
            }
            Self::DamagedLayer => "Create it again with the option replace.",
            Self::TooDeep(_) => "Flatten the collection with ST_CollectionHomogenize.",
            Self::MemoryLimit(_) | Self::OutOfMemory | Self::TooManyVertices(_) => {
                "ST_SimplifyTable and ST_CleanTable take a table of any size in batches."
            }
            Self::ResultTooLarge => {
                "The window function ST_SimplifySubdivisionWin returns one value per row."
            }
            _ => return None,
        })
    }
}

/// A vertex of the input, counted from 1 as `ST_DumpPoints` lists them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Place {
    /// What the geometry is to the caller, such as "row" or "context".
    pub role: &'static str,
    /// Which geometry of that role.
    pub row: usize,
    /// Which vertex of that geometry.
    pub vertex: usize,
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} {}, vertex {}", self.role, self.row, self.vertex)
    }
}
