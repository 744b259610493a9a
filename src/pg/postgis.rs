//! PostGIS's geometry type, reached through its own I/O functions.
//!
//! They are found by the type's OID, which needs neither liblwgeom nor a search path.

use std::cell::{OnceCell, UnsafeCell};

use pgrx::pg_sys::{self, Datum, FmgrInfo, Oid};

use super::call::{Call, Reply, Scratch};
use super::ffi;
use crate::geometry::Bounds;
use crate::layer::{Layer, RowId, wkb};
use crate::pipeline::Output;
use crate::runtime::memory::{self, Grow};
use crate::{Error, Result};

/// The size of the largest value that PostgreSQL can hold.
pub const MAX_DATUM: usize = (1 << 30) - 1;

/// Converts between geometry values and layers. It lives in a [`Call::cache`].
pub struct Postgis {
    geometry: Oid,
    box2d: OnceCell<Oid>,
    send: UnsafeCell<FmgrInfo>,
    receive: UnsafeCell<FmgrInfo>,
    input: Oid,
    scratch: Scratch,
}

impl Postgis {
    /// For a function whose argument at `position` is a geometry.
    pub fn new(call: &Call, position: usize) -> Self {
        Self::for_type(call, call.type_of(position))
    }

    /// For a function that knows the OID of the geometry type.
    pub fn for_type(call: &Call, geometry: Oid) -> Self {
        let [mut send, mut receive, mut input, mut unused] = [Oid::INVALID; 4];
        let memory = call.statement_memory();
        // SAFETY: the type exists, and `memory` outlives the cache that holds the result.
        unsafe {
            pg_sys::getTypeBinaryOutputInfo(geometry, &mut send, &mut false);
            pg_sys::getTypeBinaryInputInfo(geometry, &mut receive, &mut unused);
            pg_sys::getTypeInputInfo(geometry, &mut input, &mut unused);
            let [send, receive] = [send, receive].map(|function| {
                let mut info = FmgrInfo::default();
                pg_sys::fmgr_info_cxt(function, &mut info, memory);
                UnsafeCell::new(info)
            });
            Self {
                geometry,
                box2d: OnceCell::new(),
                send,
                receive,
                input,
                scratch: Scratch::new(memory),
            }
        }
    }

    /// The OID of the geometry type.
    pub fn geometry_type(&self) -> Oid {
        self.geometry
    }

    /// The OID of `box2d`, which is in the same schema as the geometry type's functions.
    pub fn box_type(&self) -> Oid {
        // SAFETY: the function exists, and the cache takes a name and a schema as its keys.
        *self.box2d.get_or_init(|| unsafe {
            let (cache, column) =
                (pg_sys::SysCacheIdentifier::TYPENAMENSP, pg_sys::Anum_pg_type_oid);
            let (name, schema) = (c"box2d".as_ptr().into(), pg_sys::get_func_namespace(self.input));
            pg_sys::GetSysCacheOid(
                cache as _,
                column as _,
                name,
                schema.into(),
                Datum::null(),
                Datum::null(),
            )
        })
    }

    /// The memory for what PostgreSQL allocates while one value is read.
    pub fn scratch(&self) -> &Scratch {
        &self.scratch
    }

    /// Appends a geometry or a NULL to `layer`.
    pub fn read(&self, layer: &mut Layer, geometry: Option<Datum>) -> Result<RowId> {
        let Some(geometry) = geometry else { return wkb::read_null(layer) };
        self.scratch.run(|| {
            // SAFETY: the value is a geometry, whose send function returns a plain bytea.
            let ewkb = unsafe {
                pgrx::varlena_to_byte_slice(ffi::SendFunctionCall(self.send.get(), geometry))
            };
            wkb::read(layer, ewkb)
        })
    }

    /// What became of a row of `layer`, as a geometry in the current memory context.
    pub fn write(&self, layer: &Layer, row: RowId, output: &Output) -> Reply {
        let Some(mut encoded) = output.write(layer, row)? else { return Ok(None) };
        if !encoded.is_regular {
            return self.parse_leniently(&encoded.ewkb).map(Some);
        }
        let len = fitting(encoded.ewkb.len())?;
        encoded.ewkb.try_push(0)?;
        let data = encoded.ewkb.as_mut_ptr().cast();
        let mut buffer = pg_sys::StringInfoData { data, len, maxlen: len + 1, cursor: 0 };
        // SAFETY: the buffer ends in a zero, as receive functions expect, and outlives the call.
        Ok(Some(unsafe {
            ffi::ReceiveFunctionCall(self.receive.get(), &mut buffer, self.geometry, -1)
        }))
    }

    /// PostGIS stores shapes that its binary input refuses. Its text input takes them as hex.
    fn parse_leniently(&self, ewkb: &[u8]) -> Result<Datum> {
        fitting(2 * ewkb.len())?;
        let digits = ewkb.iter().flat_map(|byte| [byte >> 4, byte & 15]);
        let mut hex = memory::collect(digits.map(|digit| b"0123456789ABCDEF"[usize::from(digit)]))?;
        hex.try_push(0)?;
        // SAFETY: `hex` is a C string that outlives the call.
        Ok(unsafe {
            ffi::OidInputFunctionCall(self.input, hex.as_mut_ptr().cast(), self.geometry, -1)
        })
    }
}

/// The value of a `box2d`.
///
/// # Safety
/// `value` is one.
pub unsafe fn read_box(value: Datum) -> Bounds {
    // SAFETY: on disk, and so in every version, the type has eight bytes of flags and padding
    // before these four doubles. It is aligned for integers only.
    let [min_x, max_x, min_y, max_y] =
        unsafe { value.cast_mut_ptr::<u8>().add(8).cast::<[f64; 4]>().read_unaligned() };
    Bounds { min: (min_x, min_y).into(), max: (max_x, max_y).into() }
}

fn fitting(len: usize) -> Result<i32> {
    if len < MAX_DATUM { Ok(len as i32) } else { Err(Error::ResultTooLarge) }
}
