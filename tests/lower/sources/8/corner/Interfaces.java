package corner;

import static corner.Log.note;
import static corner.Log.say;

import corner.other.Base;
import java.util.Enumeration;
import java.util.Iterator;

public class Interfaces {
    interface Lazy { int X = note("Lazy is never initialised"); void run(); }

    interface Eager { int X = note("Eager"); default void run() { say("Eager.run"); } }

    interface Later extends Eager { int Y = note("Later"); default void more() { } }

    interface Tool {
        int X = note("Tool");
        int CONSTANT = 4;

        static int make() { return 1; }

        default int size(long a, double b) { assert a < 0; return (int) (a + b); }

        static int size(Tool tool, long a, double b) { return -1; }
    }

    static class Parent { static { note("Parent"); } }

    static class Child extends Parent implements Later { static { note("Child"); } }

    interface Greeter { default String greet() { return "default"; } String toString(); }

    static class Stranger extends Base implements Base.Shown, Greeter {
        private String local() { return "stranger"; }
    }

    interface Source<T> { T get(); }

    interface Words extends Source<String> { String get(); }

    interface Hello extends Words { default String get() { return "hello"; } }

    interface Task extends Runnable { default void run() { say("task"); } }

    abstract static class Half implements Words, Enumeration<String> { }

    abstract static class Quarter extends Half implements Hello { }

    static class Whole extends Quarter {
        public String get() { return super.get() + "!"; }
        public boolean hasMoreElements() { return false; }
        public String nextElement() { return null; }
    }

    interface Again extends Hello { String get(); }

    interface Constants { Object SHARED = "shared".toString(); Runnable R = () -> say(SHARED); }

    static class User implements Constants { }

    interface Chain { int at(int n); default Chain twice() { return n -> at(at(n)); } }

    static class Counter implements Iterator<String> {
        public boolean hasNext() { return true; }
        public String next() { return "next"; }
        public void remove() { say("removed"); }
    }

    public static void main(String[] args) {
        ((Lazy) () -> say("lazy")).run();
        new Child().run();
        say(Tool.CONSTANT);
        say(Tool.make());
        say(new Tool() { }.size(1, 2));
        say(Tool.size(null, 1, 2));
        Stranger stranger = new Stranger();
        say(stranger.hidden() + ((Greeter) stranger).greet() + stranger.local());
        Greeter greeter = stranger;
        say(greeter.equals(stranger) + " " + (greeter.hashCode() == stranger.hashCode()));
        say(greeter.getClass().getName() + " " + (greeter.toString() != null));
        Half half = new Whole();
        say(half.get() + half.hasMoreElements() + ((Source<?>) half).get());
        say(((Source<?>) (Again) () -> "again").get());
        Runnable task = new Task() { };
        task.run();
        User.R.run();
        say(((Chain) n -> n * 3).twice().at(2));
        Iterator<String> iterator = new Counter();
        iterator.remove();
    }
}
