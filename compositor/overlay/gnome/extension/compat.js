// All that differs between the versions of GNOME.
import Clutter from 'gi://Clutter';
import Cogl from 'gi://Cogl';
import Meta from 'gi://Meta';
import Shell from 'gi://Shell';

export const FRAGMENT_HOOK = (Cogl.SnippetHook ?? Shell.SnippetHook).FRAGMENT;

// Marked as premultiplied, so that Cogl leaves the bytes as they are.
export const RGBA = Cogl.PixelFormat.RGBA_8888_PRE;

export function coglContext() {
    return (Clutter.get_default_backend?.() ?? global.stage.context.get_backend()).get_cogl_context();
}

export function newTexture(width, height) {
    if (!Clutter.Image) return Cogl.Texture2D.new_with_size(coglContext(), width, height);
    const image = new Clutter.Image();
    image.set_data(new Uint8Array(4 * width * height), RGBA, width, height, 4 * width);
    return image.get_texture();
}

export function blit(source, target, x, y, width, height) {
    if (source.blit) source.blit(target, x, y, x, y, width, height);
    else Cogl.blit_framebuffer(source, target, x, y, x, y, width, height);
}

// The rows of a view that a region touches: the first, and the one after the last.
export function rowsOf(region, view) {
    const band = view.layout;
    const {y, height} = band;
    if (region.getRectangle) {
        // Cairo's, up to GNOME 45. Its rectangles are sorted from the top.
        const [first, last] = [0, region.numRectangles() - 1].map(index => region.getRectangle(index));
        return [first.y - y, last.y + last.height - y];
    }
    // Mtk's getters return structs by value, which crashes the shell, so its region is probed.
    const step = Math.ceil(height / 32);
    const starts = Array.from({length: 32}, (_, index) => index * step);
    const touched = starts.filter(start =>
        region.contains_rectangle(Object.assign(band, {y: y + start, height: step})),
    );
    return touched.length ? [touched[0], touched.at(-1) + step] : [0, height];
}

// Otherwise a full-screen window goes straight to the monitor. Mutter counts the calls.
export function inhibitScanout(on) {
    const verb = on ? 'disable' : 'enable';
    if (global.compositor?.disable_unredirect) global.compositor[`${verb}_unredirect`]();
    else Meta[`${verb}_unredirect_for_display`](global.display);
}

export function forceFullRedraws(on) {
    const verb = on ? 'add' : 'remove';
    const change = Meta[`${verb}_clutter_debug_flags`] ?? Clutter[`${verb}_debug_flags`];
    change(0, Clutter.DrawDebugFlag.DISABLE_CLIPPED_REDRAWS, 0);
}

export function fullRedrawsForced() {
    const [, drawFlags] = (Meta.get_clutter_debug_flags ?? Clutter.get_debug_flags)();
    return Boolean(drawFlags & Clutter.DrawDebugFlag.DISABLE_CLIPPED_REDRAWS);
}
