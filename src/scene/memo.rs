//! What methods have made of a scene, kept for its next render.

use std::any::Any;
use std::sync::{Arc, Mutex, PoisonError};

/// One value of each type. The scene knows nothing of them.
#[derive(Default)]
pub(crate) struct Memo(Mutex<Vec<Arc<dyn Any + Send + Sync>>>);

impl Memo {
    /// The one that is kept, if it `fits`; otherwise a new one, which takes its place.
    pub fn recall<T: Any + Send + Sync>(
        &self,
        fits: impl Fn(&T) -> bool,
        new: impl FnOnce() -> T,
    ) -> Arc<T> {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = all.extract_if(.., |it| it.is::<T>()).next().and_then(|it| it.downcast().ok());
        let value = kept.filter(|it: &Arc<T>| fits(it)).unwrap_or_else(|| Arc::new(new()));
        all.push(value.clone());
        value
    }
}
