//! `lucerna._native`: the Rust library as Python sees it. The package in `python/lucerna` gives it names and arrays.

mod arrays;
mod image;
mod render;
mod scene;
mod testing;
mod value;
mod work;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::image::{Animation, Image};
    #[pymodule_export]
    use super::render::Render;
    #[pymodule_export]
    use super::run_program;
    #[pymodule_export]
    use super::scene::Scene;
    #[pymodule_export]
    use super::testing::{Picture, cases, check_image, check_sampler, check_samples};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}

#[pyfunction]
fn run_program(py: Python<'_>, words: Vec<std::ffi::OsString>) -> PyResult<u8> {
    work::detached(py, || Ok(lucerna::run_program(words)))
}
