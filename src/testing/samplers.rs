//! A sampler of directions against the density that it claims.

use std::sync::OnceLock;

use super::{Rigor, Verdict};
use crate::error::{Error, Result};
use crate::math::Vector;
use crate::verify::test_sampler;

/// Pearson's χ² test on 65,536 directions, and a test that the density integrates to the share of draws that give one.
///
/// `sample` makes a direction of each four uniform numbers, or zero where it finds none. `density` gives that of each
/// unit vector, per unit of solid angle. Both are called on many lists, from several threads.
///
/// ```
/// use lucerna::testing::{Rigor, check_sampler};
/// use std::f32::consts::{PI, TAU};
///
/// let cosine = |&[u, v, ..]: &[f32; 4]| [u.sqrt() * (TAU * v).cos(), u.sqrt() * (TAU * v).sin(), (1.0 - u).sqrt()];
/// let sample = |uniforms: &[[f32; 4]]| uniforms.iter().map(cosine).collect();
/// let density = |directions: &[[f32; 3]]| directions.iter().map(|it| it[2].max(0.0) / PI).collect();
/// assert!(check_sampler(sample, density, 0, Rigor::default())?.passed);
/// # Ok::<(), lucerna::Error>(())
/// ```
pub fn check_sampler(
    sample: impl Fn(&[[f32; 4]]) -> Vec<[f32; 3]> + Sync,
    density: impl Fn(&[[f32; 3]]) -> Vec<f32> + Sync,
    seed: u64,
    rigor: Rigor,
) -> Result<Verdict> {
    let level = rigor.level(2)?;
    let fault = Fault::default();
    let sample = |uniforms: &[[f32; 4]]| {
        let is_sound = |&direction: &[f32; 3]| Vector::from(direction).is_finite();
        let directions = fault.screen("direction", uniforms, &sample, is_sound);
        directions.into_iter().map(|it| Vector::from(it).normalize_or_zero()).collect()
    };
    let density = |directions: &[Vector]| {
        let directions = Vec::from_iter(directions.iter().map(Vector::to_array));
        fault.screen("density", &directions, &density, |pdf| pdf.is_finite() && *pdf >= 0.0)
    };
    // On threads of its own, so that the functions may wait for other work.
    let threads = rayon::ThreadPoolBuilder::new().build().map_err(Error::new)?;
    let checks = threads.install(|| test_sampler(&sample, &density, level, seed));
    fault.0.into_inner().unwrap_or_else(|| {
        let blank = || Verdict::failure("the sampler finds no direction".into());
        Ok(checks.map_or_else(blank, |checks| Verdict::of_checks(&checks)))
    })
}

/// The first answer that makes no sense. It settles the test, and no more are asked for.
#[derive(Default)]
struct Fault(OnceLock<Result<Verdict>>);

impl Fault {
    /// What `function` gives for `inputs`; zeros once there is a fault.
    fn screen<const SIZE: usize, Output: Clone + Default + std::fmt::Debug>(
        &self,
        what: &str,
        inputs: &[[f32; SIZE]],
        function: impl Fn(&[[f32; SIZE]]) -> Vec<Output>,
        is_sound: impl Fn(&Output) -> bool,
    ) -> Vec<Output> {
        if self.0.get().is_none() {
            let outputs = function(inputs);
            let [asked, given] = [inputs.len(), outputs.len()];
            _ = self.0.set(match inputs.iter().zip(&outputs).find(|(_, it)| !is_sound(it)) {
                _ if asked != given => Err(Error::new(format!(
                    "each of {asked} inputs needs a {what}, and there are {given}"
                ))),
                Some((input, output)) => {
                    Ok(Verdict::failure(format!("the {what} for {input:?} is {output:?}")))
                }
                None => return outputs,
            });
        }
        vec![Output::default(); inputs.len()]
    }
}
