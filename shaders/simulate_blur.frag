// One direction of the eye's blur. Past an edge, the picture is mirrored.
uniform sampler2D light;
uniform sampler2D kernel;  // Row 0 runs across and row 1 down, with a weight for each channel.
uniform int axis;

out vec4 blurred;

void main() {
    ivec2 last = textureSize(light, 0) - 1, stride = ivec2(1 - axis, axis);
    int taps = textureSize(kernel, 0).x;
    vec3 total = vec3(0.0);
    for (int i = 0; i < taps; i++) {
        ivec2 pixel = abs(ivec2(gl_FragCoord.xy) + (i - taps / 2) * stride);
        pixel = max(last - abs(last - pixel), 0);
        total += texelFetch(kernel, ivec2(i, axis), 0).rgb * texelFetch(light, pixel, 0).rgb;
    }
    blurred = vec4(total, 1.0);
}
