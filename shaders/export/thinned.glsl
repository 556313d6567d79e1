// Drive from a plan that compositor/export/thinning.py has cut down to some variants and levels.
// Between them it mixes light, which keeps the mean.

float key_tone(float curve, float key) {
    float root = entry(KEY_TONES_AT, curve * float(KEY_LEVELS) + key) / 65535.0;
    return root * root;
}

float thinned_drive(float zone, float variant, float way, float channel, float level) {
#ifdef UNSPLIT_AT
    if (variant == 0.0) return entry(UNSPLIT_AT, channel * float(LEVELS) + level);
#endif
    float along = entry(LEVEL_POSITION_AT, channel * float(LEVELS) + level) / 256.0;
    float across = entry(VARIANT_POSITION_AT, variant) / 256.0;
    float key = min(floor(along), float(KEY_LEVELS - 2));
    vec2 tones;
    for (int i = 0; i < 2; i++) {
        float kept = zone * float(KEY_VARIANTS) + min(floor(across) + float(i), float(KEY_VARIANTS - 1));
        float curve = (kept * float(WAYS) + way) * 3.0 + channel;
        tones[i] = mix(key_tone(curve, key), key_tone(curve, key + 1.0), along - key);
    }
    float root = 256.0 * sqrt(mix(tones.x, tones.y, fract(across)));
    float node = min(floor(root), 255.0), at = channel * 257.0 + node;
    return floor(mix(entry(TO_DRIVE_AT, at), entry(TO_DRIVE_AT, at + 1.0), root - node) + 0.5);
}

vec3 drive_in_zone(float zone, vec3 variant, vec3 way, vec3 level) {
    vec3 drive;
    for (int c = 0; c < 3; c++) drive[c] = thinned_drive(zone, variant[c], way[c], float(c), level[c]);
    return drive;
}
