//! Embree 4 through its C interface, with no wrapper between.
#![allow(unsafe_code, reason = "every call to Embree is a foreign call")]

use std::ffi::{CString, c_char, c_void};
use std::ptr::null_mut;

use glam::Vec3;
use libloading::Library;
use zscale_benches::Result;
use zscale_rays::{Instance, Ray};

type Handle = *mut c_void;

const TRIANGLES: u32 = 0;
const INDEX_BUFFER: u32 = 0;
const VERTEX_BUFFER: u32 = 1;
const UINT3: u32 = 0x5003;
const FLOAT3: u32 = 0x9003;

/// `RTCRayHit` for one ray, or `RTCRayHit16`: the ray's 12 fields, and room for the hit's.
#[repr(C, align(64))]
struct Record<const N: usize>([[u32; N]; 32]);

const FAR: usize = 8;
const GEOMETRY: usize = 18;

impl<const N: usize> Record<N> {
    fn set(&mut self, lane: usize, ray: &Ray) {
        let ([x, y, z], [dx, dy, dz]) = (ray.origin, ray.direction);
        for (field, value) in [x, y, z, ray.near, dx, dy, dz, 0.0, ray.far].into_iter().enumerate() {
            self.0[field][lane] = value.to_bits();
        }
        self.0[FAR + 1][lane] = u32::MAX;
        self.0[GEOMETRY][lane] = u32::MAX;
    }
}

/// Calls a function of the library by its name and its arguments' types.
macro_rules! call {
    ($library:expr, $name:ident($($value:expr => $kind:ty),*) $(-> $output:ty)?) => {
        $library.get::<unsafe extern "C" fn($($kind),*) $(-> $output)?>(stringify!($name).as_bytes())?($($value),*)
    };
}

/// One mesh of all the instances' triangles, which spares Embree the instances. It has its default quality, and is not
/// asked to be watertight.
pub struct Embree<'a> {
    library: &'a Library,
    scene: Handle,
}

pub fn open(path: &str) -> Result<Library> {
    // SAFETY: the user names Embree's library, whose start-up has no conditions.
    Ok(unsafe { Library::new(path) }?)
}

impl<'a> Embree<'a> {
    /// `settings` are those of `rtcNewDevice`.
    pub fn new(library: &'a Library, settings: &str, instances: &[Instance]) -> Result<Self> {
        let (mut positions, mut indices) = (Vec::new(), Vec::new());
        for Instance { mesh, world, .. } in instances {
            indices.extend(mesh.indices().iter().map(|index| index + positions.len() as u32));
            positions
                .extend(mesh.positions().iter().map(|&at| world.transform_point3(Vec3::from(at).into()).as_vec3()));
        }
        let settings = CString::new(settings)?;
        // SAFETY: the signatures are those of Embree 4's headers, and each buffer is as long as what is copied to it.
        unsafe {
            let device = call!(library, rtcNewDevice(settings.as_ptr() => *const c_char) -> Handle);
            if device.is_null() {
                return Err(format!("Embree refuses the settings {settings:?}").into());
            }
            let scene = call!(library, rtcNewScene(device => Handle) -> Handle);
            let mesh = call!(library, rtcNewGeometry(device => Handle, TRIANGLES => u32) -> Handle);
            let buffer = |kind: u32, format: u32, count: usize| -> Result<Handle> {
                Ok(call!(library, rtcSetNewGeometryBuffer(
                    mesh => Handle, kind => u32, 0 => u32, format => u32, 12 => usize, count => usize
                ) -> Handle))
            };
            buffer(VERTEX_BUFFER, FLOAT3, positions.len())?
                .cast::<Vec3>()
                .copy_from(positions.as_ptr(), positions.len());
            buffer(INDEX_BUFFER, UINT3, indices.len() / 3)?.cast::<u32>().copy_from(indices.as_ptr(), indices.len());
            call!(library, rtcCommitGeometry(mesh => Handle));
            call!(library, rtcAttachGeometry(scene => Handle, mesh => Handle) -> u32);
            call!(library, rtcReleaseGeometry(mesh => Handle));
            call!(library, rtcCommitScene(scene => Handle));
            call!(library, rtcReleaseDevice(device => Handle));
            Ok(Self { library, scene })
        }
    }

    /// Gives each ray's far end afterwards: the nearest hit's distance, or with `any`, minus infinity if it is blocked.
    pub fn singly(&self, rays: &[Ray], any: bool, ends: &mut Vec<f32>) -> Result<()> {
        let name: &[u8] = if any { b"rtcOccluded1" } else { b"rtcIntersect1" };
        // SAFETY: both functions have this signature.
        let trace = unsafe { *self.library.get::<unsafe extern "C" fn(Handle, *mut Record<1>, Handle)>(name)? };
        let mut record = Record([[0]; 32]);
        ends.clear();
        for ray in rays {
            record.set(0, ray);
            // SAFETY: the scene is committed, and the record is aligned and long enough.
            unsafe { trace(self.scene, &mut record, null_mut()) };
            ends.push(f32::from_bits(record.0[FAR][0]));
        }
        Ok(())
    }

    /// The same, in whole packets of 16 rays.
    pub fn in_packets(&self, rays: &[Ray], any: bool, ends: &mut Vec<f32>) -> Result<()> {
        type Trace = unsafe extern "C" fn(*const Record<1>, Handle, *mut Record<16>, Handle);
        let name: &[u8] = if any { b"rtcOccluded16" } else { b"rtcIntersect16" };
        // SAFETY: both functions have this signature.
        let trace = unsafe { *self.library.get::<Trace>(name)? };
        let (valid, mut record) = (Record([[u32::MAX]; 32]), Record([[0; 16]; 32]));
        ends.clear();
        for packet in rays.as_chunks::<16>().0 {
            packet.iter().enumerate().for_each(|(lane, ray)| record.set(lane, ray));
            // SAFETY: the scene is committed, and both records are aligned and long enough.
            unsafe { trace(&valid, self.scene, &mut record, null_mut()) };
            ends.extend(record.0[FAR].map(f32::from_bits));
        }
        Ok(())
    }
}

impl Drop for Embree<'_> {
    fn drop(&mut self) {
        // SAFETY: this is the only reference to the scene.
        _ = unsafe {
            self.library.get::<unsafe extern "C" fn(Handle)>(b"rtcReleaseScene").map(|free| free(self.scene))
        };
    }
}
