package corner;

import static corner.Log.note;
import static corner.Log.say;

import corner.other.Base;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.Serializable;

public class Library implements Serializable, Cloneable {
    enum Empty { }

    enum Step implements Runnable {
        FIRST { public void run() { say(getDeclaringClass() == Step.class); } },
        LAST { public void run() { say(compareTo(FIRST)); } };

        static final Step[] ALL = values();
    }

    static class Sleeper { static { note("Sleeper is never initialised"); } }

    static class Twins {
        final String kind;
        Twins(StringBuilder text) { int n = 1; kind = "builder" + n; }
        Twins(StringBuffer text) { kind = "buffer"; }
        String take(StringBuilder text) { return "builder"; }
        String take(StringBuffer text) { return "buffer"; }
    }

    static class OtherTwins extends Twins {
        OtherTwins() { super(new StringBuilder()); }
        String take(StringBuilder text) { return "other " + super.take(text); }
    }

    static <E extends Enum<E>> String show(E e) { return e.name() + e.ordinal() + e.equals(e); }

    static <T extends Comparable<T>> T least(T a, T b) { return a.compareTo(b) < 0 ? a : b; }

    static void shut(Closeable door) throws IOException { door.close(); }

    @SafeVarargs
    static <T> T first(T... items) { return items[0]; }

    public static void main(String[] args) throws Exception {
        say(Empty.values().length);
        for (Step step : Step.ALL) step.run();
        say(show(least(Step.LAST, Step.FIRST)));
        try {
            Step.valueOf(null);
        } catch (NullPointerException e) {
            say("no name");
        }
        say(Sleeper.class.getName());
        say(new Sleeper[1].clone().length);
        say(Base.parts(true).clone().getClass().getName());
        say(Base.parts(false).clone().getClass().getName());
        Twins twins = new OtherTwins();
        say(twins.kind + new Twins(new StringBuffer()).kind);
        say(twins.take(new StringBuilder()) + twins.take(new StringBuffer()));
        say(new String(new StringBuilder("a").append(new StringBuilder("b"))));
        say(new StringBuffer().append(new StringBuffer("c")).append((StringBuffer) null));
        say(first(1, "mixed"));
        say("é中\0" + args.length == null);
        shut(() -> say("shut"));
        try (DataOutputStream out = new DataOutputStream(new ByteArrayOutputStream())) {
            out.writeInt(1);
        }
        try {
            Class.forName("corner.Absent").newInstance();
        } catch (ClassNotFoundException | InstantiationException e) {
            say(e.getMessage() != null || true);
        }
        say(new AssertionError(1L).getMessage() + new AssertionError().getMessage());
        try { assert args == null; } catch (RuntimeException e) { say(e); } finally { say("last"); }
        char[] letters = {'a'};
        say(("" + letters).length() > 1);
        int größe = 3;
        say(größe);
    }
}
