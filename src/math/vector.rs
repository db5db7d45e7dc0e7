//! Vectors, and affine maps of them.

/// A point or a direction, in one vector register.
pub(crate) type Vector = glam::Vec3A;

/// An affine map.
pub(crate) type Transform = glam::Affine3A;

/// The matrix that carries normals where `transform` carries points, up to a positive factor.
/// Made of cofactors, it exists for flattening transforms too.
#[inline]
pub(crate) fn normal_matrix(transform: &Transform) -> glam::Mat3A {
    let linear = transform.matrix3;
    let size = linear.x_axis.abs().max(linear.y_axis.abs()).max(linear.z_axis.abs()).max_element();
    let [x, y, z] = [linear.x_axis, linear.y_axis, linear.z_axis].map(|axis| axis / size);
    glam::Mat3A::from_cols(y.cross(z), z.cross(x), x.cross(y)) * handedness(transform)
}

/// −1 for a transform that mirrors, otherwise 1.
#[inline]
pub(crate) fn handedness(transform: &Transform) -> f32 {
    if transform.matrix3.as_dmat3().determinant() < 0.0 { -1.0 } else { 1.0 }
}

/// The inverse of `transform`, computed in double precision, unless it flattens space.
pub(crate) fn inverse(transform: &Transform) -> Option<Transform> {
    let linear = transform.matrix3.as_dmat3().inverse();
    let translation = -(linear * transform.translation.as_dvec3());
    Some(Transform::from_mat3_translation(linear.as_mat3(), translation.as_vec3()))
        .filter(Transform::is_finite)
}

/// How the direction of `vector` changes as the vector does, to first order.
pub(crate) fn direction_change(vector: Vector, change: Vector) -> Vector {
    change.reject_from(vector) / vector.length()
}

/// A rotation without the rounding of its sines and cosines, so that quarter turns leave walls exactly on their axes.
pub(crate) fn snapped(rotation: glam::DMat3) -> glam::DMat3 {
    let entries = rotation.to_cols_array();
    glam::DMat3::from_cols_array(
        &entries.map(|entry| if entry.abs() < 1e-14 { 0.0 } else { entry }),
    )
}
