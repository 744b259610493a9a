//! How a set of options is declared.

use serde_json::Value;

/// A family of functions that take the same options.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Taker {
    /// The simplifiers that see a whole layer.
    Whole,
    /// The simplifiers in local mode.
    Local,
    /// `ST_SimplifyTable`, whose batches run in local mode.
    Table,
    /// `ST_SetEffectiveToleranceWin`.
    Ranking,
    /// `ST_CleanSubdivisionWin`.
    Cleaning,
    /// `ST_CleanTable`.
    CleaningTable,
    /// `ST_SimplifyClassic`.
    Classic,
    /// `ST_SelectHausdorffWin` and `ST_RemotenessWin`.
    Selection,
    /// `ST_AsTopoJSON`.
    TopoJson,
    /// `ST_SimplifyAudit`, which needs a check for each option that promises something.
    Audit,
}

/// What parsing knows about one option of the set `T`.
pub(super) struct Entry<T> {
    pub key: &'static str,
    pub expected: &'static str,
    /// Stores a value, unless it is not what is expected.
    pub set: fn(&mut T, &Value) -> Option<()>,
    pub takers: &'static [Taker],
    /// Of a taker with methods, only these take it; all, if there are none.
    pub methods: &'static [&'static str],
    /// What to do instead, where it does not apply.
    pub hint: Option<&'static str>,
}

impl<T> Entry<T> {
    pub fn applies_to(&self, taker: Taker, method: Option<&str>) -> bool {
        self.takers.contains(&taker)
            && method.is_none_or(|method| self.methods.is_empty() || self.methods.contains(&method))
    }
}

/// A set of options that [`options!`] has made.
pub(super) trait Declared: Default + 'static {
    const TABLE: &'static [Entry<Self>];
}

/// A function has no options but the engine's.
impl Declared for () {
    const TABLE: &'static [Entry<Self>] = &[];
}

/// Makes a struct, its default and its table from one list. A field may be an `Option`
/// of what its domain reads.
macro_rules! options {
    (
        $(#[$attribute:meta])+
        pub struct $name:ident;
        $(
            $(#[$doc:meta])+
            $key:ident: $type:ty = $default:expr, $domain:expr, for [$($taker:ident),+]
            $(, methods [$($method:literal),+])? $(, hint $hint:literal)?;
        )+
    ) => {
        $(#[$attribute])+
        pub struct $name {
            $($(#[$doc])+ pub $key: $type,)+
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($key: $default,)+ }
            }
        }

        impl $crate::options::declare::Declared for $name {
            const TABLE: &'static [$crate::options::declare::Entry<Self>] =
                &[$($crate::options::declare::Entry {
                    key: stringify!($key),
                    expected: $domain.expected,
                    set: |it, value| ($domain.read)(value).map(|read| it.$key = read.into()),
                    takers: &[$($crate::options::Taker::$taker),+],
                    methods: &[$($($method),+)?],
                    hint: [$(Some($hint),)? None][0],
                },)+];
        }
    };
}
pub(super) use options;
