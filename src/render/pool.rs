//! The threads that render.

use std::collections::HashMap;
use std::ops::Deref;
use std::sync::{Arc, LazyLock, Mutex};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, Result};
use crate::math::memory::keep_freed_pages;
use crate::sync::lock;

/// Unoptimised, as in a dependent's debug build, the stages take nearly all of the usual 2 MiB.
const STACK_BYTES: usize = 16 << 20;

/// Renders with the same number of threads share their threads.
#[derive(Clone)]
pub(crate) struct Pool(Arc<ThreadPool>);

impl Pool {
    pub fn of(threads: Option<usize>) -> Result<Self> {
        static POOLS: LazyLock<Mutex<HashMap<Option<usize>, Pool>>> = LazyLock::new(Mutex::default);
        let mut pools = lock(&POOLS);
        if let Some(pool) = pools.get(&threads) {
            return Ok(pool.clone());
        }
        keep_freed_pages();
        let built = ThreadPoolBuilder::new()
            .num_threads(threads.unwrap_or(0))
            .stack_size(STACK_BYTES)
            .build();
        let pool =
            Self(Arc::new(built.map_err(|error| {
                Error::new(format!("cannot start the render threads: {error}"))
            })?));
        pools.insert(threads, pool.clone());
        Ok(pool)
    }
}

impl Deref for Pool {
    type Target = ThreadPool;

    fn deref(&self) -> &ThreadPool {
        &self.0
    }
}
