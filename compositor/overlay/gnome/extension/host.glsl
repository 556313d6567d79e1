// What the shared shader needs of its host. Its text is appended when the extension is installed.
uniform float screen_width;
uniform float screen_height;

// A constant of zero can make a coordinate NaN, and llvmpipe then reads outside the texture and crashes.
vec2 inside(vec2 uv) {
    return clamp(uv, 0.0, 1.0);
}

vec3 colour_at(vec2 pixel) {
    return texture2D(cogl_sampler0, inside((pixel + 0.5) / vec2(screen_width, screen_height))).rgb;
}

vec3 table_texel(vec2 uv) {
    return texture2D(cogl_sampler1, inside(uv)).rgb;
}
