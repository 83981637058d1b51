package corner.other;

import corner.Log;

public class Base {
    interface Hidden {
        int READY = Log.note("Hidden is initialised");

        default String hidden() { return "hidden"; }
    }

    public interface Shown extends Hidden { }

    static class Part { }

    static class SmallPart extends Part { }

    public static Object[] parts(boolean small) { return small ? new SmallPart[1] : new Part[2]; }

    protected String guarded() { return "guarded"; }

    protected static String guardedStatic() { return "guarded static"; }

    public Runnable task() { return () -> Log.say(greet()); }

    final String local() { return "base"; }

    private String greet() { return "private"; }
}
