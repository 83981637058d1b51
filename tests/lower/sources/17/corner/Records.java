package corner;

import static corner.Log.say;

public class Records extends corner.other.Base {
    record Measure(float f, double d, short s, int[] all) { }

    record With$Sign(String a$b) { static int made; With$Sign { made++; } }

    record Both(Object left, Object right) implements Comparable<Both> {
        public int compareTo(Both other) { return 0; }
    }

    static class Loud {
        final String name;
        Loud(String name) { this.name = name; }
        public int hashCode() { say("hash " + name); return name.length(); }
        public boolean equals(Object other) { say("equals " + name); return true; }
        public String toString() { say("text " + name); return name; }
    }

    interface Outer {
        private static String secret() { return "secret"; }

        class Inner { String tell() { return secret(); } }
    }

    static class Sum { final int n; Sum(long a, int b) { n = (int) a + b; } }

    interface Get<T> { T get(); }

    void references() {
        say(((Get<String>) super::guarded).get());
        class Near { String text = guarded(); }
        say(((Get<Near>) Near::new).get().text);
    }

    static String describe(Record record) { return record.toString(); }

    public static void main(String[] args) {
        Measure measure = new Measure(Float.NaN, -0.0, (short) -1, null);
        say(measure + " " + measure.hashCode());
        say(measure.equals(new Measure(Float.NaN, -0.0, (short) -1, null)));
        say(measure.equals(new Measure(Float.NaN, 0.0, (short) -1, null)));
        say(describe(new With$Sign("x")));
        record Local(int n) { }
        say(new Local(1) + " " + new Local(1).equals(null));
        Both both = new Both(new Loud("l"), new Loud("r"));
        say(both);
        say(both.hashCode());
        say(both.equals(new Both("a", "b")));
        new Records().references();
        say(both instanceof Record);
        say(new Outer.Inner().tell());
        enum Near { HERE }
        try {
            Near.valueOf("there");
        } catch (IllegalArgumentException e) {
            say(e.getMessage());
        }
        say(new Sum(1, switch (args.length) {
            case 1 -> 0;
            default -> {
                int n = 0;
                while (n < 3) n += new Sum(n, 1).n;
                yield n;
            }
        }).n);
        say("a" + args.length + (switch (args.length) {
            case 1 -> 0;
            default -> {
                int n = 0;
                while (n < 3) {
                    try {
                        n += 1 / args.length;
                    } catch (ArithmeticException e) {
                        n++;
                    }
                }
                yield n;
            }
        }) + both);
        say("""
            text block""");
    }
}
