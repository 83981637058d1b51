// Compiled by ECJ for CLDC, so without maps and with jsr. Tests pick single classes.
package t;

import javax.microedition.lcdui.Canvas;
import javax.microedition.lcdui.Displayable;
import javax.microedition.lcdui.Form;
import javax.microedition.lcdui.List;

class Branch {
    static int abs(int n) { return n < 0 ? -n : n; }
    static int sign(int n) { return n < 0 ? -1 : 1; }
}

class Straight {
    static int twice(int n) { return 2 * n; }
}

class Floats {
    static float half(float n) { return n / 2; }
}

class Finalizer {
    protected void finalize() {}
}

class Native {
    native void poke();
}

class Finally {
    static int count;

    static int run(int n) {
        try {
            return 6 / n;
        } finally {
            count++;
        }
    }
}

class Screens {
    static Displayable pick(boolean form, Form a, List b) {
        Displayable shown;
        if (form) shown = a; else shown = b;
        return shown;
    }
}

abstract class Focus extends Canvas {
    public boolean hasFocus() { return true; }
}

interface I { void i(); }

interface J { void j(); }

class Parent {}

class A extends Parent implements I, J {
    public void i() {}
    public void j() {}
}

class B extends Parent implements I, J {
    public void i() {}
    public void j() {}
}

class Join {
    static Parent pick(boolean first, A a, B b) {
        Parent picked;
        if (first) picked = a; else picked = b;
        return picked;
    }
}

class ArrayJoin {
    static void call(boolean first, A[] a, B[] b) {
        J[] picked;
        if (first) picked = a; else picked = b;
        picked[0].j();
    }
}
