package corner;

import static corner.Log.say;

import corner.other.Base;
import java.io.Serializable;
import java.util.Iterator;

public class Names extends corner.other.Names {
    interface Get<T> { T get(); }

    static class Nothing implements Get<Void> {
        public Void get() { say("nothing"); return null; }
        public boolean equals(Serializable other) { return true; }
    }

    interface Named {
        default String name() { return "default"; }
        default int weigh(Size size) { switch (size) { case BIG: return 2; default: return 1; } }
        default Get<String> later() { return (Get<String> & Serializable) this::name; }
    }

    enum Size implements Named { SMALL, BIG }

    static class Wide { static int 名前, €; static int maß(int é) { return é + 名前 + €; } }

    static class Once implements Iterator<String> {
        public boolean hasNext() { return false; }
        public String next() { return null; }
    }

    static Class<?> load(String name) {
        try {
            return Class.forName(name);
        } catch (ReflectiveOperationException e) {
            return Named.class;
        }
    }

    public Runnable first() {
        Runnable above = super.first();
        return () -> { above.run(); say("second " + n); };
    }

    public static void main(String[] args) {
        new Names().first().run();
        new Base() { }.task().run();
        Get<Void> nothing = new Nothing();
        nothing.get();
        say(nothing.equals("other") + " " + new Nothing().equals("other"));
        Named named = Size.BIG;
        say(named.name() + named.weigh(Size.BIG) + named.later().get());
        say(Enum.valueOf(Size.class, args.length == 0 ? "SMALL" : "BIG"));
        say(Wide.maß(2));
        say(named.later() instanceof Serializable);
        say(load("corner.Absent").getName());
        try {
            new Once().remove();
        } catch (RuntimeException e) {
            say(e.getMessage());
        }
        say(new int[0].hashCode() == 0 && false);
    }
}
