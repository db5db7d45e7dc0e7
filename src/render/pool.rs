//! The threads that render, and their instruction set.

use std::collections::HashMap;
use std::ops::Deref;
use std::sync::{Arc, LazyLock, Mutex};

use fearless_simd::Level;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, Result};

/// A path is a recursion, and one in a lossless room goes thousands of bounces deep. Only the pages
/// that are touched cost memory.
const STACK_BYTES: usize = 64 << 20;

/// Renders with the same number of threads share their threads.
#[derive(Clone)]
pub(crate) struct Pool(Arc<ThreadPool>);

impl Pool {
    pub fn of(threads: Option<usize>) -> Result<Self> {
        static POOLS: LazyLock<Mutex<HashMap<Option<usize>, Pool>>> = LazyLock::new(Mutex::default);
        let mut pools = super::lock(&POOLS);
        if let Some(pool) = pools.get(&threads) {
            return Ok(pool.clone());
        }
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

/// The name of the widest instruction set that this processor has.
pub(crate) fn instruction_set() -> &'static str {
    match Level::new() {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Level::Avx512(_) => "avx512",
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Level::Avx2(_) => "avx2",
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Level::Sse4_2(_) => "sse4.2",
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Level::Sse2(_) => "sse2",
        #[cfg(target_arch = "aarch64")]
        Level::Neon(_) => "neon",
        _ => "scalar",
    }
}
