//! The `context` argument, parsed and indexed as seldom as is safe.

use std::cell::RefCell;
use std::rc::Rc;

use super::args::Args;
use super::postgis::Postgis;
use crate::Result;
use crate::layer::Context;
use crate::runtime::memory;

/// The last context that one place in a statement saw. It lives in a `Call::cache`.
#[derive(Default)]
pub struct ContextCache(RefCell<Option<(Vec<u8>, Rc<Context>)>>);

impl ContextCache {
    /// The context in an argument that is not NULL. Unless `is_constant`, the
    /// bytes are compared: a new value may well have the old one's address.
    pub fn get(
        &self,
        postgis: &Postgis,
        args: &Args,
        position: usize,
        is_constant: bool,
    ) -> Result<Rc<Context>> {
        let stored = args.stored(position);
        if let Some((key, context)) = &*self.0.borrow()
            && (is_constant || key == stored)
        {
            return Ok(Rc::clone(context));
        }
        self.0.replace(None);
        let mut context = Context::default();
        postgis.read(context.layer_mut(), args.datum(position))?;
        let context = Rc::new(context);
        self.0.replace(Some((memory::collect(stored.iter().copied())?, Rc::clone(&context))));
        Ok(context)
    }
}

/// The distinct values of the `context` argument over all rows of a layer.
#[derive(Default)]
pub struct ContextColumn {
    /// The first value, which other layers of the statement may share.
    first: Option<Rc<Context>>,
    others: Context,
    seen: foldhash::HashMap<Vec<u8>, ()>,
}

impl ContextColumn {
    /// Adds one row's value.
    pub fn add(
        &mut self,
        postgis: &Postgis,
        cache: &ContextCache,
        args: &Args,
        position: usize,
    ) -> Result<()> {
        let is_invariant = args.is_invariant(position);
        if args.datum(position).is_none() || is_invariant && self.first.is_some() {
            return Ok(());
        }
        if !is_invariant {
            let stored = args.stored(position);
            if self.seen.contains_key(stored) {
                return Ok(());
            }
            memory::make_room_in(&mut self.seen)?;
            self.seen.insert(memory::collect(stored.iter().copied())?, ());
        }
        match self.first {
            None => self.first = Some(cache.get(postgis, args, position, false)?),
            Some(_) => _ = postgis.read(self.others.layer_mut(), args.datum(position))?,
        }
        Ok(())
    }

    /// All of it.
    pub fn parts(&self) -> Vec<&Context> {
        self.first.as_deref().into_iter().chain([&self.others]).collect()
    }
}
