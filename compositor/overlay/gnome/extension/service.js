// The bus interface. One client at a time has the screen, and loses it with its connection.
// The shell never waits for that client. The shell also destroys all this while the screen is locked.
import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import Meta from 'gi://Meta';
import Shell from 'gi://Shell';
import System from 'system';
import {forceFullRedraws, fullRedrawsForced, inhibitScanout} from './compat.js';
import {Pass} from './pass.js';

const NAME = 'org.offaxis.Overlay';
const PATH = '/org/offaxis/Overlay';
// Each method's arguments and result.
const METHODS = {
    Claim: [[], 'b'],
    Release: [[]],
    Bind: [['a(ssb)'], 'as'],
    Render: [['a{su}', 'ay', 'u', 'u', 'ay'], 'ay'],
    Show: [['s', 'a{su}', 'ay', 'b']],
    ReplaceDrives: [['s', 'ay']],
    Hide: [['s']],
    Count: [['s'], '(tt)'],
};
const MOST_KEYS = 32;
// The garbage collector cannot see how large a message is, and would let them pile up for ten seconds.
const BYTES_BETWEEN_COLLECTIONS = 64 << 20;
// Not in a password dialog.
const KEY_MODES = Shell.ActionMode.NORMAL | Shell.ActionMode.OVERVIEW | Shell.ActionMode.POPUP;

function interfaceXml() {
    const methods = Object.entries(METHODS).map(([name, [takes, gives]]) => {
        const result = gives ? `<arg type="${gives}" direction="out"/>` : '';
        return `<method name="${name}">${takes.map(type => `<arg type="${type}"/>`).join('')}${result}</method>`;
    });
    return `<node><interface name="${NAME}">${methods.join('')}</interface></node>`;
}

function emit(client, signal, signature, ...values) {
    Gio.DBus.session.emit_signal(client, PATH, NAME, signal, new GLib.Variant(`(${signature})`, values));
}

export class Service {
    #passes = new Map();
    #keys = new Map();
    #casts = new Set();
    #client = null;
    #garbage = 0;

