//! What methods have made of a scene, kept for its next render.

use std::any::Any;
use std::sync::{Arc, Mutex};

use crate::sync::lock;

/// Of each type, so many are kept that nobody holds: one for each side of a split window.
const SPARE: usize = 2;

/// The scene knows nothing of them. The last to be asked for comes first.
#[derive(Default)]
pub(crate) struct Memo(Mutex<Vec<Arc<dyn Any + Send + Sync>>>);

impl Memo {
    /// One that is kept and `fits`; otherwise a new one.
    pub fn recall<T: Any + Send + Sync>(
        &self,
        fits: impl Fn(&T) -> bool,
        new: impl FnOnce() -> T,
    ) -> Arc<T> {
        let mut all = lock(&self.0);
        let kept = all.extract_if(.., |it| it.downcast_ref().is_some_and(&fits)).next();
        let value = kept.and_then(|it| it.downcast().ok()).unwrap_or_else(|| Arc::new(new()));
        all.insert(0, value.clone());
        let mut count = 0;
        all.retain(|it| {
            count += usize::from(it.is::<T>());
            !it.is::<T>() || count <= SPARE || Arc::strong_count(it) > 1
        });
        value
    }
}
