in vec2 v_texcoord;
uniform highp sampler2D tex;
uniform int wl_output;
layout(location = 0) out vec4 fragColor;

// A plan counts pixels as the desktop stands. They are found from gl_FragCoord, which keeps the pattern on
// the panel's pixels while Hyprland zooms.
vec2 desktop_pixel, desktop_size;
mat2 to_texcoord;

// `right` is the desktop's x axis in the panel's pixels.
void orient(vec2 right) {
    mat2 to_buffer = DRAWS_UPRIGHT == 1 ? mat2(1.0) : mat2(right, -right.y, right.x);
    vec2 size = vec2(textureSize(tex, 0));
    desktop_size = abs(size * to_buffer);
    desktop_pixel = floor((gl_FragCoord.xy - 0.5 * size) * to_buffer + 0.5 * desktop_size);
    to_texcoord *= to_buffer;
}

vec3 colour_at(vec2 pixel) {
    ivec2 size = textureSize(tex, 0);
    vec2 place = (v_texcoord + to_texcoord * (pixel - desktop_pixel)) * vec2(size);
    return texelFetch(tex, clamp(ivec2(place), ivec2(0), size - 1), 0).rgb;
}

// The plans go here.

void main() {
    to_texcoord = mat2(dFdx(v_texcoord), dFdy(v_texcoord));
    fragColor = texture(tex, v_texcoord);
    // The calls go here.
}