    constructor(Main) {
        this.main = Main;
        const handlers = Object.keys(METHODS).map(name => [
            `${name}Async`,
            (...call) => this.#serve(name, ...call),
        ]);
        this.exported = Gio.DBusExportedObject.wrapJSObject(interfaceXml(), Object.fromEntries(handlers));
        this.exported.export(Gio.DBus.session, PATH);
        global.display.connectObject('accelerator-activated', (_, key) => this.#pressed(key), this);
        this.sharing = global.backend.get_remote_access_controller();
        this.sharing?.connectObject('new-handle', (_, cast) => this.#followCast(cast), this);
        emit(null, 'Enabled', '');
    }

    destroy() {
        this.Release();
        for (const emitter of [global.display, this.sharing, ...this.#casts]) emitter?.disconnectObject(this);
        this.exported.unexport();
        emit(null, 'Disabled', 'b', this.main.sessionMode.isLocked);
    }

    async #serve(name, values, call) {
        try {
            const sender = call.get_sender();
            if (name !== 'Claim' && sender !== this.#client) {
                call.return_dbus_error(`${NAME}.NotClaimed`, 'call Claim first');
                return;
            }
            const [result, gives] = [await this[name](...values, sender), METHODS[name][1]];
            call.return_value(gives ? new GLib.Variant(`(${gives})`, [result]) : null);
        } catch (error) {
            call.return_dbus_error(`${NAME}.Failed`, error.message);
        } finally {
            for (const value of values) this.#garbage += value.byteLength ?? 0;
            if (this.#garbage > BYTES_BETWEEN_COLLECTIONS) {
                this.#garbage = 0;
                System.gc();
            }
        }
    }

    Claim(sender) {
        if (!this.#client) {
            this.#client = sender;
            this.watch = Gio.DBus.session.watch_name(sender, 0, null, () => this.Release());
        }
        return sender === this.#client;
    }

    Release() {
        if (!this.#client) return;
        Gio.DBus.session.unwatch_name(this.watch);
        this.#client = null;
        this.#passes.clear();
        this.#update();
        this.Bind([]);
    }

    // Returns the actions whose keys are taken.
    Bind(keys) {
        if (keys.length > MOST_KEYS) throw new Error(`at most ${MOST_KEYS} keys can be bound`);
        const allow = (key, modes) =>
            this.main.wm.allowKeybinding(Meta.external_binding_name_for_action(key), modes);
        for (const key of this.#keys.keys()) {
            global.display.ungrab_accelerator(key);
            allow(key, Shell.ActionMode.NONE);
        }
        this.#keys.clear();
        const refused = [];
        for (const [action, accelerator, repeats] of keys) {
            const flags = repeats ? Meta.KeyBindingFlags.NONE : Meta.KeyBindingFlags.IGNORE_AUTOREPEAT;
            const key = global.display.grab_accelerator(accelerator, flags);
            if (key === Meta.KeyBindingAction.NONE) {
                refused.push(action);
            } else {
                this.#keys.set(key, action);
                allow(key, KEY_MODES);
            }
        }
        return refused;
    }

    // The client's picture, never the screen, as a PNG. Cogl tells nobody when a shader fails to compile.
    Render(constants, texels, width, height, picture) {
        const pass = new Pass();
        pass.load(constants, texels);
        return pass.render(width, height, picture);
    }

    Show(monitor, constants, texels, wiped) {
        if (!global.stage.peek_stage_views().some(view => view.name === monitor)) return;
        const pass = this.#passes.get(monitor) ?? new Pass();
        pass.load(constants, texels);
        this.#passes.set(monitor, Object.assign(pass, {shown: true, wiped}));
        this.#update();
    }

    ReplaceDrives(monitor, pairs) {
        this.#passes.get(monitor)?.replaceDrives(pairs);
        global.stage.queue_redraw();
    }

    Hide(monitor) {
        if (!this.#passes.has(monitor)) return;
        // It keeps its textures, which only the garbage collector would free.
        this.#passes.get(monitor).shown = false;
        this.#update();
    }

    Count(monitor) {
        const pass = this.#passes.get(monitor);
        return [pass?.frames ?? 0, pass?.pixels ?? 0];
    }

    #pressed(key) {
        const action = this.#keys.get(key);
        if (!action) return;
        emit(this.#client, 'Pressed', 's', action);
        // The client may be stopped or stuck. Mutter still holds the binding, so not just now.
        if (action === 'quit') GLib.idle_add(GLib.PRIORITY_DEFAULT, () => this.Release());
    }

    #followCast(cast) {
        const follow = change => {
            this.#casts[change](cast);
            if (this.#client) this.#update();
        };
        cast.connectObject('stopped', () => follow('delete'), this);
        follow('add');
    }

    #update() {
        const shown = [...this.#passes.values()].filter(pass => pass.shown);
        if (shown.length && !this.painting) {
            this.painting = global.stage.connect_after('paint-view', (_, view, region) =>
                this.#paint(view, region),
            );
            inhibitScanout(true);
        } else if (!shown.length && this.painting) {
            global.stage.disconnect(this.painting);
            this.painting = 0;
            inhibitScanout(false);
        }
        // Outside a partial repaint the framebuffer is already shaded, and both a plan's neighbours and a
        // screen cast would read it. Another extension may have forced full redraws for itself.
        const needsFull = shown.some(pass => pass.readsNeighbours || this.#casts.size);
        if (needsFull ? !fullRedrawsForced() : this.forcing) {
            forceFullRedraws(needsFull);
            this.forcing = needsFull;
        }
        global.stage.queue_redraw();
    }

    #paint(view, region) {
        const pass = this.#passes.get(view.name);
        if (!pass?.shown) return;
        try {
            pass.paint(view, region);
        } catch (error) {
            this.Hide(view.name);
            emit(this.#client, 'Failed', 'ss', view.name, error.message);
        }
    }
}
