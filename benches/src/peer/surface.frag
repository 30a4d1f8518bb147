// The BRDF of the glTF 2.0 specification, appendix B, under one directional light. It is arranged as in
// crates/render/src/brdf.rs, so that both renderers do the same arithmetic.

uniform sampler2D color_map, roughness_map, normal_map;
uniform vec4 base_color;
uniform vec3 emissive, sun;
uniform float metallic, roughness, sun_over_pi;

#if LIT
in vec3 to_eye, normal;
#endif
#if COLOR_MAP || ROUGHNESS_MAP || NORMAL_MAP
in vec2 uv;
#endif
#if NORMAL_MAP
in vec4 tangent;
#endif
out vec4 color;

vec3 reflected(vec3 n, vec3 v, vec3 base, float metal, float rough) {
    float alpha = max(rough * rough, 0.002), alpha2 = alpha * alpha;
    float nv = dot(n, v), nl = max(dot(n, sun), 0.0), length2 = max(2.0 * dot(v, sun) + 2.0, 1e-8);
    float along = max(nl + nv, 0.0);
    float spread = max(along * along * (alpha2 - 1.0) + length2, alpha2 * length2);
    float masking = sqrt(nv * nv * (1.0 - alpha2) + alpha2), shadowing = sqrt(nl * nl * (1.0 - alpha2) + alpha2);
    float smith = max(nl * masking + abs(nv) * shadowing, 1e-6);
    float specular = 0.5 * alpha2 * length2 * length2 / (spread * spread * smith);

    float x = 1.0 - 0.5 * sqrt(length2), grazing = (x * x) * (x * x) * x;
    vec3 f0 = base * metal + 0.04 * (1.0 - metal);
    vec3 diffuse = base * (0.96 * (1.0 - metal) * (1.0 - grazing));
    return (diffuse + mix(f0, vec3(1.0), grazing) * specular) * (nl * sun_over_pi);
}

void main() {
    color = base_color;
#if COLOR_MAP
    color *= texture(color_map, uv);
#endif
#if LIT
    vec2 finish = vec2(metallic, roughness);
#if ROUGHNESS_MAP
    finish *= texture(roughness_map, uv).bg;
#endif
    vec3 n = normalize(normal);
#if NORMAL_MAP
    vec3 bump = 2.0 * texture(normal_map, uv).rgb - 1.0, t = normalize(tangent.xyz);
    n = normalize(bump.x * t + (bump.y * tangent.w) * cross(n, t) + bump.z * n);
#endif
    color.rgb = emissive + reflected(n, normalize(to_eye), color.rgb, finish.x, finish.y);
#endif
}
