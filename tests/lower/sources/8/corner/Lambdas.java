package corner;

import static corner.Log.note;
import static corner.Log.say;

import corner.other.Base;
import java.io.Serializable;
import java.util.Vector;

public class Lambdas extends Base {
    interface Get<T> { T get(); }

    interface Fn<A, R> { R of(A a); }

    interface Widen { double of(byte a, int b, long c); }

    interface Unbox<T> { long of(T t); }

    interface Drop { void of(long n); }

    interface Saved extends Serializable { int of(); }

    static class Late { static { note("Late"); } static int one() { return 1; } }

    Get<String> field = () -> "field " + guarded();

    Lambdas() { this(() -> "before super"); }

    Lambdas(Get<String> first) { say(first.get()); }

    static float sum(long a, float b, double c) { return (float) (a + b + c); }

    static <T> T same(T t) { return t; }

    private long own(long n) { say("own " + n); return n; }

    protected String guarded() { return "overridden"; }

    @SuppressWarnings({"unchecked", "rawtypes"})
    void run() {
        say(field.get());
        say(((Get<String>) () -> super.guarded()).get());
        say(((Get<String>) this::guarded).get());
        say(((Get<String>) Base::guardedStatic).get());
        say(((Widen) Lambdas::sum).of((byte) 1, 2, 3));
        say(((Widen) (a, b, c) -> a + b + c).of((byte) 1, 'a', 3));
        say(((Unbox<Integer>) this::own).of(5));
        say(((Unbox<Short>) Lambdas::same).of((short) 7));
        ((Drop) this::own).of(6);
        say(((Fn<int[], int[]>) int[]::clone).of(new int[3]).length);
        say(((Fn<Get<String>, String>) Get::get).of(field));
        say(((Fn<Get<String>, Boolean>) field::equals).of(field));
        Get<Integer> late = Late::one;
        say("not yet");
        say(late.get());
        Vector<String> names = new Vector<>();
        ((Fn<String, Boolean>) names::contains).of("a");
        say(((Saved) () -> 3).of());
        try {
            ((Fn) (Fn<String, Object>) Lambdas::same).of(1);
        } catch (ClassCastException e) {
            say("wrong argument");
        }
        try {
            ((Unbox<Integer>) this::own).of(null);
        } catch (NullPointerException e) {
            say("null argument");
        }
        Runnable a = System::gc, b = System::gc;
        say(a == b);
    }

    public static void main(String[] args) { new Lambdas().run(); }
}
