// Shows a texture as it is: a kept phase, and what the benchmark measures against.
uniform sampler2D source;

in vec2 in_source;
out vec4 colour;

void main() {
    colour = vec4(textureLod(source, in_source, 0.0).rgb, 1.0);
}
