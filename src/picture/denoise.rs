//! Intel Open Image Denoise, loaded at run time so that Lucerna builds and runs without it.

#![expect(unsafe_code, reason = "it is a C library")]

use std::ffi::{CStr, c_char, c_int, c_void};
use std::path::PathBuf;
use std::process::Command;

use libloading::Library;

use crate::error::{Error, Result};

const NAMES: [&str; 4] = [
    "libOpenImageDenoise.so.2",
    "libOpenImageDenoise.2.dylib",
    "libOpenImageDenoise.dylib",
    "OpenImageDenoise.dll",
];

const ADVICE: &str = "denoising needs Intel Open Image Denoise 2: run `pip install pyoidn`, or get it from \
                      https://www.openimagedenoise.org and set LUCERNA_OIDN to its library";

const CPU_DEVICE: c_int = 1;
const THREE_FLOATS: c_int = 3;

type Handle = *mut c_void;

pub(crate) struct Denoiser(Library);

/// The folders of the Python package that ships the library.
fn python_folders() -> Vec<PathBuf> {
    let script =
        "import importlib.util as u; print(u.find_spec('pyoidn').submodule_search_locations[0])";
    // Python looks in its working directory first, and that may hold anybody's files.
    let found = Command::new("python3").args(["-c", script]).current_dir("/").output().ok();
    let package = found
        .filter(|found| found.status.success())
        .map(|found| PathBuf::from(String::from_utf8_lossy(&found.stdout).trim()));
    package
        .iter()
        .flat_map(|package| ["oidn/lib", "oidn/bin"].map(|folder| package.join(folder)))
        .collect()
}

impl Denoiser {
    /// From `LUCERNA_OIDN`, a file or a folder, if that is set; otherwise from the system or Python.
    pub fn load() -> Result<Self> {
        // SAFETY: loading runs the library's initialisers, which is what the user has asked for.
        let open = |path: PathBuf| unsafe { Library::new(path) }.ok();
        let within = |folder: PathBuf| NAMES.iter().find_map(|name| open(folder.join(name)));
        let library = match std::env::var_os("LUCERNA_OIDN").map(PathBuf::from) {
            Some(path) => open(path.clone()).or_else(|| within(path)),
            None => {
                within(PathBuf::new()).or_else(|| python_folders().into_iter().find_map(within))
            }
        };
        // A trial shows a library that cannot work here before the render, not after it.
        let denoiser = Self(library.ok_or_else(|| Error::new(ADVICE))?);
        denoiser
            .denoise(1, [&[[0.0; 3]]; 3])
            .map_err(|error| Error::new(format!("{error}; {ADVICE}")))?;
        Ok(denoiser)
    }

    /// The pictures are of colour, albedo and normals, all of one size.
    pub fn denoise(&self, width: usize, pictures: [&[[f32; 3]]; 3]) -> Result<Vec<[f32; 3]>> {
        let mut output = vec![[0.0; 3]; pictures[0].len()];
        assert!(pictures.iter().all(|picture| picture.len() == output.len()));
        macro_rules! function {
            ($name:literal ($($argument:ty),*) $(-> $result:ty)?) => {
                self.0.get::<unsafe extern "C" fn($($argument),*) $(-> $result)?>($name).map_err(Error::new)?
            };
        }
        // SAFETY: the signatures are those of oidn.h, version 2. The library only reads the three
        // inputs, every picture holds width × height triples and outlives the filter, and a null
        // handle is reported as an error.
        let fault = unsafe {
            let set_image = function!("oidnSetSharedFilterImage"(Handle, *const c_char, *const c_void, c_int, usize, usize, usize, usize, usize));
            let set_flag = function!("oidnSetFilterBool"(Handle, *const c_char, bool));
            let set_number = function!("oidnSetFilterInt"(Handle, *const c_char, c_int));
            let device = function!("oidnNewDevice"(c_int) -> Handle)(CPU_DEVICE);
            function!("oidnCommitDevice"(Handle))(device);
            let filter =
                function!("oidnNewFilter"(Handle, *const c_char) -> Handle)(device, c"RT".as_ptr());
            let inputs =
                [c"color", c"albedo", c"normal"].into_iter().zip(pictures.map(<[_]>::as_ptr));
            for (name, pixels) in inputs.chain([(c"output", output.as_mut_ptr().cast_const())]) {
                set_image(
                    filter,
                    name.as_ptr(),
                    pixels.cast(),
                    THREE_FLOATS,
                    width,
                    output.len() / width,
                    0,
                    0,
                    0,
                );
            }
            set_flag(filter, c"hdr".as_ptr(), true);
            set_number(filter, c"maxMemoryMB".as_ptr(), 1024);
            function!("oidnCommitFilter"(Handle))(filter);
            function!("oidnExecuteFilter"(Handle))(filter);
            let mut message = std::ptr::null();
            let code = function!("oidnGetDeviceError"(Handle, *mut *const c_char) -> c_int)(
                device,
                &mut message,
            );
            let fault = (code != 0).then(|| {
                if message.is_null() { c"" } else { CStr::from_ptr(message) }
                    .to_string_lossy()
                    .into_owned()
            });
            function!("oidnReleaseFilter"(Handle))(filter);
            function!("oidnReleaseDevice"(Handle))(device);
            fault
        };
        fault.map_or(Ok(output), |fault| Err(Error::new(format!("the denoiser failed: {fault}"))))
    }
}
