//! Learns whether a scalar function's context is the same in every row.
//!
//! A literal shows as such at run time. `(SELECT ST_Collect(geom) FROM towns)`
//! does not: by then it looks like a subquery that changes with each row. So a
//! planner support function marks it while it can still tell. Any other context
//! is compared byte by byte with the last one.
//!
//! The proof rests on the subquery's own tree. The planner's chain of outer queries
//! is of no use, since it skips levels while a subquery is being pulled up.

use std::ffi::c_void;

use pgrx::pg_sys::{self, Datum, FuncExpr, Node, NodeTag, Query, RelabelType, SubLink};
use pgrx::{is_a, pg_guard};

use super::call::{Call, Reply, export};

/// The mark is a cast to the same type with this modifier, which no SQL can write.
/// Unlike a function, a cast costs nothing to run and needs no rights.
const MARK: i32 = i32::MIN;

export! {
    topo_simplify_support => support,
    // Only the catalog of 0.1.0 names this one.
    topo_simplify_constant => |call| Ok(call.args().datum(0)),
}

/// Is this a call whose context cannot change?
pub fn has_constant_context(call: &Call) -> bool {
    // SAFETY: each node is read as the type that its tag names.
    unsafe {
        let Some(context) = context_of(call.expression()).map(|cell| *cell) else { return false };
        is_a(context, NodeTag::T_Const)
            || is_a(context, NodeTag::T_RelabelType)
                && (*context.cast::<RelabelType>()).resulttypmod == MARK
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
                let query = request.root.as_ref().map(|root| root.parse);
                context_of(request.fcall.cast()).is_some_and(|cell| is_evaluated_once(*cell, query))
            });
        request.and_then(|request| {
            let copy = pg_sys::copyObjectImpl(request.fcall.cast()).cast::<Node>();
            let cell = context_of(copy)?;
            let (geometry, none) = (pg_sys::exprType(*cell), pg_sys::Oid::INVALID);
            let format = pg_sys::CoercionForm::COERCE_IMPLICIT_CAST;
            *cell = pg_sys::makeRelabelType((*cell).cast(), geometry, MARK, none, format).cast();
            Some(copy)
        })
    };
    Ok(Some(marked.map_or(Datum::null(), Datum::from)))
}

/// Is this a subquery that reads no value of the queries around it? It may read the
/// `WITH` list of `query`, if it is found in `query` and that list reads no such value either.
///
/// # Safety
/// `context` is an expression, and `query` is one that is being planned.
unsafe fn is_evaluated_once(context: *mut Node, query: Option<*mut Query>) -> bool {
    // SAFETY: the caller vouches for the trees, and each node is read as its tag says.
    unsafe {
        let subquery =
            |node| is_a(node, NodeTag::T_SubLink).then(|| (*node.cast::<SubLink>()).subselect);
        let Some(ours) = subquery(context) else { return false };
        let reads_outside = |tree, open_lists: u32| {
            any_node(tree, &|node, depth| match source_of(node) {
                Source::Nothing => false,
                Source::Row { up } => up >= depth,
                Source::With { up } => up >= depth + open_lists,
                Source::Unknown => true,
            })
        };
        !reads_outside(context, 0)
            || query.is_some_and(|query| {
                !reads_outside(context, 1)
                    && !reads_outside((*query).cteList.cast(), 1)
                    && any_node(query.cast(), &|node, depth| {
                        depth == 1 && subquery(node) == Some(ours)
                    })
            })
    }
}

/// What a node reads, apart from its children.
enum Source {
    /// Nothing that changes during a statement.
    Nothing,
    /// The current row or group of the query this many levels up.
    Row { up: u32 },
    /// A common table expression of the query this many levels up.
    With { up: u32 },
    /// A value that the executor sets.
    Unknown,
}

/// # Safety
/// `node` is a node of a query's tree.
unsafe fn source_of(node: *mut Node) -> Source {
    use pg_sys::{Aggref, GroupingFunc, Param, ParamKind, PlaceHolderVar, RangeTblEntry, Var};
    // SAFETY: it is read as the type that its tag names.
    unsafe {
        let row = |up| Source::Row { up };
        match (*node).type_ {
            NodeTag::T_Var => row((*node.cast::<Var>()).varlevelsup),
            NodeTag::T_Aggref => row((*node.cast::<Aggref>()).agglevelsup),
            NodeTag::T_GroupingFunc => row((*node.cast::<GroupingFunc>()).agglevelsup),
            NodeTag::T_PlaceHolderVar => row((*node.cast::<PlaceHolderVar>()).phlevelsup),
            NodeTag::T_RangeTblEntry => match &*node.cast::<RangeTblEntry>() {
                entry if entry.rtekind != pg_sys::RTEKind::RTE_CTE => Source::Nothing,
                entry => Source::With { up: entry.ctelevelsup },
            },
            NodeTag::T_Param => match (*node.cast::<Param>()).paramkind {
                ParamKind::PARAM_EXTERN | ParamKind::PARAM_SUBLINK => Source::Nothing,
                _ => Source::Unknown,
            },
            #[cfg(not(any(feature = "pg15", feature = "pg16")))]
            NodeTag::T_MergeSupportFunc => Source::Unknown,
            #[cfg(not(any(feature = "pg15", feature = "pg16", feature = "pg17")))]
            NodeTag::T_ReturningExpr => Source::Unknown,
            _ => Source::Nothing,
        }
    }
}

/// Does any node of a tree pass `test`? It is told how many of the tree's queries hold the node.
///
/// # Safety
/// `tree` is null, a query, an expression, or a list of them.
unsafe fn any_node(tree: *mut Node, test: &dyn Fn(*mut Node, u32) -> bool) -> bool {
    struct Search<'a> {
        test: &'a dyn Fn(*mut Node, u32) -> bool,
        depth: u32,
    }

    #[pg_guard]
    unsafe extern "C-unwind" fn visit(node: *mut Node, search: *mut c_void) -> bool {
        // SAFETY: the walkers pass nodes of the tree with the `Search` that they were
        // given, and check the depth of the stack.
        unsafe {
            let Search { test, depth } = *search.cast::<Search>();
            if node.is_null() {
                false
            } else if test(node, depth) {
                true
            } else if is_a(node, NodeTag::T_Query) {
                let mut inner = Search { test, depth: depth + 1 };
                let flags = pg_sys::QTW_EXAMINE_RTES_BEFORE as _;
                pg_sys::query_tree_walker(node.cast(), Some(visit), (&raw mut inner).cast(), flags)
            } else {
                // The walker of a query looks into its range table itself.
                !is_a(node, NodeTag::T_RangeTblEntry)
                    && pg_sys::expression_tree_walker(node, Some(visit), search)
            }
        }
    }

    let mut search = Search { test, depth: 0 };
    // SAFETY: the caller vouches for the tree, and `search` outlives the walk.
    unsafe { visit(tree, (&raw mut search).cast()) }
}
