// Compiled by the JDK's own javac, for its own release.
package m;

class Plain {
    static int abs(int n) { return n < 0 ? -n : n; }
}

class Literal {
    static Class<?> get() { return String.class; }
}

class Builder {
    static String show(int n) { return new StringBuilder().append(n).toString(); }
}

class Concat {
    static String show(int n) { return "n = " + n; }
}

class Boxing {
    static Object box(int n) { return n; }
}

class SwitchTry {
    static String show(int n) {
        return new StringBuffer("a").append(switch (n) {
            case 0 -> {
                try {
                    yield "b" + 1 / n;
                } catch (ArithmeticException e) {
                    yield "c";
                }
            }
            default -> "d";
        }).toString();
    }

    public static void main(String[] arguments) { System.out.print(show(0) + show(1)); }
}
