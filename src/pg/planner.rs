//! Learns whether a scalar function's context is the same in every row.
//!
//! A literal shows as such at run time. `(SELECT ST_Collect(geom) FROM towns)`
//! does not: by then it looks like a subquery that changes with each row. So a
//! planner support function wraps it in `_topo_simplify_constant` while it can
//! still tell. Any other context is compared byte by byte with the last one.

use std::ffi::CStr;

use pgrx::is_a;
use pgrx::pg_sys::{self, Datum, FuncExpr, Node, NodeTag, PlannerInfo};

use super::call::{Call, Reply, export};

const MARKER: &CStr = c"_topo_simplify_constant";

export! {
    topo_simplify_support => support,
    topo_simplify_constant => |call| Ok(call.args().datum(0)),
}

/// Is this a call whose context cannot change?
pub fn has_constant_context(call: &Call) -> bool {
    // SAFETY: each node is read as the type that its tag names.
    unsafe {
        let node = call.expression();
        let Some(context) = context_of(node).map(|cell| *cell) else { return false };
        let is_marker = |function| CStr::from_ptr(pg_sys::get_func_name(function)) == MARKER;
        is_a(context, NodeTag::T_Const)
            || is_a(context, NodeTag::T_FuncExpr) && is_marker((*context.cast::<FuncExpr>()).funcid)
    }
}

/// Where a call holds its context, which comes before the method and the options.
///
/// # Safety
/// `node` is null or an expression.
unsafe fn context_of(node: *mut Node) -> Option<*mut *mut Node> {
    // SAFETY: the tag says that it is a call, and the list has as many cells as it says.
    unsafe {
        let args =
            is_a(node, NodeTag::T_FuncExpr).then(|| (*node.cast::<FuncExpr>()).args)?.as_ref()?;
        (args.length >= 5).then(|| args.elements.add(args.length as usize - 3).cast())
    }
}

/// Answers the planner with a marked call, or with a null pointer for no change.
fn support(call: &Call) -> Reply {
    let request = call.args().datum(0).map_or(std::ptr::null_mut(), Datum::cast_mut_ptr::<Node>);
    // SAFETY: the planner passes a node, and each is read as the type that its
    // tag names. Only a copy of the call is changed.
    let marked = unsafe {
        let request = is_a(request, NodeTag::T_SupportRequestSimplify)
            .then(|| &*request.cast::<pg_sys::SupportRequestSimplify>())
            .filter(|request| {
                context_of(request.fcall.cast())
                    .is_some_and(|cell| is_evaluated_once(*cell, request.root))
            });
        request.and_then(|request| {
            let copy = pg_sys::copyObjectImpl(request.fcall.cast()).cast::<Node>();
            let cell = context_of(copy)?;
            *cell = mark(*cell, (*request.fcall).funcid)?;
            Some(copy)
        })
    };
    Ok(Some(marked.map_or(Datum::null(), Datum::from)))
}

/// Is this a subquery that reads nothing of the queries around it?
///
/// # Safety
/// `node` is an expression of the query that `root`, unless null, is planning.
unsafe fn is_evaluated_once(node: *mut Node, root: *mut PlannerInfo) -> bool {
    // SAFETY: the planners of the outer queries are live while an inner one runs.
    unsafe {
        let levels = || std::iter::successors(root.as_ref(), |level| level.parent_root.as_ref());
        // A common table expression could pass on outer values, unless it is the outermost query's.
        let is_plain = |level: &PlannerInfo| {
            !level.hasRecursion && (level.parent_root.is_null() || (*level.parse).cteList.is_null())
        };
        is_a(node, NodeTag::T_SubLink)
            && !root.is_null()
            && levels()
                .zip(0..)
                .all(|(level, up)| is_plain(level) && !pg_sys::contain_vars_of_level(node, up))
    }
}

/// Wraps an expression in the marker, which is in the schema of `function`.
///
/// # Safety
/// `context` is an expression of type geometry.
unsafe fn mark(context: *mut Node, function: pg_sys::Oid) -> Option<*mut Node> {
    // SAFETY: all of these copy or keep what they are given in the planner's memory.
    unsafe {
        let (geometry, none) = (pg_sys::exprType(context), pg_sys::Oid::INVALID);
        // A lookup by qualified name would ask for rights that a view's reader need not have.
        let marker = pg_sys::GetSysCacheOid(
            pg_sys::SysCacheIdentifier::PROCNAMEARGSNSP as _,
            pg_sys::Anum_pg_proc_oid as _,
            MARKER.as_ptr().into(),
            pg_sys::buildoidvector(&geometry, 1).into(),
            pg_sys::get_func_namespace(function).into(),
            Datum::null(),
        );
        let args = pg_sys::lappend(std::ptr::null_mut(), context.cast());
        let format = pg_sys::CoercionForm::COERCE_EXPLICIT_CALL;
        (marker != none)
            .then(|| pg_sys::makeFuncExpr(marker, geometry, args, none, none, format).cast())
    }
}
