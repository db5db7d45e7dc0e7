//! As much of Embree 3's C interface as one mesh and single rays need.

use std::ffi::{c_char, c_void};
use std::ptr;

use crate::Result;
use crate::math::Ray;
use crate::mesh::Mesh;

/// `RTCBuildQuality`. High quality adds spatial splits, but in robust mode 3.13 gains nothing by it.
#[derive(Clone, Copy)]
#[repr(C)]
pub enum Quality {
    Medium = 1,
    High = 2,
}

/// `RTCSceneFlags`.
#[derive(Clone, Copy)]
#[repr(C)]
pub enum Mode {
    /// Rays may slip between neighbouring triangles.
    Fast = 0,
    /// Watertight, as our tree is.
    Robust = 1 << 2,
}

/// A committed scene, and the device that it lives on.
pub struct Scene {
    device: Handle,
    scene: Handle,
}

impl Scene {
    pub fn build(mesh: &Mesh, mode: Mode, quality: Quality) -> Result<Self> {
        // SAFETY: a null configuration asks for the defaults.
        let device = unsafe { rtcNewDevice(ptr::null()) };
        if device.is_null() {
            return Err("Embree does not start on this machine".into());
        }
        // SAFETY: each handle is used between its creation and its release, the buffers' formats
        // match their items, and a mesh's indices are in range.
        unsafe {
            let built = Self { device, scene: rtcNewScene(device) };
            let geometry = rtcNewGeometry(device, GEOMETRY_TRIANGLE);
            fill(geometry, BUFFER_VERTEX, FORMAT_FLOAT3, &mesh.positions);
            fill(geometry, BUFFER_INDEX, FORMAT_UINT3, &mesh.triangles);
            rtcCommitGeometry(geometry);
            rtcAttachGeometry(built.scene, geometry);
            rtcReleaseGeometry(geometry);
            rtcSetSceneFlags(built.scene, mode);
            rtcSetSceneBuildQuality(built.scene, quality);
            rtcCommitScene(built.scene);
            match rtcGetDeviceError(device) {
                0 => Ok(built),
                code => Err(format!("Embree's build failed with error {code}").into()),
            }
        }
    }

    /// The distance to the closest hit.
    #[inline]
    pub fn closest(&self, ray: &Ray) -> Option<f32> {
        let mut query = RayHit { ray: ray.into(), hit: Hit::NONE };
        // SAFETY: the scene is committed, and both structures have Embree's layout.
        unsafe { rtcIntersect1(self.scene, &mut Context::incoherent(), &mut query) };
        (query.hit.geometry != INVALID_ID).then_some(query.ray.far)
    }

    #[inline]
    pub fn is_blocked(&self, ray: &Ray) -> bool {
        let mut query = RawRay::from(ray);
        // SAFETY: as in `closest`.
        unsafe { rtcOccluded1(self.scene, &mut Context::incoherent(), &mut query) };
        query.far == f32::NEG_INFINITY
    }
}

impl Drop for Scene {
    fn drop(&mut self) {
        // SAFETY: this value owns both handles, and nothing uses them afterwards.
        unsafe {
            rtcReleaseScene(self.scene);
            rtcReleaseDevice(self.device);
        }
    }
}

/// Copies `items` into a new buffer. A failure is left as the device's error.
///
/// # Safety
///
/// `geometry` is live, and `format` describes `T`.
unsafe fn fill<T: Copy>(geometry: Handle, kind: u32, format: u32, items: &[T]) {
    // SAFETY: Embree gives null, or aligned room for exactly these items.
    unsafe {
        let room = rtcSetNewGeometryBuffer(geometry, kind, 0, format, size_of::<T>(), items.len());
        if !room.is_null() {
            ptr::copy_nonoverlapping(items.as_ptr(), room.cast(), items.len());
        }
    }
}

type Handle = *mut c_void;

const GEOMETRY_TRIANGLE: u32 = 0;
const BUFFER_INDEX: u32 = 0;
const BUFFER_VERTEX: u32 = 1;
const FORMAT_UINT3: u32 = 0x5003;
const FORMAT_FLOAT3: u32 = 0x9003;
const INVALID_ID: u32 = u32::MAX;

/// `RTCIntersectContext`, in a library built for one level of instancing, as Debian's is.
#[repr(C)]
struct Context {
    flags: u32,
    filter: *const c_void,
    instance: u32,
}

impl Context {
    fn incoherent() -> Self {
        Self { flags: 0, filter: ptr::null(), instance: INVALID_ID }
    }
}

/// `RTCRay`.
#[repr(C, align(16))]
struct RawRay {
    origin: [f32; 3],
    near: f32,
    direction: [f32; 3],
    time: f32,
    far: f32,
    mask: u32,
    id: u32,
    flags: u32,
}

impl From<&Ray> for RawRay {
    fn from(ray: &Ray) -> Self {
        Self {
            origin: ray.origin.into(),
            near: 0.0,
            direction: ray.direction.into(),
            time: 0.0,
            far: ray.reach,
            mask: u32::MAX,
            id: 0,
            flags: 0,
        }
    }
}

/// `RTCHit`.
#[repr(C, align(16))]
struct Hit {
    normal: [f32; 3],
    weights: [f32; 2],
    triangle: u32,
    geometry: u32,
    instance: u32,
}

impl Hit {
    const NONE: Self = Self {
        normal: [0.0; 3],
        weights: [0.0; 2],
        triangle: INVALID_ID,
        geometry: INVALID_ID,
        instance: INVALID_ID,
    };
}

/// `RTCRayHit`.
#[repr(C)]
struct RayHit {
    ray: RawRay,
    hit: Hit,
}

#[link(name = "embree3")]
unsafe extern "C" {
    fn rtcNewDevice(configuration: *const c_char) -> Handle;
    fn rtcGetDeviceError(device: Handle) -> u32;
    fn rtcReleaseDevice(device: Handle);

    fn rtcNewGeometry(device: Handle, kind: u32) -> Handle;
    fn rtcSetNewGeometryBuffer(
        geometry: Handle,
        kind: u32,
        slot: u32,
        format: u32,
        stride: usize,
        count: usize,
    ) -> *mut c_void;
    fn rtcCommitGeometry(geometry: Handle);
    fn rtcReleaseGeometry(geometry: Handle);

    fn rtcNewScene(device: Handle) -> Handle;
    fn rtcSetSceneFlags(scene: Handle, mode: Mode);
    fn rtcSetSceneBuildQuality(scene: Handle, quality: Quality);
    fn rtcAttachGeometry(scene: Handle, geometry: Handle) -> u32;
    fn rtcCommitScene(scene: Handle);
    fn rtcReleaseScene(scene: Handle);

    fn rtcIntersect1(scene: Handle, context: &mut Context, query: &mut RayHit);
    fn rtcOccluded1(scene: Handle, context: &mut Context, query: &mut RawRay);
}
