// Places a vertex. Only what the material reads is passed on.

layout(location = 0) in vec3 a_position;
layout(location = 1) in vec3 a_normal;
layout(location = 2) in vec2 a_uv;
layout(location = 3) in vec4 a_tangent;
#if INSTANCED
layout(location = 4) in mat4 model;
#else
uniform mat4 model;
#endif

uniform mat4 view_projection;
uniform vec3 eye;

#if LIT
out vec3 to_eye, normal;
#endif
#if COLOR_MAP || ROUGHNESS_MAP || NORMAL_MAP
out vec2 uv;
#endif
#if NORMAL_MAP
out vec4 tangent;
#endif

void main() {
    vec4 position = model * vec4(a_position, 1.0);
    gl_Position = view_projection * position;
#if LIT
    to_eye = eye - position.xyz;
    // The scenes scale evenly, so normals need no matrix of their own.
    normal = mat3(model) * a_normal;
#endif
#if COLOR_MAP || ROUGHNESS_MAP || NORMAL_MAP
    uv = a_uv;
#endif
#if NORMAL_MAP
    tangent = vec4(mat3(model) * a_tangent.xyz, a_tangent.w);
#endif
}
