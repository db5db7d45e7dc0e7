//! The tests for other renderers. What they find goes to Python as the fields of its data classes.

use std::path::PathBuf;
use std::sync::{OnceLock, mpsc};

use lucerna::testing::{self, Answer, Case, Rigor, Verdict};
use pyo3::prelude::*;

use crate::arrays::{floats, numbers, rows};
use crate::work::detached;

#[derive(IntoPyObject)]
pub struct VerdictFields {
    passed: bool,
    agrees: bool,
    p_value: f64,
    sensitivity: Option<f64>,
    regions: Vec<(u32, u32, u32, u32)>,
    message: String,
}

impl From<Verdict> for VerdictFields {
    fn from(verdict: Verdict) -> Self {
        let Verdict { passed, agrees, p_value, sensitivity, .. } = verdict;
        let regions = verdict.regions.iter().map(|&region| region.into()).collect();
        Self { passed, agrees, p_value, sensitivity, regions, message: verdict.to_string() }
    }
}

#[derive(IntoPyObject)]
pub struct CaseFields {
    name: String,
    title: String,
    derivation: String,
    toml: String,
    files: Vec<(String, Vec<u8>)>,
    answers: Vec<AnswerFields>,
}

#[derive(IntoPyObject)]
struct AnswerFields {
    name: String,
    probe: Option<[[f64; 3]; 2]>,
    max_bounces: Option<u32>,
    expected: [f64; 3],
    formula: String,
}

#[pyfunction]
pub fn cases(py: Python<'_>) -> PyResult<Vec<CaseFields>> {
    let answer = |Answer { name, probe, max_bounces, expected, formula, .. }| AnswerFields {
        name,
        probe,
        max_bounces,
        expected,
        formula,
    };
    let case = |Case { name, title, derivation, toml, files, answers, .. }| {
        let answers = answers.into_iter().map(answer).collect();
        CaseFields { name, title, derivation, toml, files, answers }
    };
    Ok(detached(py, testing::cases)?.into_iter().map(case).collect())
}

/// `expected` has one channel or three.
#[pyfunction]
pub fn check_samples(
    py: Python<'_>,
    samples: &Bound<'_, PyAny>,
    expected: Vec<f64>,
    tests: usize,
    bias: f64,
) -> PyResult<VerdictFields> {
    let rigor = Rigor::new(tests, bias);
    let verdict = if let [expected] = expected[..] {
        let samples = rows(samples)?;
        detached(py, || testing::check_samples(&samples, [expected], rigor))
    } else {
        let samples = rows(samples)?;
        let expected = expected.into_pyobject(py)?.extract::<[f64; 3]>()?;
        detached(py, || testing::check_samples(&samples, expected, rigor))
    };
    verdict.map(Into::into)
}

#[pyclass(frozen, module = "lucerna._native")]
pub struct Picture(testing::Picture);

#[pymethods]
impl Picture {
    #[new]
    fn new(
        py: Python<'_>,
        size: [usize; 2],
        pixels: &Bound<'_, PyAny>,
        errors: Option<&Bound<'_, PyAny>>,
        sharing: f32,
    ) -> PyResult<Self> {
        let (pixels, errors) = (rows(pixels)?, errors.map(rows).transpose()?);
        detached(py, || testing::Picture::new(size, &pixels, errors.as_deref(), sharing).map(Self))
    }

    #[staticmethod]
    fn of_renders(
        py: Python<'_>,
        size: [usize; 2],
        renders: Vec<Bound<'_, PyAny>>,
    ) -> PyResult<Self> {
        let renders = renders.iter().map(rows).collect::<PyResult<Vec<_>>>()?;
        let renders = Vec::from_iter(renders.iter().map(Vec::as_slice));
        detached(py, || testing::Picture::of_renders(size, &renders).map(Self))
    }

    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        detached(py, || testing::Picture::open(path).map(Self))
    }
}

#[pyfunction]
pub fn check_image(
    py: Python<'_>,
    image: &Picture,
    reference: &Picture,
    tests: usize,
    bias: f64,
) -> PyResult<VerdictFields> {
    detached(py, || testing::check_image(&image.0, &reference.0, Rigor::new(tests, bias)))
        .map(Into::into)
}

/// Both functions take the bytes of floats, and give an array of them. They are called on this thread alone, where
/// Ctrl-C reaches them and they need no lock.
#[pyfunction]
pub fn check_sampler(
    py: Python<'_>,
    sample: Py<PyAny>,
    density: Py<PyAny>,
    seed: u64,
    tests: usize,
    bias: f64,
) -> PyResult<VerdictFields> {
    let raised = OnceLock::new();
    let (requests, inbox) = mpsc::channel::<(&Py<PyAny>, Vec<f32>, mpsc::Sender<Vec<f32>>)>();
    let (sample, density) = (&sample, &density);
    let test = move || {
        let call = |function, inputs: &[f32]| {
            let (reply, answer) = mpsc::channel();
            _ = requests.send((function, inputs.to_vec(), reply));
            answer.recv().unwrap_or_default()
        };
        let sample = |it: &[[f32; 4]]| call(sample, it.as_flattened()).as_chunks().0.to_vec();
        let density = |it: &[[f32; 3]]| call(density, it.as_flattened());
        testing::check_sampler(sample, density, seed, Rigor::new(tests, bias))
    };
    let verdict = detached(py, || {
        let raised = &raised;
        std::thread::scope(move |scope| {
            let test = scope.spawn(test);
            // Once one call has raised, the others go unanswered, which ends the test.
            for (function, inputs, reply) in inbox {
                match Python::attach(|py| {
                    numbers(&function.bind(py).call1((floats(py, &inputs)?,))?)
                }) {
                    Ok(outputs) => _ = reply.send(outputs),
                    Err(error) => {
                        _ = raised.set(error);
                        break;
                    }
                }
            }
            test.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    });
    raised.into_inner().map_or(verdict.map(Into::into), Err)
}
